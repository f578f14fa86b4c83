//! The heaps. libc's allocator cannot serve, since libc's state is swapped and the heap is not.
//!
//! The program and the simulator have one each, so that the program's overruns spare the simulator
//! that reports them. What constructors allocate before `main` is in a third, which is swapped.

use dlmalloc::Dlmalloc;
use runtime::arch::PAGE;
use runtime::threads;
use std::alloc::{GlobalAlloc, Layout};
use std::cell::UnsafeCell;
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

pub const ALIGNMENT: usize = 16;
/// The pages of a freed block of this size go back to Linux, as they do under libc.
const HUGE: usize = 32 << 20;
const HUGE_PAGE: usize = 2 << 20;
/// In the word before each block, dlmalloc keeps the size with these flags.
const IN_USE: usize = 2;
const FLAGS: usize = 7;

/// Address space that grows upward from a place far from all that Linux hands out by itself, so
/// that it stays one mapping.
pub struct Area {
    start: usize,
    end: AtomicUsize,
    /// They would waste memory in a program that leaves much of what it allocates untouched.
    wants_huge_pages: bool,
}

impl Area {
    const fn new(start: usize, wants_huge_pages: bool) -> Self {
        Self { start, end: AtomicUsize::new(start), wants_huge_pages }
    }

    fn range(&self) -> Range<usize> {
        self.start..self.end.load(Relaxed)
    }

    fn grow(&self, len: usize) -> Option<usize> {
        let end = self.end.load(Relaxed);
        let flags = libc::MAP_PRIVATE
            | libc::MAP_ANONYMOUS
            | libc::MAP_NORESERVE
            | libc::MAP_FIXED_NOREPLACE;
        // SAFETY: all zeroes is a `sysinfo`, and the mapping replaces nothing.
        unsafe {
            // As Linux does, refuse a single request for more than the machine has.
            let mut machine: libc::sysinfo = std::mem::zeroed();
            if len >= HUGE
                && libc::sysinfo(&raw mut machine) == 0
                && len as u64 > (machine.totalram + machine.totalswap) * u64::from(machine.mem_unit)
            {
                return None;
            }
            if libc::mmap(end as _, len, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) as usize
                != end
            {
                return None;
            }
            if self.wants_huge_pages && end > self.start {
                libc::madvise(end as _, len, libc::MADV_HUGEPAGE);
            }
        }
        self.end.store(end + len, Relaxed);
        Some(end)
    }
}

// SAFETY: `grow` gives fresh memory of the size asked for, which is never taken back.
unsafe impl dlmalloc::Allocator for &'static Area {
    fn alloc(&self, size: usize) -> (*mut u8, usize, u32) {
        let size = size.checked_next_multiple_of(HUGE_PAGE).unwrap_or(usize::MAX);
        (self.grow(size).unwrap_or(0) as _, size, 0)
    }

    fn remap(&self, _: *mut u8, _: usize, _: usize, _: bool) -> *mut u8 {
        null_mut()
    }

    fn free_part(&self, _: *mut u8, _: usize, _: usize) -> bool {
        false
    }

    fn free(&self, _: *mut u8, _: usize) -> bool {
        false
    }

    fn can_release_part(&self, _: u32) -> bool {
        false
    }

    fn allocates_zeros(&self) -> bool {
        true
    }

    fn page_size(&self) -> usize {
        PAGE
    }
}

pub struct Heap {
    area: &'static Area,
    allocator: UnsafeCell<Dlmalloc<&'static Area>>,
    is_locked: AtomicBool,
}

// SAFETY: the allocator is only reached through `with`, which locks it.
unsafe impl Sync for Heap {}

static AREAS: [Area; 3] = [
    Area::new(0x1000_0000_0000, true),
    Area::new(0x1100_0000_0000, false),
    Area::new(0x1110_0000_0000, false),
];

#[global_allocator]
static SIMULATOR: Heap = Heap::new(&AREAS[0]);
pub static EARLY: EarlyHeap =
    EarlyHeap { area: &AREAS[1], used: AtomicUsize::new(0), is_open: AtomicBool::new(true) };
pub static PROGRAM: Heap = Heap::new(&AREAS[2]);

/// The bytes that a block of any of the heaps can hold, unless it is free.
///
/// # Safety
/// The word before `block` is in a heap.
pub unsafe fn capacity(block: *mut u8) -> Option<usize> {
    // SAFETY: the caller's promise.
    let header = unsafe { *block.cast::<usize>().sub(1) };
    (header & IN_USE != 0).then(|| (header & !FLAGS).saturating_sub(size_of::<usize>()))
}

/// Makes the whole pages of `range` blank, and frees their memory. Gives those pages.
///
/// # Safety
/// The range is the caller's.
unsafe fn discard(range: Range<usize>) -> Range<usize> {
    let pages = range.start.next_multiple_of(PAGE)..range.end / PAGE * PAGE;
    // SAFETY: the caller's promise.
    let is_done = !pages.is_empty()
        && unsafe { libc::madvise(pages.start as _, pages.len(), libc::MADV_DONTNEED) } == 0;
    if is_done { pages } else { range.end..range.end }
}

/// Holds both heaps still across a `fork`, as another thread may be in the middle of a change.
pub extern "C" fn lock_all() {
    PROGRAM.lock();
    SIMULATOR.lock();
}

pub extern "C" fn unlock_all() {
    SIMULATOR.is_locked.store(false, Release);
    PROGRAM.is_locked.store(false, Release);
}

impl Heap {
    const fn new(area: &'static Area) -> Self {
        Self {
            area,
            allocator: UnsafeCell::new(Dlmalloc::new_with_allocator(area)),
            is_locked: AtomicBool::new(false),
        }
    }

    pub fn holds(&self, block: *mut u8) -> bool {
        self.area.range().contains(&(block as usize).wrapping_sub(ALIGNMENT))
    }

    #[inline]
    fn lock(&self) {
        while self.is_locked.swap(true, Acquire) {
            // SAFETY: takes no argument. libc's own function is hooked.
            unsafe { libc::syscall(libc::SYS_sched_yield) };
        }
    }

    #[inline]
    fn with<R>(&self, act: impl FnOnce(&mut Dlmalloc<&'static Area>) -> R) -> R {
        // libc starts some threads of its own, unseen, and they only use the program's heap.
        let is_shared = threads::any_started() || std::ptr::eq(self, &PROGRAM);
        threads::unparked(|| {
            if is_shared {
                self.lock();
            }
            // SAFETY: it is locked, or there is one thread.
            let result = act(unsafe { &mut *self.allocator.get() });
            self.is_locked.store(false, Release);
            result
        })
    }

    #[inline]
    pub fn allocate(&self, size: usize, alignment: usize) -> *mut u8 {
        // SAFETY: any size and any power of two will do.
        self.with(|heap| unsafe { heap.c_memalign(alignment, size) })
    }

    /// Pages that are new, or very many, are left for Linux to clear when they are touched.
    pub fn allocate_zeroed(&self, size: usize, alignment: usize) -> *mut u8 {
        let known = self.area.range().end;
        let block = self.allocate(size, alignment);
        if !block.is_null() {
            let whole = block as usize..block as usize + size;
            let lazy = if size >= HUGE {
                whole.start
            } else {
                whole.start.max(known.saturating_sub(HUGE_PAGE))
            };
            // SAFETY: the block is new, and all these ranges are in it.
            unsafe {
                let blank =
                    if size >= 16 * PAGE { discard(lazy..whole.end) } else { whole.end..whole.end };
                block.write_bytes(0, blank.start - whole.start);
                (blank.end as *mut u8).write_bytes(0, whole.end - blank.end);
            }
        }
        block
    }

    /// # Safety
    /// `block` is a live block of this heap.
    #[inline]
    pub unsafe fn free(&self, block: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(size) = capacity(block).filter(|&size| size >= HUGE) {
                discard(block as usize..block as usize + size);
            }
            self.with(|heap| heap.c_free(block));
        }
    }

    /// # Safety
    /// `block` is a live block of this heap.
    pub unsafe fn resize(&self, block: *mut u8, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        self.with(|heap| unsafe { heap.c_realloc(block, size) })
    }
}

// SAFETY: blocks have the size and alignment asked for, until they are freed.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.allocate(layout.size(), layout.align())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.allocate_zeroed(layout.size(), layout.align())
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the contract of this trait.
        unsafe { self.free(block) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the contract of this trait.
        self.with(|heap| unsafe { heap.realloc(block, layout.size(), layout.align(), size) })
    }
}

/// Hands out blank memory and takes none back: each process may free the same block.
pub struct EarlyHeap {
    area: &'static Area,
    used: AtomicUsize,
    is_open: AtomicBool,
}

impl EarlyHeap {
    #[inline]
    pub fn is_open(&self) -> bool {
        self.is_open.load(Relaxed)
    }

    /// Gives the memory in use.
    pub fn close(&self) -> Range<usize> {
        self.is_open.store(false, Relaxed);
        self.area.start..self.area.start + self.used.load(Relaxed)
    }

    pub fn holds(&self, block: *mut u8) -> bool {
        self.area.range().contains(&(block as usize))
    }

    pub fn allocate(&self, size: usize, alignment: usize) -> *mut u8 {
        let carve = || {
            let size = size.checked_next_multiple_of(ALIGNMENT)?.checked_add(size_of::<usize>())?;
            let block = (self.area.start + self.used.load(Relaxed) + ALIGNMENT)
                .checked_next_multiple_of(alignment.max(ALIGNMENT))?;
            let end = block.checked_add(size)?;
            if let Some(missing) = end.checked_sub(self.area.range().end) {
                self.area.grow(missing.checked_next_multiple_of(1 << 20)?.max(PAGE))?;
            }
            self.used.store(end - self.area.start, Relaxed);
            // SAFETY: the word is in the area, between this block and the one before.
            unsafe { *(block as *mut usize).sub(1) = (size + size_of::<usize>()) | IN_USE };
            Some(block as *mut u8)
        };
        PROGRAM.with(|_| carve().unwrap_or(null_mut()))
    }
}
