//! MPI on the simulation kernel.

/// What the runtime asks of MPI.
pub const API: runtime::process::Api =
    runtime::process::Api { describe_wait: |_| "an operation".into(), on_exit: |_| {} };
