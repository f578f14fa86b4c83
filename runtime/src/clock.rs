//! The time as a process sees it: its clocks, its sleeps and its alarm.

use crate::solo::{Confined, Solo};
use crate::{process, request};
use sim_core::kernel::{Date, ProcessId, Request};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Clone, Copy, Default)]
struct Timekeeping {
    slept: f64,
    /// When it rings, and every how many seconds after that, unless 0.
    alarm: Option<(Date, f64)>,
}

static KEPT: Solo<BTreeMap<ProcessId, Timekeeping>> = Solo::new(BTreeMap::new());
static ANY_ALARM: Confined<Cell<bool>> = Confined::new(Cell::new(false));
static PUBLISHED: AtomicU64 = AtomicU64::new(0);
/// The real time at which a thread first read the published date, or 0.
static FIRST_READ: AtomicU64 = AtomicU64::new(0);

fn kept<R>(act: impl FnOnce(&mut Timekeeping) -> R) -> R {
    act(KEPT.borrow_mut().entry(process::current()).or_default())
}

/// Reads a clock of this machine, in seconds.
pub fn real(clock: libc::clockid_t) -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: fills `time`. libc's own function is hooked.
    unsafe { libc::syscall(libc::SYS_clock_gettime, clock, &raw mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

#[inline]
pub(crate) fn publish(now: Date) {
    PUBLISHED.store(now.0.to_bits(), Relaxed);
    FIRST_READ.store(0, Relaxed);
}

/// The date at which the running process was resumed. Any thread may ask, in any context.
pub fn published() -> Date {
    Date(f64::from_bits(PUBLISHED.load(Relaxed)))
}

/// The date for a thread that cannot make requests. Simulated time stands still while it runs, so
/// real time is added: otherwise a loop on the clock would never end.
pub fn for_thread() -> Date {
    let now = real(libc::CLOCK_MONOTONIC);
    let first = FIRST_READ.compare_exchange(0, now.to_bits(), Relaxed, Relaxed).err();
    published() + first.map_or(0.0, |first| (now - f64::from_bits(first)).max(0.0))
}

/// Under the checker, time passes without the process being suspended.
fn pass(time: Request) {
    request::run(time);
    publish(request::now());
}

/// Reads the clock from within a call, which takes a little time.
pub fn read() -> Date {
    let now = request::now();
    pass(Request::Tick);
    now
}

/// The CPU time of the running process: all but its sleeps, as real MPI libraries spin to wait.
pub fn read_cpu_time() -> f64 {
    (read().0 - kept(|kept| kept.slept)).max(0.0)
}

/// Sleeps from within a call. If the alarm rings first, gives the seconds that were left.
pub fn sleep(seconds: f64) -> Option<f64> {
    let until_alarm = alarm().map_or(f64::INFINITY, |(left, _)| left);
    let length = seconds.min(until_alarm);
    kept(|kept| kept.slept += length);
    // A loop of empty sleeps must move time too.
    pass(if length > 0.0 { Request::Sleep(length) } else { Request::Tick });
    (length < seconds).then(|| {
        // The sum of the date and the length may have been rounded down.
        kept(|kept| kept.alarm.iter_mut().for_each(|alarm| alarm.0 = alarm.0.min(request::now())));
        seconds - length
    })
}

/// The seconds until the alarm of the running process rings, and its interval.
pub fn alarm() -> Option<(f64, f64)> {
    kept(|kept| kept.alarm).map(|(date, interval)| ((date - request::now()).max(0.0), interval))
}

/// Has `SIGALRM` raised at the end of the first call that ends after `delay`. 0 stops the alarm.
pub fn set_alarm(delay: f64, interval: f64) {
    ANY_ALARM.set(true);
    kept(|kept| kept.alarm = (delay > 0.0).then(|| (request::now() + delay, interval)));
}

#[inline]
pub(crate) fn ring_if_due() {
    if ANY_ALARM.get() {
        check_alarm();
    }
}

#[cold]
fn check_alarm() {
    let now = published();
    let Some((date, interval)) = kept(|kept| kept.alarm.take_if(|(date, _)| *date <= now)) else {
        return;
    };
    if interval > 0.0 {
        let next = date + interval * (((now - date) / interval).floor() + 1.0);
        kept(|kept| kept.alarm = Some((next, interval)));
    }
    // SAFETY: runs the program's handler, on its own stack and in its own context.
    unsafe { libc::raise(libc::SIGALRM) };
}
