//! The library that `smpirun` loads into a program: the simulator, MPI, and hooks over libc.
//!
//! libc's own state is swapped like any library's, so most of it needs no hook. What is hooked is
//! what lives elsewhere: in Linux, in the loader, or in the heap that all processes share.

#[macro_use]
mod hook;

mod children;
mod clocks;
mod deadlines;
mod files;
mod heap;
mod identity;
mod libraries;
mod lifetime;
mod malloc;
mod mappings;
mod random;
mod signals;
mod streams;
mod threads;
