//! The real processes that a simulated one starts. To Linux they all have one parent.

use crate::hook::{self, is_simulated};
use crate::streams::with_own_input;
use libc::{WNOHANG, pid_t};
use runtime::{process, threads};
use std::collections::BTreeSet;
use std::ffi::c_int;
use std::sync::Mutex;

/// The number of each parent, with a child that it may still wait for.
static CHILDREN: Mutex<BTreeSet<(u32, pid_t)>> = Mutex::new(BTreeSet::new());

fn children<R>(act: impl FnOnce(&mut BTreeSet<(u32, pid_t)>, u32) -> R) -> R {
    threads::locked(&CHILDREN, |all| act(all, process::current().0))
}

fn adopt(child: pid_t) -> pid_t {
    if child > 0 && is_simulated() {
        children(|all, me| all.insert((me, child)));
    }
    child
}

fn spawn(result: Option<&mut pid_t>, real: impl FnOnce(Option<&mut pid_t>) -> c_int) -> c_int {
    let mut child = 0;
    let error = with_own_input(|| real(Some(&mut child)));
    result.into_iter().filter(|_| error == 0).for_each(|result| *result = child);
    adopt(child);
    error
}

/// Waits for any child of the running process. Linux cannot, so each is asked in turn.
fn wait_for_any(flags: c_int, wait: impl Fn(pid_t, c_int) -> pid_t) -> pid_t {
    loop {
        let own: Vec<_> = children(|all, me| all.range((me, 0)..(me + 1, 0)).copied().collect());
        let mut is_any_left = false;
        for &(me, child) in &own {
            match wait(child, flags | WNOHANG) {
                0 => is_any_left = true,
                -1 => drop(children(|all, _| all.remove(&(me, child)))),
                child => return child,
            }
        }
        if !is_any_left {
            return hook::error(libc::ECHILD);
        }
        if flags & WNOHANG != 0 {
            return 0;
        }
        let moment = libc::timespec { tv_sec: 0, tv_nsec: 1_000_000 };
        // SAFETY: only reads the duration. libc's own function is hooked.
        unsafe { libc::syscall(libc::SYS_nanosleep, &raw const moment, 0_usize) };
    }
}

hooks! {
    fn fork() -> pid_t = |real| adopt(with_own_input(real));

    /// A child of `vfork` would run the hooks on its parent's memory.
    fn vfork() -> pid_t = |_| {
        // SAFETY: `fork` may always stand for `vfork`.
        unsafe { fork() }
    };

    fn posix_spawn(child: Option<&mut pid_t>, path: usize, actions: usize, attributes: usize, arguments: usize, environment: usize) -> c_int = |real| {
        spawn(child, |child| real(child, path, actions, attributes, arguments, environment))
    };

    fn posix_spawnp(child: Option<&mut pid_t>, name: usize, actions: usize, attributes: usize, arguments: usize, environment: usize) -> c_int = |real| {
        spawn(child, |child| real(child, name, actions, attributes, arguments, environment))
    };

    fn system(command: usize) -> c_int = |real| with_own_input(|| real(command));

    fn popen(command: usize, mode: usize) -> usize = |real| with_own_input(|| real(command, mode));

    fn wait4(child: pid_t, status: usize, flags: c_int, usage: usize) -> pid_t = |real| {
        let wait = |child, flags| real(child, status, flags, usage);
        if matches!(child, -1 | 0) && is_simulated() { wait_for_any(flags, wait) } else { wait(child, flags) }
    };

    fn wait3(status: usize, flags: c_int, usage: usize) -> pid_t = |_| {
        // SAFETY: the program vouches for the arguments.
        unsafe { wait4(-1, status, flags, usage) }
    };

    fn waitpid(child: pid_t, status: usize, flags: c_int) -> pid_t = |_| {
        // SAFETY: the program vouches for the arguments.
        unsafe { wait4(child, status, flags, 0) }
    };

    fn wait(status: usize) -> pid_t = |_| {
        // SAFETY: the program vouches for the arguments.
        unsafe { wait4(-1, status, 0, 0) }
    };
}
