//! Runs an MPI program on a simulated cluster.

fn main() -> std::process::ExitCode {
    orrery::conclude("smpirun", orrery::run::main(std::env::args_os().skip(1)))
}
