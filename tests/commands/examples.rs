//! The programs of `c-examples` do what their comments say.

use std::path::PathBuf;
use std::process::Command;

use super::platform;
use crate::harness::{Compiler, Run, SMPIRUN, mpirun, smpirun};

fn example(name: &str) -> PathBuf {
    Compiler::Ours.build(&format!("c-examples/{name}.c"), &[])
}

fn numbers(line: &str) -> Vec<f64> {
    line.split([' ', ':', ',']).filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn the_token_of_the_ring_is_printed_in_the_order_of_time() {
    let ran = smpirun(4).arg(example("ring")).run().success();
    let visits: Vec<_> = ran.stdout.lines().map(numbers).collect();
    let ranks_and_hops: Vec<_> = visits.iter().map(|visit| (visit[0], visit[1])).collect();
    assert_eq!(ranks_and_hops, [(1.0, 1.0), (2.0, 2.0), (3.0, 3.0), (0.0, 4.0)]);
    assert!(visits.is_sorted_by(|a, b| a[2] < b[2]), "{}", ran.stdout);
}

#[test]
fn pingpong_finds_the_long_link_between_the_sites() {
    let mut command = smpirun(16);
    let ran = command.arg("-platform").arg(platform("two_sites")).arg(example("pingpong")).run();
    let rows: Vec<_> = ran.success().stdout.lines().skip(1).map(numbers).collect();
    assert!(rows[0][1] > 8000.0, "a byte is faster than the link's latency: {rows:?}");
    assert!((30.0..62.5).contains(&rows[6][2]), "16 MiB should near its bandwidth: {rows:?}");
}

#[test]
fn heat_gives_the_answer_of_the_real_mpich_on_any_number_of_ranks() {
    let answer = |command: &mut Command| {
        command.arg(example("heat")).run().success().stdout.lines().next().unwrap().to_owned()
    };
    let real = answer(&mut mpirun(2));
    for ranks in ["1", "7", "64"] {
        let mut measured = Command::new(SMPIRUN);
        assert_eq!(
            answer(measured.args(["-np", ranks, "-platform"]).arg(platform("fat_tree"))),
            real
        );
    }
}

#[test]
fn the_skeleton_computes_for_as_long_as_it_declares() {
    let ran = smpirun(64).arg("-platform").arg(platform("torus")).arg(example("skeleton")).run();
    let steps: Vec<_> = ran.success().stdout.lines().map(numbers).collect();
    assert_eq!(steps.len(), 3);
    assert!(steps.iter().all(|step| step[1] == 0.5 && step[2] > 0.05), "{steps:?}");
}

#[test]
fn the_deadlock_needs_large_messages_and_is_reported_with_its_line() {
    let small = smpirun(2).arg(example("deadlock")).arg("1000").run().success();
    assert_eq!(small.stdout.matches("is done").count(), 2);

    let source = include_str!("../../c-examples/deadlock.c");
    let line = 1 + source.lines().position(|line| line.contains("MPI_Send(")).unwrap();
    let large = smpirun(2).arg(example("deadlock")).arg("100000").run();
    let large = large.failure(&["deadlock", "MPI_Send", &format!("deadlock.c:{line}")]);
    assert_eq!(large.sorted_lines(), ["rank 0 sends 100000 bytes", "rank 1 sends 100000 bytes"]);
}
