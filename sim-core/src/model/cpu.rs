//! A host offers its cores' speed to the tasks on it, and a task uses one core at most.

use super::fluid::{Fluid, Use};
use crate::kernel::{Date, OpId};
use crate::platform::{HostId, Platform};
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub struct Cpus {
    platform: Rc<Platform>,
    /// The fraction of its speed that a profile has left each host.
    scales: FxHashMap<HostId, f64>,
    pub tasks: Fluid<OpId>,
}

impl Cpus {
    pub fn new(platform: Rc<Platform>) -> Self {
        Self { tasks: Fluid::new(platform.host_count()), scales: FxHashMap::default(), platform }
    }

    pub fn execute(&mut self, host: HostId, flops: f64, op: OpId, now: Date) {
        let (speed, capacity) = self.speeds(host);
        let (id, demand) = self.tasks.create(flops, op);
        (demand.penalty, demand.cap) = (1.0, speed);
        demand.uses.push(Use { resource: host.0, is_fat_pipe: false, weight: 1.0, capacity });
        self.tasks.start(id, now);
    }

    pub fn scale_speed(&mut self, host: HostId, scale: f64, now: Date) {
        self.scales.insert(host, scale);
        let (speed, capacity) = self.speeds(host);
        self.tasks.set_capacity(host.0, capacity, now);
        for task in self.tasks.users(host.0) {
            self.tasks.revise(task, now).0.cap = speed;
        }
    }

    /// Of one core, and of all.
    fn speeds(&self, id: HostId) -> (f64, f64) {
        let host = self.platform.host(id);
        let speed = host.speed * self.scales.get(&id).unwrap_or(&1.0);
        (speed, speed * f64::from(host.cores))
    }
}
