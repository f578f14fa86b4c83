//! Compiles and links C programs that use MPI.

use orrery::compile;

fn main() -> std::process::ExitCode {
    orrery::conclude("smpicc", compile::main(&compile::C, std::env::args_os().skip(1)))
}
