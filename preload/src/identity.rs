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
        real(if Some(pid) == own_pid() { 0 } else { pid }, len, set)
    };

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
