//! The time that a process sees. It depends on nothing but what that process has done.

use sim_core::kernel::{Date, Request};

const TICK: f64 = 1e-6;
/// Beyond this many looks at the clock in a row, they get dearer, so that any timeout comes soon.
const PATIENT_TICKS: u64 = 1000;
const TICKS_TO_DOUBLE: u64 = 64;
const MOST_DOUBLINGS: u64 = 40;

#[derive(Default)]
pub struct Clock {
    now: Date,
    /// Both count from the last time that the process did more than poll and let time pass.
    ticks: u64,
    idle_steps: u64,
}

impl Clock {
    pub fn now(&self) -> Date {
        self.now
    }

    pub fn idle_steps(&self) -> u64 {
        self.idle_steps
    }

    pub fn note_action(&mut self) {
        (self.ticks, self.idle_steps) = (0, 0);
    }

    /// A loop of polls has its own limit.
    pub fn note_poll(&mut self) {
        self.idle_steps = 0;
    }

    pub fn pass(&mut self, request: &Request) {
        self.idle_steps += 1;
        let seconds = match *request {
            Request::Sleep(seconds) => seconds.max(0.0),
            Request::Tick => {
                self.ticks += 1;
                let doublings = self.ticks.saturating_sub(PATIENT_TICKS) / TICKS_TO_DOUBLE;
                TICK * (1u64 << doublings.min(MOST_DOUBLINGS)) as f64
            }
            _ => 0.0,
        };
        self.now = self.now + seconds;
    }
}
