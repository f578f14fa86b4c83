//! The table that tells how a run went wrong.

use crate::driver::{SITES_PER_INSTRUCTION, first_bug};
use crate::program::{ANY, Instruction, OWN, Program, Query, code, gather_any, probe, program};
use mc::{Options, Place};
use sim_core::kernel::Until;

/// The table of the first bug.
fn table(program: &Program) -> String {
    let place = |site: u64| {
        let (rank, index) =
            (site as usize >> 32, (site as u32 as u64 / SITES_PER_INSTRUCTION) as usize);
        let call = match program[rank][index] {
            Instruction::Send { slot: OWN, .. } => "MPI_Send",
            Instruction::Send { .. } => "MPI_Isend",
            Instruction::Receive(OWN, _) => "MPI_Recv",
            Instruction::Receive(..) => "MPI_Irecv",
            Instruction::Collective(..) => "MPI_Barrier",
            Instruction::Poll(_) => "MPI_Iprobe",
            Instruction::Wait(Query::Requests(_, Until::Any)) => "MPI_Waitany",
            _ => "MPI_Wait",
        };
        Place { call: call.into(), line: format!("a.c:{}", index + 1) }
    };
    let bug = first_bug(program, Options::default()).expect("the program has a bug");
    format!("\n{}", bug.checker.trace(&[]).render(place))
}

#[test]
fn the_deciding_match_is_marked_with_its_rivals() {
    let mut last_is_highest = gather_any(4);
    last_is_highest[0].push(Instruction::Assert(3));
    let expected = "
   rank 0                rank 1         rank 2         rank 3
                         MPI_Send to 0                                a.c:1
                                        MPI_Send to 0                 a.c:1
                                                       MPI_Send to 0  a.c:1
   MPI_Recv: got from 1                                               a.c:1
>> MPI_Recv: got from 3                                               a.c:3
   MPI_Recv: got from 2                                               a.c:5

>> MPI_Recv of rank 0 got the message of rank 3; it could have got that of rank 2
";
    assert_eq!(table(&last_is_highest), expected);
}

#[test]
fn a_deadlock_shows_where_each_rank_is_stuck() {
    let send_send =
        program([1, 0].map(|peer| code().barrier().send_tag(peer, 5).recv_tag(peer, 5)));
    let expected = "
   rank 0                      rank 1
   MPI_Barrier                                             a.c:1
                               MPI_Barrier                 a.c:1
   MPI_Send to 1 tag 5: stuck                              a.c:3
                               MPI_Send to 0 tag 5: stuck  a.c:3
";
    assert_eq!(table(&send_send), expected);
}

#[test]
fn a_missed_poll_can_be_to_blame() {
    let prober = code().barrier().poll(probe(Some(1))).assert(1).recv(1);
    let expected = "
   rank 0               rank 1
   MPI_Barrier                          a.c:1
                        MPI_Isend to 0  a.c:1
                        MPI_Barrier     a.c:2
>> MPI_Iprobe: not yet                  a.c:3

>> MPI_Iprobe of rank 0 found nothing yet; it could have succeeded
";
    assert_eq!(table(&program([prober, code().isend(1, 0).barrier().wait(1)])), expected);
}

#[test]
fn a_wait_for_any_can_be_to_blame() {
    let root = code().irecv(1, 1).irecv(2, 2).wait_for(Until::Any, &[1, 2]).assert(1).wait(2);
    let expected = "
   rank 0                   rank 2
   MPI_Irecv from 1                        a.c:1
   MPI_Irecv from 2                        a.c:2
                            MPI_Send to 0  a.c:1
>> MPI_Waitany: request 1                  a.c:3
   MPI_Waitany: got from 2                 a.c:3

>> MPI_Waitany of rank 0 reported request 1; it could have reported request 0
";
    assert_eq!(table(&program([root, code().send(0), code().send(0)])), expected);
}

#[test]
fn a_long_run_of_many_ranks_makes_a_short_table() {
    let rank = |me| {
        let race = match me {
            0 => code().recv(ANY).recv(ANY),
            40 | 50 => code().send(0),
            _ => code(),
        };
        let code = race.times(100, |code| code.barrier());
        if me == 0 {
            code.recv(ANY).assert(0)
        } else if me == 7 {
            code.send(0)
        } else {
            code
        }
    };
    let table = table(&program((0..64).map(rank)));
    assert!(table.lines().count() <= 32 && table.lines().all(|line| line.len() <= 100), "{table}");
    assert!(table.contains("it could have got that of rank 50"), "{table}");
}
