//! Who and where a process is: its number, its host, its directory and its umask.

use crate::hook::{self, is_simulated};
use libc::pid_t;
use runtime::attributes::{self, Attribute};
use runtime::memory::Address;
use runtime::process;
use std::ffi::{c_char, c_int};

/// Above any that Linux gives, so that no call can take a simulated process for a real one.
const FIRST_PID: pid_t = 5_000_000;

fn own_pid() -> Option<pid_t> {
    is_simulated().then(|| FIRST_PID + process::current().0 as pid_t)
}

/// What to tell Linux for `pid`: to most calls, 0 means the caller.
fn for_linux(pid: pid_t) -> pid_t {
    if Some(pid) == own_pid() { 0 } else { pid }
}

/// Calls `open` on `path`, or on the same under `/proc/self` if it is under the caller's own number.
pub fn through_proc<R>(path: Address, open: impl FnOnce(Address) -> R) -> R {
    let rewritten = own_pid().filter(|_| !path.is_null()).and_then(|pid| {
        let whole = path.read_string();
        let rest = whole.strip_prefix(b"/proc/")?.strip_prefix(format!("{pid}/").as_bytes())?;
        Some([b"/proc/self/", rest, b"\0"].concat())
    });
    match rewritten {
        Some(mut path) => open(Address::of(&mut path)),
        None => open(path),
    }
}

fn host_name() -> Option<Vec<u8>> {
    let mut name = is_simulated().then(process::host_name)?.into_bytes();
    name.push(0);
    Some(name)
}

pub fn will_change(attribute: Attribute) {
    if is_simulated() {
        attributes::will_change(attribute);
    }
}

fn copy_host_name(buffer: Address, len: usize) -> Option<c_int> {
    let name = host_name()?;
    buffer.write_bytes(&name[..name.len().min(len)]);
    Some(if name.len() > len { hook::error(libc::ENAMETOOLONG) } else { 0 })
}

hooks! {
    fn getpid() -> pid_t = |real| own_pid().unwrap_or_else(real);

    fn kill(pid: pid_t, signal: c_int) -> c_int = |real| {
        if Some(pid) == own_pid() {
            // SAFETY: runs the program's own handler.
            return unsafe { libc::raise(signal) };
        }
        if is_simulated() && (FIRST_PID..FIRST_PID + process::count() as pid_t).contains(&pid) {
            if signal != 0 {
                hook::refuse("a signal to another rank", "send it a message instead");
            }
            return 0;
        }
        real(pid, signal)
    };

    fn sched_getaffinity(pid: pid_t, len: usize, set: usize) -> c_int = |real| {
        real(for_linux(pid), len, set)
    };

    fn getpgid(pid: pid_t) -> pid_t = |real| real(for_linux(pid));
    fn getsid(pid: pid_t) -> pid_t = |real| real(for_linux(pid));
    fn prlimit(pid: pid_t, which: c_int, new: usize, old: usize) -> c_int = |real| real(for_linux(pid), which, new, old);
    fn prlimit64(pid: pid_t, which: c_int, new: usize, old: usize) -> c_int = |real| real(for_linux(pid), which, new, old);

    fn opendir(path: Address) -> usize = |real| through_proc(path, real);
    fn readlink(path: Address, buffer: Address, len: usize) -> isize = |real| through_proc(path, |path| real(path, buffer, len));

    /// Where the simulator runs is not for one rank to choose, and has no effect on its times.
    fn sched_setaffinity(pid: pid_t, len: usize, set: usize) -> c_int = |real| {
        if own_pid().is_some_and(|own| pid == own || pid == 0) { 0 } else { real(pid, len, set) }
    };

    fn gethostname(buffer: Address, len: usize) -> c_int = |real| {
        copy_host_name(buffer, len).unwrap_or_else(|| real(buffer, len))
    };

    fn __gethostname_chk(buffer: Address, len: usize, room: usize) -> c_int = |real| {
        (len <= room).then(|| copy_host_name(buffer, len)).flatten().unwrap_or_else(|| real(buffer, len, room))
    };

    fn uname(system: Option<&mut libc::utsname>) -> c_int = |real| {
        let Some(system) = system else { return real(None) };
        let result = real(Some(&mut *system));
        if let Some(name) = host_name() {
            system.nodename.fill(0);
            let room = system.nodename.len() - 1;
            system.nodename[..room].iter_mut().zip(name).for_each(|(to, from)| *to = from as c_char);
        }
        result
    };

    fn chdir(path: Address) -> c_int = |real| {
        will_change(Attribute::Directory);
        real(path)
    };

    fn fchdir(fd: c_int) -> c_int = |real| {
        will_change(Attribute::Directory);
        real(fd)
    };

    fn umask(mask: libc::mode_t) -> libc::mode_t = |real| {
        will_change(Attribute::Umask);
        real(mask)
    };
}
