//! Finds, in the graph of an eager run, a deadlock that less buffering would bring.
//!
//! Such a deadlock is a prefix of some eager execution, since buffering what is stuck lets it go
//! on. So it is enough to ask of each finished graph whether it has a prefix in which nothing
//! *must* happen. The least candidate is built by replaying the graph with nothing buffered and
//! every collective synchronising. If that gets stuck while some choice has an answer, though not
//! the one that the graph gives it, this is no deadlock, and every dead prefix has the graph's
//! answer in it. So that answer is forced, with all its causes, buffering what they need, and the
//! replay goes on. This finds the deadlocks that need some sends buffered and others not:
//!
//! ```text
//!   process 0             process 1    process 2
//!   a = recv(any): 2      send(0)      send(1)    (x)
//!   b = recv(any): 1      recv(2)      send(0)
//!   send(2)     (y)                    send(0)    (z)
//!   recv(2)                            recv(0)
//! ```
//!
//! Unbuffered, process 2 is stuck at `x`, while `a` could take from 1. Forcing `a` to take from 2
//! buffers `x`. The replay then stops at `y` and `z`, with no answer to any choice: a deadlock.

use crate::graph::{EventId, Graph, Kind, OpIndex, Role, Synchrony, What};
use crate::mailbox::Mailboxes;
use crate::task::{Decision, Move, Pick, Task};
use sim_core::kernel::Until;
use smallvec::SmallVec;

/// The task that runs into a deadlock that the finished `graph` has only escaped by being eager.
pub fn find(graph: &Graph) -> Option<Task> {
    graph.ops.iter().find(|op| op.synchrony == Synchrony::Optional)?;
    let mut dependents = vec![SmallVec::new(); graph.events.len()];
    let mut candidates = vec![Prefix::least(graph, &mut dependents)];
    while let Some(mut prefix) = candidates.pop() {
        while prefix.size < graph.events.len() {
            let duties = prefix.duties();
            let certain = duties.iter().filter(|duty| duty.unless.is_none());
            if certain.clone().next().is_some() {
                certain.for_each(|duty| prefix.force(duty.event, &dependents));
            } else if let Some(&Duty { event, unless: Some(drop) }) = duties.first() {
                let mut other = prefix.clone();
                other.force(drop, &dependents);
                candidates.push(other);
                prefix.force(event, &dependents);
            } else {
                return Some(prefix.witness());
            }
        }
    }
    None
}

/// For each event, those that need it when nothing is buffered.
type Dependents = [SmallVec<[EventId; 4]>];

/// An event that any dead prefix must have, since its choice has an answer; `unless` it has the
/// drop that takes this answer away.
struct Duty {
    event: EventId,
    unless: Option<EventId>,
}

#[derive(Clone)]
struct Prefix<'a> {
    graph: &'a Graph,
    has: Vec<bool>,
    size: usize,
    /// For each event, how many more it needs to happen by itself.
    missing: Vec<u32>,
    /// The events that `pending` and `frontier` do not show yet. Most graphs never need those.
    fresh: Vec<EventId>,
    pending: Mailboxes,
    /// How many events of each process it has.
    frontier: Vec<usize>,
}

impl<'a> Prefix<'a> {
    fn least(graph: &'a Graph, dependents: &mut Dependents) -> Self {
        let (mut missing, mut roots) = (Vec::with_capacity(graph.events.len()), Vec::new());
        for (id, event) in (0..).map(EventId).zip(&graph.events) {
            let (awaited, waits_for_duty): (&[OpIndex], _) = match event.what {
                What::Return(wait) if graph[wait].until == Until::All => (&graph[wait].ops, false),
                What::Report(_) | What::Wake(_) => (&[], true),
                _ => (&[], false),
            };
            let late = awaited.iter().filter_map(|&op| graph.latest_completion(op, id));
            for need in event.causes.iter().copied().chain(late) {
                dependents[need.index()].push(id);
            }
            let needs = event.causes.len() + awaited.len() + usize::from(waits_for_duty);
            missing.push(needs as u32);
            roots.extend((needs == 0).then_some(id));
        }
        let mut prefix = Self {
            graph,
            has: vec![false; graph.events.len()],
            size: 0,
            missing,
            fresh: Vec::new(),
            pending: Mailboxes::default(),
            frontier: vec![0; graph.timelines.len()],
        };
        roots.into_iter().for_each(|root| prefix.force(root, dependents));
        prefix
    }

    /// Adds `event` with its causes, and all that then happens by itself.
    fn force(&mut self, event: EventId, dependents: &Dependents) {
        let mut stack = vec![event];
        while let Some(event) = stack.pop() {
            if std::mem::replace(&mut self.has[event.index()], true) {
                continue;
            }
            self.size += 1;
            self.fresh.push(event);
            stack.extend(self.graph[event].causes.iter().filter(|it| !self.has[it.index()]));
            for &dependent in &dependents[event.index()] {
                self.missing[dependent.index()] -= 1;
                stack.extend((self.missing[dependent.index()] == 0).then_some(dependent));
            }
        }
    }

    fn catch_up(&mut self) {
        let graph = self.graph;
        self.fresh.sort_unstable();
        for event in self.fresh.drain(..) {
            match graph[event].what {
                What::Post(op) => match graph[op].kind {
                    Kind::Receive(_, Role::Missed) => {}
                    Kind::Send(..) | Kind::Receive(..) => self.pending.insert(graph, op),
                    _ => {}
                },
                What::Drop(op) => self.pending.remove(graph, op),
                What::Match(receive) => {
                    let consumed =
                        graph[receive].source.filter(|&it| graph[it].fate == Some(event));
                    consumed
                        .into_iter()
                        .chain([receive])
                        .for_each(|it| self.pending.remove(graph, it));
                }
                _ => {}
            }
        }
        for (reached, timeline) in self.frontier.iter_mut().zip(&graph.timelines) {
            *reached +=
                timeline.events[*reached..].iter().take_while(|it| self.has[it.index()]).count();
        }
    }

    /// For each process that is stuck, the event that it is stuck at and the one before.
    fn stuck(&self) -> impl Iterator<Item = (EventId, EventId)> {
        let timelines = self.frontier.iter().zip(&self.graph.timelines);
        timelines.filter_map(|(&at, it)| Some((*it.events.get(at)?, it.events[at - 1])))
    }

    fn has_ended(&self, op: OpIndex, asked: EventId) -> bool {
        self.graph.latest_completion(op, asked).is_some_and(|event| self.has[event.index()])
    }

    fn duties(&mut self) -> Vec<Duty> {
        self.catch_up();
        let (graph, mut duties) = (self.graph, Vec::new());
        let answers = |receive, event| {
            let sends = self.pending.candidates(graph, receive).into_iter();
            sends.map(move |send| Duty { event, unless: graph.dropped(send) })
        };
        for (event, last) in self.stuck() {
            match graph[event].what {
                What::Report(id) | What::Return(id) => {
                    let wait = &graph[id];
                    let can_return = wait.is_poll
                        || graph[last].what == What::Report(id)
                        || wait.until != Until::All
                            && wait.ops.iter().any(|&op| self.has_ended(op, event));
                    let end = wait.end.filter(|_| can_return);
                    duties.extend(end.map(|event| Duty { event, unless: None }));
                }
                What::Wake(streak) => {
                    for subject in graph[streak].subjects.iter().filter(|it| it.loops) {
                        if graph[subject.ops[0]].role() == Some(Role::Missed) {
                            duties.extend(answers(subject.ops[0], event));
                        } else if subject.is_met(|op| self.has_ended(op, event)) {
                            duties.push(Duty { event, unless: None });
                        }
                    }
                }
                _ => {}
            }
        }
        if duties.iter().all(|duty| duty.unless.is_some()) {
            for receive in self.pending.leaders() {
                // One that is never matched only accepts messages that are dropped.
                match graph[receive].fate {
                    Some(fate) => duties.extend(answers(receive, fate)),
                    None => duties.extend(
                        answers(receive, graph.now())
                            .filter_map(|duty| Some(Duty { event: duty.unless?, unless: None })),
                    ),
                }
            }
        }
        duties
    }

    /// The decisions of the prefix, with all that its processes are stuck on restrained.
    fn witness(&self) -> Task {
        let (graph, mut task) = (self.graph, Task::default());
        for (event, _) in self.stuck() {
            let awaited: Vec<_> = match graph[event].what {
                What::Report(wait) | What::Return(wait) => graph[wait].ops.iter().collect(),
                What::Wake(streak) => {
                    let looping = graph[streak].subjects.iter().filter(|subject| subject.loops);
                    looping.flat_map(|subject| &subject.ops).collect()
                }
                _ => Vec::new(),
            };
            let held = awaited.into_iter().filter(|&&op| {
                graph[op].synchrony == Synchrony::Optional && !self.has_ended(op, event)
            });
            task.restraints.extend(held.map(|&op| graph[op].name));
        }
        task.restraints.sort_unstable();
        task.restraints.dedup();
        for (decision, decided) in graph.decisions.iter().zip(&graph.decided) {
            let Some(event) = decided.event.filter(|event| self.has[event.index()]) else {
                continue;
            };
            // With fewer answers about, a poll would not be overdue at the same time.
            let pick = match graph[event].what {
                What::Poll(streak) => graph[streak].overdue.map_or(decision.made.pick, Pick::Hit),
                _ => decision.made.pick,
            };
            task.decisions
                .push(Decision { made: Move { pick, ..decision.made }, fingerprint: None });
        }
        task
    }
}
