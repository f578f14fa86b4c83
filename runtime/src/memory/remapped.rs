//! Large private memory, swapped by moving page tables: the cost hardly depends on the size.

use super::pages::{self, PageMap};
use sim_core::kernel::ProcessId;
use std::fs::File;
use std::io;
use std::ops::Range;

/// Linux moves this much by one entry of a page table, if both places are aligned alike.
const TABLE: usize = 2 << 20;

pub struct Remapped {
    pages: Range<usize>,
    pristine: File,
    /// Where the pages of process 0 wait while it is switched out; the others' follow.
    parking: usize,
    stride: usize,
    is_parked: Vec<bool>,
}

impl Remapped {
    /// The present content of `pages` is what every process starts with, and belongs to the
    /// running one. From `zeroes` on, it was mapped blank.
    ///
    /// # Safety
    /// `pages` stays mapped and writable, and nothing else writes to it during this call.
    pub unsafe fn new(
        pages: Range<usize>,
        zeroes: usize,
        processes: usize,
        map: &PageMap,
    ) -> io::Result<Self> {
        let stride = pages.len().next_multiple_of(TABLE);
        let area = pages::reserve(stride.saturating_mul(processes + 2), libc::PROT_NONE)?;
        let parking = area.next_multiple_of(TABLE) + pages.start % TABLE;
        // SAFETY: the file holds what the pages do. `mremap` needs them to be one mapping.
        let pristine = unsafe {
            let file = map.snapshot(&pages, zeroes)?;
            pages::map_over(&pages, &file, libc::MAP_PRIVATE)?;
            file
        };
        Ok(Self { pages, pristine, parking, stride, is_parked: vec![false; processes] })
    }

    /// Parks the pages of `from`, or drops them if it is `None`, and brings those of `to`.
    pub fn switch(&mut self, from: Option<ProcessId>, to: ProcessId) -> io::Result<()> {
        if let Some(from) = from {
            self.remap(self.pages.start, self.slot(from))?;
            self.is_parked[from.index()] = true;
        }
        if !std::mem::take(&mut self.is_parked[to.index()]) {
            // SAFETY: what the pages held is parked, or no longer wanted.
            return unsafe { pages::map_over(&self.pages, &self.pristine, libc::MAP_PRIVATE) };
        }
        let slot = self.slot(to);
        self.remap(slot, self.pages.start)?;
        // Otherwise Linux could put another mapping in the hole, for the next parking to destroy.
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_FIXED;
        // SAFETY: the slot has just been left empty.
        let plug =
            unsafe { libc::mmap(slot as _, self.pages.len(), libc::PROT_NONE, flags, -1, 0) };
        pages::mapped(plug).map(drop)
    }

    fn slot(&self, process: ProcessId) -> usize {
        self.parking + self.stride * process.index()
    }

    fn remap(&self, from: usize, to: usize) -> io::Result<()> {
        let (len, flags) = (self.pages.len(), libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED);
        // SAFETY: both places belong to this region, and the program is not running.
        pages::mapped(unsafe { libc::mremap(from as _, len, len, flags, to) }).map(drop)
    }
}
