//! The standard streams: output goes through the simulator's lines, and rank 0 alone has input.

use crate::hook::{self, is_simulated};
use crate::identity::will_change;
use libc::FILE;
use runtime::arch::PAGE;
use runtime::attributes::{self, Attribute};
use runtime::memory::Address;
use runtime::output::{self, Stream};
use runtime::process;
use std::ffi::{CStr, c_int};

unsafe extern "C" {
    static stdout: *mut FILE;
    fn fileno_unlocked(stream: *mut FILE) -> c_int;
    fn _IO_file_read(stream: *mut FILE, buffer: Address, len: usize) -> isize;
    fn _IO_file_write(stream: *mut FILE, buffer: Address, len: usize) -> isize;
    fn _IO_file_close(stream: *mut FILE) -> c_int;
}

/// stdio makes its system calls without passing through any hook, but it does go through a table
/// of methods, whose layout is part of glibc's ABI.
pub fn set_up() {
    const METHODS: usize = 21;
    let replacements = [
        (_IO_file_read as *const (), read_stream as *const ()),
        (_IO_file_write as *const (), write_stream as *const ()),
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
        match buffer.span(len).with_bytes(|bytes| output::write(stream, bytes)) {
            Ok(()) => len as isize,
            Err(error) => hook::error(error.raw_os_error().unwrap_or(libc::EIO)),
        }
    })
}

/// Whether the caller must find its input empty.
#[inline]
fn has_no_input(fd: c_int) -> bool {
    if fd != 0 || !attributes::is_standard(fd) || !is_simulated() {
        return false;
    }
    let is_reader = process::current().0 == 0;
    if is_reader {
        output::show_prompt();
    }
    !is_reader
}

fn will_replace(fd: c_int) {
    if (0..3).contains(&fd) {
        will_change(Attribute::Stream(fd));
    }
}

extern "C" fn read_stream(stream: *mut FILE, buffer: Address, len: usize) -> isize {
    // SAFETY: the method that this one stands for.
    if has_no_input(descriptor(stream)) { 0 } else { unsafe { _IO_file_read(stream, buffer, len) } }
}

extern "C" fn write_stream(stream: *mut FILE, buffer: Address, len: usize) -> isize {
    // SAFETY: the method that this one stands for. It also marks the stream after an error.
    let real = || unsafe { _IO_file_write(stream, buffer, len) };
    divert(descriptor(stream), buffer, len).filter(|&written| written >= 0).unwrap_or_else(real)
}

extern "C" fn close_stream(stream: *mut FILE) -> c_int {
    will_replace(descriptor(stream));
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
        if has_no_input(fd) { 0 } else { real(fd, buffer, len) }
    };

    fn __read_chk(fd: c_int, buffer: Address, len: usize, room: usize) -> isize = |real| {
        if has_no_input(fd) { 0 } else { real(fd, buffer, len, room) }
    };

    fn readv(fd: c_int, parts: Address, count: c_int) -> isize = |real| {
        if has_no_input(fd) { 0 } else { real(fd, parts, count) }
    };

    fn close(fd: c_int) -> c_int = |real| {
        will_replace(fd);
        real(fd)
    };

    fn dup2(from: c_int, fd: c_int) -> c_int = |real| {
        will_replace(fd);
        real(from, fd)
    };

    fn dup3(from: c_int, fd: c_int, flags: c_int) -> c_int = |real| {
        will_replace(fd);
        real(from, fd, flags)
    };

    fn freopen(path: Address, mode: Address, stream: *mut FILE) -> *mut FILE = |real| {
        will_replace(descriptor(stream));
        real(path, mode, stream)
    };

    fn freopen64(path: Address, mode: Address, stream: *mut FILE) -> *mut FILE = |real| {
        will_replace(descriptor(stream));
        real(path, mode, stream)
    };
}
