//! The border between the program's code and the simulator's.

use crate::arch::VectorControl;
use crate::failure::{self, Failure};
use crate::memory::Address;
use crate::solo::{Confined, on_simulator_thread};
use crate::{clock, compute};
use std::cell::Cell;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Whose code a thread is running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Context {
    /// The constructor of a library, before there is any simulated process.
    Outside,
    /// The simulator's own.
    Simulator,
    /// A simulated process, which may make requests.
    Process,
    /// A simulated process that cannot be suspended here: in a thread that it started, or in the
    /// constructors of a library that it is opening.
    Pinned,
    /// A process that is not simulated: a forked child, or one that `smpirun` did not start.
    Native,
}

static CONTEXT: AtomicU8 = AtomicU8::new(Context::Outside as u8);

#[inline]
pub fn context() -> Context {
    use Context::*;
    const ALL: &[Context] = &[Outside, Simulator, Process, Pinned, Native];
    match ALL[usize::from(CONTEXT.load(Relaxed))] {
        Simulator | Process if !on_simulator_thread() => Pinned,
        context => context,
    }
}

#[inline]
pub(crate) fn set_context(context: Context) {
    CONTEXT.store(context as u8, Relaxed);
}

/// From here on, this real process is not simulated.
pub fn go_native() {
    set_context(Context::Native);
}

/// A call that the program made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub name: &'static str,
    /// Where the call returns to, or null.
    pub caller: Address,
}

/// Such as `MPI_Send at ring.c:12`. The first use reads debugging information, which is slow.
impl std::fmt::Display for Site {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match crate::backtrace::line(self.caller, false).as_str() {
            "" => f.write_str(self.name),
            line => write!(f, "{} at {line}", self.name),
        }
    }
}

pub(crate) static SITE: Confined<Cell<Site>> =
    Confined::new(Cell::new(Site { name: "", caller: Address::NULL }));

/// The call that the running process is in.
#[inline]
pub fn site() -> Site {
    SITE.get()
}

/// The simulator's turn. Dropping it goes back to the program.
#[must_use]
pub struct Call {
    control: VectorControl,
}

/// Starts a call of the program, and charges the computation before it, during which other
/// processes may run. Fails by name unless the context is [`Context::Process`].
#[inline]
pub fn enter(name: &'static str, caller: Address) -> Call {
    if context() != Context::Process {
        refuse(name);
    }
    SITE.set(Site { name, caller });
    let control = leave_program();
    compute::end_burst();
    Call { control }
}

impl Drop for Call {
    #[inline]
    fn drop(&mut self) {
        resume_program(self.control);
        clock::ring_if_due();
        crate::relay::pass_on();
    }
}

/// Runs code of the program, such as a callback, in the middle of a call. Its time is not
/// charged, unless it makes calls of its own.
pub fn into_program<R>(code: impl FnOnce() -> R) -> R {
    let outer = site();
    resume_program(VectorControl::DEFAULT);
    let result = code();
    leave_program();
    compute::drop_burst();
    SITE.set(outer);
    result
}

/// Runs `code` in a context that tells the hooks whose it is, and lets no other process run.
pub fn as_context<R>(inner: Context, code: impl FnOnce() -> R) -> R {
    if !on_simulator_thread() {
        return code();
    }
    let outer = CONTEXT.swap(inner as u8, Relaxed);
    let result = code();
    CONTEXT.store(outer, Relaxed);
    result
}

/// The program's rounding mode and traps must not apply to the simulator's arithmetic.
#[inline]
fn leave_program() -> VectorControl {
    set_context(Context::Simulator);
    let control = VectorControl::read();
    if !control.has_default_modes() {
        VectorControl::DEFAULT.write();
    }
    control
}

/// Nor must the flags that the simulator raised show in the program.
#[inline]
pub(crate) fn resume_program(control: VectorControl) {
    compute::begin_burst();
    control.write();
    set_context(Context::Process);
}

#[cold]
fn refuse(name: &str) -> ! {
    let why = match context() {
        Context::Outside => {
            "from the constructor of a library, before the ranks exist. Call it from `main`"
        }
        Context::Native => "in a process that smpirun did not start, such as a forked child",
        Context::Pinned => {
            "from a thread, or from the constructor of a library being opened. Only the main \
             thread may call MPI, as with MPI_THREAD_FUNNELED"
        }
        _ => "from a signal handler that interrupted the simulator",
    };
    failure::fail(Failure::Unsupported(format!("{name} was called {why}")))
}
