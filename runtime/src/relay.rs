//! Signals from outside, such as Ctrl-C, for a program that handles them.
//!
//! Linux would run the handler of whichever process is in place, even in the middle of a switch.
//! So a relay stands in for it, and each process takes the signal in its turn, as under `mpirun`.

use crate::call::{self, Context};
use crate::solo::Solo;
use crate::{process, signal};
use sim_core::kernel::ProcessId;
use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

const RELAYED: [c_int; 6] =
    [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGUSR1, libc::SIGUSR2];

/// The handler and the flags that the running process has asked for.
static WANTED: [[AtomicU64; 2]; RELAYED.len()] =
    [const { [const { AtomicU64::new(0) }; 2] }; RELAYED.len()];
/// How many times each has come, and how many of those each process has taken.
static ARRIVED: [AtomicU64; RELAYED.len()] = [const { AtomicU64::new(0) }; RELAYED.len()];
static TAKEN: Solo<BTreeMap<(ProcessId, c_int), u64>> = Solo::new(BTreeMap::new());
static ANY_ARRIVED: AtomicBool = AtomicBool::new(false);

fn index(signal: c_int) -> Option<usize> {
    RELAYED.iter().position(|&relayed| relayed == signal)
}

pub fn wanted(signal: c_int) -> [u64; 2] {
    index(signal).map_or([0; 2], |index| WANTED[index].each_ref().map(|word| word.load(Relaxed)))
}

pub(crate) fn set_wanted(signal: c_int, words: [u64; 2]) {
    if let Some(index) = index(signal) {
        WANTED[index].iter().zip(words).for_each(|(to, word)| to.store(word, Relaxed));
    }
}

/// What to install in place of the program's `action`.
pub fn stand_in(signal: c_int, action: libc::sigaction) -> libc::sigaction {
    if index(signal).is_none() || action.sa_sigaction == libc::SIG_IGN {
        return action;
    }
    set_wanted(signal, [action.sa_sigaction as u64, action.sa_flags as u64]);
    let sa_flags = action.sa_flags & !libc::SA_RESETHAND | libc::SA_SIGINFO;
    libc::sigaction { sa_sigaction: relay as *const () as usize, sa_flags, ..action }
}

/// Turns an installed action back into the program's own.
pub fn unmask(action: &mut libc::sigaction, [handler, flags]: [u64; 2]) {
    if action.sa_sigaction == relay as *const () as usize {
        (action.sa_sigaction, action.sa_flags) = (handler as usize, flags as c_int);
    }
}

extern "C" fn relay(signal: c_int, info: &libc::siginfo_t, machine: *mut c_void) {
    type Handler = extern "C" fn(c_int, &libc::siginfo_t, *mut c_void);
    if call::context() != Context::Native && signal::is_from_outside(info) {
        let before = index(signal).map_or(0, |index| ARRIVED[index].fetch_add(1, Relaxed));
        // As under `mpirun`, a second Ctrl-C ends the run whatever the program wants.
        if signal == libc::SIGINT && before > 0 {
            return signal::interrupt(signal);
        }
        ANY_ARRIVED.store(true, Relaxed);
        if call::context() == Context::Process {
            pass_on();
        }
        return;
    }
    let [handler, flags] = wanted(signal);
    // SAFETY: it is the program's handler, which ignores the arguments that it does not declare.
    unsafe {
        if flags as c_int & libc::SA_RESETHAND != 0 {
            libc::signal(signal, libc::SIG_DFL);
        }
        std::mem::transmute::<usize, Handler>(handler as usize)(signal, info, machine);
    }
}

/// Raises in the running process the signals that it has not taken yet.
#[inline]
pub(crate) fn pass_on() {
    if ANY_ARRIVED.load(Relaxed) {
        RELAYED.into_iter().zip(&ARRIVED).for_each(|(signal, count)| take(signal, count));
    }
}

#[cold]
fn take(signal: c_int, count: &AtomicU64) {
    let count = count.load(Relaxed);
    let is_owed = |taken: &mut BTreeMap<_, _>| {
        taken.insert((process::current(), signal), count) != Some(count)
    };
    if count > 0 && TAKEN.try_borrow_mut().is_some_and(|mut taken| is_owed(&mut taken)) {
        // SAFETY: runs the program's handler, on its own stack and in its own context.
        unsafe { libc::raise(signal) };
    }
}
