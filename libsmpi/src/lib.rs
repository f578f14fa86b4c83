//! MPI on the simulation kernel.
