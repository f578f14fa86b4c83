//! Signals that would end the real process, turned into failures.

use crate::call::{self, Context};
use crate::failure::{self, Failure};
use crate::memory::pages;
use crate::stack::Stacks;
use crate::{arch, process};
use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

const FATAL: [(c_int, &str); 16] = [
    (libc::SIGSEGV, "SIGSEGV (segmentation fault)"),
    (libc::SIGBUS, "SIGBUS (bus error)"),
    (libc::SIGFPE, "SIGFPE (arithmetic error)"),
    (libc::SIGILL, "SIGILL (illegal instruction)"),
    (libc::SIGABRT, "SIGABRT (abort)"),
    (libc::SIGTRAP, "SIGTRAP"),
    (libc::SIGSYS, "SIGSYS"),
    (libc::SIGALRM, "SIGALRM (alarm clock)"),
    (libc::SIGUSR1, "SIGUSR1"),
    (libc::SIGUSR2, "SIGUSR2"),
    (libc::SIGINT, "SIGINT"),
    (libc::SIGQUIT, "SIGQUIT"),
    (libc::SIGTERM, "SIGTERM"),
    (libc::SIGHUP, "SIGHUP"),
    (libc::SIGXCPU, "SIGXCPU (out of CPU time)"),
    (libc::SIGXFSZ, "SIGXFSZ (a file is larger than `ulimit -f`)"),
];

pub(crate) static STACKS: OnceLock<Stacks> = OnceLock::new();
/// A signal from outside that came in the middle of the simulator's own work.
static INTERRUPTION: AtomicI32 = AtomicI32::new(0);

pub(crate) fn name(signal: c_int) -> &'static str {
    FATAL.iter().find(|fatal| fatal.0 == signal).map_or("a signal", |fatal| fatal.1)
}

/// What stands for `SIG_DFL`, if the default action of `signal` is to end the process.
pub fn default_action(signal: c_int) -> Option<libc::sigaction> {
    FATAL.iter().any(|fatal| fatal.0 == signal).then(|| {
        // SAFETY: all zeroes is an action with an empty mask.
        let blank: libc::sigaction = unsafe { std::mem::zeroed() };
        let sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER | libc::SA_RESTART;
        libc::sigaction { sa_sigaction: on_fatal_signal as *const () as usize, sa_flags, ..blank }
    })
}

pub(crate) fn set_up(stacks: Stacks) {
    const DEPTH: usize = 1 << 20;
    STACKS.get_or_init(|| stacks);
    // SAFETY: the stack is mapped for good, and the actions are valid.
    unsafe {
        if let Ok(start) = pages::reserve(DEPTH, pages::READ_WRITE) {
            let stack = libc::stack_t { ss_sp: start as _, ss_flags: 0, ss_size: DEPTH };
            libc::sigaltstack(&raw const stack, std::ptr::null_mut());
        }
        for (signal, _) in FATAL {
            let mut before: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &raw mut before);
            if let Some(action) =
                default_action(signal).filter(|_| before.sa_sigaction == libc::SIG_DFL)
            {
                libc::sigaction(signal, &raw const action, std::ptr::null_mut());
            }
        }
    }
}

#[inline]
pub(crate) fn act_on_interruption() {
    if let Some(signal) = interruption() {
        failure::fail(Failure::Interrupted(signal));
    }
}

#[inline]
pub(crate) fn interruption() -> Option<c_int> {
    Some(INTERRUPTION.load(Relaxed)).filter(|&signal| signal != 0)
}

/// Whether the terminal, Linux or another real process has sent the signal.
pub(crate) fn is_from_outside(info: &libc::siginfo_t) -> bool {
    // SAFETY: these codes come with a sender. libc's own `getpid` is hooked.
    info.si_code > 0 || unsafe { i64::from(info.si_pid()) != libc::syscall(libc::SYS_getpid) }
}

/// Ends the run, as soon as the simulator is between two steps.
pub(crate) fn interrupt(signal: c_int) {
    if call::context() != Context::Simulator || INTERRUPTION.swap(signal, Relaxed) != 0 {
        failure::fail(Failure::Interrupted(signal));
    }
}

extern "C" fn on_fatal_signal(signal: c_int, info: &libc::siginfo_t, machine: *mut c_void) {
    let context = call::context();
    // SAFETY: Linux passes these to a handler with `SA_SIGINFO`; each field is only used with the
    // codes that set it.
    let (address, (_, stack_pointer)) = unsafe {
        if context == Context::Native {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
        (info.si_addr() as usize, arch::interrupted_at(&*machine.cast()))
    };
    let can_be_fault = FATAL[..7].iter().any(|fatal| fatal.0 == signal);
    let is_fault = can_be_fault && info.si_code > 0;
    if !is_fault && is_from_outside(info) {
        return interrupt(signal);
    }

    let mut cause = format!("killed by {}", name(signal));
    if is_fault && matches!(signal, libc::SIGSEGV | libc::SIGBUS) {
        cause += &format!(" at address {address:#x}");
        if let Some(stacks) = STACKS.get().filter(|_| crate::on_simulator_thread()) {
            let guard = stacks.guard(process::current());
            if guard.contains(&address) || guard.contains(&stack_pointer) {
                let depth = stacks.depth() >> 10;
                cause = format!(
                    "stack overflow: its {depth} KiB are used up; if the recursion is meant, give \
                     it more, as with --cfg=contexts/stack-size:{}",
                    depth * 8
                );
            } else if context == Context::Simulator {
                cause += &format!(" in {}; check its pointers and counts", call::site().name);
            }
        }
    }
    failure::fail(Failure::Crash { signal, cause })
}
