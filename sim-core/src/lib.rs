//! Platforms, resource models and the simulation kernel.
#![forbid(unsafe_code)]

pub mod hostfile;
pub mod input;
pub mod platform;
pub mod profile;
mod routing;
pub mod settings;
pub mod units;
