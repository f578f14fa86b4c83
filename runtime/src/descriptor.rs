//! Keeps the simulator's own file descriptors out of the program's way.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};

/// Above the numbers that programs choose for themselves, below the usual limit of 1,024.
const FIRST_HIDDEN: RawFd = 900;

/// Another descriptor for the file of `fd`, with a high number if there is one.
pub fn duplicate(fd: RawFd) -> Option<OwnedFd> {
    [FIRST_HIDDEN, 3].into_iter().find_map(|lowest| {
        // SAFETY: `fcntl` checks its descriptor.
        let copy = unsafe { libc::fcntl(fd, libc::F_DUPFD_CLOEXEC, lowest) };
        // SAFETY: nothing else owns the new descriptor.
        (copy >= 0).then(|| unsafe { OwnedFd::from_raw_fd(copy) })
    })
}

pub fn hidden<F: AsRawFd + From<OwnedFd>>(file: F) -> F {
    duplicate(file.as_raw_fd()).map_or(file, F::from)
}
