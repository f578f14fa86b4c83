//! Simulated processes: stacks, private memory and their requests.

pub mod config;
pub mod inspect;
pub mod launch;
