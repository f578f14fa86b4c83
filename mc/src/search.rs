//! The tree of decisions, of which only the parts that are being worked on are kept.
//!
//! A node lives until every branch below it has been reported, since any of those runs may add a
//! branch to it. The least task is always handed out first, so there are about as many live paths
//! as tasks in flight.

use crate::task::{Bound, Branching, Decision, Ending, Move, Pick, Report, Task};
use sim_core::slab::Slab;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Exhaustive,
    /// Independent random runs, for as long as tasks are asked for. They may repeat an execution.
    Random {
        seed: u64,
    },
}

sim_core::id!(NodeId);

/// The one move of the root, which stands for the start of the program.
const START: Move = Move { process: 0, op: None, pick: Pick::Later };

#[derive(Default)]
struct Node {
    fingerprint: Option<u32>,
    /// The moves that have not been handed out, greatest first.
    untried: Vec<Move>,
    /// The moves that races have added.
    raced: Vec<Move>,
    /// As in [`Branching`].
    values: u64,
    /// The moves that are being explored, least first, each with its node once it has one.
    live: Vec<(Move, Option<NodeId>)>,
    finished: u64,
    /// Whether it or a node below it has an untried move.
    has_work: bool,
}

impl Node {
    fn position(&self, made: Move) -> usize {
        let found = self.live.binary_search_by_key(&made, |branch| branch.0);
        found.expect("a task is absorbed once, by the search that handed it out")
    }
}

/// Hands out tasks, any number at a time, and absorbs their reports in any order.
pub struct Search {
    strategy: Strategy,
    nodes: Slab<NodeId, Node>,
    root: NodeId,
    /// No task from this one on is handed out.
    horizon: Option<Task>,
    issued: u64,
    in_flight: u64,
    executions: u64,
    redundant: u64,
    cut: Option<Bound>,
}

impl Search {
    pub fn new(strategy: Strategy) -> Self {
        let mut nodes = Slab::new();
        let root = nodes.insert(Node { untried: vec![START], has_work: true, ..Node::default() });
        let (horizon, cut) = (None, None);
        Self {
            strategy,
            nodes,
            root,
            horizon,
            issued: 0,
            in_flight: 0,
            executions: 0,
            redundant: 0,
            cut,
        }
    }

    /// The least task that is known. With `None`, there may be more after the next report.
    pub fn next_task(&mut self) -> Option<Task> {
        let (task, path) = self.peek()?;
        if let Some(&last) = path.last() {
            let node = &mut self.nodes[last];
            let made = node.untried.pop()?;
            if let Pick::Value(value) = made.pick
                && value + 1 < node.values
            {
                node.untried.push(Move { pick: Pick::Value(value + 1), ..made });
            }
            node.live.insert(node.live.partition_point(|branch| branch.0 < made), (made, None));
            self.refresh(&path);
        }
        self.issued += 1;
        self.in_flight += 1;
        Some(task)
    }

    /// The next task, and the nodes that lead to it.
    fn peek(&self) -> Option<(Task, Vec<NodeId>)> {
        let (mut task, mut path) = (Task::default(), Vec::new());
        let mut next = Some(self.root).filter(|&root| self.nodes[root].has_work);
        next?;
        if let Strategy::Random { seed } = self.strategy {
            // Neighbouring seeds must not share their runs.
            task.seed = Some((seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 1) + self.issued);
            next = None;
        }
        while let Some(id) = next {
            let node = &self.nodes[id];
            let below = node.live.iter().copied().find(|&(_, child)| self.has_work(child));
            let here = node.untried.last().map(|&made| (made, None));
            let (made, child) = below.into_iter().chain(here).min()?;
            if id != self.root {
                task.decisions.push(Decision { made, fingerprint: node.fingerprint });
            }
            path.push(id);
            next = child;
        }
        self.horizon.as_ref().is_none_or(|horizon| task < *horizon).then_some((task, path))
    }

    fn has_work(&self, node: Option<NodeId>) -> bool {
        node.is_some_and(|node| self.nodes[node].has_work)
    }

    fn refresh(&mut self, path: &[NodeId]) {
        for &id in path.iter().rev() {
            let node = &self.nodes[id];
            self.nodes[id].has_work =
                !node.untried.is_empty() || node.live.iter().any(|branch| self.has_work(branch.1));
        }
    }

    /// Takes in the report of the run that followed `task`.
    ///
    /// # Panics
    ///
    /// If that task is not one in flight.
    pub fn absorb(&mut self, task: &Task, report: Report) {
        self.in_flight -= 1;
        self.executions += u64::from(report.ending.is_execution());
        self.redundant += u64::from(report.ending == Ending::Redundant);
        self.cut = self.cut.or(report.cut);
        if self.strategy != Strategy::Exhaustive {
            // A program with nothing to decide has one execution.
            if report.branchings.is_empty() && report.ending == Ending::Finished {
                self.nodes[self.root] = Node { finished: 1, ..Node::default() };
            }
            return;
        }
        let (mut path, mut moves) = (vec![self.root], vec![START]);
        for decision in &task.decisions {
            let node = &self.nodes[path[path.len() - 1]];
            path.extend(node.live[node.position(moves[moves.len() - 1])].1);
            moves.push(decision.made);
        }
        for Branching { decision, mut others, values } in report.branchings {
            others.reverse();
            let (fingerprint, live) = (decision.fingerprint, vec![(decision.made, None)]);
            let node = Node { fingerprint, untried: others, values, live, ..Node::default() };
            let child = self.nodes.insert(node);
            let parent = &mut self.nodes[path[path.len() - 1]];
            let position = parent.position(moves[moves.len() - 1]);
            parent.live[position].1 = Some(child);
            path.push(child);
            moves.push(decision.made);
        }
        for (depth, raced) in report.races {
            let node = &mut self.nodes[path[depth as usize + 1]];
            if !node.raced.contains(&raced) {
                node.raced.push(raced);
                node.untried.insert(node.untried.partition_point(|&other| other > raced), raced);
            }
        }
        while let (Some(&id), Some(made)) = (path.last(), moves.pop()) {
            let node = &mut self.nodes[id];
            node.live.remove(node.position(made));
            node.finished += 1;
            if id == self.root || !node.live.is_empty() || !node.untried.is_empty() {
                break;
            }
            self.nodes.free(id);
            path.pop();
        }
        self.refresh(&path);
    }

    /// Hands out only tasks that are less than `task` from now on. Called for each task that leads
    /// to a finding, it makes the least of those the same whatever the timing of the reports.
    pub fn stop_at(&mut self, task: &Task) {
        if self.horizon.as_ref().is_none_or(|horizon| task < horizon) {
            self.horizon = Some(task.clone());
        }
    }

    /// Whether no task is in flight and none is left to hand out.
    pub fn is_done(&self) -> bool {
        self.in_flight == 0 && self.peek().is_none()
    }

    /// Whether every execution has been run, and no bound has cut one.
    pub fn is_complete(&self) -> bool {
        self.nodes[self.root].finished > 0 && self.cut.is_none()
    }

    /// How many of the runs reported were executions of the program.
    pub fn executions(&self) -> u64 {
        self.executions
    }

    /// How many were redundant.
    pub fn redundant(&self) -> u64 {
        self.redundant
    }

    /// The first bound that has kept something from being explored.
    pub fn cut(&self) -> Option<Bound> {
        self.cut
    }

    /// The fraction of the tree that is done, if all the branches of a node are of one size.
    pub fn fraction_done(&self) -> f64 {
        let (mut done, mut stack) = (0.0, vec![(self.root, 1.0)]);
        while let Some((id, weight)) = stack.pop() {
            let node = &self.nodes[id];
            let known = node.finished + (node.live.len() + node.untried.len()) as u64;
            let share = weight / known.max(node.values) as f64;
            done += share * node.finished as f64;
            stack.extend(node.live.iter().filter_map(|branch| Some((branch.1?, share))));
        }
        done
    }
}
