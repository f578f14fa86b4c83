//! Which links a message crosses.
//!
//! Zones form a tree, and each knows only the way between its own members: hosts, routers and
//! subzones. A route is the way that the lowest common zone gives, completed inside each subzone
//! from and to its gateways. Nothing here knows the names or the figures of links.

mod cluster;
mod dragonfly;
mod fat_tree;
mod gap;
mod graph;
mod star;
mod torus;
mod zone;

use crate::platform::LinkId;
pub(crate) use cluster::{Cluster, Shape, Wiring};
pub(crate) use gap::Gap;
pub(crate) use graph::{Graph, Search};
pub(crate) use star::Star;
pub(crate) use zone::{Point, Routing, ZoneId, Zones};

/// The way from one host to another.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Route {
    pub links: Vec<LinkId>,
    /// Seconds on top of the links' latencies, from Vivaldi coordinates.
    pub extra_latency: f64,
}

/// The links that a cable offers in its two directions: the same one unless it is split-duplex.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Duplex {
    pub up: LinkId,
    pub down: LinkId,
}

impl Duplex {
    pub fn both_ways(link: LinkId) -> Self {
        Self { up: link, down: link }
    }

    /// Each distinct link.
    pub fn halves(self) -> impl Iterator<Item = LinkId> {
        std::iter::once(self.up).chain((self.down != self.up).then_some(self.down))
    }
}

/// A declared route, between the hosts or routers where its links really start and end.
#[derive(Clone, Debug)]
pub(crate) struct Hop {
    pub from: Point,
    pub to: Point,
    pub links: Box<[LinkId]>,
}

impl Zones {
    /// Replaces the content of `out` by the route between two hosts.
    #[inline]
    pub fn route(&self, src: Point, dst: Point, out: &mut Route) -> Result<(), Gap> {
        out.links.clear();
        out.extra_latency = 0.0;
        match &self[src.zone].routing {
            Routing::Cluster(cluster) if src.zone == dst.zone => {
                cluster.route(src.index, dst.index, &mut out.links);
            }
            _ => self.extend(src, dst, out)?,
        }
        if out.links.is_empty() && out.extra_latency == 0.0 {
            return Err(Gap::Empty(self.siblings(src, dst).0.zone));
        }
        Ok(())
    }

    /// Appends the route between two hosts or routers.
    fn extend(&self, src: Point, dst: Point, out: &mut Route) -> Result<(), Gap> {
        let (from, to) = self.siblings(src, dst);
        if let Some(hop) = self.bypass(from.zone, src, dst) {
            return self.follow(src, [hop], dst, out);
        }
        match &self[from.zone].routing {
            Routing::None => return Err(Gap::NoRouting(from.zone)),
            Routing::Cluster(cluster) => cluster.route(from.index, to.index, &mut out.links),
            Routing::Graph(graph) => match graph.path(from.index, to.index) {
                Some(hops) => self.follow(src, hops, dst, out)?,
                None if src == dst => out.links.push(LinkId::LOOPBACK),
                None => return Err(Gap::Undeclared { from, to, search: graph.search }),
            },
            Routing::Star(star) if src == dst && star.loopbacks.contains_key(&src.index) => {
                out.links.extend_from_slice(&star.loopbacks[&src.index].links);
            }
            Routing::Star(star) => {
                let (exit, entry) = (star.gateway(from, src)?, star.gateway(to, dst)?);
                self.join(src, exit, out)?;
                star.route(from.index, to.index, &mut out.links);
                if star.is_vivaldi {
                    out.extra_latency += star::delay(self.position(exit)?, self.position(entry)?);
                }
                self.join(entry, dst, out)?;
            }
        }
        Ok(())
    }

    /// As `extend`, but a point that is its own gateway is already there, and takes no loopback.
    fn join(&self, src: Point, dst: Point, out: &mut Route) -> Result<(), Gap> {
        if src == dst { Ok(()) } else { self.extend(src, dst, out) }
    }

    /// Appends `hops`, and the ways inside subzones before, between and after them.
    fn follow<'a>(
        &self,
        src: Point,
        hops: impl IntoIterator<Item = &'a Hop>,
        dst: Point,
        out: &mut Route,
    ) -> Result<(), Gap> {
        let mut here = src;
        for hop in hops {
            self.join(here, hop.from, out)?;
            out.links.extend_from_slice(&hop.links);
            here = hop.to;
        }
        self.join(here, dst, out)
    }

    /// The bypass of `zone` that applies. Of several, SimGrid takes the one of the innermost zones.
    fn bypass(&self, zone: ZoneId, src: Point, dst: Point) -> Option<&Hop> {
        let bypasses = &self[zone].bypasses;
        if bypasses.is_empty() {
            return None;
        }
        let below = |point: Point| {
            let levels = self[point.zone].depth - self[zone].depth + 1;
            self.lineage(point).take(levels).enumerate()
        };
        below(src)
            .flat_map(|from| below(dst).map(move |to| (from, to)))
            .filter_map(|((i, from), (j, to))| Some((i, j, bypasses.get(&(from, to))?)))
            .min_by_key(|&(i, j, _)| (i.max(j), i.min(j), i))
            .map(|(_, _, hop)| hop)
    }

    fn position(&self, point: Point) -> Result<[f64; 3], Gap> {
        self.coordinates.get(&point).copied().ok_or(Gap::NoCoordinates(point))
    }
}
