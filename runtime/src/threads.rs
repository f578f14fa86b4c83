//! Real threads that a process starts, such as OpenMP's.
//!
//! They run while their process does. When it is switched out they would see another process's
//! globals, so a signal parks each of them until it is switched in again.

use crate::failure::{self, Failure};
use crate::memory::private;
use crate::{clock, process};
use sim_core::kernel::ProcessId;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

/// The signal that parks a thread. Programs take real-time signals from the other end.
pub const PARK: c_int = 62;
const PATIENCE_IN_SECONDS: f64 = 10.0;

struct Thread {
    id: i64,
    /// A futex: 1 while it must stay in the handler.
    must_stay: AtomicU32,
    is_parked: AtomicBool,
}

thread_local! {
    static ME: Cell<Option<&'static Thread>> = const { Cell::new(None) };
    static WAS_PARKED: Cell<bool> = const { Cell::new(false) };
}

static THREADS: Mutex<BTreeMap<ProcessId, Vec<&'static Thread>>> = Mutex::new(BTreeMap::new());
static ANY: AtomicBool = AtomicBool::new(false);
/// How many threads are in a place where they must not stay parked.
static BUSY: AtomicUsize = AtomicUsize::new(0);

fn threads_of<R>(process: ProcessId, act: impl FnOnce(&mut Vec<&'static Thread>) -> R) -> R {
    act(THREADS.lock().unwrap_or_else(PoisonError::into_inner).entry(process).or_default())
}

#[inline]
pub fn any_started() -> bool {
    ANY.load(SeqCst)
}

/// Whether `process` has a thread besides its main one, or is about to.
pub fn has_any(process: ProcessId) -> bool {
    BUSY.load(SeqCst) > 0 || threads_of(process, |all| all.iter().any(|thread| thread.signal(0)))
}

/// Runs `code`, which takes a lock that all processes share, without being parked in it.
#[inline]
pub fn unparked<R>(code: impl FnOnce() -> R) -> R {
    if !any_started() {
        return code();
    }
    BUSY.fetch_add(1, SeqCst);
    let result = code();
    BUSY.fetch_sub(1, SeqCst);
    result
}

/// Runs `wait`, which gives an error number, and again each time that being parked has cut it short.
pub fn despite_parking(mut wait: impl FnMut() -> c_int) -> c_int {
    loop {
        WAS_PARKED.set(false);
        match wait() {
            libc::EINTR if WAS_PARKED.get() => {}
            result => return result,
        }
    }
}

/// Runs `act` on state that the threads of all processes share.
pub fn locked<T, R>(state: &Mutex<T>, act: impl FnOnce(&mut T) -> R) -> R {
    unparked(|| act(&mut state.lock().unwrap_or_else(PoisonError::into_inner)))
}

/// To be called before a thread is created. Then either that thread calls [`adopt`], or its
/// creator calls [`never_born`].
pub fn expect() {
    crate::check::rewind::spoil();
    BUSY.fetch_add(1, SeqCst);
    if !ANY.swap(true, SeqCst) && process::count() > 0 {
        private::expect_threads();
        // SAFETY: all zeroes is an action, and the handler is safe in any thread.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            (action.sa_sigaction, action.sa_flags) =
                (stay_parked as *const () as usize, libc::SA_RESTART);
            crate::call::as_context(crate::call::Context::Simulator, || {
                libc::sigaction(PARK, &raw const action, std::ptr::null_mut())
            });
        }
    }
}

pub fn never_born() {
    BUSY.fetch_sub(1, SeqCst);
}

/// Makes this new thread one of the running process's.
pub fn adopt() {
    let mask = 1_u64 << (PARK - 1);
    // SAFETY: neither call writes to memory.
    let id = unsafe {
        libc::syscall(
            libc::SYS_rt_sigprocmask,
            libc::SIG_UNBLOCK,
            &raw const mask,
            0_usize,
            8_usize,
        );
        libc::syscall(libc::SYS_gettid)
    };
    let me = &*Box::leak(Box::new(Thread { id, must_stay: 0.into(), is_parked: false.into() }));
    ME.set(Some(me));
    threads_of(process::current(), |threads| threads.push(me));
    BUSY.fetch_sub(1, SeqCst);
}

extern "C" fn stay_parked(_: c_int) {
    let Some(me) = ME.get() else { return };
    WAS_PARKED.set(true);
    // SAFETY: `errno` is this thread's own, and the futex lives for ever.
    unsafe {
        let errno = *libc::__errno_location();
        me.is_parked.store(true, SeqCst);
        while me.must_stay.load(SeqCst) == 1 {
            libc::syscall(libc::SYS_futex, &me.must_stay, libc::FUTEX_WAIT, 1, 0_usize);
        }
        me.is_parked.store(false, SeqCst);
        *libc::__errno_location() = errno;
    }
}

impl Thread {
    /// Sends a signal, or 0 for none, and says whether the thread still exists.
    fn signal(&self, signal: c_int) -> bool {
        // SAFETY: the target is a thread of this process.
        unsafe {
            libc::syscall(libc::SYS_tgkill, libc::syscall(libc::SYS_getpid), self.id, signal) == 0
        }
    }
}

#[inline]
pub(crate) fn park(process: ProcessId) {
    if any_started() {
        park_all(process);
    }
}

#[inline]
pub(crate) fn unpark(process: ProcessId) {
    if any_started() {
        release(&threads_of(process, |threads| threads.clone()));
    }
}

#[cold]
fn park_all(process: ProcessId) {
    let deadline = clock::real(libc::CLOCK_MONOTONIC) + PATIENCE_IN_SECONDS;
    let wait = || {
        if clock::real(libc::CLOCK_MONOTONIC) > deadline {
            failure::fail(Failure::Setup(format!(
                "a thread of rank {} cannot be paused while the other ranks run; it must not block or \
                 handle signal {PARK}",
                process.0
            )));
        }
        std::thread::yield_now();
    };
    loop {
        let threads = threads_of(process, |threads| {
            threads.retain(|thread| thread.signal(0));
            threads.clone()
        });
        for thread in &threads {
            thread.must_stay.store(1, SeqCst);
            thread.signal(PARK);
        }
        while threads.iter().any(|thread| !thread.is_parked.load(SeqCst) && thread.signal(0)) {
            wait();
        }
        if BUSY.load(SeqCst) == 0 && threads_of(process, |all| all.len()) == threads.len() {
            return;
        }
        release(&threads);
        wait();
    }
}

/// Returns once each thread has left the handler, so that `is_parked` is never out of date.
fn release(threads: &[&Thread]) {
    for thread in threads {
        thread.must_stay.store(0, SeqCst);
        // SAFETY: the futex lives for ever.
        unsafe { libc::syscall(libc::SYS_futex, &thread.must_stay, libc::FUTEX_WAKE, 1) };
    }
    while threads.iter().any(|thread| thread.is_parked.load(SeqCst)) {
        std::thread::yield_now();
    }
}
