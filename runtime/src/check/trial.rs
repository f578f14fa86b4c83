//! Tests the assumption that a polling loop is only a wait.
//!
//! It spares a search most of its executions, and is nearly always true. So once the search is
//! over, a sample of its loops is run in two more ways: with an answer at the first try, and with
//! none. If a loop then gives up, the search starts again, and lets every loop do so.

use super::{checker, site};
use mc::{Decision, Loop, Pick, Task};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// How long trials may last beyond the time that the search took. A loop may do much at each turn.
pub const SECONDS: f64 = 10.0;
const SAMPLED: usize = 64;
/// One function may poll for several callers, with a limit for only some.
const USES: u32 = 4;

/// How often the process had been in the loop before; the process; the address of the poll.
pub type Key = (u32, u32, usize);

/// The loops of the execution in this real process that are worth a trial.
pub fn sample() -> Vec<(Key, Loop)> {
    let mut uses = FxHashMap::default();
    let mut keyed = |found: Loop| {
        let address = site(found.site).caller.0;
        let earlier = uses.entry((found.process, address)).and_modify(|it| *it += 1).or_insert(0);
        (*earlier < USES).then_some(((*earlier, found.process, address), found))
    };
    let mut loops: Vec<_> = checker(|checker| checker.loops().filter_map(&mut keyed).collect());
    loops.sort_unstable_by_key(|&(key, _)| key);
    loops.truncate(SAMPLED);
    loops
}

/// For each loop, the least way to it, so that the timing of the lanes makes no difference.
#[derive(Default)]
pub struct Trials(BTreeMap<Key, (Vec<Decision>, u32)>);

impl Trials {
    pub fn note(&mut self, schedule: &Task, loops: &[(Key, Loop)]) {
        for &(key, Loop { depth, first_turn, .. }) in loops {
            let way = &schedule.decisions[..=depth as usize];
            if self.0.get(&key).is_none_or(|(known, turn)| (way, first_turn) < (known, *turn)) {
                self.0.insert(key, (way.to_vec(), first_turn));
            }
        }
        while self.0.len() > SAMPLED {
            self.0.pop_last();
        }
    }

    /// The quick ones come first.
    pub fn tasks(&self) -> impl Iterator<Item = Task> {
        let task = |way: &[Decision], pick| {
            let mut decisions = way.to_vec();
            decisions[way.len() - 1].made.pick = pick;
            Task { decisions, ..Task::default() }
        };
        let hits = self.0.values().map(move |(way, first_turn)| task(way, Pick::Hit(*first_turn)));
        hits.chain(self.0.values().map(move |(way, _)| task(way, Pick::Outlast(1))))
    }
}

/// Whether `trial` is one in which the loop gets no answer.
pub fn outlasts(trial: &Task) -> bool {
    trial.decisions.last().is_some_and(|last| matches!(last.made.pick, Pick::Outlast(_)))
}
