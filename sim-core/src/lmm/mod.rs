//! Weighted max-min fairness, solved incrementally.
//!
//! Each variable has a *level*, at most its *ceiling*, and puts `weight × level` on each of its
//! constraints. The levels are fair when no constraint is overloaded and each variable is either at
//! its ceiling or has a *bottleneck*: a full constraint on which no other level is higher.
//!
//! Take constraints A = 10 and B = 4, with x on A, y on both and z on B, all of weight 1. B fills
//! first, at y = z = 2; A then leaves 8 to x. If z goes, B lets y rise to 4, which overloads A,
//! which brings x down to 6.
//!
//! That is how a change is solved: as a wave from the constraints that it touches, lowest level
//! first, which stops wherever a constraint is still right. A disturbed constraint finds the level
//! `λ` at which `Σ weight × min(limit, λ)` is its capacity, where the limit of a variable is its
//! ceiling if this is its bottleneck, and its present level otherwise. It raises its own variables
//! to `λ` at once. It lowers those above `λ` only when nothing lower is left to settle, so a
//! lowering is final and the wave ends.
//!
//! A *fat pipe* is a constraint on each load instead of their sum. It is full as soon as one load
//! reaches its capacity and, as in SimGrid, it then stops all its variables at that level.

#[cfg(test)]
pub(crate) mod oracle;

use crate::slab::Slab;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

id!(pub VariableId);
id!(pub ConstraintId);

const NONE: ConstraintId = ConstraintId(u32::MAX);

/// What a constraint reads of each of its variables.
#[derive(Clone, Copy, Default)]
struct Variable {
    level: f64,
    ceiling: f64,
    /// How many identical variables this one stands for.
    copies: f64,
    bottleneck: ConstraintId,
    is_reported: bool,
}

/// One end of a link between a variable and a constraint.
#[derive(Clone, Copy)]
struct Edge<To> {
    to: To,
    /// The index of the other end in the edges of `to`.
    twin: u32,
    weight: f64,
}

#[derive(Default)]
struct Constraint {
    capacity: f64,
    is_fat_pipe: bool,
    load: f64,
    /// The level of the variables whose bottleneck this is; infinite if it is not full.
    level: f64,
    /// The level at which it is to be settled; infinite if it is right as it is.
    due: f64,
    edges: Vec<Edge<VariableId>>,
}

pub struct System {
    variables: Slab<VariableId, Variable>,
    edges: Vec<Vec<Edge<ConstraintId>>>,
    constraints: Slab<ConstraintId, Constraint>,
    /// Non-negative floats sort as their bits do. An entry is stale unless it is the `due` of its
    /// constraint.
    agenda: BinaryHeap<Reverse<(u64, ConstraintId)>>,
    changed: Vec<VariableId>,
    /// Limits and weights, for the constraint being settled.
    scratch: Vec<(f64, f64)>,
    tolerance: f64,
}

impl System {
    /// A constraint whose load is off by less than the fraction `tolerance` is left alone.
    pub fn new(tolerance: f64) -> Self {
        Self {
            variables: Slab::new(),
            edges: Vec::new(),
            constraints: Slab::new(),
            agenda: BinaryHeap::new(),
            changed: Vec::new(),
            scratch: Vec::new(),
            tolerance,
        }
    }

    pub fn add_constraint(&mut self, capacity: f64, is_fat_pipe: bool) -> ConstraintId {
        let id = self.constraints.recycle();
        let constraint = &mut self.constraints[id];
        (constraint.capacity, constraint.is_fat_pipe, constraint.load) =
            (capacity, is_fat_pipe, 0.0);
        (constraint.level, constraint.due) = (f64::INFINITY, f64::INFINITY);
        id
    }

    /// The constraint must have no variable left.
    pub fn remove_constraint(&mut self, id: ConstraintId) {
        debug_assert!(self.constraints[id].edges.is_empty());
        self.constraints[id].due = f64::INFINITY;
        self.constraints.free(id);
    }

    pub fn set_capacity(&mut self, id: ConstraintId, capacity: f64) {
        self.constraints[id].capacity = capacity;
        self.schedule(id, 0.0);
    }

    /// `ceiling` is finite, weights are positive, and no constraint is named twice.
    pub fn add_variable(&mut self, ceiling: f64, weights: &[(ConstraintId, f64)]) -> VariableId {
        // It starts at the level of the lowest full constraint, which is close to where it ends.
        let mut variable =
            Variable { level: ceiling, ceiling, copies: 0.0, bottleneck: NONE, is_reported: false };
        for &(to, _) in weights {
            if self.constraints[to].level < variable.level {
                (variable.level, variable.bottleneck) = (self.constraints[to].level, to);
            }
        }
        let id = self.variables.insert(variable);
        if id.index() == self.edges.len() {
            self.edges.push(Vec::with_capacity(weights.len()));
        }
        for (&(to, weight), index) in weights.iter().zip(0..) {
            let theirs = &mut self.constraints[to].edges;
            self.edges[id.index()].push(Edge { to, twin: theirs.len() as u32, weight });
            theirs.push(Edge { to: id, twin: index, weight });
        }
        self.set_copies(id, 1);
        id
    }

    pub fn remove_variable(&mut self, id: VariableId) {
        self.set_copies(id, 0);
        let mut edges = std::mem::take(&mut self.edges[id.index()]);
        for edge in edges.drain(..) {
            let theirs = &mut self.constraints[edge.to].edges;
            theirs.swap_remove(edge.twin as usize);
            if let Some(moved) = theirs.get(edge.twin as usize) {
                self.edges[moved.to.index()][moved.twin as usize].twin = edge.twin;
            }
        }
        self.edges[id.index()] = edges;
        self.variables.free(id);
    }

    /// Makes the variable count as this many identical ones.
    pub fn set_copies(&mut self, id: VariableId, copies: u32) {
        let variable = &mut self.variables[id];
        let added = f64::from(copies) - std::mem::replace(&mut variable.copies, copies.into());
        let level = variable.level;
        self.shift_loads(id, NONE, added * level, 0.0);
    }

    pub fn level(&self, id: VariableId) -> f64 {
        self.variables[id].level
    }

    /// How many variables are on the bottleneck of this one.
    pub fn rivals(&self, id: VariableId) -> usize {
        let bottleneck = self.variables[id].bottleneck;
        if bottleneck == NONE { 0 } else { self.constraints[bottleneck].edges.len() }
    }

    /// Whether the variable is what `add_variable` makes of these arguments.
    pub fn is_like(&self, id: VariableId, ceiling: f64, weights: &[(ConstraintId, f64)]) -> bool {
        let own = self.edges[id.index()].iter().map(|edge| (edge.to, edge.weight));
        self.variables[id].ceiling == ceiling && own.eq(weights.iter().copied())
    }

    /// Makes the levels fair again, and reports each variable whose level was moved.
    pub fn solve(&mut self, mut report: impl FnMut(VariableId, f64)) {
        while let Some(Reverse((due, id))) = self.agenda.pop() {
            if self.constraints[id].due.to_bits() == due {
                self.constraints[id].due = f64::INFINITY;
                self.settle(id);
            }
        }
        for id in self.changed.drain(..) {
            self.variables[id].is_reported = false;
            report(id, self.variables[id].level);
        }
    }

    fn settle(&mut self, id: ConstraintId) {
        let fair = self.fair_level(id);
        self.constraints[id].level = fair;
        let mut any_above = false;
        for index in 0..self.constraints[id].edges.len() {
            let to = self.constraints[id].edges[index].to;
            let Variable { level, ceiling, bottleneck, .. } = self.variables[to];
            if level > fair {
                any_above = true;
            } else if bottleneck == id {
                self.move_to(to, fair.min(ceiling), id, level);
                self.variables[to].bottleneck = if fair < ceiling { id } else { NONE };
            }
        }
        if !any_above {
            return;
        }
        if self.agenda.peek().is_some_and(|&Reverse((due, _))| due < fair.to_bits()) {
            return self.schedule(id, fair);
        }
        for index in 0..self.constraints[id].edges.len() {
            let to = self.constraints[id].edges[index].to;
            if self.variables[to].level > fair {
                self.move_to(to, fair, id, fair);
                self.variables[to].bottleneck = id;
            }
        }
    }

    /// The level that fills the constraint, or infinity. Also clears the rounding in its load.
    fn fair_level(&mut self, id: ConstraintId) -> f64 {
        let constraint = &mut self.constraints[id];
        let limit = |variable: &Variable| {
            if variable.bottleneck == id { variable.ceiling } else { variable.level }
        };
        if constraint.is_fat_pipe {
            let fills = constraint
                .edges
                .iter()
                .map(|edge| (constraint.capacity / edge.weight, limit(&self.variables[edge.to])));
            return fills
                .filter(|(full, limit)| limit >= full)
                .fold(f64::INFINITY, |lowest, (full, _)| lowest.min(full));
        }
        let (mut load, mut most, mut rising) = (0.0, 0.0, 0.0);
        self.scratch.clear();
        for edge in &constraint.edges {
            let variable = &self.variables[edge.to];
            let limit = limit(variable);
            let weight = edge.weight * variable.copies;
            load += weight * variable.level;
            most += weight * limit;
            rising += weight;
            self.scratch.push((limit, weight));
        }
        constraint.load = load;
        if most <= constraint.capacity * (1.0 + self.tolerance) {
            return f64::INFINITY;
        }
        let mut left = constraint.capacity;
        loop {
            let (level, before) = (left.max(0.0) / rising, self.scratch.len());
            rising = 0.0;
            self.scratch.retain(|&(limit, weight)| {
                if limit < level {
                    left -= limit * weight
                } else {
                    rising += weight
                }
                limit >= level
            });
            if self.scratch.len() == before || self.scratch.is_empty() {
                return level;
            }
        }
    }

    /// Sets a level on behalf of the constraint `by`. No level below `floor` is affected.
    #[inline]
    fn move_to(&mut self, id: VariableId, level: f64, by: ConstraintId, floor: f64) {
        let variable = &mut self.variables[id];
        let rise = level - std::mem::replace(&mut variable.level, level);
        if rise != 0.0 {
            if !std::mem::replace(&mut variable.is_reported, true) {
                self.changed.push(id);
            }
            let shift = rise * variable.copies;
            self.shift_loads(id, by, shift, floor);
        }
    }

    /// Adds `shift × weight` to each load, and schedules the constraints that this makes wrong.
    #[inline]
    fn shift_loads(&mut self, id: VariableId, by: ConstraintId, shift: f64, floor: f64) {
        let (level, tolerance) = (self.variables[id].level, self.tolerance);
        for edge in &self.edges[id.index()] {
            let constraint = &mut self.constraints[edge.to];
            constraint.load += shift * edge.weight;
            let (excess, slack) =
                (constraint.load - constraint.capacity, constraint.capacity * tolerance);
            let (is_over, is_under) = match constraint.is_fat_pipe {
                true => (level * edge.weight >= constraint.capacity - slack, true),
                false => (excess > slack, excess < -slack),
            };
            let due = if shift > 0.0 && (is_over || level > constraint.level * (1.0 + tolerance)) {
                floor
            } else if shift < 0.0 && is_under {
                constraint.level
            } else {
                continue;
            };
            if due < constraint.due && edge.to != by {
                constraint.due = due;
                self.agenda.push(Reverse((due.to_bits(), edge.to)));
            }
        }
    }

    fn schedule(&mut self, id: ConstraintId, due: f64) {
        if due < self.constraints[id].due {
            self.constraints[id].due = due;
            self.agenda.push(Reverse((due.to_bits(), id)));
        }
    }
}

#[cfg(test)]
mod tests;
