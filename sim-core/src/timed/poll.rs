//! What polls and looks at the clock cost, so that a loop of them ends, and in few real steps.
//!
//! A failed poll is a nap, which anything that happens to the process cuts short: a polling loop
//! therefore ends when a blocking wait would. Naps are tiny at first, so that an occasional poll
//! costs next to nothing, and grow each time that the loop comes round with nothing changed.

use super::queue::Key;
use super::{Kind, Owner, State, Timed, Timer};
use crate::kernel::{Answer, Date, Halt, OpId, ProcessId, Request, Until, Wait};

const SHORTEST_NAP: f64 = 1e-8;
/// A nap is this fraction of the time spent in the loop, by which a timeout may be overshot.
const GROWTH: f64 = 1.0 / 32.0;
/// A nap is longer than this only to skip time in which nothing happens anywhere.
const LONG_NAP: f64 = 1e-4;
/// A loop that computes is no idle one: a computation outweighs this many failed polls. It does not
/// wipe them out, because an interrupt makes an idle loop seem to compute now and then.
const WORTH_OF_WORK: u64 = 1000;
/// Beyond this many looks at the clock in a row, they get dearer.
const PATIENT_TICKS: u32 = 1 << 18;

#[derive(Default)]
pub(super) struct Polls {
    /// As of the last advance.
    pub next_event: Date,
    /// Polls that have failed, by any process, while nothing else was under way.
    pub futile: u64,
    /// Under SimGrid's rule, the failures in a row of all processes, by `Counter`.
    failures: [u64; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum Counter {
    Test,
    TestAny,
    Probe,
}

/// The failed polls of a process since it last did, or received, anything else.
#[derive(Default)]
pub(super) struct Streak {
    polls: u64,
    /// A poll whose return shows that the loop has come round. As in Brent's way of finding a
    /// cycle, a later one takes over after 1, 2, 4… polls.
    landmark: Option<(Key, OpId)>,
    /// The time spent in the naps that end a round.
    idle: f64,
    reads_clock: bool,
}

impl Timed {
    pub(super) fn poll(&mut self, process: ProcessId, wait: Wait<'_>) -> Answer {
        let (counter, unit) = match (self.ops[wait.ops[0]].kind, wait.until) {
            (Kind::Probe | Kind::ClaimingProbe, _) => (Counter::Probe, self.settings.polls.probe),
            (_, Until::Any) => (Counter::TestAny, self.settings.polls.test),
            _ => (Counter::Test, self.settings.polls.test),
        };
        let has_polled = std::mem::take(&mut self.processes[process.index()].has_polled);
        if let Some(unit) = unit.filter(|&unit| unit > 0.0 && !has_polled) {
            return self.charge_poll(process, wait, unit, counter);
        }
        match self.look(process, wait) {
            Some(answer) => {
                self.polls.failures[counter as usize] = 0;
                let poller = &mut self.processes[process.index()];
                poller.has_polled = answer == Answer::Blocked;
                poller.streak.take_if(|_| counter != Counter::Probe);
                answer
            }
            None if has_polled => {
                let grows = self.settings.polls.grow || counter == Counter::TestAny;
                self.polls.failures[counter as usize] += u64::from(grows);
                Answer::NotYet
            }
            None => self.nap(process, wait.ops[0], counter == Counter::Probe),
        }
    }

    fn nap(&mut self, process: ProcessId, op: OpId, is_probe: bool) -> Answer {
        // Each probe is a new operation, so its pattern alone tells it from the others.
        let subject = (self.ops[op].key, if is_probe { OpId(0) } else { op });
        let poller = &mut self.processes[process.index()];
        let streak = poller.streak.get_or_insert_default();
        streak.polls += 1;
        let until_event = self.polls.next_event - self.now;
        let mut nap = SHORTEST_NAP;
        if streak.landmark == Some(subject) {
            // With nothing under way, only what this process does next can change anything.
            let longest = match until_event.is_finite() {
                true => until_event.max(LONG_NAP),
                false if streak.reads_clock => LONG_NAP,
                false => SHORTEST_NAP,
            };
            nap = (streak.idle * GROWTH).clamp(SHORTEST_NAP, longest);
            streak.idle += nap;
        } else if streak.polls.is_power_of_two() {
            streak.landmark = Some(subject);
        }
        (poller.state, poller.has_polled) = (State::Napping, true);
        self.naps.set(process, self.after(nap));
        self.count_futile(process, self.polls.next_event == Date::NEVER);
        Answer::Blocked
    }

    /// SimGrid's rule: the k-th poll in a row costs k units before it looks.
    fn charge_poll(
        &mut self,
        process: ProcessId,
        wait: Wait<'_>,
        unit: f64,
        counter: Counter,
    ) -> Answer {
        let failures = &mut self.polls.failures[counter as usize];
        let mut cost = (*failures + 1) as f64 * unit;
        if counter == Counter::Test {
            for &op in &wait.ops[..wait.ops.len() - 1] {
                let grows = self.settings.polls.grow && self.ops[op].outcome.is_none();
                *failures = if grows { *failures + 1 } else { 0 };
                cost += (*failures + 1) as f64 * unit;
            }
        }
        let poller = &mut self.processes[process.index()];
        (poller.state, poller.has_polled) = (State::Held, true);
        poller.streak.get_or_insert_default().polls += 1;
        if counter == Counter::Probe {
            let speed = self.platform.host(self.hosts[process.index()]).speed;
            self.execute(process, Owner::Poll, cost * speed);
        } else {
            self.timers.set(self.after(cost), Timer::Wake(process));
        }
        self.count_futile(process, self.network.is_idle());
        Answer::Blocked
    }

    fn count_futile(&mut self, process: ProcessId, is_futile: bool) {
        let Some(streak) = &self.processes[process.index()].streak else { return };
        if is_futile && !streak.reads_clock {
            self.polls.futile += 1;
            let limit = self.settings.polls.limit;
            if self.polls.futile >= limit && streak.polls >= limit / 100 {
                self.halt = Some(Box::new(Halt::Deadlock));
            }
        }
    }

    /// Something has happened that `process` may be polling for.
    #[inline]
    pub(super) fn stir(&mut self, process: ProcessId) {
        let poller = &mut self.processes[process.index()];
        if poller.streak.take().is_some() && poller.state == State::Napping {
            self.wake(process);
        }
    }

    #[inline]
    pub(super) fn note_request(&mut self, process: ProcessId, request: &Request) {
        let asker = &mut self.processes[process.index()];
        match request {
            Request::Tick => {
                asker.ticks = asker.ticks.saturating_add(1);
                asker.streak.iter_mut().for_each(|streak| streak.reads_clock = true);
            }
            Request::Execute(_) => {
                asker.streak.iter_mut().for_each(|streak| streak.idle /= 2.0);
                self.polls.futile = self.polls.futile.saturating_sub(WORTH_OF_WORK);
                asker.ticks = asker.ticks.saturating_sub(WORTH_OF_WORK as u32);
            }
            Request::Probe { .. } => {}
            _ => (asker.ticks, asker.streak, self.polls.futile) = (0, None, 0),
        }
    }

    /// A loop on the clock overshoots its deadline by about 1 part in 100,000 at most.
    pub(super) fn tick_cost(&self, process: ProcessId) -> f64 {
        let cost = self.settings.clock_read;
        match self.processes[process.index()].ticks.saturating_sub(PATIENT_TICKS) {
            0 => cost,
            excess => cost.max(SHORTEST_NAP) * (f64::from(excess) * 1e-5).exp().min(1e6),
        }
    }
}
