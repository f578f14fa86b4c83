//! How long transfers and computations take.

pub mod cpu;
pub mod fluid;
pub mod network;
