//! The start of the real process, and the start and end of each simulated one.

use crate::heap::{self, ALIGNMENT, EARLY};
use crate::{hook, streams};
use runtime::call::{self, Context};
use runtime::failure::{self, Failure};
use runtime::launch::Launch;
use runtime::loader::{self, Arguments};
use runtime::memory::Address;
use runtime::startup::{self, Program};
use runtime::{Solo, scheduler};
use std::ffi::{c_char, c_int, c_void};

type Strings = *mut *mut c_char;
type Main = extern "C" fn(c_int, Strings, Strings) -> c_int;
/// Given by executables that were linked against glibc before 2.34, to run their constructors.
type Init = Option<extern "C" fn(c_int, Strings, Strings)>;

unsafe extern "C" {
    static mut environ: Strings;
    fn on_exit(handler: extern "C" fn(c_int, *mut c_void), argument: *mut c_void) -> c_int;
    fn __cxa_finalize(object: *mut c_void);
    fn __cxa_at_quick_exit(
        handler: extern "C" fn(*mut c_void, c_int),
        object: *mut c_void,
    ) -> c_int;
}

static ENTRY: Solo<Option<(Main, Init, Arguments)>> = Solo::new(None);

hooks! {
    fn __libc_start_main(main: Main, count: c_int, values: Strings, init: Init, fini: usize, loader_fini: usize, stack_end: usize) -> c_int = |real| {
        let Some(launch) = Launch::take_from_environment() else {
            EARLY.close();
            call::go_native();
            return real(main, count, values, init, fini, loader_fini, stack_end);
        };
        let arguments = Arguments { count, values: copy_to_early_heap(values) };
        *ENTRY.borrow_mut() = Some((main, init, arguments));
        prepare_libc();
        loader::set_up(arguments);
        let early_heap = EARLY.close();
        startup::simulate(launch, Program { api: libsmpi::API, main: run_process, early_heap })
    };

    fn _exit(status: c_int) = |real| {
        end_process("_exit", status);
        real(status);
    };

    fn _Exit(status: c_int) = |real| {
        end_process("_Exit", status);
        real(status);
    };

    fn __assert_fail(condition: Address, file: Address, line: u32, function: Address) = |real| {
        if hook::is_simulated() {
            let [condition, file] = [condition, file].map(|text| String::from_utf8_lossy(&text.read_string()).into_owned());
            failure::fail(Failure::Assertion(format!("the assertion `{condition}` at {file}:{line} has failed")));
        }
        real(condition, file, line, function);
    };
}

/// Each process inherits these settings with its copy of libc's state.
fn prepare_libc() {
    extern "C" fn in_child() {
        heap::unlock_all();
        call::go_native();
    }
    extern "C" fn after_quick_handlers(_: *mut c_void, status: c_int) {
        end_process("quick_exit", status);
    }
    streams::set_up();
    // The heap gets its first pages now, so that the checker finds the same mappings all along.
    heap::PROGRAM.allocate(1, ALIGNMENT);
    // SAFETY: there is no other thread, and the handlers have the signatures that libc expects.
    unsafe {
        environ = copy_to_early_heap(environ);
        // Handlers run last first, so these come after all of the program's own.
        on_exit(after_exit_handlers, std::ptr::null_mut());
        __cxa_at_quick_exit(after_quick_handlers, std::ptr::null_mut());
        libc::pthread_atfork(Some(heap::lock_all), Some(heap::unlock_all), Some(in_child));
    }
}

/// Programs write to their arguments and environment, which are on the real stack.
fn copy_to_early_heap(strings: Strings) -> Strings {
    let copy = |bytes: &[u8]| {
        let copy = Address(EARLY.allocate(bytes.len() + size_of::<usize>(), ALIGNMENT) as usize);
        copy.write_bytes(bytes);
        copy
    };
    let list = Address(strings as usize);
    let all = (0..).map(|index| list.element::<Address>(index).read::<Address>());
    let copies =
        all.take_while(|string| !string.is_null()).map(|string| copy(&string.read_string()));
    copy(&copies.flat_map(|address| address.0.to_ne_bytes()).collect::<Vec<_>>()).0 as Strings
}

fn run_process() -> ! {
    let (main, init, Arguments { count, values }) =
        ENTRY.borrow().expect("set before any process runs");
    // SAFETY: what libc does to start a program, with this process's own copy of everything.
    unsafe {
        *libc::__errno_location() = 0;
        match init {
            Some(init) => init(count, values, environ),
            None => loader::construct_program(),
        }
        libc::exit(main(count, values, environ))
    }
}

/// Stands where the loader's own handler would, and does the rest of `exit` for one process.
extern "C" fn after_exit_handlers(status: c_int, _: *mut c_void) {
    if runtime::on_simulator_thread() {
        loader::destruct_program();
    }
    // SAFETY: both take null for "all".
    unsafe {
        __cxa_finalize(std::ptr::null_mut());
        libc::fflush(std::ptr::null_mut());
    }
    end_process("exit", status);
}

/// Returns only if the caller is not a simulated process.
fn end_process(name: &'static str, status: c_int) {
    if let Some(_call) = hook::enter(name) {
        scheduler::exit(status);
    }
    if call::context() == Context::Pinned {
        failure::fail(Failure::Unsupported(format!(
            "{name}({status}) was called from a thread, or from the constructor of a library, where \
             it cannot end one rank alone"
        )));
    }
}

runtime::export_forwarding!(pthread_exit, before_thread_exit);

/// The main thread is the simulator's too, so it cannot end. With no other, its process would.
extern "C" fn before_thread_exit() -> usize {
    if call::context() == Context::Process {
        if runtime::threads::has_any(runtime::process::current()) {
            hook::refuse(
                "pthread_exit in the main thread",
                "join the others, and return from `main`",
            );
        }
        // SAFETY: what libc does when the last thread ends.
        unsafe { libc::exit(0) }
    }
    next!(pthread_exit)
}

refused!(
    "all ranks share one real process. Fork first, or give smpirun the final program":
    execl, execlp, execle, execv, execvp, execve, execvpe, execveat, fexecve
);
