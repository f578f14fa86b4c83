//! Process topologies. Ranks are never reordered.

pub mod cartesian;
pub mod dimensions;
pub mod distributed;
pub mod graph;

use crate::api::{Comm, TopologyKind};
use crate::audit::collective::Alike;
use crate::collective::consensus;
use crate::comm::{Endpoint, constructor};
use crate::error::{Result, ensure};
use crate::process;
use std::rc::Rc;

#[derive(Clone)]
pub enum Topology {
    Cartesian(Rc<cartesian::Grid>),
    Graph(Rc<graph::Graph>),
    Distributed(Rc<distributed::Neighbours>),
}

fn of(comm: Comm) -> Result<Option<Topology>> {
    Ok(process::me().view(comm, "comm")?.topology.as_deref().cloned())
}

pub fn kind(comm: Comm) -> Result<TopologyKind> {
    Ok(match of(comm)? {
        Some(Topology::Cartesian(_)) => TopologyKind::CART,
        Some(Topology::Graph(_)) => TopologyKind::GRAPH,
        Some(Topology::Distributed(_)) => TopologyKind::DIST_GRAPH,
        None => TopologyKind::UNDEFINED,
    })
}

fn attach(comm: Comm, topology: Topology) -> Comm {
    if let Ok(view) = process::me().view(comm, "") {
        view.topology = Some(Box::new(topology));
    }
    comm
}

/// The rank of this process in a topology of `nodes`, which the arguments `name` ask for.
fn place(at: &Endpoint, nodes: usize, name: &str) -> Result<Option<i32>> {
    let size = at.all().size;
    ensure!(
        nodes <= size as usize,
        ARG,
        "{name} asks for {nodes} ranks, but the communicator has {size}"
    );
    Ok(((at.member as usize) < nodes).then_some(at.member as i32))
}

/// A communicator of the first `nodes` ranks.
fn create(at: &Endpoint, nodes: usize, name: &str, topology: Topology) -> Result<Comm> {
    place(at, nodes, name)?;
    consensus::concur(at, || match &topology {
        Topology::Cartesian(grid) => Some(Alike::new("dims and periods", grid)),
        Topology::Graph(graph) => Some(Alike::new("index and edges", graph)),
        Topology::Distributed(_) => None,
    })?;
    let comm = constructor::subset(at, at.local_roster().slice(0..nodes as u32), None)?;
    Ok(attach(comm, topology))
}
