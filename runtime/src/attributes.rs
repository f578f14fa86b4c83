//! What Linux keeps for each real process, kept for each simulated one.
//!
//! A hook announces that the running process is about to change an attribute. The new value is
//! read when that process is switched out, and put back whenever it is switched in. Processes that
//! change nothing, or all the same things, cost no system call.

use crate::failure::{self, Failure};
use crate::{descriptor, threads};
use sim_core::kernel::ProcessId;
use std::collections::{BTreeMap, BTreeSet};
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Attribute {
    Directory,
    Umask,
    /// Descriptor 0, 1 or 2.
    Stream(i32),
    /// What to do on this signal.
    Action(i32),
    BlockedSignals,
}

#[derive(Clone, PartialEq)]
enum Value {
    Directory(PathBuf),
    /// A copy of the descriptor, unless it is closed.
    Stream(Option<Descriptor>),
    /// The words of Linux's own structure.
    Words([u64; 4]),
}

#[derive(Clone)]
struct Descriptor(Arc<OwnedFd>);

impl PartialEq for Descriptor {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// The attributes that a process has changed.
type Changes = Option<Arc<BTreeMap<Attribute, Value>>>;

struct Table {
    /// The value that every process starts with, of each attribute that any has changed.
    first: BTreeMap<Attribute, Value>,
    /// Those of the running process, but for `touched`.
    live: Changes,
    touched: BTreeSet<Attribute>,
    saved: Vec<Changes>,
    /// Shared with the next process that makes the same changes.
    last_read: Changes,
}

static TABLE: Mutex<Table> = Mutex::new(Table {
    first: BTreeMap::new(),
    live: None,
    touched: BTreeSet::new(),
    saved: Vec::new(),
    last_read: None,
});
static IN_USE: AtomicBool = AtomicBool::new(false);
/// A bit for each standard stream that the running process has replaced.
static REDIRECTED: AtomicU8 = AtomicU8::new(0);

pub fn will_change(attribute: Attribute) {
    threads::unparked(|| {
        let mut table = TABLE.lock().unwrap_or_else(PoisonError::into_inner);
        table.first.entry(attribute).or_insert_with(|| attribute.read());
        table.touched.insert(attribute);
    });
    IN_USE.store(true, Relaxed);
    crate::check::rewind::spoil();
    REDIRECTED.fetch_or(attribute.stream_bit(), Relaxed);
}

/// Whether `fd` is still a standard stream of the real process, for the running one.
#[inline]
pub fn is_standard(fd: i32) -> bool {
    (0..3).contains(&fd) && REDIRECTED.load(Relaxed) & 1 << fd == 0
}

/// Saves the attributes of `from`, or forgets them if that is `None`, and applies those of `to`.
#[inline]
pub(crate) fn switch(from: Option<ProcessId>, to: ProcessId) {
    if IN_USE.load(Relaxed) {
        let result = TABLE.lock().unwrap_or_else(PoisonError::into_inner).switch(from, to);
        result.unwrap_or_else(|cause| {
            failure::fail(Failure::Setup(format!("rank {}: {cause}", to.0)))
        });
    }
}

impl Table {
    fn switch(&mut self, from: Option<ProcessId>, to: ProcessId) -> Result<(), String> {
        self.saved.resize(crate::process::count(), None);
        if !self.touched.is_empty() {
            let mut changes = self.live.as_deref().cloned().unwrap_or_default();
            changes.extend(
                std::mem::take(&mut self.touched).into_iter().map(|what| (what, what.read())),
            );
            if self.last_read.as_deref() != Some(&changes) {
                self.last_read = Some(Arc::new(changes));
            }
            self.live = self.last_read.clone();
        }
        self.saved[crate::process::current().index()] = from.and(self.live.clone());
        let wanted = &self.saved[to.index()];
        if wanted.as_ref().map(Arc::as_ptr) == self.live.as_ref().map(Arc::as_ptr) {
            return Ok(());
        }
        let mut redirected = 0;
        for (attribute, first) in &self.first {
            let [now, own] = [&self.live, wanted].map(|changes| changes.as_ref()?.get(attribute));
            if now.unwrap_or(first) != own.unwrap_or(first) {
                attribute.write(own.unwrap_or(first))?;
            }
            redirected |= own.map_or(0, |_| attribute.stream_bit());
            // The next file that it opens takes the place of a closed stream, and no hook will tell.
            if own == Some(&Value::Stream(None)) {
                self.touched.insert(*attribute);
            }
        }
        REDIRECTED.store(redirected, Relaxed);
        self.live = wanted.clone();
        Ok(())
    }
}

/// These use system calls, as libc's own functions are hooked.
impl Attribute {
    fn stream_bit(self) -> u8 {
        if let Self::Stream(fd) = self { 1 << fd } else { 0 }
    }

    fn read(self) -> Value {
        let mut words = [0; 4];
        let (nothing, into) = (0_usize, &raw mut words);
        // SAFETY: the calls write at most the four words.
        unsafe {
            match self {
                Self::Directory => {
                    return Value::Directory(std::env::current_dir().unwrap_or_default());
                }
                Self::Stream(fd) => {
                    return Value::Stream(
                        descriptor::duplicate(fd).map(|fd| Descriptor(fd.into())),
                    );
                }
                Self::Umask => {
                    words[0] = libc::syscall(libc::SYS_umask, 0) as u64;
                    libc::syscall(libc::SYS_umask, words[0])
                }
                Self::Action(signal) => {
                    libc::syscall(libc::SYS_rt_sigaction, signal, nothing, into, 8_usize)
                }
                Self::BlockedSignals => {
                    libc::syscall(libc::SYS_rt_sigprocmask, 0, nothing, into, 8_usize)
                }
            }
        };
        Value::Words(words)
    }

    fn write(self, value: &Value) -> Result<(), String> {
        let nothing = 0_usize;
        // SAFETY: the words came from `read`, and descriptors 0 to 2 belong to the program.
        unsafe {
            match (self, value) {
                // A directory that was removed under the process has no path, and holds nothing.
                (_, Value::Directory(path)) if path.as_os_str().is_empty() => 0,
                (_, Value::Directory(path)) => {
                    let lost = |error| {
                        format!(
                            "cannot return to its working directory {}: {error}",
                            path.display()
                        )
                    };
                    return std::env::set_current_dir(path).map_err(lost);
                }
                (Self::Stream(fd), Value::Stream(Some(file))) => {
                    libc::syscall(libc::SYS_dup2, file.0.as_raw_fd(), fd)
                }
                (Self::Stream(fd), _) => libc::syscall(libc::SYS_close, fd),
                (Self::Umask, Value::Words(words)) => libc::syscall(libc::SYS_umask, words[0]),
                (Self::Action(signal), Value::Words(words)) => {
                    libc::syscall(libc::SYS_rt_sigaction, signal, words, nothing, 8_usize)
                }
                (_, Value::Words(words)) => libc::syscall(
                    libc::SYS_rt_sigprocmask,
                    libc::SIG_SETMASK,
                    words,
                    nothing,
                    8_usize,
                ),
                (_, Value::Stream(_)) => unreachable!("only a stream has that value"),
            }
        };
        Ok(())
    }
}
