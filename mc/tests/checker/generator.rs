//! Random small programs. Sends and receives are made in pairs, so that many programs finish.

use crate::program::{Instruction, OWN, Program, Query, Shape, Slot, request};
use rand_mt::Mt64;
use sim_core::kernel::{Channel, Pattern, SendMode, Until};

/// Each is a chance in 100, drawn anew for each program, so that some stress one feature alone.
struct Mix {
    wildcard: u64,
    nonblocking: u64,
    poll: u64,
    probe: u64,
    cancel: u64,
    collective: u64,
    branch: u64,
    tag: u64,
    mode: u64,
    swap: u64,
}

struct Generator {
    random: Mt64,
    /// The statements of each process.
    blocks: Vec<Vec<Vec<Instruction>>>,
    /// The slots that each has used for nonblocking calls.
    slots: Vec<Vec<Slot>>,
}

pub fn generate(seed: u64) -> Program {
    let mut random = Mt64::new(seed);
    let count = 2 + (random.next_u64() % 5).div_ceil(3) as usize;
    let mut this = Generator { random, blocks: vec![vec![]; count], slots: vec![vec![]; count] };
    let mix = Mix {
        wildcard: this.one_of(&[30, 70, 100]),
        nonblocking: this.one_of(&[0, 30, 70]),
        poll: this.one_of(&[0, 0, 30, 60]),
        probe: this.one_of(&[0, 0, 40]),
        cancel: this.one_of(&[0, 0, 0, 50]),
        collective: this.one_of(&[0, 0, 25]),
        branch: this.one_of(&[0, 20, 40]),
        tag: this.one_of(&[0, 0, 40]),
        mode: this.one_of(&[0, 30, 80]),
        swap: this.one_of(&[0, 15, 40]),
    };
    for _ in 0..2 + this.below(5) {
        if this.chance(mix.collective) { this.collective(&mix) } else { this.message(&mix) }
    }
    (0..count).map(|me| this.assemble(me, &mix)).collect()
}

impl Generator {
    fn below(&mut self, count: usize) -> usize {
        (self.random.next_u64() % count as u64) as usize
    }

    fn chance(&mut self, percent: u64) -> bool {
        self.random.next_u64() % 100 < percent
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn slot(&mut self, me: usize, mix: &Mix) -> Slot {
        if !self.chance(mix.nonblocking) {
            return OWN;
        }
        let slot = self.slots[me].len() + 1;
        self.slots[me].push(slot);
        slot
    }

    fn some_requests(&mut self, me: usize) -> Query {
        let mut slots = self.slots[me].clone();
        slots.retain(|_| self.chance(80));
        Query::Requests(slots, self.one_of(&[Until::All, Until::Any, Until::Any, Until::Some]))
    }

    fn ask(&mut self, me: usize, query: Query, mix: &Mix) -> Instruction {
        match self.chance(mix.poll).then(|| self.below(4)) {
            None => Instruction::Wait(query),
            Some(0 | 1) => Instruction::Poll(query),
            Some(2) => Instruction::Spin(vec![query]),
            Some(_) => Instruction::Spin(vec![query, self.some_requests(me)]),
        }
    }

    /// Adds a statement that ends by starting a request in `slot`, and perhaps some that use it.
    fn add(&mut self, me: usize, slot: Slot, mut block: Vec<Instruction>, mix: &Mix) {
        if slot == OWN {
            block.extend(self.chance(mix.poll / 2).then(|| self.ask(me, request(OWN), mix)));
            block.push(Instruction::Wait(request(OWN)));
        }
        self.blocks[me].push(block);
        let used = self.below(self.slots[me].len() + 1);
        let Some(&used) = self.slots[me].get(used) else { return };
        if self.chance(mix.cancel) {
            self.blocks[me].push(vec![Instruction::Cancel(used)]);
        }
        if self.chance(50) {
            let query = self.some_requests(me);
            let ask =
                if self.chance(5) { Instruction::Free(used) } else { self.ask(me, query, mix) };
            self.blocks[me].push(vec![ask]);
        }
    }

    fn message(&mut self, mix: &Mix) {
        let count = self.blocks.len();
        let to = if self.chance(40) { 0 } else { self.below(count) };
        let from = if self.chance(3) { to } else { (to + 1 + self.below(count - 1)) % count };
        let (channel, tag) = (self.chance(mix.tag / 4).into(), self.chance(mix.tag).into());
        let other_mode = self.one_of(&[SendMode::Buffered, SendMode::Synchronous]);
        let mode = if self.chance(mix.mode) { other_mode } else { SendMode::Standard };
        let slot = self.slot(from, mix);
        self.add(
            from,
            slot,
            vec![Instruction::Send { slot, to: to as u32, channel, tag, mode }],
            mix,
        );

        let pattern = |this: &mut Self| Pattern {
            channel: Channel(channel),
            source: (!this.chance(mix.wildcard)).then_some(from as u32),
            tag: (!this.chance(mix.tag)).then_some(tag),
        };
        let slot = self.slot(to, mix);
        let receive = Instruction::Receive(slot, pattern(self));
        let claim = self.chance(30).then_some(slot);
        let probe = Query::Probe(pattern(self), claim);
        let block = match (self.chance(mix.probe), claim) {
            (false, _) => vec![receive],
            (true, None) => vec![self.ask(to, probe, mix), receive],
            (true, Some(_)) => {
                let claim = self.ask(to, probe, mix);
                if slot == OWN {
                    vec![claim, Instruction::ReceiveClaimed(slot)]
                } else {
                    self.blocks[to].push(vec![claim]);
                    vec![Instruction::ReceiveClaimed(slot)]
                }
            }
        };
        self.add(to, slot, block, mix);
    }

    fn collective(&mut self, mix: &Mix) {
        let root = self.below(self.blocks.len()) as u32;
        let shape = self.one_of(&[
            Shape::Barrier,
            Shape::Broadcast(root),
            Shape::Reduce(root),
            Shape::Scan,
        ]);
        for me in 0..self.blocks.len() {
            let slot = self.slot(me, mix);
            self.add(me, slot, vec![Instruction::Collective(slot, shape)], mix);
        }
    }

    /// Joins the statements of a process. Some are swapped, and some are swapped or skipped
    /// depending on the last answer.
    fn assemble(&mut self, me: usize, mix: &Mix) -> Vec<Instruction> {
        let mut blocks = std::mem::take(&mut self.blocks[me]);
        for at in 1..blocks.len() {
            if self.chance(mix.swap) {
                blocks.swap(at - 1, at);
            }
        }
        let (mut code, mut blocks) = (Vec::new(), blocks.into_iter());
        while let Some(block) = blocks.next() {
            if !self.chance(mix.branch) {
                code.extend(block);
                continue;
            }
            code.extend(self.chance(15).then_some(Instruction::Choose(2)));
            let value = self.one_of(&[0, 1, 1, 2, crate::program::MISSED]);
            let next = blocks.next().unwrap_or_default();
            let usual = [&block[..], &next].concat();
            let other = if self.chance(80) { [next, block].concat() } else { next };
            code.push(Instruction::JumpIf(value, usual.len() as isize + 2));
            code.extend(usual);
            code.push(Instruction::Jump(other.len() as isize + 1));
            code.extend(other);
        }
        code.push(Instruction::Wait(Query::Requests(self.slots[me].clone(), Until::All)));
        code
    }
}
