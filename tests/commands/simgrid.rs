//! The same command line gives the same simulated time as under Debian's SimGrid.

use super::platform;
use crate::harness::{Compiler, Run, simgrid, smpirun};

const WORKLOADS: [&str; 8] = [
    "pingpong 4 1",
    "pingpong 2 1000000",
    "stencil 2 5000",
    "allreduce 2 4",
    "broadcast 3 70000",
    "alltoall 1 100",
    "alltoall 1 3000",
    "shuffle 3 200000",
];

fn agree(name: &str, ranks: usize, options: &[&str]) {
    for workload in WORKLOADS {
        let simulators = [(smpirun(ranks), Compiler::Ours), (simgrid(ranks), Compiler::SimGrid)];
        let [ours, theirs] = simulators.map(|(mut command, compiler)| {
            command.arg("-platform").arg(platform(name)).args(options);
            command.arg(compiler.build("benches/workloads.c", &[])).args(workload.split(' '));
            let output = command.run().success().stdout;
            let (digest, seconds) = output.trim().split_once(' ').unwrap();
            (digest.to_owned(), seconds.parse::<f64>().unwrap())
        });
        let same = ours.0 == theirs.0 && (ours.1 / theirs.1 - 1.0).abs() < 0.005;
        assert!(same, "{workload} on {name} {options:?}: {ours:?}, and SimGrid {theirs:?}");
    }
}

#[test]
fn on_a_cluster_with_a_backbone() {
    agree("cluster", 24, &[]);
}

#[test]
fn on_a_fat_tree() {
    agree("fat_tree", 24, &[]);
}

#[test]
fn on_a_torus() {
    agree("torus", 24, &[]);
}

#[test]
fn on_a_dragonfly() {
    agree("dragonfly", 24, &[]);
}

#[test]
fn across_two_sites_with_several_ranks_on_a_host() {
    agree("two_sites", 20, &[]);
}

#[test]
fn under_other_models_and_options() {
    agree("two_sites", 12, &["--cfg=network/model:LV08", "--cfg=network/TCP-gamma:100000"]);
    agree("cluster", 8, &["--cfg=network/model:CM02", "--cfg=network/crosstraffic:no"]);
    agree("cluster", 8, &["--cfg=smpi/os:0:1e-5:1e-9", "--cfg=smpi/async-small-thresh:4000"]);
}
