//! Signal handlers and masks, which each process has its own of.

use crate::hook::is_simulated;
use crate::identity::will_change;
use libc::{sighandler_t, sigset_t};
use runtime::attributes::Attribute;
use runtime::{on_simulator_thread, signal, threads};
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
    if on_simulator_thread() {
        will_change(Attribute::BlockedSignals);
    }
    Some(set)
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
        let default = signal::default_action(number);
        // SAFETY: the program vouches for the pointer.
        let new = unsafe { new.as_ref() }.map(|&(mut new)| {
            will_change(Attribute::Action(number));
            // After a stack overflow, a handler can only run on the other stack.
            new.sa_flags |= if number == libc::SIGSEGV { libc::SA_ONSTACK } else { 0 };
            default.filter(|_| new.sa_sigaction == libc::SIG_DFL).unwrap_or(new)
        });
        let result = real(number, pointer(&new), old);
        // SAFETY: the program vouches for the pointer.
        if let Some(old) = unsafe { old.as_mut() }
            && default.is_some_and(|default| default.sa_sigaction == old.sa_sigaction)
        {
            *old = blank();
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

    fn sigprocmask(how: c_int, set: *const sigset_t, old: *mut sigset_t) -> c_int = |real| {
        real(how, pointer(&parkable(set)), old)
    };

    fn pthread_sigmask(how: c_int, set: *const sigset_t, old: *mut sigset_t) -> c_int = |real| {
        real(how, pointer(&parkable(set)), old)
    };
}
