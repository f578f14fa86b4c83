//! Ordered sets of processes. Equal ones are one object, however many ranks have made them.

use crate::api::Comparison;
use runtime::Solo;
use rustc_hash::{FxBuildHasher, FxHashMap};
use sim_core::kernel::{Members, ProcessId};
use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::{Rc, Weak};

pub struct Roster {
    pub members: Members,
    /// The ranks of a list, in the order of their processes.
    sorted: OnceCell<Box<[u32]>>,
    /// Every rank asks for the same slice of a list, which only the first need build.
    last_slice: RefCell<(Range<u32>, Weak<Roster>)>,
}

type Key = (Range<u32>, Option<Rc<[ProcessId]>>);

static KNOWN: Solo<FxHashMap<Key, Weak<Roster>>> = Solo::new(FxHashMap::with_hasher(FxBuildHasher));

fn key(members: &Members) -> Key {
    match members {
        Members::Range(range) => (range.clone(), None),
        Members::List(list) => (0..0, Some(list.clone())),
    }
}

impl Drop for Roster {
    fn drop(&mut self) {
        KNOWN.borrow_mut().remove(&key(&self.members));
    }
}

impl Roster {
    fn shared(members: Members) -> Rc<Self> {
        let mut known = KNOWN.borrow_mut();
        let slot = known.entry(key(&members)).or_default();
        slot.upgrade().unwrap_or_else(|| {
            let roster =
                Rc::new(Self { members, sorted: OnceCell::new(), last_slice: RefCell::default() });
            *slot = Rc::downgrade(&roster);
            roster
        })
    }

    pub fn range(range: Range<u32>) -> Rc<Self> {
        Self::shared(Members::Range(if range.is_empty() { 0..0 } else { range }))
    }

    pub fn of(processes: impl IntoIterator<Item = ProcessId>) -> Rc<Self> {
        let list: Rc<[ProcessId]> = processes.into_iter().collect();
        if list.windows(2).all(|pair| pair[1].0 == pair[0].0 + 1) {
            let first = list.first().map_or(0, |first| first.0);
            return Self::range(first..first + list.len() as u32);
        }
        Self::shared(Members::List(list))
    }

    /// The processes of these consecutive ranks.
    pub fn slice(&self, ranks: Range<u32>) -> Rc<Self> {
        match &self.members {
            Members::Range(all) => Self::range(all.start + ranks.start..all.start + ranks.end),
            Members::List(_) => {
                let mut last = self.last_slice.borrow_mut();
                let known = last.1.upgrade().filter(|_| last.0 == ranks);
                let slice = known.unwrap_or_else(|| {
                    Self::of(ranks.clone().map(|rank| self.members.process(rank)))
                });
                *last = (ranks, Rc::downgrade(&slice));
                slice
            }
        }
    }

    #[inline]
    pub fn size(&self) -> u32 {
        self.members.count()
    }

    pub fn processes(&self) -> impl Iterator<Item = ProcessId> {
        (0..self.size()).map(|rank| self.members.process(rank))
    }

    pub fn rank_of(&self, process: ProcessId) -> Option<u32> {
        match &self.members {
            Members::Range(range) => range.contains(&process.0).then(|| process.0 - range.start),
            Members::List(list) => {
                let sorted = self.sorted.get_or_init(|| {
                    let mut ranks: Box<[u32]> = (0..self.size()).collect();
                    ranks.sort_unstable_by_key(|&rank| list[rank as usize]);
                    ranks
                });
                let found = sorted.binary_search_by_key(&process, |&rank| list[rank as usize]);
                found.ok().map(|position| sorted[position])
            }
        }
    }

    pub fn contains(&self, process: ProcessId) -> bool {
        self.rank_of(process).is_some()
    }

    pub fn is_within(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.processes().all(|process| other.contains(process))
    }

    pub fn compare(&self, other: &Self) -> Comparison {
        if std::ptr::eq(self, other) {
            Comparison::IDENT
        } else if self.size() == other.size() && self.is_within(other) {
            Comparison::SIMILAR
        } else {
            Comparison::UNEQUAL
        }
    }
}
