//! Clocks, sleeps and alarms, in simulated time. Every clock starts at 0.

use crate::deadlines;
use crate::hook::{self, enter};
use libc::{EINTR, EINVAL, clockid_t, itimerval, timespec, timeval};
use runtime::call::{self, Context};
use runtime::clock;
use std::ffi::{c_int, c_long, c_uint};

/// What a clock shows, or `None` if the caller is not simulated.
fn read(name: &'static str, id: clockid_t) -> Option<f64> {
    let is_cpu =
        id < 0 || matches!(id, libc::CLOCK_PROCESS_CPUTIME_ID | libc::CLOCK_THREAD_CPUTIME_ID);
    match (call::context(), enter(name)) {
        (_, Some(_call)) => Some(if is_cpu { clock::read_cpu_time() } else { clock::read().0 }),
        (Context::Pinned, _) => Some(clock::for_thread().0),
        (Context::Outside, _) => Some(0.0),
        _ => None,
    }
}

/// Whole seconds, and the rest in `parts` of a second. Half a nanosecond makes up for rounding.
fn split(seconds: f64, parts: f64) -> (i64, i64) {
    let seconds = seconds + 0.5e-9;
    (seconds as i64, (seconds.fract() * parts) as i64)
}

pub fn to_timespec(seconds: f64) -> timespec {
    let (tv_sec, tv_nsec) = split(seconds, 1e9);
    timespec { tv_sec, tv_nsec }
}

fn to_timeval(seconds: f64) -> timeval {
    let (tv_sec, tv_usec) = split(seconds, 1e6);
    timeval { tv_sec, tv_usec }
}

pub fn from_timespec(time: &timespec) -> Option<f64> {
    let is_valid = time.tv_sec >= 0 && (0..1_000_000_000).contains(&time.tv_nsec);
    is_valid.then_some(time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9)
}

fn from_timeval(time: &timeval) -> f64 {
    time.tv_sec as f64 + time.tv_usec as f64 * 1e-6
}

/// Sleeps if the caller is a simulated process. Then gives what is left if the alarm rang.
fn nap(name: &'static str, seconds: f64) -> Option<Option<f64>> {
    match (call::context(), enter(name)) {
        (_, Some(_call)) => Some(clock::sleep(seconds)),
        (Context::Pinned, _) => Some(deadlines::sleep_in_real_time(seconds)),
        _ => None,
    }
}

fn interrupted(left: Option<f64>) -> c_int {
    left.map_or(0, |_| hook::error(EINTR))
}

/// Gives an error number, as `clock_nanosleep` does.
fn precise_nap(
    name: &'static str,
    is_absolute: bool,
    time: Option<&timespec>,
    rest: *mut timespec,
) -> Option<c_int> {
    if !hook::is_simulated() {
        return None;
    }
    let Some(seconds) = time.and_then(from_timespec) else {
        return Some(if time.is_some() { EINVAL } else { libc::EFAULT });
    };
    let duration = |now: f64| if is_absolute { (seconds - now).max(0.0) } else { seconds };
    let left = match enter(name) {
        Some(_call) => clock::sleep(duration(clock::published().0)),
        None => deadlines::sleep_in_real_time(duration(clock::for_thread().0)),
    };
    if let Some(left) = left.filter(|_| !is_absolute && !rest.is_null()) {
        runtime::memory::Address(rest as usize).write(to_timespec(left));
    }
    Some(left.map_or(0, |_| EINTR))
}

/// Sets the alarm if the caller is a simulated process, and then gives the one before.
fn replace_alarm(name: &'static str, delay: f64, interval: f64) -> Option<(f64, f64)> {
    let _call = enter(name)?;
    let before = clock::alarm().unwrap_or_default();
    clock::set_alarm(delay, interval);
    Some(before)
}

fn to_itimerval((left, interval): (f64, f64)) -> itimerval {
    itimerval { it_value: to_timeval(left), it_interval: to_timeval(interval) }
}

hooks! {
    fn clock_gettime(id: clockid_t, time: &mut timespec) -> c_int = |real| {
        let Some(now) = (id <= libc::CLOCK_TAI).then(|| read("clock_gettime", id)).flatten() else {
            return real(id, time);
        };
        *time = to_timespec(now);
        0
    };

    fn gettimeofday(time: Option<&mut timeval>, zone: Option<&mut [c_int; 2]>) -> c_int = |real| {
        let Some(now) = read("gettimeofday", libc::CLOCK_REALTIME) else { return real(time, zone) };
        time.into_iter().for_each(|time| *time = to_timeval(now));
        zone.into_iter().for_each(|zone| *zone = [0; 2]);
        0
    };

    fn time(result: Option<&mut i64>) -> i64 = |real| {
        let Some(now) = read("time", libc::CLOCK_REALTIME) else { return real(result) };
        result.into_iter().for_each(|result| *result = split(now, 1.0).0);
        split(now, 1.0).0
    };

    fn timespec_get(time: &mut timespec, base: c_int) -> c_int = |real| {
        const TIME_UTC: c_int = 1;
        let Some(now) = (base == TIME_UTC).then(|| read("timespec_get", libc::CLOCK_REALTIME)).flatten() else {
            return real(time, base);
        };
        *time = to_timespec(now);
        base
    };

    fn clock() -> c_long = |real| {
        read("clock", libc::CLOCK_PROCESS_CPUTIME_ID).map_or_else(real, |used| (used * 1e6) as c_long)
    };

    fn times(result: Option<&mut [c_long; 4]>) -> c_long = |real| {
        const TICKS_PER_SECOND: f64 = 100.0;
        let Some(used) = read("times", libc::CLOCK_PROCESS_CPUTIME_ID) else { return real(result) };
        result.into_iter().for_each(|result| *result = [(used * TICKS_PER_SECOND) as c_long, 0, 0, 0]);
        (clock::published().0 * TICKS_PER_SECOND) as c_long
    };

    fn getrusage(who: c_int, usage: &mut libc::rusage) -> c_int = |real| {
        let result = real(who, &mut *usage);
        let is_own = result == 0 && who != libc::RUSAGE_CHILDREN;
        if let Some(used) = is_own.then(|| read("getrusage", libc::CLOCK_PROCESS_CPUTIME_ID)).flatten() {
            (usage.ru_utime, usage.ru_stime) = (to_timeval(used), to_timeval(0.0));
        }
        result
    };

    fn sleep(seconds: c_uint) -> c_uint = |real| {
        nap("sleep", seconds.into()).map_or_else(|| real(seconds), |left| split(left.unwrap_or(0.0), 1.0).0 as c_uint)
    };

    fn usleep(micros: c_uint) -> c_int = |real| {
        nap("usleep", f64::from(micros) * 1e-6).map_or_else(|| real(micros), interrupted)
    };

    fn nanosleep(time: Option<&timespec>, rest: *mut timespec) -> c_int = |real| {
        match precise_nap("nanosleep", false, time, rest) {
            None => real(time, rest),
            Some(0) => 0,
            Some(errno) => hook::error(errno),
        }
    };

    fn clock_nanosleep(id: clockid_t, flags: c_int, time: Option<&timespec>, rest: *mut timespec) -> c_int = |real| {
        let is_absolute = flags & libc::TIMER_ABSTIME != 0;
        precise_nap("clock_nanosleep", is_absolute, time, rest).unwrap_or_else(|| real(id, flags, time, rest))
    };

    fn thrd_sleep(time: Option<&timespec>, rest: *mut timespec) -> c_int = |real| {
        match precise_nap("thrd_sleep", false, time, rest) {
            None => real(time, rest),
            Some(0) => 0,
            Some(errno) => if errno == EINTR { -1 } else { -2 },
        }
    };

    /// With no descriptor to watch, this and the next three are ways to sleep.
    fn select(count: c_int, reads: usize, writes: usize, errors: usize, timeout: Option<&mut timeval>) -> c_int = |real| {
        let is_sleep = count == 0 || reads | writes | errors == 0;
        let seconds = timeout.as_deref().filter(|_| is_sleep).map(from_timeval).filter(|&seconds| seconds >= 0.0);
        let Some(left) = seconds.and_then(|seconds| nap("select", seconds)) else {
            return real(count, reads, writes, errors, timeout);
        };
        timeout.into_iter().for_each(|timeout| *timeout = to_timeval(left.unwrap_or(0.0)));
        interrupted(left)
    };

    fn pselect(count: c_int, reads: usize, writes: usize, errors: usize, timeout: Option<&timespec>, mask: usize) -> c_int = |real| {
        let seconds = timeout.filter(|_| count == 0 || reads | writes | errors == 0).and_then(from_timespec);
        let slept = seconds.and_then(|seconds| nap("pselect", seconds));
        slept.map_or_else(|| real(count, reads, writes, errors, timeout, mask), interrupted)
    };

    fn poll(fds: usize, count: usize, millis: c_int) -> c_int = |real| {
        let slept = (count == 0 && millis >= 0).then(|| nap("poll", f64::from(millis) * 1e-3)).flatten();
        slept.map_or_else(|| real(fds, count, millis), interrupted)
    };

    fn ppoll(fds: usize, count: usize, timeout: Option<&timespec>, mask: usize) -> c_int = |real| {
        let slept = timeout.filter(|_| count == 0).and_then(from_timespec).and_then(|seconds| nap("ppoll", seconds));
        slept.map_or_else(|| real(fds, count, timeout, mask), interrupted)
    };

    fn pause() -> c_int = |real| {
        let has_slept = enter("pause").and_then(|_call| clock::alarm().map(|_| clock::sleep(f64::MAX)));
        has_slept.map_or_else(real, interrupted)
    };

    fn alarm(seconds: c_uint) -> c_uint = |real| {
        replace_alarm("alarm", seconds.into(), 0.0).map_or_else(|| real(seconds), |(left, _)| left.ceil() as c_uint)
    };

    fn ualarm(micros: c_uint, interval: c_uint) -> c_uint = |real| {
        let before = replace_alarm("ualarm", f64::from(micros) * 1e-6, f64::from(interval) * 1e-6);
        before.map_or_else(|| real(micros, interval), |(left, _)| (left * 1e6) as c_uint)
    };

    fn setitimer(which: c_int, new: *const itimerval, old: Option<&mut itimerval>) -> c_int = |real| {
        // SAFETY: the program vouches for the pointer. `old` may be the same place.
        let wanted = unsafe { new.as_ref() }.map_or((0.0, 0.0), |new| (from_timeval(&new.it_value), from_timeval(&new.it_interval)));
        if which != libc::ITIMER_REAL && wanted.0 > 0.0 {
            hook::refuse("setitimer on CPU time", "use ITIMER_REAL, and no profiler that samples");
        }
        let before = (which == libc::ITIMER_REAL).then(|| replace_alarm("setitimer", wanted.0, wanted.1));
        let Some(before) = before.flatten() else { return real(which, new, old) };
        old.into_iter().for_each(|old| *old = to_itimerval(before));
        0
    };

    fn getitimer(which: c_int, value: &mut itimerval) -> c_int = |real| {
        let call = (which == libc::ITIMER_REAL).then(|| enter("getitimer")).flatten();
        let Some(alarm) = call.map(|_call| clock::alarm()) else { return real(which, value) };
        *value = to_itimerval(alarm.unwrap_or_default());
        0
    };
}

refused!("it would run in real time. Use alarm, setitimer or a sleep": timer_create, timerfd_create);
