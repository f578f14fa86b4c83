//! What Linux keeps for each real process, kept for each simulated one.
//!
//! A hook announces that the running process is about to change an attribute. The new value is
//! read when that process is switched out, and put back whenever it is switched in. Processes that
//! change nothing, or all the same things, cost no system call.

use crate::descriptor::{self, Identity};
use crate::failure::{self, Failure};
use crate::{process, relay, threads};
use sim_core::kernel::ProcessId;
use std::collections::{BTreeMap, BTreeSet};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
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
    SignalStack,
}

#[derive(Clone, PartialEq)]
enum Value {
    /// A descriptor of the directory, or a copy of that of the stream unless it is closed.
    File(Option<Descriptor>),
    /// The words of Linux's own structure; for an action, then those that its relay keeps.
    Words([u64; 6]),
}

#[derive(Clone)]
struct Descriptor {
    fd: Arc<OwnedFd>,
    /// That of a directory, for which any descriptor will do. A stream also has a position.
    identity: Option<Identity>,
}

impl PartialEq for Descriptor {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.fd, &other.fd)
            || self.identity.is_some() && self.identity == other.identity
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
    /// The signals that each process had blocked, and not yet taken, when it was switched out.
    pending: BTreeMap<ProcessId, Vec<i64>>,
}

static TABLE: Mutex<Table> = Mutex::new(Table {
    first: BTreeMap::new(),
    live: None,
    touched: BTreeSet::new(),
    saved: Vec::new(),
    last_read: None,
    pending: BTreeMap::new(),
});
static IN_USE: AtomicBool = AtomicBool::new(false);
/// A bit for each standard stream that the running process has replaced.
static REDIRECTED: AtomicU8 = AtomicU8::new(0);

pub fn will_change(attribute: Attribute) {
    threads::locked(&TABLE, |table| {
        table.first.entry(attribute).or_insert_with(|| attribute.read());
        table.touched.insert(attribute);
    });
    IN_USE.store(true, Relaxed);
    crate::check::rewind::spoil();
    REDIRECTED.fetch_or(attribute.stream_bit(), Relaxed);
}

/// To be called after `fd` was made a copy of another descriptor: programs silence their output for
/// a while, and then put it back.
pub fn was_duplicated(fd: i32) {
    let attribute = Attribute::Stream(fd);
    threads::locked(&TABLE, |table| {
        if let Some(Value::File(Some(first))) = table.first.get(&attribute)
            && fd > 0
            && descriptor::identity(fd) == descriptor::identity(first.fd.as_raw_fd())
        {
            table.touched.remove(&attribute);
            table.live.iter_mut().for_each(|live| drop(Arc::make_mut(live).remove(&attribute)));
            REDIRECTED.fetch_and(!attribute.stream_bit(), Relaxed);
        }
    });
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
        self.saved.resize(process::count(), None);
        // It may have ended in a handler, which blocks its own signal.
        if from.is_none() && self.first.contains_key(&Attribute::BlockedSignals) {
            self.touched.insert(Attribute::BlockedSignals);
        }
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
        self.saved[process::current().index()] = from.and(self.live.clone());
        let pending = self.take_pending();
        self.pending.extend(from.filter(|_| !pending.is_empty()).map(|from| (from, pending)));
        self.apply(to)?;
        for signal in self.pending.remove(&to).unwrap_or_default() {
            // SAFETY: the signal is blocked again, so it only becomes pending.
            unsafe { libc::syscall(libc::SYS_tkill, libc::syscall(libc::SYS_gettid), signal) };
        }
        Ok(())
    }

    /// Takes the signals that wait for the running process to unblock them.
    fn take_pending(&self) -> Vec<i64> {
        let mask = |values: &BTreeMap<_, _>| match values.get(&Attribute::BlockedSignals) {
            Some(&Value::Words([mask, ..])) => mask,
            _ => 0,
        };
        let own = self.live.as_deref().map_or(0, mask) & !mask(&self.first);
        let at_once = [0_u64; 2];
        // SAFETY: the call only reads the mask and the timeout.
        let take = || unsafe {
            libc::syscall(
                libc::SYS_rt_sigtimedwait,
                &raw const own,
                0_usize,
                &raw const at_once,
                8_usize,
            )
        };
        std::iter::from_fn(|| (own != 0).then(take).filter(|&signal| signal > 0)).collect()
    }

    fn apply(&mut self, to: ProcessId) -> Result<(), String> {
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
            if own == Some(&Value::File(None)) {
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
        let mut words = [0; 6];
        let (nothing, into) = (0_usize, &raw mut words);
        // SAFETY: the calls write at most four words.
        unsafe {
            match self {
                // Not its path, as it may be renamed or removed under the process.
                Self::Directory => {
                    let opened =
                        std::fs::File::options().read(true).custom_flags(libc::O_PATH).open(".");
                    return Value::File(opened.ok().map(descriptor::hidden).map(|file| {
                        Descriptor {
                            identity: descriptor::identity(file.as_raw_fd()),
                            fd: Arc::new(file.into()),
                        }
                    }));
                }
                Self::Stream(fd) => {
                    let copy = descriptor::duplicate(fd);
                    return Value::File(
                        copy.map(|fd| Descriptor { fd: fd.into(), identity: None }),
                    );
                }
                Self::SignalStack => libc::syscall(libc::SYS_sigaltstack, nothing, into),
                Self::Umask => {
                    words[0] = libc::syscall(libc::SYS_umask, 0) as u64;
                    libc::syscall(libc::SYS_umask, words[0])
                }
                Self::Action(signal) => {
                    [words[4], words[5]] = relay::wanted(signal);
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
                (Self::Directory, Value::File(directory)) => {
                    let fd = directory.as_ref().map_or(-1, |directory| directory.fd.as_raw_fd());
                    if libc::syscall(libc::SYS_fchdir, fd) != 0 {
                        let error = std::io::Error::last_os_error();
                        return Err(format!(
                            "cannot return to its working directory: {error}; `ulimit -n` must \
                             allow one file for each directory that ranks work in"
                        ));
                    }
                    0
                }
                (Self::Stream(fd), Value::File(Some(file))) => {
                    libc::syscall(libc::SYS_dup2, file.fd.as_raw_fd(), fd)
                }
                (Self::SignalStack, Value::Words(words)) => {
                    libc::syscall(libc::SYS_sigaltstack, words, nothing)
                }
                (Self::Stream(fd), _) => libc::syscall(libc::SYS_close, fd),
                (Self::Umask, Value::Words(words)) => libc::syscall(libc::SYS_umask, words[0]),
                (Self::Action(signal), Value::Words(words)) => {
                    relay::set_wanted(signal, [words[4], words[5]]);
                    libc::syscall(libc::SYS_rt_sigaction, signal, words, nothing, 8_usize)
                }
                (_, Value::Words(words)) => libc::syscall(
                    libc::SYS_rt_sigprocmask,
                    libc::SIG_SETMASK,
                    words,
                    nothing,
                    8_usize,
                ),
                (_, Value::File(_)) => unreachable!("only a directory or a stream has that value"),
            }
        };
        Ok(())
    }
}
