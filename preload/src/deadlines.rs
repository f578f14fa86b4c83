//! Waits for another thread, until a date. The program has read that date off a simulated clock,
//! and Linux would take it for one long past.

use crate::clocks::{from_timespec, to_timespec};
use crate::hook::{self, enter};
use libc::{CLOCK_MONOTONIC, ETIMEDOUT, clockid_t, timespec};
use runtime::call::{self, Context};
use runtime::{clock, threads};
use std::ffi::{c_int, c_long};

/// The moment on the real monotonic clock that is as far off as `deadline`, for a simulated caller.
fn in_real_time(deadline: Option<&timespec>) -> Option<timespec> {
    let now = match call::context() {
        Context::Process => clock::published(),
        Context::Pinned => clock::for_thread(),
        _ => return None,
    };
    let left = (from_timespec(deadline?)? - now.0).max(0.0);
    Some(to_timespec(clock::real(CLOCK_MONOTONIC) + left))
}

/// Sleeps in a thread that cannot make requests. If a signal comes, gives the seconds that were left.
pub fn sleep_in_real_time(seconds: f64) -> Option<f64> {
    let end = clock::real(CLOCK_MONOTONIC) + seconds.min(1e15);
    let deadline = to_timespec(end);
    type Sleep = extern "C" fn(clockid_t, c_int, &timespec, usize) -> c_int;
    // SAFETY: that is the signature of libc's function, in which a thread can be cancelled.
    let real = unsafe { std::mem::transmute::<usize, Sleep>(next!(clock_nanosleep)) };
    let sleep = || real(CLOCK_MONOTONIC, libc::TIMER_ABSTIME, &deadline, 0);
    (threads::despite_parking(sleep) != 0).then(|| (end - clock::real(CLOCK_MONOTONIC)).max(0.0))
}

/// Runs `wait`, which gives an error number. After a timeout, the simulated clock shows the deadline.
fn until(
    name: &'static str,
    id: clockid_t,
    deadline: Option<&timespec>,
    wait: impl Fn(clockid_t, Option<&timespec>) -> c_int,
) -> c_int {
    let Some(real) = in_real_time(deadline) else { return wait(id, deadline) };
    let result = threads::despite_parking(|| wait(CLOCK_MONOTONIC, Some(&real)));
    if let Some(date) = deadline.and_then(from_timespec).filter(|_| result == ETIMEDOUT)
        && let Some(_call) = enter(name)
    {
        clock::sleep((date - clock::published().0).max(0.0));
    }
    result
}

/// The same for a `wait` that sets `errno`.
fn with_errno(
    name: &'static str,
    id: clockid_t,
    deadline: Option<&timespec>,
    wait: impl Fn(clockid_t, Option<&timespec>) -> c_int,
) -> c_int {
    let errno = until(name, id, deadline, |id, deadline| match wait(id, deadline) {
        0 => 0,
        _ => std::io::Error::last_os_error().raw_os_error().unwrap_or(libc::EINVAL),
    });
    if errno == 0 { 0 } else { hook::error(errno) }
}

/// For each pair, hooks the function that names its clock, and the older one through it.
macro_rules! timed {
    ($($old:ident, $new:ident($($argument:ident),*);)*) => {hooks! {$(
        fn $new($($argument: usize,)* id: clockid_t, deadline: Option<&timespec>) -> c_int = |real| {
            until(stringify!($new), id, deadline, |id, deadline| real($($argument,)* id, deadline))
        };

        fn $old($($argument: usize,)* deadline: Option<&timespec>) -> c_int = |real| {
            if !hook::is_simulated() {
                return real($($argument,)* deadline);
            }
            // SAFETY: the program vouches for the arguments. All simulated clocks agree.
            unsafe { $new($($argument,)* CLOCK_MONOTONIC, deadline) }
        };
    )*}};
}

timed! {
    pthread_cond_timedwait, pthread_cond_clockwait(condition, mutex);
    pthread_mutex_timedlock, pthread_mutex_clocklock(mutex);
    pthread_rwlock_timedrdlock, pthread_rwlock_clockrdlock(lock);
    pthread_rwlock_timedwrlock, pthread_rwlock_clockwrlock(lock);
    pthread_timedjoin_np, pthread_clockjoin_np(thread, result);
}

hooks! {
    fn sem_clockwait(semaphore: usize, id: clockid_t, deadline: Option<&timespec>) -> c_int = |real| {
        with_errno("sem_clockwait", id, deadline, |id, deadline| real(semaphore, id, deadline))
    };

    /// The futures of C++, among others, wait by this.
    fn syscall(number: c_long, a: usize, operation: usize, c: usize, time: usize, e: usize, f: usize) -> c_long = |real| {
        let monotonic = operation as c_int & !libc::FUTEX_CLOCK_REALTIME;
        let has_deadline = number == libc::SYS_futex && monotonic & !libc::FUTEX_PRIVATE_FLAG == libc::FUTEX_WAIT_BITSET;
        // SAFETY: the program vouches for the deadline.
        let deadline = if has_deadline { unsafe { (time as *const timespec).as_ref() } } else { None };
        if deadline.is_none() || !hook::is_simulated() {
            return real(number, a, operation, c, time, e, f);
        }
        let wait = |_, deadline: Option<&timespec>| {
            let time = deadline.map_or(0, |deadline| std::ptr::from_ref(deadline) as usize);
            real(number, a, monotonic as usize, c, time, e, f) as c_int
        };
        with_errno("futex", CLOCK_MONOTONIC, deadline, wait).into()
    };

    fn sem_timedwait(semaphore: usize, deadline: Option<&timespec>) -> c_int = |_| {
        // SAFETY: the program vouches for the arguments.
        unsafe { sem_clockwait(semaphore, libc::CLOCK_REALTIME, deadline) }
    };
}
