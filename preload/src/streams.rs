//! The standard streams: output goes through the simulator's lines, and rank 0 alone has input.

use crate::hook::{self, is_simulated};
use crate::identity::will_change;
use libc::FILE;
use runtime::arch::PAGE;
use runtime::attributes::{self, Attribute};
use runtime::check::input;
use runtime::memory::Address;
use runtime::output::{self, Stream};
use runtime::process;
use std::ffi::{CStr, c_int};
use std::fs::File;

unsafe extern "C" {
    static stdout: *mut FILE;
    fn fileno_unlocked(stream: *mut FILE) -> c_int;
    fn _IO_file_read(stream: *mut FILE, buffer: Address, len: usize) -> isize;
    fn _IO_file_write(stream: *mut FILE, buffer: Address, len: usize) -> isize;
    fn _IO_file_seek(stream: *mut FILE, offset: i64, from: c_int) -> i64;
    fn _IO_file_close(stream: *mut FILE) -> c_int;
}

/// stdio makes its system calls without passing through any hook, but it does go through a table
/// of methods, whose layout is part of glibc's ABI.
pub fn set_up() {
    const METHODS: usize = 21;
    let replacements = [
        (_IO_file_read as *const (), read_stream as *const ()),
        (_IO_file_write as *const (), write_stream as *const ()),
        (_IO_file_seek as *const (), seek_stream as *const ()),
        (_IO_file_close as *const (), close_stream as *const ()),
    ];
    // SAFETY: there is no other thread, the tables are made writable, and each method is replaced
    // by one of the same signature.
    unsafe {
        // The lines are gathered anyway, and there a crash cannot lose them.
        libc::setvbuf(stdout, std::ptr::null_mut(), libc::_IONBF, 0);
        for name in [c"_IO_file_jumps", c"_IO_wfile_jumps"].map(CStr::as_ptr) {
            let table = libc::dlsym(libc::RTLD_NEXT, name).cast::<*const ()>();
            let (offset, len) = (table.addr() % PAGE, METHODS * size_of::<usize>());
            if libc::mprotect(
                table.byte_sub(offset).cast(),
                offset + len,
                libc::PROT_READ | libc::PROT_WRITE,
            ) == 0
            {
                for method in std::slice::from_raw_parts_mut(table, METHODS) {
                    *method = replacements
                        .iter()
                        .find(|pair| pair.0 == *method)
                        .map_or(*method, |pair| pair.1);
                }
            }
        }
    }
}

fn descriptor(stream: *mut FILE) -> c_int {
    // SAFETY: the program vouches for its stream.
    unsafe { fileno_unlocked(stream) }
}

/// Takes what a simulated process writes to a standard stream.
#[inline]
fn divert(fd: c_int, buffer: Address, len: usize) -> Option<isize> {
    (fd > 0 && attributes::is_standard(fd) && is_simulated()).then(|| {
        let stream = if fd == 1 { Stream::Out } else { Stream::Error };
        counted(buffer.span(len).with_bytes(|bytes| output::write(stream, bytes)).map(|()| len))
    })
}

/// Answers a read of standard input, unless the real one is to.
#[inline]
fn answer(fd: c_int, buffer: Address, len: usize) -> Option<isize> {
    if fd != 0 || !attributes::is_standard(fd) || !is_simulated() {
        return None;
    }
    if process::current().0 != 0 {
        return Some(0);
    }
    output::show_prompt();
    input::is_shared().then(|| counted(buffer.span(len).with_bytes_mut(input::read)))
}

fn counted(result: std::io::Result<usize>) -> isize {
    result.map_or_else(hook::io_error, |count| count as isize)
}

/// Whether `fd` is the input of rank 0, in the hands of another.
#[inline]
fn is_foreign(fd: c_int) -> bool {
    fd == 0 && attributes::is_standard(fd) && is_simulated() && process::current().0 != 0
}

/// Runs `start`, whose child process must not inherit the input of another rank.
pub fn with_own_input<R>(start: impl FnOnce() -> R) -> R {
    let input = is_foreign(0).then(|| runtime::descriptor::duplicate(0)).flatten();
    let Some((input, empty)) = input.and_then(|input| Some((input, File::open("/dev/null").ok()?)))
    else {
        return start();
    };
    runtime::descriptor::replace(0, &empty);
    let result = start();
    if is_simulated() {
        runtime::descriptor::replace(0, &input);
    }
    result
}

fn duplicate_to(fd: c_int, real: impl FnOnce() -> c_int) -> c_int {
    will_replace(fd);
    let result = real();
    if (1..3).contains(&result) && is_simulated() {
        attributes::was_duplicated(fd);
    }
    result
}

fn will_replace(fd: c_int) {
    if (0..3).contains(&fd) {
        will_change(Attribute::Stream(fd));
    }
}

pub fn will_replace_stream(stream: *mut FILE) {
    will_replace(descriptor(stream));
}

extern "C" fn read_stream(stream: *mut FILE, buffer: Address, len: usize) -> isize {
    // SAFETY: the method that this one stands for.
    let real = || unsafe { _IO_file_read(stream, buffer, len) };
    answer(descriptor(stream), buffer, len).unwrap_or_else(real)
}

extern "C" fn write_stream(stream: *mut FILE, buffer: Address, len: usize) -> isize {
    // SAFETY: the method that this one stands for. It also marks the stream after an error.
    let real = || unsafe { _IO_file_write(stream, buffer, len) };
    divert(descriptor(stream), buffer, len).filter(|&written| written >= 0).unwrap_or_else(real)
}

extern "C" fn seek_stream(stream: *mut FILE, offset: i64, from: c_int) -> i64 {
    // SAFETY: the method that this one stands for.
    if is_foreign(descriptor(stream)) { 0 } else { unsafe { _IO_file_seek(stream, offset, from) } }
}

extern "C" fn close_stream(stream: *mut FILE) -> c_int {
    will_replace_stream(stream);
    // SAFETY: the method that this one stands for.
    unsafe { _IO_file_close(stream) }
}

hooks! {
    fn write(fd: c_int, buffer: Address, len: usize) -> isize = |real| {
        divert(fd, buffer, len).unwrap_or_else(|| real(fd, buffer, len))
    };

    fn writev(fd: c_int, parts: Address, count: c_int) -> isize = |real| {
        if divert(fd, Address::NULL, 0).is_none() {
            return real(fd, parts, count);
        }
        let mut bytes = Vec::new();
        for [start, len] in parts.read_array::<[usize; 2]>(count.max(0) as usize) {
            Address(start).span(len).append_to(&mut bytes);
        }
        divert(fd, Address::of(&mut bytes), bytes.len()).unwrap_or(0)
    };

    fn read(fd: c_int, buffer: Address, len: usize) -> isize = |real| {
        answer(fd, buffer, len).unwrap_or_else(|| real(fd, buffer, len))
    };

    fn __read_chk(fd: c_int, buffer: Address, len: usize, room: usize) -> isize = |real| {
        answer(fd, buffer, len.min(room)).unwrap_or_else(|| real(fd, buffer, len, room))
    };

    fn readv(fd: c_int, parts: Address, count: c_int) -> isize = |real| {
        // A read may be short, so the first part with room is enough.
        let first = parts.read_array::<[usize; 2]>(if fd == 0 { count.max(0) as usize } else { 0 }).find(|part| part[1] > 0);
        first.and_then(|[start, len]| answer(fd, Address(start), len)).unwrap_or_else(|| real(fd, parts, count))
    };

    fn close(fd: c_int) -> c_int = |real| {
        will_replace(fd);
        real(fd)
    };

    fn dup2(from: c_int, fd: c_int) -> c_int = |real| duplicate_to(fd, || real(from, fd));

    fn dup3(from: c_int, fd: c_int, flags: c_int) -> c_int = |real| {
        duplicate_to(fd, || real(from, fd, flags))
    };
}

twins! {
    fn lseek / lseek64(fd: c_int, offset: i64, from: c_int) -> i64 = |real| {
        if is_foreign(fd) { 0 } else { real(fd, offset, from) }
    };
}
