//! Where C meets the core: the exported symbols, and whatever depends on an ABI.

pub mod heap;
#[macro_use]
mod entry;
mod mpich;
