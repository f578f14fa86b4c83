//! Cluster and Vivaldi zones: each member has its own way up to one centre and down from it.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Duplex, Gap, Hop, Point};
use crate::platform::LinkId;

#[derive(Clone, Debug, Default)]
pub struct Star {
    pub is_vivaldi: bool,
    pub backbone: Option<LinkId>,
    /// The routes that members declare to themselves.
    pub loopbacks: FxHashMap<u32, Hop>,
    /// Where the members that are zones are entered.
    pub gateways: FxHashMap<u32, Point>,
    /// From the first of some consecutive members to their end and the first of their cables.
    spokes: BTreeMap<u32, (u32, Duplex)>,
}

impl Star {
    pub fn cluster() -> Self {
        Self::default()
    }

    pub fn vivaldi() -> Self {
        Self { is_vivaldi: true, ..Self::default() }
    }

    /// Gives `members` consecutive cables, from `first` on.
    pub fn connect(&mut self, members: Range<u32>, first: Duplex) {
        self.spokes.insert(members.start, (members.end, first));
    }

    pub fn cable(&self, member: u32) -> Option<Duplex> {
        let (&start, &(end, first)) = self.spokes.range(..=member).next_back()?;
        let offset = member - start;
        (member < end).then(|| Duplex { up: first.up.plus(offset), down: first.down.plus(offset) })
    }

    /// Where the traffic of `end` meets this zone, given the `member` that is or holds it.
    pub fn gateway(&self, member: Point, end: Point) -> Result<Point, Gap> {
        if member == end {
            return Ok(end);
        }
        self.gateways.get(&member.index).copied().ok_or(Gap::NoGateway(member))
    }

    pub fn route(&self, src: u32, dst: u32, links: &mut Vec<LinkId>) {
        let up = self.cable(src).map(|cable| cable.up);
        let down = self.cable(dst).map(|cable| cable.down);
        // A member without a cable stands at the centre, past the backbone.
        let backbone = up.or(down).and(self.backbone);
        let start = links.len();
        for link in [up, backbone, down].into_iter().flatten() {
            if !links[start..].contains(&link) {
                links.push(link);
            }
        }
    }
}

/// The seconds between two Vivaldi positions: their distance in the plane, plus both heights.
pub fn delay([x0, y0, z0]: [f64; 3], [x1, y1, z1]: [f64; 3]) -> f64 {
    let (dx, dy) = (x0 - x1, y0 - y1);
    ((dx * dx + dy * dy).sqrt() + z0.abs() + z1.abs()) / 1e3
}
