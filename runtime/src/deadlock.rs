//! Says who waits for what, when nobody can go on.

use crate::backtrace::Backtrace;
use crate::call;
use crate::memory::Address;
use crate::scheduler::{self, Order};
use crate::solo::Solo;
use crate::{process, summary};
use sim_core::kernel::OpId;
use std::collections::BTreeMap;

/// Beyond this many processes, only a few are shown for each place in the program.
const SHOWN: usize = 16;
const SHOWN_AT_ONE_PLACE: usize = 4;

/// What the process that was last asked has told.
static TOLD: Solo<Option<(String, Backtrace)>> = Solo::new(None);

pub fn explain() -> String {
    let blocked = scheduler::suspended();

    let mut text = format!(
        "deadlock{}: {} of {} ranks wait for ever",
        summary::at_now(),
        blocked.len(),
        process::count()
    );
    let mut places = BTreeMap::<Address, (usize, &str)>::new();
    let (mut shown, mut lacks_lines) = (0, false);
    for &process in &blocked {
        scheduler::resume(process, Order::Tell(|_| {}));
        let site = call::site();
        let count = &mut places.entry(site.caller).or_insert((0, site.name)).0;
        *count += 1;
        if blocked.len() > SHOWN && (*count > SHOWN_AT_ONE_PLACE || shown >= 4 * SHOWN) {
            continue;
        }
        shown += 1;
        scheduler::switch_to(process);
        scheduler::resume(process, Order::Tell(tell));
        let Some((awaited, backtrace)) = TOLD.borrow_mut().take() else { continue };
        let frames = backtrace.frames();
        text += &format!("\n  rank {} waits in {} for {awaited}", process.0, site.name);
        let first_with_line = frames.iter().position(|frame| frame.line.is_some());
        lacks_lines |= first_with_line.is_none();
        for frame in frames.iter().skip(first_with_line.unwrap_or(0)).take(3) {
            text += &format!("\n      {frame}");
        }
    }
    for (&caller, &(count, name)) in &places {
        if blocked.len() > SHOWN && count > SHOWN_AT_ONE_PLACE {
            let frames = Backtrace::of_call(caller).frames();
            let place =
                frames.first().map_or(String::new(), |frame| format!(", called by {frame}"));
            text += &format!("\n  {} more ranks wait in {name}{place}", count - SHOWN_AT_ONE_PLACE);
        }
    }
    if blocked.len() < process::count() {
        text += "\n  the other ranks have exited";
    }
    if lacks_lines {
        text += "\n  (compile with -g to see files and lines)";
    }
    text
}

fn tell(ops: &[OpId]) {
    let awaited = (process::world().api.describe_wait)(ops);
    *TOLD.borrow_mut() = Some((awaited, Backtrace::capture()));
}
