//! The memory that all processes have at the same addresses, each with a content of its own:
//! the globals of the program and of its libraries, libc included, and thread-local storage.

use super::pages::{self, PageMap};
use super::remapped::Remapped;
use super::tracked::{Image, Tracked};
use crate::arch::PAGE;
use crate::solo::{Confined, Solo};
use sim_core::kernel::ProcessId;
use std::cell::Cell;
use std::io;
use std::ops::Range;

/// From this size on, a region is remapped: copying all of it would take longer.
const LARGE: usize = 512 << 10;
/// Remapping spends two mappings on each process, of the 65,530 that stock Linux allows.
const MOST_REMAPPED: usize = 16_384;

struct Private {
    /// Sorted and disjoint.
    ranges: Vec<Range<usize>>,
    tracked: Tracked,
    remapped: Vec<Remapped>,
    images: Vec<Image>,
    map: PageMap,
    faults: i64,
    has_threads: bool,
}

static PRIVATE: Solo<Option<Private>> = Solo::new(None);

/// Which addresses may be private, by their 2 MiB block, modulo the table's size.
static BLOCKS: Confined<[Cell<bool>; 4096]> = Confined::new([const { Cell::new(false) }; 4096]);

/// Whether the program has run long enough at one go to have written to a cold page.
static MAY_HAVE_FAULTED: Confined<Cell<bool>> = Confined::new(Cell::new(true));

fn blocks(range: &Range<usize>) -> impl Iterator<Item = &'static Cell<bool>> + use<> {
    let table = &*BLOCKS;
    ((range.start >> 21)..(range.end >> 21) + 1).map(|block| &table[block % table.len()])
}

fn with<R>(act: impl FnOnce(&mut Private) -> R) -> R {
    act(PRIVATE.borrow_mut().as_mut().expect("private memory is set up before it is used"))
}

pub fn set_up(processes: usize) {
    *PRIVATE.borrow_mut() = Some(Private {
        ranges: Vec::new(),
        tracked: Tracked::default(),
        remapped: Vec::new(),
        images: std::iter::repeat_with(Image::default).take(processes).collect(),
        map: PageMap::open(),
        faults: -1,
        has_threads: false,
    });
}

/// Gives each process its own copy of `range`, which from `zeroes` on was mapped blank.
///
/// # Safety
/// `range` stays mapped and writable, and no other thread is using its pages.
pub unsafe fn add(range: Range<usize>, zeroes: usize) -> io::Result<()> {
    with(|private| {
        private.list(&range);
        let (processes, mut large) = (private.images.len(), pages::within(&range, PAGE));
        if large.len() >= LARGE && (private.remapped.len() + 1) * processes <= MOST_REMAPPED {
            // SAFETY: the caller's promise.
            let region = unsafe { Remapped::new(large.clone(), zeroes, processes, &private.map) };
            private.remapped.push(region?);
            crate::check::rewind::spoil();
        } else {
            large = 0..0;
        }
        pages::without(range, &large)
            // SAFETY: the caller's promise.
            .try_for_each(|part| unsafe { private.tracked.add(part, zeroes, &private.map) })
    })
}

/// The same for a range that shares its pages with what the simulator itself uses.
///
/// # Safety
/// `range` stays mapped and writable.
pub unsafe fn add_in_place(range: Range<usize>) {
    with(|private| {
        private.list(&range);
        // SAFETY: the caller's promise.
        unsafe { private.tracked.add_watched(range) }
    });
}

/// Calls `found` on each page that has been written since it was mapped.
pub fn written(pages: Range<usize>, found: impl FnMut(usize)) {
    with(|private| private.map.written(pages, found));
}

/// Whether `range` holds something else, in part at least, when another process runs.
#[inline]
pub fn overlaps(range: Range<usize>) -> bool {
    blocks(&range).any(Cell::get) && PRIVATE.borrow().as_ref().is_some_and(|p| p.overlaps(&range))
}

/// To be called before the simulator writes to the program's memory.
#[inline]
pub fn will_write(range: Range<usize>) {
    if crate::solo::on_simulator_thread() && overlaps(range.clone()) {
        with(|private| private.tracked.warm(&range));
    }
}

/// To be called when the program may have taken a page fault.
#[inline]
pub fn suspect_fault() {
    MAY_HAVE_FAULTED.set(true);
}

/// Has the next switch look for written pages, whatever the count of faults.
pub fn look_for_written_pages() {
    suspect_fault();
    with(|private| private.faults = -1);
}

/// To be called in the child of a fork, which has pages and faults of its own.
pub fn after_fork() {
    look_for_written_pages();
    with(|private| private.map = PageMap::open());
}

pub fn expect_threads() {
    with(|private| (private.has_threads, private.faults) = (true, -1));
}

/// Whether a signal has come in the middle of a switch, so that there can be no other.
pub fn is_busy() -> bool {
    PRIVATE.try_borrow_mut().is_none_or(|private| private.is_none())
}

/// Saves the memory of `from`, or forgets it if that is `None`, and loads that of `to`.
pub fn switch(from: Option<ProcessId>, to: ProcessId) -> io::Result<()> {
    with(|private| {
        if MAY_HAVE_FAULTED.replace(false) || private.has_threads {
            let faults = pages::faults(private.has_threads);
            // A count of 0 comes from a kernel that keeps none.
            if std::mem::replace(&mut private.faults, faults) != faults || faults == 0 {
                private.tracked.warm_written(&private.map);
            }
        }
        match from {
            Some(from) => private.tracked.save(&mut private.images[from.index()]),
            None => private.tracked.find_changes(),
        }
        private.tracked.load(&private.images[to.index()]);
        private.remapped.iter_mut().try_for_each(|region| region.switch(from, to))
    })
}

pub fn forget(process: ProcessId) {
    with(|private| private.images[process.index()] = Image::default());
}

impl Private {
    fn list(&mut self, range: &Range<usize>) {
        let at = self.ranges.partition_point(|other| other.start < range.start);
        self.ranges.insert(at, range.clone());
        blocks(range).for_each(|block| block.set(true));
    }

    fn overlaps(&self, range: &Range<usize>) -> bool {
        let next = self.ranges.partition_point(|other| other.end <= range.start);
        self.ranges.get(next).is_some_and(|other| other.start < range.end)
    }
}
