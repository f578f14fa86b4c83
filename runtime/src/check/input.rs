//! Standard input, which every execution of a search reads from its start.
//!
//! Whichever needs more than has been read so far reads it for all, into a file that they share.

use crate::descriptor;
use crate::memory::pages;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The real input; and its copy, after one byte that is 1 once the input has ended.
static FILES: OnceLock<(File, File)> = OnceLock::new();
static POSITION: AtomicU64 = AtomicU64::new(1);

pub(super) fn start() -> io::Result<()> {
    let copy = pages::memory_file(1)?;
    descriptor::duplicate(0).map(|real| FILES.get_or_init(|| (real.into(), copy)));
    Ok(())
}

pub fn is_shared() -> bool {
    FILES.get().is_some()
}

pub fn read(buffer: &mut [u8]) -> io::Result<usize> {
    let Some((real, copy)) = FILES.get() else { return Ok(0) };
    // SAFETY: only takes and gives back a lock, which belongs to this real process.
    let lock = |how| unsafe { libc::lockf(copy.as_raw_fd(), how, 0) };
    let (position, mut has_ended) = (POSITION.load(Relaxed), [0]);
    let mut fetch = || {
        copy.read_exact_at(&mut has_ended, 0)?;
        if has_ended == [0] && copy.metadata()?.len() <= position && !buffer.is_empty() {
            match (&*real).read(buffer)? {
                0 => copy.write_all_at(&[1], 0)?,
                count => copy.write_all_at(&buffer[..count], position)?,
            }
        }
        copy.read_at(buffer, position)
    };
    lock(libc::F_LOCK);
    let count = fetch();
    lock(libc::F_ULOCK);
    count.inspect(|&count| POSITION.store(position + count as u64, Relaxed))
}
