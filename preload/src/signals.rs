//! Signal handlers and masks, which each process has its own of.

use crate::clocks::from_timespec;
use crate::hook::{self, is_simulated};
use crate::identity::will_change;
use libc::{sighandler_t, sigset_t};
use runtime::attributes::Attribute;
use runtime::{clock, on_simulator_thread, relay, signal, threads};
use std::ffi::c_int;

fn blank() -> libc::sigaction {
    // SAFETY: all zeroes is the default action, with an empty mask.
    unsafe { std::mem::zeroed() }
}

/// Installs a handler the old way, through the hook on `sigaction`.
fn install(number: c_int, handler: sighandler_t, sa_flags: c_int) -> sighandler_t {
    let (new, mut old) = (libc::sigaction { sa_sigaction: handler, sa_flags, ..blank() }, blank());
    // SAFETY: both actions are valid.
    if unsafe { sigaction(number, &raw const new, &raw mut old) } == 0 {
        old.sa_sigaction
    } else {
        libc::SIG_ERR
    }
}

/// The mask to use in place of `set`. Only the main thread's mask needs swapping.
fn parkable(set: *const sigset_t) -> Option<sigset_t> {
    // SAFETY: the program vouches for the pointer.
    let mut set = *unsafe { set.as_ref() }?;
    if is_simulated() {
        // SAFETY: the set is a valid one.
        unsafe { libc::sigdelset(&raw mut set, threads::PARK) };
    }
    will_mask();
    Some(set)
}

/// Besides the calls that say so, a handler changes the mask, as it starts and as it returns.
fn will_mask() {
    if on_simulator_thread() {
        will_change(Attribute::BlockedSignals);
    }
}

fn has_alarm(set: &sigset_t) -> bool {
    // SAFETY: the set is a valid one.
    unsafe { libc::sigismember(set, libc::SIGALRM) == 1 }
}

/// Comes before a real wait for the blocked signals of `set`. If only the alarm can end that wait,
/// sleeps until it rings, or for `longest` seconds. Says whether it did.
fn await_alarm(name: &'static str, set: &sigset_t, longest: f64) -> bool {
    let Some(_call) = hook::enter(name) else { return false };
    let mut pending = blank().sa_mask;
    // SAFETY: both sets are valid ones.
    let is_pending = unsafe {
        libc::sigpending(&raw mut pending);
        (1..=64).any(|number| {
            libc::sigismember(set, number) + libc::sigismember(&raw const pending, number) == 2
        })
    };
    let must_sleep = !is_pending && has_alarm(set) && clock::alarm().is_some();
    if must_sleep {
        clock::sleep(longest);
    }
    must_sleep
}

fn pointer<T>(value: &Option<T>) -> *const T {
    value.as_ref().map_or(std::ptr::null(), std::ptr::from_ref)
}

hooks! {
    /// The simulator's handler for a fatal signal passes for the default action.
    fn sigaction(number: c_int, new: *const libc::sigaction, old: *mut libc::sigaction) -> c_int = |real| {
        if !is_simulated() || !(1..=64).contains(&number) {
            return real(number, new, old);
        }
        let (default, before) = (signal::default_action(number), relay::wanted(number));
        // SAFETY: the program vouches for the pointer.
        let new = unsafe { new.as_ref() }.map(|&(mut new)| {
            will_change(Attribute::Action(number));
            will_mask();
            // After a stack overflow, a handler can only run on the other stack.
            new.sa_flags |= if number == libc::SIGSEGV { libc::SA_ONSTACK } else { 0 };
            default.filter(|_| new.sa_sigaction == libc::SIG_DFL).unwrap_or_else(|| relay::stand_in(number, new))
        });
        let result = real(number, pointer(&new), old);
        // SAFETY: the program vouches for the pointer.
        if let Some(old) = unsafe { old.as_mut() } {
            relay::unmask(old, before);
            if default.is_some_and(|default| default.sa_sigaction == old.sa_sigaction) {
                *old = blank();
            }
        }
        result
    };

    fn signal(number: c_int, handler: sighandler_t) -> sighandler_t = |_| {
        install(number, handler, libc::SA_RESTART)
    };

    /// What `signal` means in strict ISO C.
    fn __sysv_signal(number: c_int, handler: sighandler_t) -> sighandler_t = |_| {
        install(number, handler, libc::SA_RESETHAND | libc::SA_NODEFER)
    };

    fn raise(number: c_int) -> c_int = |real| {
        will_mask();
        let result = real(number);
        will_mask();
        result
    };

    fn sigaltstack(new: usize, old: usize) -> c_int = |real| {
        if new != 0 && on_simulator_thread() {
            will_change(Attribute::SignalStack);
        }
        real(new, old)
    };

    fn sigsuspend(mask: &sigset_t) -> c_int = |real| {
        let (mut awaited, mut before) = (blank().sa_mask, blank().sa_mask);
        // SAFETY: all the sets are valid ones.
        unsafe {
            for number in (1..32).filter(|&number| libc::sigismember(mask, number) == 0) {
                libc::sigaddset(&raw mut awaited, number);
            }
            pthread_sigmask(libc::SIG_BLOCK, &raw const awaited, &raw mut before);
            await_alarm("sigsuspend", &awaited, f64::MAX);
            let result = real(mask);
            pthread_sigmask(libc::SIG_SETMASK, &raw const before, std::ptr::null_mut());
            result
        }
    };

    fn sigwait(set: &sigset_t, number: usize) -> c_int = |real| {
        await_alarm("sigwait", set, f64::MAX);
        real(set, number)
    };

    fn sigwaitinfo(set: &sigset_t, info: usize) -> c_int = |real| {
        await_alarm("sigwaitinfo", set, f64::MAX);
        real(set, info)
    };

    fn sigtimedwait(set: &sigset_t, info: usize, timeout: Option<&libc::timespec>) -> c_int = |real| {
        let longest = timeout.map_or(Some(f64::MAX), from_timespec);
        let has_slept = longest.is_some_and(|longest| await_alarm("sigtimedwait", set, longest));
        real(set, info, if has_slept { Some(&libc::timespec { tv_sec: 0, tv_nsec: 0 }) } else { timeout })
    };

    fn sigprocmask(how: c_int, set: *const sigset_t, old: *mut sigset_t) -> c_int = |real| {
        real(how, pointer(&parkable(set)), old)
    };

    fn pthread_sigmask(how: c_int, set: *const sigset_t, old: *mut sigset_t) -> c_int = |real| {
        real(how, pointer(&parkable(set)), old)
    };
}
