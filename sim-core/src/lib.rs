//! Platforms, resource models and the simulation kernel.
#![forbid(unsafe_code)]

pub mod settings;
