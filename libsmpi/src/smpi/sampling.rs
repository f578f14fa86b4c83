//! Loops that run their first iterations, and are charged for them all.

use crate::api::Bytes;
use crate::error::{Result, error};
use crate::process;
use runtime::{Solo, compute};
use sim_core::kernel::ProcessId;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Durations, in real seconds.
#[derive(Default)]
struct Samples {
    count: f64,
    sum: f64,
    sum_of_squares: f64,
}

impl Samples {
    fn mean(&self) -> f64 {
        self.sum / self.count.max(1.0)
    }

    fn suffice(&self, most: i32, threshold: f64) -> bool {
        let variance = self.sum_of_squares / self.count - self.mean().powi(2);
        self.count >= f64::from(most.max(1))
            || self.count >= 2.0 && variance.max(0.0).sqrt() < threshold * self.mean()
    }
}

/// The file, line and tag of a loop, and the process unless all share their samples.
type Site = (Bytes, i32, Bytes, Option<ProcessId>);

static SAMPLES: Solo<BTreeMap<Site, Rc<RefCell<Samples>>>> = Solo::new(BTreeMap::new());

pub struct Loop {
    samples: Rc<RefCell<Samples>>,
    most: i32,
    threshold: f64,
    iterations: usize,
    /// How many iterations have begun, or `None` before the loop has.
    begun: Option<usize>,
    /// Whether an iteration is being timed.
    timing: bool,
}

pub fn begin(
    global: bool,
    file: Bytes,
    line: i32,
    tag: Bytes,
    most: i32,
    threshold: f64,
    iterations: usize,
) -> Result<()> {
    let site = (file, line, tag, (!global).then(runtime::process::current));
    let samples = SAMPLES.borrow_mut().entry(site).or_default().clone();
    let new = Loop { samples, most, threshold, iterations, begun: None, timing: false };
    match process::objects().sampled.replace(new) {
        Some(_) => Err(error!(OTHER, "another sampled loop is under way, or was left by a jump")),
        None => Ok(()),
    }
}

fn current<R>(act: impl FnOnce(&mut Loop) -> R) -> Result<R> {
    process::objects()
        .sampled
        .as_mut()
        .map(act)
        .ok_or_else(|| error!(OTHER, "no sampled loop is under way"))
}

/// Whether to run an iteration, given whether the loop has `more`.
pub fn next(more: bool) -> Result<bool> {
    current(|this| {
        let mut samples = this.samples.borrow_mut();
        if this.timing {
            let seconds = compute::end_sample();
            samples.count += 1.0;
            samples.sum += seconds;
            samples.sum_of_squares += seconds * seconds;
        }
        this.timing = more && !samples.suffice(this.most, this.threshold);
        if this.timing {
            this.begun = this.begun.map(|begun| begun + 1);
            compute::begin_sample();
        }
        this.timing
    })
}

/// The condition of an outer loop that runs once, so that even a `break` ends here.
pub fn once() -> Result<bool> {
    if current(|this| this.begun.is_none().then(|| this.begun = Some(0)))?.is_some() {
        return Ok(true);
    }
    let iterations = current(|this| this.begun.filter(|_| this.timing).unwrap_or(this.iterations))?;
    next(false)?;
    let mean = current(|this| this.samples.borrow().mean())?;
    process::objects().sampled = None;
    if runtime::process::config().simulate_computation {
        super::execute_real_seconds(mean * iterations as f64)?;
    }
    Ok(false)
}
