//! Small programs that each pin one rule of MPI.

use crate::driver::{Verdict, check, explore, first_bug, verdict};
use crate::program::Instruction::{self, Cancel, Choose, Free, Receive, ReceiveClaimed, Wait};
use crate::program::{
    ANY, OWN, Program, Query, Shape, code, gather_any, pattern, probe, program, request,
};
use mc::{Action, Buffering, Deadlock, Finding, Options};
use sim_core::kernel::{Channel, Pattern, SendMode, Until};

fn with(buffering: Buffering, program: &Program) -> Verdict {
    verdict(program, Options { buffering, ..Options::default() })
}

fn deadlock(program: &Program) -> Deadlock {
    match first_bug(program, Options::default()).and_then(|run| run.checker.finding()) {
        Some(Finding::Deadlock(deadlock)) => deadlock,
        other => panic!("{other:?} is no deadlock"),
    }
}

#[test]
fn a_gather_from_any_source_has_one_run_for_each_order() {
    for (ranks, orders) in [(3, 2), (4, 6), (5, 24), (6, 120)] {
        let search = explore(&gather_any(ranks), Options::default(), drop);
        assert_eq!((search.executions(), search.redundant()), (orders, 0));
    }
}

#[test]
fn independent_groups_are_not_interleaved() {
    let rank = |me: u32| match me % 3 {
        0 => code().recv(ANY).recv(ANY),
        offset => code().send(me - offset),
    };
    for groups in 1..=3 {
        let search = explore(&program((0..3 * groups).map(rank)), Options::default(), drop);
        assert_eq!((search.executions(), search.redundant()), (1 << groups, 0));
    }
}

#[test]
fn a_sender_that_comes_late_can_still_be_first() {
    let relay = code().recv(ANY).send(0).recv(ANY);
    let late_sender =
        [code().recv(ANY).recv(ANY), code().send(0), relay, code().send(2), code().send(2)];
    let search = explore(&program(late_sender), Options::default(), drop);
    assert_eq!((search.executions(), search.redundant()), (4, 0));
}

#[test]
fn the_messages_of_one_sender_keep_their_order() {
    let standard = SendMode::Standard;
    let sender = code().start(1, 0, 0, standard).start(2, 0, 1, standard).wait(2).wait(1);
    let receiver = code().times(4, |code| code.recv_tag(ANY, ANY));
    assert_eq!(check(&program([receiver, sender.clone(), sender])), Verdict::Ok(6));
}

#[test]
fn the_receive_posted_first_is_matched_first() {
    let receiver = code().irecv(1, ANY).irecv(2, 1).wait(2).wait(1);
    assert_eq!(check(&program([receiver, code().send(0).send(0)])), Verdict::Ok(1));
}

#[test]
fn a_tag_picks_a_later_message() {
    let sender = code().start(1, 0, 1, SendMode::Standard).send_tag(0, 2).wait(1);
    let receiver = code().recv_tag(ANY, 2).recv_tag(ANY, ANY);
    assert_eq!(check(&program([receiver, sender])), Verdict::Ok(1));
}

#[test]
fn a_wildcard_stays_in_its_channel() {
    let other = Receive(OWN, Pattern { channel: Channel(1), source: None, tag: None });
    let receiver = code().then(other).wait(OWN).assert(2).recv_tag(ANY, ANY).assert(1);
    let send = Instruction::Send { slot: OWN, to: 0, channel: 1, tag: 0, mode: SendMode::Standard };
    assert_eq!(
        check(&program([receiver, code().send(0), code().then(send).wait(OWN)])),
        Verdict::Ok(1)
    );
}

#[test]
fn order_is_not_transitive_once_a_send_is_buffered() {
    let receiver = code().recv(ANY).assert(1).recv(ANY);
    let not_transitive = program([receiver, code().send(0).send(2), code().recv(1).send(0)]);
    assert_eq!(check(&not_transitive), Verdict::Assertion);
    assert_eq!(with(Buffering::Zero, &not_transitive), Verdict::Ok(1));
}

#[test]
fn the_last_message_can_be_anyones() {
    let mut last_is_highest = gather_any(6);
    last_is_highest[0].push(Instruction::Assert(5));
    assert_eq!(check(&last_is_highest), Verdict::Assertion);
}

#[test]
fn a_wait_for_any_or_some_can_report_whatever_has_ended() {
    let with_wait = |until| {
        let posts = code().irecv(1, 1).irecv(2, 2).irecv(3, 3);
        let root = posts.times(3, |code| code.wait_for(until, &[1, 2, 3]));
        check(&program([root, code().send(0), code().send(0), code().send(0)]))
    };
    assert_eq!(with_wait(Until::Any), Verdict::Ok(6));
    assert_eq!(with_wait(Until::Some), Verdict::Ok(13));
}

#[test]
fn a_barrier_keeps_rounds_apart() {
    let root = code().times(2, |code| code.recv(ANY).recv(ANY).barrier());
    let other = code().times(2, |code| code.send(0).barrier());
    let search = explore(&program([root, other.clone(), other]), Options::default(), drop);
    assert_eq!((search.executions(), search.redundant()), (4, 0));
}

#[test]
fn a_broadcast_or_a_reduction_may_be_left_early() {
    let shape = Shape::Broadcast(2);
    let receiver = code().recv(ANY).collective(shape).recv(ANY);
    let first = code().isend(1, 0).collective(shape).wait(1);
    assert_eq!(
        check(&program([receiver, first, code().collective(shape).send(0)])),
        Verdict::Ok(2)
    );

    let shape = Shape::Reduce(0);
    let root = code().recv(ANY).assert(1).collective(shape).recv(ANY);
    let others = [code().send(0).collective(shape), code().collective(shape).send(0)];
    assert_eq!(check(&program([root].into_iter().chain(others))), Verdict::Assertion);
}

#[test]
fn a_broadcast_may_synchronise_however_sends_are_buffered() {
    let shape = Shape::Broadcast(0);
    let bcast_blocks =
        program([code().collective(shape).send(1), code().recv(0).collective(shape)]);
    let found = deadlock(&bcast_blocks);
    assert_eq!((found.cycle, found.unbuffered.len()), (vec![0, 1], 0));
    assert_eq!(Vec::from_iter(found.synchronising.iter().map(|it| it.process)), [0]);
    assert_eq!(with(Buffering::Infinite, &bcast_blocks), Verdict::Deadlock);
}

#[test]
fn two_sends_that_face_each_other_need_a_buffer() {
    let send_send = program([1, 0].map(|peer| code().send(peer).recv(peer)));
    let found = deadlock(&send_send);
    assert_eq!((found.cycle, found.unbuffered.len()), (vec![0, 1], 2));
    assert_eq!(with(Buffering::Zero, &send_send), Verdict::Deadlock);
    assert_eq!(with(Buffering::Infinite, &send_send), Verdict::Ok(1));
    assert_eq!(check(&program([1, 0].map(|peer| code().bsend(peer).recv(peer)))), Verdict::Ok(1));
}

#[test]
fn a_wildcard_can_steal_the_message_of_a_named_receive() {
    let found = deadlock(&program([code().recv(ANY).recv(2), code().send(0), code().send(0)]));
    let [waiter] = &found.waiters[..] else { panic!("{found:?}") };
    assert_eq!((waiter.process, &waiter.on[..]), (0, &[2][..]));
    assert_eq!(waiter.awaited[0].action, Action::Receive { source: Some(2), tag: Some(0) });
    assert!(found.cycle.is_empty() && found.unbuffered.is_empty());
}

#[test]
fn a_deadlock_can_need_a_buffer() {
    let buffered_only =
        program([code().recv(ANY).recv(2), code().send(0).recv(2), code().send(1).send(0)]);
    assert_eq!(check(&buffered_only), Verdict::Deadlock);
    assert_eq!(with(Buffering::Zero, &buffered_only), Verdict::Ok(1));
}

#[test]
fn a_deadlock_can_need_one_send_buffered_and_others_not() {
    let safe = code().recv(ANY).recv_tag(2, 1).send_tag(2, 1);
    let root = code().recv(ANY).branch(1, safe, code().recv(ANY).send_tag(2, 1).recv_tag(2, 1));
    let last = code().send(1).send(0).send_tag(0, 1).recv_tag(0, 1);
    let mixed = program([root, code().send(0).recv(2), last]);
    assert_eq!(deadlock(&mixed).cycle, [0, 2]);
    assert_eq!(with(Buffering::Zero, &mixed), Verdict::Ok(1));
    assert_eq!(with(Buffering::Infinite, &mixed), Verdict::Ok(2));
}

#[test]
fn a_message_that_nobody_receives_is_found() {
    let lost = program([code(), code().send_tag(0, 7)]);
    let finding = first_bug(&lost, Options::default()).and_then(|run| run.checker.finding());
    let Some(Finding::Unreceived(sends)) = finding else { panic!("{finding:?}") };
    assert_eq!((sends.len(), sends[0].process, sends[0].site), (1, 1, 1 << 32));
    assert_eq!(sends[0].action, Action::Send { to: 0, tag: 7, bytes: 4 });
}

#[test]
fn a_freed_receive_still_takes_its_message() {
    let receiver = code().irecv(1, ANY).then(Free(1));
    assert_eq!(check(&program([receiver, code().send(0)])), Verdict::Ok(1));
}

#[test]
fn a_claimed_message_is_out_of_reach_and_must_be_received() {
    let claimer = code().then(Wait(Query::Probe(pattern(ANY, ANY), Some(1)))).recv(ANY);
    let with_senders = |root| check(&program([root, code().send(0), code().send(0)]));
    assert_eq!(with_senders(claimer.clone().then(ReceiveClaimed(1)).wait(1)), Verdict::Ok(2));
    assert_eq!(with_senders(claimer), Verdict::Leak);
}

#[test]
fn a_cancel_may_succeed_or_fail() {
    let options = Options { cancels: true, ..Options::default() };
    let receiver =
        code().barrier().irecv(1, 1).then(Cancel(1)).wait(1).branch(1, code(), code().recv(1));
    let of_receive = program([receiver, code().bsend(0).barrier()]);
    assert_eq!(verdict(&of_receive, options), Verdict::Ok(2));
    assert_eq!(check(&of_receive), Verdict::Incomplete);

    // The receive is posted only once the sender knows that the cancel has failed.
    let told = |tag| code().start(OWN, 0, tag, SendMode::Buffered).wait(OWN);
    let sender = code().isend(1, 0).then(Cancel(1)).wait(1).branch(1, told(1), told(1).bsend(0));
    assert_eq!(verdict(&program([code().recv_tag(1, 1).recv(1), sender]), options), Verdict::Ok(2));
}

#[test]
fn every_value_of_a_choice_is_tried() {
    assert_eq!(check(&program([code().then(Choose(3)), code().then(Choose(5))])), Verdict::Ok(15));
}

#[test]
fn one_probe_may_miss_a_message_sent_before_a_barrier() {
    let prober = code().barrier().poll(probe(Some(1))).assert(1).recv(1);
    assert_eq!(check(&program([prober, code().isend(1, 0).barrier().wait(1)])), Verdict::Assertion);
}

#[test]
fn a_loop_of_polls_costs_no_more_runs_than_a_wait() {
    let mut test_poll = gather_any(3);
    test_poll[0] = code().times(2, |code| code.irecv(1, ANY).spin(request(1))).0;
    let mut iprobe_poll = gather_any(4);
    let from_probed =
        code().branch(1, code().recv(1), code().branch(2, code().recv(2), code().recv(3)));
    iprobe_poll[0] = vec![[code().spin(probe(ANY)).0, from_probed.0].concat(); 3].concat();
    for (program, orders) in [(test_poll, 2), (iprobe_poll, 6)] {
        let search = explore(&program, Options::default(), drop);
        assert_eq!((search.executions(), search.redundant()), (orders, 0));
    }
}

#[test]
fn a_loop_that_can_never_succeed_is_a_deadlock() {
    let root = code().recv(ANY).irecv(1, 2).spin(request(1));
    assert!(deadlock(&program([root, code().send(0), code().send(0)])).waiters[0].polls);
}
