//! Compiles and links C++ programs that use MPI.

use orrery::compile;

fn main() -> std::process::ExitCode {
    orrery::conclude("smpicxx", compile::main(&compile::CXX, std::env::args_os().skip(1)))
}
