//! Turns a program that is about to enter `main` into a simulation of many copies of it.

use crate::call::{self, Context};
use crate::compute::{self, Moment};
use crate::failure::{self, Failure};
use crate::launch::{Launch, Scenario};
use crate::memory::{folded, private};
use crate::process::{self, Api, World};
use crate::seam::Seam;
use crate::stack::{self, Stacks};
use crate::{check, loader, output, random, request, scheduler, signal, summary, threads};
use sim_core::timed::Timed;
use std::ops::Range;
use std::rc::Rc;

pub struct Program {
    pub api: Api,
    /// What each process runs. It ends with [`scheduler::exit`].
    pub main: fn() -> !,
    /// The heap that was filled before `main`, of which each process needs a copy. It was mapped
    /// blank, and nothing else is in its pages.
    pub early_heap: Range<usize>,
}

/// Every process starts from the state that the program and libc are in now.
pub fn simulate(launch: Launch, program: Program) -> ! {
    call::set_context(Context::Simulator);
    let start = Moment::now();
    output::set_up();
    failure::catch_panics();
    let checker = launch.checker.clone();
    let Scenario { platform, hosts, config, report, quiet, notes } =
        launch.prepare().unwrap_or_else(|error| failure::fail(Failure::Setup(error.to_string())));
    notes.iter().for_each(|note| output::say(note));

    let (platform, count) = (Rc::new(platform), hosts.len());
    let depth = config.stack_bytes.unwrap_or_else(stack::usual_depth);
    let stacks = Stacks::new(count, depth).unwrap_or_else(|error| {
        failure::fail(Failure::Setup(format!(
            "cannot reserve {count} stacks of {} KiB: {error}; make them smaller, as with \
             --cfg=contexts/stack-size:256",
            depth >> 10
        )))
    });
    if config.auto_shared_malloc_threshold > 0 {
        folded::make_automatic(config.auto_shared_malloc_threshold);
    }
    random::set_up(config.kernel.seed);
    if checker.is_none() {
        request::set_up(Seam::Timed(
            Timed::new(platform.clone(), config.kernel.clone(), &hosts).into(),
        ));
    }
    process::set_up(World { platform, hosts, config, api: program.api });
    signal::set_up(stacks);
    allow_most_files();

    private::set_up();
    if count > 1 {
        if threads::any_started() {
            failure::fail(Failure::Setup(
                "a library of the program has started a thread before `main`, and the ranks cannot \
                 each have a copy of it; tell that library to use one thread, as with \
                 OPENBLAS_NUM_THREADS=1"
                    .into(),
            ));
        }
        let early = program.early_heap;
        // SAFETY: the early heap is never unmapped, and there is no other thread.
        let added = loader::make_private()
            .and_then(|()| unsafe { private::add(early.clone(), early.start) });
        added.unwrap_or_else(|error| failure::out_of_memory("the globals", &error));
    }
    compute::set_up(&start);
    summary::set_up(start, report, quiet);
    checker.inspect(check::start);
    scheduler::run(stacks, program.main)
}

/// All processes open their files in one table.
fn allow_most_files() {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls only use `limit`.
    unsafe {
        if libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit) == 0 {
            limit.rlim_cur = limit.rlim_max;
            libc::setrlimit(libc::RLIMIT_NOFILE, &raw const limit);
        }
    }
}
