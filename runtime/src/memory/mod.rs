//! The memory of simulated processes.
//!
//! They share one address space. Stacks and the heap hold each process's data at addresses of its
//! own. Globals are at the same addresses for all, and [`private`] swaps them.

mod address;
pub mod folded;
pub(crate) mod pages;
pub(crate) mod private;
mod remapped;
mod tracked;

pub use address::{Address, Plain, Span};
