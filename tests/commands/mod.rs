//! `smpirun`, `smpicc` and `smpicxx`.

mod cache;
mod examples;
mod flags;
mod inputs;
mod programs;
mod simgrid;
mod wrappers;

use std::path::PathBuf;

use crate::harness::{Compiler, repository};

const PLAIN_C: &str = "int main(void) { return 0; }\n";

/// The program whose ranks print where they run.
fn locator() -> PathBuf {
    Compiler::Ours.build("tests/commands/where.c", &[])
}

fn platform(name: &str) -> PathBuf {
    repository(format!("c-examples/platforms/{name}.xml"))
}
