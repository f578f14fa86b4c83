//! What the checker says of each misuse of MPI, and that it lets the correct twin pass.

use crate::harness::{Compiler, Ran, Run, Scratch, smpirun};
use std::path::PathBuf;

fn program() -> PathBuf {
    Compiler::Ours.build("tests/misuse/cases.c", &[])
}

fn check(arguments: &[&str]) -> Ran {
    let scratch = Scratch::new();
    smpirun(2).current_dir(scratch.path()).arg("--mc").arg(program()).args(arguments).run()
}

/// In `words`, a call that ends with `@` must be followed by its place in the source.
fn finds(verdict: &str, cases: &[(&str, &[&str])]) {
    for (case, words) in cases {
        let twin = check(&[case]);
        assert!(twin.status == 0, "the twin of {case} is refused:\n{}", twin.stderr);
        let found = check(&[case, "wrong"]);
        assert!(found.stderr.contains(&format!("verdict: {verdict}")), "{case}:\n{}", found.stderr);
        let source = crate::harness::repository("tests/misuse/cases.c");
        let place = format!(" at {}:", source.display());
        let words: Vec<_> = words.iter().map(|word| word.replace('@', &place)).collect();
        found.failure(&words.iter().map(String::as_str).collect::<Vec<_>>());
    }
}

#[test]
fn a_receive_must_match_the_signature_of_its_send() {
    finds(
        "mpi-error",
        &[
            ("basic_type", &["MPI_INT in rank 0's MPI_Send@", "MPI_FLOAT in rank 1's MPI_Recv@"]),
            ("struct_type", &["element 2 is MPI_INT", "but MPI_FLOAT"]),
            ("packed", &["but MPI_BYTE"]),
            ("to_itself", &["element 0 is MPI_INT", "but MPI_UNSIGNED"]),
            ("freed_receive", &["MPI_Send@", "MPI_Irecv@"]),
            ("truncation", &["MPI_ERR_TRUNCATE", "send is MPI_Send@", "receive is MPI_Irecv@"]),
        ],
    );
}

#[test]
fn a_buffer_belongs_to_its_operation() {
    finds(
        "mpi-error",
        &[
            ("send_changed", &["send buffer of MPI_Isend@", "changed before MPI_Wait@"]),
            ("receive_changed", &["receive buffer of MPI_Start@", "changed"]),
            ("collective_changed", &["receive buffer of MPI_Iallreduce@", "changed"]),
            ("receives_overlap", &["overlaps the receive buffer of MPI_Irecv@"]),
            ("send_from_receive", &["send buffer of MPI_Send@", "receive buffer of MPI_Irecv@"]),
            ("sendrecv_alias", &["the send buffer and the receive buffer of MPI_Sendrecv@"]),
            ("collective_alias", &["the send buffer and the receive buffer of MPI_Allgather@"]),
            ("blocks_overlap", &["MPI_Gatherv@", "written twice"]),
        ],
    );
}

#[test]
fn the_ranks_of_a_collective_must_agree() {
    finds(
        "mpi-error",
        &[
            ("collective_order", &["MPI_Bcast failed", "rank 1 called MPI_Barrier@"]),
            ("collective_op", &["MPI_MAX", "MPI_SUM", "to MPI_Reduce@"]),
            ("collective_type", &["MPI_INT in rank 0's MPI_Bcast@", "MPI_FLOAT in rank 1's"]),
            ("reduction_type", &["MPI_INT32_T in rank 1's MPI_Allreduce@"]),
            ("collective_count", &["sends 4 bytes", "expects 0"]),
            ("scatter_counts", &["recvcounts must be the same", "MPI_Reduce_scatter@"]),
            ("grid", &["dims and periods must be the same", "MPI_Cart_create@"]),
            ("collective_skipped", &["rank 1 reached MPI_Finalize", "rank 0's MPI_Bcast@"]),
        ],
    );
}

#[test]
fn what_works_only_by_luck_is_refused() {
    finds(
        "mpi-error",
        &[
            ("op_on_characters", &["MPI_SUM, which is not defined on MPI_CHAR"]),
            ("stale_handle", &["comm has been freed by MPI_Comm_free@"]),
            ("ready_send", &["rank 0's MPI_Rsend@", "rank 1's MPI_Irecv@"]),
            ("buffered_send", &["MPI_ERR_BUFFER", "the last from MPI_Bsend@"]),
            ("no_finalize", &["without calling MPI_Finalize"]),
        ],
    );
}

#[test]
fn a_leak_names_the_call_that_made_it() {
    let objects = [
        "a persistent request, made by MPI_Send_init@",
        "a communicator, made by MPI_Comm_split@",
        "a group, made by MPI_Comm_group@",
        "a datatype, made by MPI_Type_vector@",
        "an operation, made by MPI_Op_create@",
    ];
    finds(
        "leak",
        &[
            ("request_leak", &["never waited for, made by MPI_Isend@"]),
            ("message_leak", &["never received, made by MPI_Mprobe@"]),
            ("object_leaks", &objects),
        ],
    );
}

#[test]
fn the_library_hides_no_behaviour_from_the_checker() {
    finds("assertion", &[("any_of_two", &["index == 0"]), ("empty_collective", &["!flag"])]);
}

#[test]
fn a_timed_run_tolerates_what_real_libraries_do() {
    for case in ["packed", "send_changed", "collective_alias", "op_on_characters", "object_leaks"] {
        smpirun(2).arg(program()).args([case, "wrong"]).run().success();
    }
}

#[test]
fn a_timed_run_warns_of_what_is_cheap_to_see() {
    for (case, words) in [
        ("basic_type", "rank 1 got MPI_INT as MPI_FLOAT in MPI_Recv at"),
        ("request_leak", "MPI_Finalize with a request still active"),
        ("message_leak", "2 messages never received"),
    ] {
        let stderr =
            |arguments: &[&str]| smpirun(2).arg(program()).args(arguments).run().success().stderr;
        assert!(stderr(&[case, "wrong"]).contains(words), "{case}");
        assert!(!stderr(&[case]).contains("warning"), "{case}");
    }
}
