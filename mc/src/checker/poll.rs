//! Polls: any of them may fail, but a loop of them finds its answer in the end.
//!
//! The checker cannot see the program's state, so it learns what a failure leads to by trying. The
//! polls of a process in a row form a *streak*, and one decision covers them all. At first they
//! all fail, which has one of two results.
//!
//! - The process does something else. The failures mattered, and [`crate::race`] adds a branch for
//!   each poll that could have succeeded. Only the first [`ROUNDS`] times that the same poll is
//!   made count; the rest are stutters.
//! - The same poll fails more often than the patience allows. That is a loop, and its failures
//!   change nothing. The process is *parked*, as in a wait for any of the loop's polls, and the run
//!   goes on as the one in which the loop succeeds. So a loop costs no more runs than a wait.
//!
//! A parked loop may yet have a limit or a timeout. When nothing else can happen, it is left to
//! spin, and is part of a deadlock only if that goes on for very long. It may also give up although
//! its answer is on the way: [`Pick::Outlast`] tries that, in a run that is redundant if it does not.

use super::{Checker, Handle, State};
use crate::graph::{Causes, EventId, Kind, Ops, Role, Streak, StreakId, Subject, What};
use crate::task::{Ending, Loop, Pick};
use rustc_hash::FxHashMap;
use sim_core::kernel::{Answer, Pattern, ProcessId, Until, Wait};

const ROUNDS: u64 = 10;
/// The rounds that count in a loop with no end of its own, if any do.
const LOOP_ROUNDS: usize = 3;
const RESTARTS: u64 = 3;
/// A loop that fails this often is taken never to give up, as long as it can succeed.
const ENDLESS: u64 = 1 << 14;
/// The least that a loop may spin. It is all that it gets in a run that is probably redundant.
const BRIEF_SPIN: u64 = 10_000;

/// What makes two polls the same.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Probe(u64, Pattern, Role),
    Test(u64, Until, Ops),
}

#[derive(Clone, Copy)]
enum Plan {
    /// All polls fail, and so many more loops are not parked.
    Miss(u32),
    Hit(u32),
    /// The loop ends at this subject, which should come round within so many polls.
    Wake(usize, u64),
    /// The loop fails until the streak is this long.
    Spin(u64),
}

/// Where in its streak a subject was polled.
#[derive(Default)]
struct Tally {
    last: u64,
    /// When it had used half the patience. What is polled after that is in the same loop.
    halfway: u64,
    /// Whether it is part of a loop that is left to give up.
    is_outlasted: bool,
}

struct Progress {
    id: StreakId,
    plan: Plan,
    polls: u64,
    subjects: FxHashMap<Key, usize>,
    tallies: Vec<Tally>,
}

#[derive(Default)]
pub struct Polls {
    streak: Option<Box<Progress>>,
    /// How many times a spinning loop has given way to a new streak.
    restarts: u64,
    /// In how many streaks each poll has missed an answer that was there.
    misses: FxHashMap<Key, u32>,
}

impl Polls {
    pub fn end_streak(&mut self) {
        (self.streak, self.restarts) = (None, 0);
    }
}

enum Verdict {
    Fail,
    Succeed,
    Park,
}

impl Checker {
    pub(super) fn poll(&mut self, process: ProcessId, wait: Wait<'_>) -> Answer {
        let key = self.key(process, wait);
        let poller = &mut self.processes[process.index()];
        poller.clock.note_poll();
        let mut streak = poller.polls.streak.take();
        // A new poll after a long loop shows that the loop had a limit.
        if let Some(Progress { plan: Plan::Spin(_), subjects, .. }) = streak.as_deref()
            && !subjects.contains_key(&key)
            && poller.polls.restarts < RESTARTS
        {
            poller.polls.restarts += 1;
            streak = None;
        }
        let Some(mut streak) = streak else { return self.suspend(process, State::Polling) };
        let verdict = self.judge(process, &mut streak, &key);
        let polls = &mut self.processes[process.index()].polls;
        polls.streak = Some(streak);
        match verdict {
            Verdict::Fail => Answer::NotYet,
            Verdict::Park => self.suspend(process, State::Parked),
            Verdict::Succeed => {
                polls.misses.remove(&key);
                self.block_on(process, wait)
            }
        }
    }

    fn suspend(&mut self, process: ProcessId, state: State) -> Answer {
        self.processes[process.index()].state = state;
        self.agenda.open_poll(process);
        Answer::Blocked
    }

    fn key(&mut self, process: ProcessId, wait: Wait<'_>) -> Key {
        let site = self.processes[process.index()].site;
        if let [op] = *wait.ops
            && let Handle::Probe(pattern, role) = self.handles[op]
        {
            return Key::Probe(site, pattern, role);
        }
        let ops = wait.ops.iter().map(|&op| self.materialise(process, op)).collect();
        Key::Test(site, wait.until, ops)
    }

    fn subject(&mut self, process: ProcessId, streak: &mut Progress, key: &Key) -> usize {
        if let Some(&index) = streak.subjects.get(key) {
            return index;
        }
        let (site, until, ops) = match key.clone() {
            Key::Test(site, until, ops) => (site, until, ops),
            Key::Probe(site, pattern, _) => {
                let op = self.add_op(process, Kind::Receive(pattern, Role::Missed));
                (site, Until::All, Ops::from_slice(&[op]))
            }
        };
        let (turns, first_turn) = (Default::default(), streak.polls as u32 + 1);
        let subject = Subject { site, ops, until, failures: 0, first_turn, turns, loops: false };
        self.graph[streak.id].subjects.push(subject);
        streak.subjects.insert(key.clone(), streak.tallies.len());
        streak.tallies.push(Tally::default());
        streak.tallies.len() - 1
    }

    fn judge(&mut self, process: ProcessId, streak: &mut Progress, key: &Key) -> Verdict {
        let index = self.subject(process, streak, key);
        streak.polls += 1;
        streak.tallies[index].last = streak.polls;
        let subjects = &mut self.graph[streak.id].subjects;
        let verdict = match streak.plan {
            Plan::Hit(turn) if u64::from(turn) == streak.polls => Verdict::Succeed,
            Plan::Wake(woken, _) if woken == index => Verdict::Succeed,
            Plan::Wake(woken, deadline) if streak.polls > deadline => {
                subjects[woken].loops = false;
                Verdict::Park
            }
            Plan::Spin(length) if streak.polls >= length || !subjects[index].loops => {
                subjects[index].loops = true;
                Verdict::Park
            }
            Plan::Wake(..) | Plan::Spin(_) => Verdict::Fail,
            Plan::Miss(_) | Plan::Hit(_) => self.judge_early(process, streak, key, index),
        };
        if let Verdict::Fail = verdict {
            self.graph[streak.id].subjects[index].failures += 1;
        }
        verdict
    }

    /// For a streak that is not known to be a loop.
    fn judge_early(
        &mut self,
        process: ProcessId,
        streak: &mut Progress,
        key: &Key,
        index: usize,
    ) -> Verdict {
        let (patience, turn) = (self.options.patience, streak.polls as u32);
        let failures = self.graph[streak.id].subjects[index].failures;
        if streak.tallies[index].is_outlasted {
            if failures < ENDLESS {
                return Verdict::Fail;
            }
            self.ending = Ending::Redundant;
            return Verdict::Park;
        }
        if failures == u64::from(patience / 2) {
            streak.tallies[index].halfway = streak.polls;
        }
        if failures >= u64::from(patience) {
            self.mark_loop(streak, streak.tallies[index].halfway);
            return self.park_or_outlast(streak);
        }
        let rounds = if self.options.counts_polls { patience.into() } else { ROUNDS };
        if failures >= rounds {
            return Verdict::Fail;
        }
        if self.has_answer(&self.graph[streak.id].subjects[index]) {
            // A loop that also sends or receives is many streaks, and must end too.
            let misses = &mut self.processes[process.index()].polls.misses;
            let misses = misses.entry(key.clone()).or_default();
            *misses += u32::from(failures == 0);
            if *misses > patience {
                self.graph[streak.id].overdue = Some(turn);
                return Verdict::Succeed;
            }
            if u64::from(*misses) > rounds {
                return Verdict::Fail;
            }
            // No other process has run since the streak was decided, so that can still be changed.
            if failures < LOOP_ROUNDS as u64
                && self.graph.decisions.len() > self.task.decisions.len()
                && self.priorities.as_mut().is_some_and(|priorities| priorities.toss())
                && let Some(decision) = self.graph.decisions.last_mut()
            {
                decision.made.pick = Pick::Hit(turn);
                return Verdict::Succeed;
            }
        }
        self.graph[streak.id].subjects[index].turns.push(turn);
        Verdict::Fail
    }

    /// For a loop that has just been marked.
    fn park_or_outlast(&mut self, streak: &mut Progress) -> Verdict {
        match &mut streak.plan {
            Plan::Miss(0) => return Verdict::Park,
            Plan::Miss(loops) => *loops -= 1,
            _ => {}
        }
        for (subject, tally) in self.graph[streak.id].subjects.iter_mut().zip(&mut streak.tallies) {
            tally.is_outlasted |= std::mem::take(&mut subject.loops);
        }
        Verdict::Fail
    }

    /// The loops that this run has ended with an answer, after many misses. It shows neither what
    /// follows if they succeed at once, nor whether they can give up.
    pub fn loops(&self) -> impl Iterator<Item = Loop> {
        let decisions = (0..).zip(self.graph.decisions.iter().zip(&self.graph.decided));
        decisions.filter_map(|(depth, (decision, decided))| {
            let What::Poll(streak) = self.graph[decided.event?].what else { return None };
            let streak = &self.graph[streak];
            let Subject { site, first_turn, .. } = streak.subjects[streak.woken? as usize];
            Some(Loop { process: decision.made.process, site, depth, first_turn })
        })
    }

    /// Takes all that has been polled since the turn `since` for one loop.
    fn mark_loop(&mut self, streak: &Progress, since: u64) {
        let lasts = streak.tallies.iter().map(|tally| tally.last);
        let start = lasts.clone().filter(|&last| last < since).max().unwrap_or(0);
        for (subject, last) in self.graph[streak.id].subjects.iter_mut().zip(lasts) {
            subject.loops = last >= since;
            let before = subject.turns.partition_point(|&turn| u64::from(turn) <= start);
            subject
                .turns
                .truncate(before + if self.options.counts_polls { LOOP_ROUNDS } else { 0 });
        }
    }

    fn has_answer(&self, subject: &Subject) -> bool {
        subject.is_met(|op| match self.graph[op].role() {
            Some(Role::Missed) => !self.matching.pending.candidates(&self.graph, op).is_empty(),
            _ => self.graph.is_complete(op),
        })
    }

    /// The streak that `process` is in.
    pub(crate) fn streak(&self, process: ProcessId) -> Option<&Streak> {
        let progress = self.processes[process.index()].polls.streak.as_ref()?;
        Some(&self.graph[progress.id])
    }

    /// The polls at which the loop of a parked process can end now.
    pub(super) fn wake_picks(&self, process: ProcessId) -> Vec<Pick> {
        let subjects = self.streak(process).into_iter().flat_map(|streak| &streak.subjects);
        let ready = (0..).zip(subjects).filter(|(_, it)| it.loops && self.has_answer(it));
        ready.map(|(index, _)| Pick::Wake(index)).collect()
    }

    pub(super) fn begin_streak(&mut self, process: ProcessId, pick: Pick) -> EventId {
        let id = StreakId(self.graph.streaks.len() as u32);
        self.graph.streaks.push(Streak::default());
        let plan = match pick {
            Pick::Hit(turn) => Plan::Hit(turn),
            Pick::Outlast(loops) => Plan::Miss(loops),
            _ => Plan::Miss(0),
        };
        let (subjects, tallies) = Default::default();
        self.processes[process.index()].polls.streak =
            Some(Box::new(Progress { id, plan, polls: 0, subjects, tallies }));
        self.agenda.close_wait(process);
        self.resume(process);
        self.graph.step(process, What::Poll(id), Causes::new())
    }

    pub(super) fn wake(&mut self, process: ProcessId, subject: u32) -> EventId {
        let id = self.replan(process, |polls| Plan::Wake(subject as usize, 2 * polls));
        self.graph[id].woken = Some(subject);
        self.graph.step(process, What::Wake(id), Causes::new())
    }

    /// Lets a parked process go on, by a plan made from the length of its streak.
    fn replan(&mut self, process: ProcessId, plan: impl FnOnce(u64) -> Plan) -> StreakId {
        self.agenda.close_wait(process);
        self.resume(process);
        let streak = self.processes[process.index()].polls.streak.as_mut();
        let streak = streak.expect("a parked process is in a streak");
        streak.plan = plan(streak.polls);
        streak.id
    }

    /// Lets the loops that cannot succeed spin for a while, in case one gives up. The while grows,
    /// so that an endless loop does not hold up one that is nearly done. Says whether any spins.
    pub(super) fn unpark(&mut self) -> bool {
        let mut stuck: Vec<_> = (0..self.processes.len() as u32).map(ProcessId).collect();
        stuck.retain(|&it| self.state(it) == State::Parked && self.wake_picks(it).is_empty());
        if stuck.is_empty() {
            return false;
        }
        let (spins, brief) = (self.options.spins, self.options.spins.min(BRIEF_SPIN));
        let limit =
            if self.is_holding_out() { brief } else { brief.max(spins / stuck.len() as u64) };
        stuck.retain(|it| {
            self.processes[it.index()].polls.streak.as_ref().is_some_and(|it| it.polls < limit)
        });
        for &process in &stuck {
            self.replan(process, |polls| Plan::Spin(limit.min(4 * polls)));
        }
        !stuck.is_empty()
    }
}
