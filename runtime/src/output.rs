//! The real standard streams. Processes write to them in whole lines, in the order of simulated
//! time; the simulator's own words go to standard error.

use crate::{check, descriptor, process, threads};
use sim_core::kernel::ProcessId;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::MetadataExt;
use std::sync::{Mutex, MutexGuard, OnceLock, TryLockError};

/// A longer line is written in parts.
const LONGEST_LINE: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stream {
    Out,
    Error,
}

struct Lines {
    /// What each process has written since its last line feed.
    unfinished: BTreeMap<(ProcessId, Stream), Vec<u8>>,
    /// For each real file, the process in the middle of whose line it stands.
    open_line: [Option<ProcessId>; 2],
    shows_progress: bool,
    /// The standard output of each process, while the checker explores.
    captured: Vec<Vec<u8>>,
}

static LINES: Mutex<Lines> = Mutex::new(Lines {
    unfinished: BTreeMap::new(),
    open_line: [None; 2],
    shows_progress: false,
    captured: Vec::new(),
});
/// Copies of the descriptors, since a process may redirect its own.
static FILES: OnceLock<[Option<File>; 2]> = OnceLock::new();

pub(crate) fn set_up() {
    FILES.get_or_init(|| [1, 2].map(|fd| descriptor::duplicate(fd).map(File::from)));
}

/// The two streams are often one terminal, or one file.
fn file_index(stream: Stream) -> usize {
    static ARE_ONE: OnceLock<bool> = OnceLock::new();
    let identity = |index: usize| {
        let file = FILES.get()?[index].as_ref()?.metadata().ok()?;
        Some((file.dev(), file.ino()))
    };
    if *ARE_ONE.get_or_init(|| identity(0) == identity(1)) { 0 } else { stream as usize }
}

fn emit(stream: Stream, bytes: &[u8]) -> io::Result<()> {
    set_up();
    let file = FILES.get().and_then(|files| files[stream as usize].as_ref());
    file.ok_or(io::Error::from_raw_os_error(libc::EBADF))?.write_all(bytes)
}

/// `None` in a signal handler that has interrupted a write.
fn lock() -> Option<MutexGuard<'static, Lines>> {
    match LINES.try_lock() {
        Err(TryLockError::WouldBlock) if threads::any_started() => LINES.lock().ok(),
        attempt => attempt.ok(),
    }
}

impl Lines {
    fn clear_progress(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            emit(Stream::Error, b"\r\x1b[K").ok();
        }
    }

    /// Writes for `process`, or for the simulator, on a line of its own.
    fn write(
        &mut self,
        process: Option<ProcessId>,
        stream: Stream,
        bytes: &[u8],
    ) -> io::Result<()> {
        self.clear_progress();
        let open = process.filter(|_| !bytes.ends_with(b"\n"));
        let before = std::mem::replace(&mut self.open_line[file_index(stream)], open);
        if before.is_some() && before != process {
            emit(stream, b"\n")?;
        }
        emit(stream, bytes)
    }

    fn end(&mut self, process: ProcessId) {
        for stream in [Stream::Out, Stream::Error] {
            if let Some(rest) = self.unfinished.remove(&(process, stream)) {
                self.write(Some(process), stream, &rest).ok();
            }
        }
    }
}

/// Takes what the running process writes to one of its streams.
pub fn write(stream: Stream, bytes: &[u8]) -> io::Result<()> {
    threads::unparked(|| {
        let Some(mut lines) = lock() else { return emit(stream, bytes) };
        let process = process::current();
        if check::is_exploring() {
            lines.captured.resize(process::count(), Vec::new());
            lines.captured[process.index()].extend_from_slice(if stream == Stream::Out {
                bytes
            } else {
                &[]
            });
            return Ok(());
        }
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let mut line = lines.unfinished.remove(&(process, stream)).unwrap_or_default();
        let is_too_long = line.len() + bytes.len() - whole > LONGEST_LINE;
        let (ready, rest) = bytes.split_at(if is_too_long { bytes.len() } else { whole });
        let mut result = Ok(());
        if !ready.is_empty() {
            line.extend_from_slice(ready);
            result = lines.write(Some(process), stream, &std::mem::take(&mut line));
        }
        line.extend_from_slice(rest);
        if !line.is_empty() {
            lines.unfinished.insert((process, stream), line);
        }
        result
    })
}

/// To be called before the running process reads its input: a person may be waiting for a prompt.
pub fn show_prompt() {
    if io::stdin().is_terminal() {
        end_lines_of(process::current());
    }
}

/// Writes what `process` has left unfinished.
pub(crate) fn end_lines_of(process: ProcessId) {
    threads::unparked(|| lock().map(|mut lines| lines.end(process)));
}

pub(crate) fn end_all_lines() {
    let Some(mut lines) = lock() else { return };
    while let Some(&(process, _)) = lines.unfinished.keys().next() {
        lines.end(process);
    }
}

pub(crate) fn take_captured() -> Vec<Vec<u8>> {
    let mut captured =
        lock().map(|mut lines| std::mem::take(&mut lines.captured)).unwrap_or_default();
    captured.resize(process::count(), Vec::new());
    captured
}

/// Tells the user something.
pub fn say(text: &str) {
    say_more(&format!("smpirun: {text}"));
}

/// Goes on with what was said, without the prefix.
pub(crate) fn say_more(text: &str) {
    let text = format!("{text}\n");
    match lock() {
        Some(mut lines) => lines.write(None, Stream::Error, text.as_bytes()).ok(),
        None => emit(Stream::Error, text.as_bytes()).ok(),
    };
}

pub(crate) fn is_terminal() -> bool {
    FILES.get().and_then(|files| files[1].as_ref()).is_some_and(File::is_terminal)
}

/// Shows a line on the terminal until anything else is written.
pub(crate) fn show_progress(text: &str) {
    if let Some(mut lines) = lock().filter(|lines| lines.open_line == [None; 2]) {
        lines.shows_progress = true;
        emit(Stream::Error, format!("\rsmpirun: {text}\x1b[K").as_bytes()).ok();
    }
}

pub(crate) fn clear_progress() {
    lock().iter_mut().for_each(|lines| lines.clear_progress());
}
