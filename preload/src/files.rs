//! Calls that name a file. They mostly differ under the model checker, whose executions must all
//! find the same files, and leave the user's as they were.

use crate::hook::{self, is_simulated};
use crate::identity::through_proc;
use crate::streams::will_replace_stream;
use libc::{AT_FDCWD, FILE, mode_t};
use runtime::check::files;
use runtime::memory::Address;
use std::ffi::{OsString, c_int};
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

/// The one name of the file, if the checker must see this call.
#[inline]
fn shadowed(folder: c_int, path: Address) -> Option<PathBuf> {
    let is_wanted = files::are_watched() && is_simulated() && !path.is_null();
    is_wanted.then(|| files::resolve(folder, OsString::from_vec(path.read_string()).as_ref()))?
}

fn status(result: io::Result<()>) -> c_int {
    result.map_or_else(hook::io_error, |()| 0)
}

/// Calls `real` with the path to open, and with whether that is a stand-in.
#[inline]
fn redirect<R>(
    folder: c_int,
    path: Address,
    flags: c_int,
    failed: R,
    real: impl FnOnce(Address, bool) -> R,
) -> R {
    match shadowed(folder, path).map(|path| files::open(path, flags)) {
        None | Some(Ok(None)) => through_proc(path, |path| real(path, false)),
        Some(Ok(Some(stand_in))) => real(Address(stand_in.as_ptr().addr()), true),
        Some(Err(error)) => {
            hook::io_error::<c_int>(error);
            failed
        }
    }
}

fn open_with(
    folder: c_int,
    path: Address,
    flags: c_int,
    real: impl FnOnce(Address, c_int) -> c_int,
) -> c_int {
    redirect(folder, path, flags, -1, |path, is_stand_in| {
        real(path, if is_stand_in { flags & !(libc::O_EXCL | libc::O_NOFOLLOW) } else { flags })
    })
}

fn fopen_with(
    path: Address,
    mode: Address,
    real: impl FnOnce(Address, Address) -> *mut FILE,
) -> *mut FILE {
    if !files::are_watched() {
        return through_proc(path, |path| real(path, mode));
    }
    let mut letters = mode.read_string();
    let flag = |letter: &u8| match letter {
        b'w' => libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC,
        b'a' => libc::O_WRONLY | libc::O_CREAT,
        b'+' => libc::O_WRONLY,
        b'x' => libc::O_EXCL,
        _ => 0,
    };
    let flags = letters
        .iter()
        .take_while(|&&letter| letter != b',')
        .map(flag)
        .fold(0, |all, one| all | one);
    letters.retain(|&letter| letter != b'x');
    letters.push(0);
    redirect(AT_FDCWD, path, flags, std::ptr::null_mut(), |path, is_stand_in| {
        real(path, if is_stand_in { Address::of(&mut letters) } else { mode })
    })
}

fn remove_with(folder: c_int, path: Address, real: impl FnOnce() -> c_int) -> c_int {
    shadowed(folder, path).and_then(files::remove).map_or_else(real, status)
}

/// `fd` is that of a new file, whose name libc has put in `template`.
fn temporary(template: Address, fd: c_int) -> c_int {
    shadowed(AT_FDCWD, template).filter(|_| fd >= 0).into_iter().for_each(files::adopt);
    fd
}

twins! {
    fn open / open64(path: Address, flags: c_int, mode: mode_t) -> c_int = |real| {
        open_with(AT_FDCWD, path, flags, |path, flags| real(path, flags, mode))
    };
    fn __open_2 / __open64_2(path: Address, flags: c_int) -> c_int = |real| open_with(AT_FDCWD, path, flags, real);
    fn openat / openat64(folder: c_int, path: Address, flags: c_int, mode: mode_t) -> c_int = |real| {
        open_with(folder, path, flags, |path, flags| real(folder, path, flags, mode))
    };
    fn creat / creat64(path: Address, mode: mode_t) -> c_int = |real| {
        open_with(AT_FDCWD, path, libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC, |path, _| real(path, mode))
    };
    fn truncate / truncate64(path: Address, len: i64) -> c_int = |real| {
        open_with(AT_FDCWD, path, libc::O_WRONLY, |path, _| real(path, len))
    };
    fn stat / stat64(path: Address, found: Address) -> c_int = |real| {
        open_with(AT_FDCWD, path, libc::O_PATH, |path, _| real(path, found))
    };
    fn lstat / lstat64(path: Address, found: Address) -> c_int = |real| {
        redirect(AT_FDCWD, path, libc::O_PATH, -1, |path, is_stand_in| {
            // SAFETY: the program vouches for `found`. A stand-in is itself named by a link.
            if is_stand_in { unsafe { libc::fstatat(AT_FDCWD, path.0 as _, found.0 as _, 0) } } else { real(path, found) }
        })
    };
    fn mkstemp / mkstemp64(template: Address) -> c_int = |real| temporary(template, real(template));
    fn mkostemp / mkostemp64(template: Address, flags: c_int) -> c_int = |real| temporary(template, real(template, flags));
    fn mkstemps / mkstemps64(template: Address, suffix: c_int) -> c_int = |real| temporary(template, real(template, suffix));
    fn access / euidaccess(path: Address, mode: c_int) -> c_int = |real| {
        open_with(AT_FDCWD, path, libc::O_PATH, |path, _| real(path, mode))
    };
    fn fopen / fopen64(path: Address, mode: Address) -> *mut FILE = |real| fopen_with(path, mode, real);
    fn freopen / freopen64(path: Address, mode: Address, stream: *mut FILE) -> *mut FILE = |real| {
        will_replace_stream(stream);
        fopen_with(path, mode, |path, mode| real(path, mode, stream))
    };
}

hooks! {
    fn unlink(path: Address) -> c_int = |real| remove_with(AT_FDCWD, path, || real(path));
    fn remove(path: Address) -> c_int = |real| remove_with(AT_FDCWD, path, || real(path));
    fn rmdir(path: Address) -> c_int = |real| remove_with(AT_FDCWD, path, || real(path));
    fn unlinkat(folder: c_int, path: Address, flags: c_int) -> c_int = |real| {
        remove_with(folder, path, || real(folder, path, flags))
    };

    fn rename(from: Address, to: Address) -> c_int = |real| {
        let paths = shadowed(AT_FDCWD, from).zip(shadowed(AT_FDCWD, to));
        paths.and_then(|(from, to)| files::rename(from, to)).map_or_else(|| real(from, to), status)
    };

    fn chmod(path: Address, mode: mode_t) -> c_int = |real| {
        open_with(AT_FDCWD, path, libc::O_WRONLY, |path, _| real(path, mode))
    };

    fn mkdtemp(template: Address) -> Address = |real| {
        let made = real(template);
        shadowed(AT_FDCWD, made).into_iter().for_each(files::adopt);
        made
    };

    fn mkdir(path: Address, mode: mode_t) -> c_int = |real| {
        shadowed(AT_FDCWD, path).and_then(files::make_folder).map_or_else(|| real(path, mode), status)
    };
}
