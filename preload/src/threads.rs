//! Threads that a process starts, and the thread-specific values of its main thread.

use crate::hook::is_simulated;
use libc::pthread_key_t;
use runtime::call::{self, Context};
use runtime::{Solo, on_simulator_thread, process, threads};
use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};

type Routine = extern "C" fn(*mut c_void) -> *mut c_void;

/// libc keeps these in the record of the real thread, which all processes share. The values that
/// constructors left there are those that each process starts with.
static SPECIFIC: Solo<BTreeMap<(u32, pthread_key_t), usize>> = Solo::new(BTreeMap::new());

fn slot(key: pthread_key_t) -> Option<(u32, pthread_key_t)> {
    (is_simulated() && on_simulator_thread()).then(|| (process::current().0, key))
}

/// Adopts the thread, and leaves no frame of its own in the way of `pthread_exit`.
extern "C" fn start(boxed: *mut c_void) -> *mut c_void {
    // SAFETY: `create` has passed this box.
    let (routine, argument) = *unsafe { Box::from_raw(boxed.cast::<(Routine, *mut c_void)>()) };
    threads::adopt();
    routine(argument)
}

fn create(
    routine: Routine,
    argument: *mut c_void,
    real: impl FnOnce(Routine, *mut c_void) -> c_int,
) -> c_int {
    if call::context() == Context::Native {
        return real(routine, argument);
    }
    threads::expect();
    let result = real(start, Box::into_raw(Box::new((routine, argument))).cast());
    if result != 0 {
        threads::never_born();
    }
    result
}

hooks! {
    fn pthread_create(thread: usize, attributes: usize, routine: Routine, argument: *mut c_void) -> c_int = |real| {
        create(routine, argument, |routine, argument| real(thread, attributes, routine, argument))
    };

    fn thrd_create(thread: usize, routine: Routine, argument: *mut c_void) -> c_int = |real| {
        create(routine, argument, |routine, argument| real(thread, routine, argument))
    };

    /// Garbage collectors and interpreters ask where their stack is.
    fn pthread_getattr_np(thread: libc::pthread_t, attributes: *mut libc::pthread_attr_t) -> c_int = |real| {
        let result = real(thread, attributes);
        // SAFETY: libc has just filled in the attributes.
        unsafe {
            if result == 0 && is_simulated() && on_simulator_thread() && thread == libc::pthread_self() {
                let stack = process::stack();
                libc::pthread_attr_setstack(attributes, stack.start as _, stack.len());
            }
        }
        result
    };

    fn pthread_getspecific(key: pthread_key_t) -> usize = |real| {
        slot(key).and_then(|slot| SPECIFIC.borrow().get(&slot).copied()).unwrap_or_else(|| real(key))
    };

    fn pthread_setspecific(key: pthread_key_t, value: usize) -> c_int = |real| {
        let Some(slot) = slot(key) else { return real(key, value) };
        SPECIFIC.borrow_mut().insert(slot, value);
        0
    };

    fn pthread_key_delete(key: pthread_key_t) -> c_int = |real| {
        slot(key).and_then(|slot| SPECIFIC.borrow_mut().remove(&slot));
        real(key)
    };
}
