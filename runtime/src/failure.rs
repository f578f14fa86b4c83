//! What ends a run early, and how that is told without losing any output.

use crate::backtrace::Backtrace;
use crate::call::{self, Context};
use crate::memory::private;
use crate::stack::Stacks;
use crate::{arch, check, output, process, scheduler, signal, solo, summary};
use sim_core::kernel::ProcessId;
use std::io;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Each text is a sentence with its cause and, if there is one, its cure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The running process has called `MPI_Abort` with this code.
    Abort(i32),
    /// It has exited with this status, which ends a run only under the checker.
    Exit(i32),
    /// It has misused MPI, under a handler that makes that fatal.
    Mpi(String),
    Assertion(String),
    /// It has asked for something that is not simulated.
    Unsupported(String),
    /// It has been killed by a signal.
    Crash {
        signal: i32,
        cause: String,
    },
    Deadlock(String),
    /// The user has sent this signal.
    Interrupted(i32),
    /// The platform, the options or this machine do not allow the run.
    Setup(String),
}

impl Failure {
    /// The `outcome` of the report.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Abort(_) => "abort",
            Self::Exit(_) => "exit",
            Self::Mpi(_) => "mpi-error",
            Self::Assertion(_) => "assertion",
            Self::Unsupported(_) => "unsupported",
            Self::Crash { .. } => "crash",
            Self::Deadlock(_) => "deadlock",
            Self::Interrupted(_) => "interrupted",
            Self::Setup(_) => "error",
        }
    }

    pub(crate) fn status(&self) -> i32 {
        match *self {
            Self::Abort(code) if code & 0xff != 0 => code & 0xff,
            Self::Mpi(_) | Self::Assertion(_) => 128 + libc::SIGABRT,
            Self::Crash { signal, .. } | Self::Interrupted(signal) => 128 + signal,
            _ => 1,
        }
    }

    /// Whether it is the doing of the running process.
    fn has_culprit(&self) -> bool {
        !matches!(self, Self::Deadlock(_) | Self::Interrupted(_) | Self::Setup(_))
    }

    fn text(&self) -> String {
        match self {
            Self::Abort(code) => format!("MPI_Abort was called with code {code}"),
            Self::Exit(status) => format!("exited with status {status}"),
            Self::Interrupted(signal) => format!("interrupted by {}", signal::name(*signal)),
            Self::Mpi(text)
            | Self::Assertion(text)
            | Self::Unsupported(text)
            | Self::Deadlock(text)
            | Self::Setup(text)
            | Self::Crash { cause: text, .. } => text.clone(),
        }
    }
}

/// The thread that is reporting a failure, and the status that the run will end with.
static REPORTER: AtomicUsize = AtomicUsize::new(0);
static STATUS: AtomicI32 = AtomicI32::new(1);
/// Its text, until that has been said.
static UNTOLD: Mutex<Option<String>> = Mutex::new(None);

fn untold() -> MutexGuard<'static, Option<String>> {
    UNTOLD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the run. It may be called in any context, from any thread.
pub fn fail(failure: Failure) -> ! {
    match REPORTER.compare_exchange(0, arch::thread_pointer(), Relaxed, Relaxed) {
        Ok(_) => STATUS.store(failure.status(), Relaxed),
        // The report itself has failed, on memory that the program has damaged.
        Err(thread) if thread == arch::thread_pointer() => {
            let text = untold().take();
            text.inspect(|text| output::say(text));
            summary::end_real_process(STATUS.load(Relaxed))
        }
        Err(_) => loop {
            std::thread::park();
        },
    }
    if matches!(call::context(), Context::Outside | Context::Native) || process::count() == 0 {
        output::say(&failure.text());
        summary::end_real_process(failure.status());
    }
    arch::VectorControl::DEFAULT.write();
    // Another thread of the culprit is still using its memory, which must then stay in place.
    let can_switch = solo::on_simulator_thread() && !private::is_busy();
    solo::seize();
    call::set_context(Context::Simulator);
    let end = || {
        check::intercept(&failure);
        report(&failure, can_switch);
        summary::finish(Some(&failure))
    };
    // The stack of a process may be too shallow to read debugging information on.
    match Stacks::new(1, 8 << 20).and_then(|stacks| stacks.open(ProcessId(0))) {
        Ok(stack) => corosensei::on_stack(stack, end),
        Err(_) => end(),
    }
}

fn report(failure: &Failure, can_switch: bool) {
    let culprit = process::current();
    untold().replace(failure.text());
    output::end_all_lines();
    flush_streams();
    if can_switch {
        for other in scheduler::suspended() {
            scheduler::switch_to(other);
            flush_streams();
        }
    }
    untold().take();
    if failure.has_culprit() {
        let host = process::platform().host_name(process::host(culprit));

        output::say(&format!(
            "rank {} on {host}{}: {}",
            culprit.0,
            summary::at_now(),
            failure.text()
        ));
        Backtrace::capture()
            .lines()
            .iter()
            .for_each(|line| output::say_more(&format!("    {line}")));
    } else {
        output::say(&failure.text());
    }
}

/// Writes out what the C streams of the process in place still hold, and C++'s `cout`.
fn flush_streams() {
    // SAFETY: `ostream::flush` takes the stream alone, and the ones found are libstdc++'s. A stream
    // that was never constructed has no table of methods.
    call::as_context(Context::Pinned, || unsafe {
        let cout = libc::dlsym(libc::RTLD_DEFAULT, c"_ZSt4cout".as_ptr()).cast::<usize>();
        let flush = libc::dlsym(libc::RTLD_DEFAULT, c"_ZNSo5flushEv".as_ptr());
        if !cout.is_null() && !flush.is_null() && *cout != 0 {
            std::mem::transmute::<*mut libc::c_void, extern "C" fn(*mut usize)>(flush)(cout);
        }
        libc::fflush(std::ptr::null_mut());
    });
    output::end_lines_of(process::current());
}

pub(crate) fn out_of_memory(what: &str, error: &io::Error) -> ! {
    fail(Failure::Setup(format!(
        "cannot map {what} of each rank: {error}; run fewer ranks, or raise `ulimit -v` or \
         vm.max_map_count"
    )))
}

/// No panic may cross into C.
pub(crate) fn catch_panics() {
    std::panic::set_hook(Box::new(|panic| {
        let cause =
            format!("internal error of the simulator, which deserves a bug report: {panic}");
        fail(Failure::Crash { signal: libc::SIGABRT, cause })
    }));
}
