//! The waits and the tests.

use super::{Activity, Completion, Patience};
use crate::api::{Code, Pointer, Request, Status};
use crate::error::{Error, Result, error, natural};
use crate::{audit, process};
use sim_core::kernel::{self, OpId, Until};
use smallvec::SmallVec;

/// The status of a null or inactive request.
const IDLE: Status = Status { error: Some(Code::SUCCESS), ..Status::EMPTY };

/// The active requests of an array, by their positions in it.
#[derive(Default)]
struct Active {
    ops: SmallVec<[OpId; 32]>,
    /// One for each of `ops`.
    positions: SmallVec<[u32; 32]>,
    /// Those that need no waiting.
    done: SmallVec<[u32; 4]>,
}

impl Active {
    #[inline]
    fn among(count: usize, requests: Pointer<Request>) -> Result<Self> {
        requests.holding(count)?;
        let (mut active, table) = (Self::default(), &mut process::me().requests);
        let result = (0..count as u32).try_for_each(|position| {
            let request = requests.at(position as usize);
            if request == Request::NULL {
                return Ok(());
            }
            let entry = table.get(request, "one of requests")?;
            match entry.activity.as_ref().map(Activity::op) {
                None => return Ok(()),
                Some(_) if entry.listed => {
                    return Err(error!(REQUEST, "requests[{position}] is there twice"));
                }
                Some(None) => active.done.push(position),
                Some(Some(op)) => {
                    active.ops.push(op);
                    active.positions.push(position);
                }
            }
            entry.listed = true;
            Ok(())
        });
        for &position in active.positions.iter().chain(&active.done) {
            table.get(requests.at(position as usize), "")?.listed = false;
        }
        result.map(|()| active)
    }

    fn is_empty(&self) -> bool {
        self.ops.is_empty() && self.done.is_empty()
    }

    /// The checker must choose among all that have ended, so each request that needs no waiting
    /// gets an operation that ends at once. Gives those, which are to be abandoned after the wait.
    #[inline]
    fn stand_in_for_done(&mut self, patience: &mut Patience) -> Vec<OpId> {
        if self.done.is_empty() || !audit::is_on() {
            return Vec::new();
        }
        let post = |_| runtime::request::post(kernel::Request::Sleep(0.0));
        let stand_ins: Vec<_> = self.done.iter().map(post).collect();
        self.ops.extend_from_slice(&stand_ins);
        self.positions.extend(self.done.drain(..));
        *patience = Patience::Wait;
        stand_ins
    }
}

/// Finishes a request that has ended or is not active, and frees it unless it is persistent.
#[inline]
fn retire(requests: Pointer<Request>, position: usize) -> Result<Completion> {
    let request = requests.at(position);
    if request == Request::NULL {
        return Ok(IDLE.into());
    }
    let mut me = process::me();
    let entry = me.requests.get(request, "request")?;
    let (comm, activity) = (entry.comm, entry.activity.take());
    if entry.starter.is_none() {
        me.requests.remove(request, "request")?;
        requests.set_at(position, Request::NULL);
    }
    drop(me);
    let Completion { status, result } = activity.map_or(IDLE.into(), Activity::finish);
    Ok(Completion { status, result: result.map_err(|error| error.on(comm)) })
}

/// Retires several requests, whose errors go to their statuses.
#[inline]
fn retire_each(
    requests: Pointer<Request>,
    positions: impl Iterator<Item = usize>,
    statuses: Pointer<Status>,
) -> Result<()> {
    let mut first_error: Option<Error> = None;
    for (index, position) in positions.enumerate() {
        let Completion { status, result } = retire(requests, position)?;
        let code = result.as_ref().map_or_else(|error| error.0.code, |()| Code::SUCCESS);
        statuses.set_at(index, Status { error: Some(code), ..status });
        if let (Err(mut error), None) = (result, &first_error) {
            error.0.reason = format!("requests[{position}] failed with {code}: {}", error.0.reason);
            error.0.code = Code::IN_STATUS;
            first_error = Some(error);
        }
    }
    first_error.map_or(Ok(()), Err)
}

/// Whether `request` has ended, or is not active.
#[inline]
fn ends(patience: Patience, request: Request) -> Result<bool> {
    if request == Request::NULL {
        return Ok(true);
    }
    let op =
        process::me().requests.get(request, "request")?.activity.as_ref().and_then(Activity::op);
    Ok(op.is_none_or(|op| patience.wait(&[op], Until::All).is_some()))
}

#[inline]
pub fn wait(request: Pointer<Request>, status: Pointer<Status>) -> Result<()> {
    ends(Patience::Wait, request.get())?;
    retire(request, 0)?.report(status)
}

/// The tests set their flag themselves, because it must be right even if the request failed.
pub fn test(request: Pointer<Request>, flag: Pointer<bool>, status: Pointer<Status>) -> Result<()> {
    let ended = ends(Patience::Poll, request.get())?;
    flag.set(ended);
    if ended { retire(request, 0)?.report(status) } else { Ok(()) }
}

/// A test that leaves the request as it is.
pub fn peek(request: Request, flag: Pointer<bool>, status: Pointer<Status>) -> Result<()> {
    let ended = ends(Patience::Poll, request)?;
    flag.set(ended);
    if !ended {
        return Ok(());
    }
    let activity =
        process::me().requests.get(request, "").ok().and_then(|entry| entry.activity.take());
    let Some(completion) = activity.map(Activity::finish) else {
        return Completion::from(IDLE).report(status);
    };
    let mut me = process::me();
    let entry = me.requests.get(request, "request")?;
    entry.activity = Some(Activity::Done(completion.clone()));
    completion.report(status).map_err(|error| error.on(entry.comm))
}

#[inline]
fn all(
    count: i32,
    requests: Pointer<Request>,
    flag: Option<Pointer<bool>>,
    statuses: Pointer<Status>,
) -> Result<()> {
    let count = natural(count, "count", Code::COUNT)?;
    let (active, statuses) = (Active::among(count, requests)?, statuses.holding(count)?);
    let ended = active.ops.is_empty() || patience(flag).wait(&active.ops, Until::All).is_some();
    flag.inspect(|flag| flag.set(ended));
    if ended { retire_each(requests, 0..count, statuses) } else { Ok(()) }
}

/// Only a test has a flag.
fn patience(flag: Option<Pointer<bool>>) -> Patience {
    if flag.is_some() { Patience::Poll } else { Patience::Wait }
}

#[inline]
pub fn wait_all(count: i32, requests: Pointer<Request>, statuses: Pointer<Status>) -> Result<()> {
    all(count, requests, None, statuses)
}

pub fn test_all(
    count: i32,
    requests: Pointer<Request>,
    flag: Pointer<bool>,
    statuses: Pointer<Status>,
) -> Result<()> {
    all(count, requests, Some(flag), statuses)
}

fn any(
    count: i32,
    requests: Pointer<Request>,
    index: Pointer<Option<i32>>,
    flag: Option<Pointer<bool>>,
    status: Pointer<Status>,
) -> Result<()> {
    let mut active = Active::among(natural(count, "count", Code::COUNT)?, requests)?;
    let mut patience = patience(flag);
    let stand_ins = active.stand_in_for_done(&mut patience);
    let position = match active.done.first() {
        None if active.is_empty() => None,
        None => patience.wait(&active.ops, Until::Any).map(|found| active.positions[found]),
        done => done.copied(),
    };
    stand_ins.into_iter().for_each(runtime::request::abandon);
    index.set(position.map(|position| position as i32));
    flag.inspect(|flag| flag.set(position.is_some() || active.is_empty()));
    match position {
        Some(position) => retire(requests, position as usize)?.report(status),
        None if active.is_empty() => Completion::from(IDLE).report(status),
        None => Ok(()),
    }
}

pub fn wait_any(
    count: i32,
    requests: Pointer<Request>,
    index: Pointer<Option<i32>>,
    status: Pointer<Status>,
) -> Result<()> {
    any(count, requests, index, None, status)
}

pub fn test_any(
    count: i32,
    requests: Pointer<Request>,
    index: Pointer<Option<i32>>,
    flag: Pointer<bool>,
    status: Pointer<Status>,
) -> Result<()> {
    any(count, requests, index, Some(flag), status)
}

pub fn some(
    mut patience: Patience,
    incount: i32,
    requests: Pointer<Request>,
    outcount: Pointer<Option<i32>>,
    indices: Pointer<i32>,
    statuses: Pointer<Status>,
) -> Result<()> {
    let count = natural(incount, "incount", Code::COUNT)?;
    let (mut active, statuses) = (Active::among(count, requests)?, statuses.holding(count)?);
    let stand_ins = active.stand_in_for_done(&mut patience);
    let mut ended: SmallVec<[u32; 32]> = active.done.iter().copied().collect();
    if !active.is_empty()
        && (!ended.is_empty() || patience.wait(&active.ops, Until::Some).is_some())
    {
        let reported = active.ops.iter().zip(&active.positions);
        ended.extend(
            reported.filter(|(op, _)| runtime::request::outcome(**op).is_some()).map(|(_, at)| *at),
        );
        ended.sort_unstable();
    }
    stand_ins.into_iter().for_each(runtime::request::abandon);
    indices.write(ended.iter().map(|&position| position as i32))?;
    outcount.set((!active.is_empty()).then_some(ended.len() as i32));
    retire_each(requests, ended.iter().map(|&position| position as usize), statuses)
}
