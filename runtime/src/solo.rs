//! Statics of the simulator, which lives on one thread.

use crate::arch;
use std::cell::{Ref, RefCell, RefMut};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static SIMULATOR_THREAD: AtomicUsize = AtomicUsize::new(0);

/// Whether this is the thread of the simulator: the first one to ask.
#[inline]
pub fn on_simulator_thread() -> bool {
    let me = arch::thread_pointer();
    SIMULATOR_THREAD.load(Relaxed) == me || claim(me)
}

#[cold]
fn claim(me: usize) -> bool {
    SIMULATOR_THREAD.compare_exchange(0, me, Relaxed, Relaxed).is_ok()
}

/// A value that only the simulator's thread can reach.
pub struct Confined<T>(T);

// SAFETY: `deref` refuses every thread but one.
unsafe impl<T> Sync for Confined<T> {}

impl<T> Confined<T> {
    pub const fn new(value: T) -> Self {
        Self(value)
    }

    /// # Safety
    /// The caller only reads parts of the value that no thread is changing.
    pub unsafe fn on_any_thread(&self) -> &T {
        &self.0
    }
}

impl<T> std::ops::Deref for Confined<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        assert!(on_simulator_thread(), "the simulator was entered from another thread");
        &self.0
    }
}

/// A mutable static that all processes share. Drop a borrow before anything that may let another
/// process run: a request, or a call into the program.
pub struct Solo<T>(Confined<RefCell<T>>);

impl<T> Solo<T> {
    pub const fn new(value: T) -> Self {
        Self(Confined::new(RefCell::new(value)))
    }

    #[inline]
    #[track_caller]
    pub fn borrow(&self) -> Ref<'_, T> {
        self.0.borrow()
    }

    #[inline]
    #[track_caller]
    pub fn borrow_mut(&self) -> RefMut<'_, T> {
        self.0.borrow_mut()
    }

    /// Ends any borrow.
    ///
    /// # Safety
    /// The code that holds one never runs again.
    pub(crate) unsafe fn seize(&self) {
        let cell: *const RefCell<T> = &*self.0;
        // SAFETY: a `RefCell` is all interior, and the value is moved out and back in.
        unsafe { cell.cast_mut().write(RefCell::new(self.0.as_ptr().read())) }
    }

    /// For a signal handler, which may have interrupted a borrow, or another thread.
    pub(crate) fn try_borrow_mut(&self) -> Option<RefMut<'_, T>> {
        on_simulator_thread().then(|| self.0.try_borrow_mut().ok()).flatten()
    }
}

/// Makes this the simulator's thread, for the report of its crash.
pub(crate) fn seize() {
    SIMULATOR_THREAD.store(arch::thread_pointer(), Relaxed);
}
