//! Collectives. Each reaches the kernel as one request of each member, with a plan of the messages
//! that time it. The data take another way, through a [`Meeting`].

mod algorithm;
mod blocks;
pub mod consensus;
mod meeting;
pub mod movement;
pub mod reduction;
mod selector;

pub use algorithm::Among;
pub use meeting::Ledger;

use crate::api::{Rank, Request};
use crate::comm::Endpoint;
use crate::error::{Result, error};
use crate::request::purpose::{self, Purpose};
use crate::request::{self, Activity};
use meeting::{Meeting, Terms};
use sim_core::kernel::{self, Collective, Plan, Wait};
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Blocking,
    Nonblocking,
}

/// A member's place in a collective that it has entered.
struct Seat<'a> {
    at: &'a Endpoint,
    sequence: u32,
    meeting: Rc<RefCell<Meeting>>,
}

impl<'a> Seat<'a> {
    /// To be called once the arguments have been checked.
    #[inline]
    fn take(at: &'a Endpoint, terms: Terms) -> Result<Self> {
        Self::take_as(runtime::call::site().name, at, terms)
    }

    #[inline]
    fn take_as(call: &'static str, at: &'a Endpoint, terms: Terms) -> Result<Self> {
        let place = (at.member, at.all().size);
        let (sequence, meeting) =
            at.shared.ledger.borrow_mut().enter(place, at.rank(), call, terms)?;
        Ok(Self { at, sequence, meeting })
    }

    /// The member's own slot, when any member may make a deposit.
    #[inline]
    fn slot(&self) -> (u32, u32) {
        (self.at.member, self.at.all().size)
    }

    /// Follows `plan`, and then has `collect` take the data of the members in `needs`.
    #[inline]
    fn run(
        self,
        form: Form,
        needs: Range<u32>,
        plan: Option<Plan>,
        collect: impl FnOnce(&RefCell<Meeting>) -> Result<()> + 'static,
    ) -> Result<Request> {
        let Self { at, sequence, meeting } = self;
        let op = runtime::request::post(kernel::Request::Collective(Collective {
            channel: at.shared.channel,
            sequence: sequence & u32::MAX >> 1,
            members: at.shared.members.members.clone(),
            me: at.member,
            needs,
            plan,
        }));
        purpose::note(op, at.handle, Purpose::Collective(runtime::call::site().name));
        if form == Form::Nonblocking {
            let collect = Box::new(move || collect(&meeting));
            return Ok(request::track(at.handle, Activity::Collective(op, collect)));
        }
        runtime::request::wait(Wait::all(&[op]));
        request::finish(op, |_| {})?;
        collect(&meeting).map(|()| Request::NULL)
    }

    /// For a member that has nothing to take.
    #[inline]
    fn attend(self, form: Form, needs: Range<u32>, plan: Option<Plan>) -> Result<Request> {
        self.run(form, needs, plan, |_| Ok(()))
    }

    /// For a member of the root's side of an intercommunicator that is not the root.
    fn stand_by(form: Form, at: &Endpoint) -> Result<Request> {
        Seat::take(at, Terms::default())?.attend(form, 0..0, Some(Box::new(|_, _| false)))
    }
}

/// The member that `root` names, or `None` if this one is to stand by.
#[inline]
fn root(at: &Endpoint, root: Rank) -> Result<Option<u32>> {
    let peers = at.peers();
    match root {
        Rank::Other(rank) if (rank as u32) < peers.size => Ok(Some(peers.first + rank as u32)),
        Rank::ROOT if at.is_inter() => Ok(Some(at.member)),
        Rank::PROC_NULL if at.is_inter() => Ok(None),
        _ => Err(error!(ROOT, "root is {root}, but comm has ranks 0 to {}", peers.size - 1)),
    }
}

fn rooted(root: u32) -> Terms {
    Terms { root: Some(root), ..Terms::default() }
}
