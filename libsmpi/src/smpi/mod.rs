//! What SimGrid's SMPI offers beside MPI.

pub mod sampling;
pub mod sharing;

use crate::error::{Result, ensure};
use runtime::failure::{self, Failure};
use runtime::{compute, process, request};
use sim_core::kernel::{Outcome, Request};

pub fn execute_flops(flops: f64) -> Result<()> {
    ensure!(flops >= 0.0 && flops.is_finite(), ARG, "it was asked for {flops} flops");
    request::run(Request::Execute(flops));
    Ok(())
}

pub fn execute_real_seconds(seconds: f64) -> Result<()> {
    if seconds < process::config().cpu_threshold {
        return Ok(());
    }
    execute_flops(seconds * compute::machine_speed())
}

pub fn execute_simulated_seconds(seconds: f64) -> Result<()> {
    execute_flops(seconds * process::platform().host(process::host(process::current())).speed)
}

pub fn assert(condition: bool) -> Result<()> {
    if condition { Ok(()) } else { failure::fail(Failure::Assertion("MC_assert failed".into())) }
}

pub fn random(min: i32, max: i32) -> Result<i32> {
    ensure!(min <= max, ARG, "min is {min}, but max is {max}");
    match request::run(Request::Choose(u64::from(max.abs_diff(min)) + 1)) {
        Outcome::Chosen(choice) => Ok(min.wrapping_add(choice as i32)),
        outcome => unreachable!("a choice ended with {outcome:?}"),
    }
}

pub fn is_checking() -> Result<bool> {
    Ok(runtime::check::is_active())
}
