//! `<cluster>`, and the elements that build Cluster and Vivaldi zones piece by piece.

use super::{
    Duplex, Element, Link, LinkId, Loader, Names, POLICIES, Policy, Result, Routing, Sharing, Star,
    ZoneId,
};
use crate::input::quote;
use crate::platform::radical::Radical;
use crate::routing::{Cluster, Shape, Wiring};

/// The pattern of the names of a cluster's or a cabinet's hosts.
fn host_names(element: &Element, radical: &Radical) -> Names {
    Names::numbered(affix(element, "prefix"), radical, affix(element, "suffix"))
}

fn affix<'a>(element: &'a Element, attribute: &str) -> &'a str {
    element.get(attribute).unwrap_or_default()
}

fn shape(element: &Element, hosts: u32) -> Result<Shape> {
    let topology = element.keyword("topology", Shape::TOPOLOGIES)?.flatten();
    let Some(parse) = topology else { return Ok(Shape::Flat { hosts }) };
    let shape = parse(element.require("topo_parameters")?)?;
    if shape.hosts() > hosts {
        let cause = format!("the topology has {} hosts, and the radical {hosts}", shape.hosts());
        return Err(element.error(cause, "make `radical` and `topo_parameters` agree"));
    }
    Ok(shape)
}

impl Loader<'_> {
    pub(super) fn cluster(&mut self, element: &Element, parent: ZoneId) -> Result {
        let mut radical = Radical::parse(element.require("radical")?)?;
        let shape = shape(element, radical.len())?;
        self.warn_of_unused(element, &shape, &radical);
        radical.truncate(shape.hosts());

        let zone = self.add_zone(element, parent, Routing::None)?;
        self.add_hosts(element, host_names(element, &radical), zone)?;
        if shape.is_flat() {
            let [prefix, id, suffix] = ["prefix", "id", "suffix"].map(|key| affix(element, key));
            let default = format!("{prefix}{id}_router{suffix}");
            self.add_router(element, element.get("router_id").unwrap_or(&default), zone)?;
        }
        let wiring = self.wiring(element, &shape, &radical)?;
        self.platform.zones[zone].routing = Routing::Cluster(Cluster { shape, wiring });
        Ok(())
    }

    fn warn_of_unused(&mut self, element: &Element, shape: &Shape, radical: &Radical) {
        let (unused, cure): (&[&str], _) = match shape.is_flat() {
            true => (&["topo_parameters"], "set `topology` too"),
            false => (&["bb_bw", "router_id"], "only a FLAT cluster has a backbone and a router"),
        };
        for attribute in unused.iter().filter(|attribute| element.get(attribute).is_some()) {
            self.warnings.add(element.error(format!("`{attribute}` has no effect here"), cure));
        }
        if radical.len() > shape.hosts() {
            let cause = "the radical has more numbers than the topology has hosts";
            self.warnings.add(element.error(cause, "the last ones name no host: remove them"));
        }
    }

    fn wiring(&mut self, element: &Element, shape: &Shape, radical: &Radical) -> Result<Wiring> {
        let id = element.require("id")?;
        let per_host = Names::numbered(format!("{id}_link_"), radical, "");
        let counted = |label: &str, count| {
            Names::numbered(format!("{id}_{label}_"), &Radical::counting(count), "")
        };

        let (bandwidth, latency) = (self.bandwidth(element, "bw")?, self.latency(element, "lat")?);
        let policy = match element.keyword("sharing_policy", POLICIES)? {
            Some(Policy::FatPipe) => {
                let cause = "as in SimGrid, the cables of a FATPIPE cluster are SHARED";
                self.warnings.add(element.error(cause, "write SHARED or SPLITDUPLEX"));
                Policy::Shared
            }
            policy => policy.unwrap_or(Policy::SplitDuplex),
        };
        let mut wiring = Wiring::default();
        for bundle in shape.bundles() {
            let names =
                bundle.label.map_or(per_host.clone(), |label| counted(&label, bundle.count));
            let bandwidth = bandwidth * f64::from(bundle.width);
            wiring.bundles.push(self.add_cables(element, names, bandwidth, latency, policy)?);
        }

        if let Some(bandwidth) = self.optional_bandwidth(element, "limiter_link")? {
            let link = Link { bandwidth, latency: 0.0, sharing: Sharing::Shared };
            wiring.limiters =
                Some(self.add_links(element, per_host.ending_in("_limiter"), link)?);
            let switches = counted("switch", shape.switches()).ending_in("_limiter");
            self.add_links(element, switches, link)?;
        }
        let names = per_host.ending_in("_loopback");
        wiring.loopbacks = self.optional_links(element, "loopback", names, Sharing::FatPipe)?;
        if shape.is_flat() {
            let sharings = [("SHARED", Sharing::Shared), ("FATPIPE", Sharing::FatPipe)];
            let sharing = element.keyword("bb_sharing_policy", &sharings)?;
            let names = Names::one(format!("{id}_backbone"));
            wiring.backbone =
                self.optional_links(element, "bb", names, sharing.unwrap_or(Sharing::Shared))?;
        }
        Ok(wiring)
    }

    /// Adds the links that the attributes `STEM_bw` and `STEM_lat` ask for, if they do.
    fn optional_links(
        &mut self,
        element: &Element,
        stem: &str,
        names: Names,
        sharing: Sharing,
    ) -> Result<Option<LinkId>> {
        let (bw, lat) = (format!("{stem}_bw"), format!("{stem}_lat"));
        let latency = self.latency(element, &lat)?;
        match self.optional_bandwidth(element, &bw)? {
            Some(bandwidth) => {
                self.add_links(element, names, Link { bandwidth, latency, sharing }).map(Some)
            }
            None if latency > 0.0 => Err(element
                .error(format!("`{lat}` is set without `{bw}`"), "set both of them, or neither")),
            None => Ok(None),
        }
    }

    /// The routing of `zone`, which must be a star to hold `element`.
    fn star(&mut self, element: &Element, zone: ZoneId) -> Result<&mut Star> {
        match &mut self.platform.zones[zone].routing {
            Routing::Star(star) => Ok(star),
            _ => Err(element.error(
                format!("<{}> means nothing with this zone's routing", element.name()),
                "put it in a zone whose routing is Cluster or Vivaldi",
            )),
        }
    }

    pub(super) fn backbone(&mut self, element: &Element, zone: ZoneId) -> Result {
        let bandwidth = self.bandwidth(element, "bandwidth")?;
        let latency = self.latency(element, "latency")?;
        let link = Link { bandwidth, latency, sharing: Sharing::Shared };
        let link = self.add_links(element, Names::one(element.require("id")?), link)?;
        match self.star(element, zone)?.backbone.replace(link) {
            None => Ok(()),
            Some(_) => Err(element.error("the zone already has a backbone", "keep one")),
        }
    }

    pub(super) fn cabinet(&mut self, element: &Element, zone: ZoneId) -> Result {
        let radical = Radical::parse(element.require("radical")?)?;
        let first = self.add_hosts(element, host_names(element, &radical), zone)?;
        let first = self.platform.point_of(first).index;
        let prefix = format!("link_{}", affix(element, "prefix"));
        let names = Names::numbered(prefix, &radical, affix(element, "suffix"));
        let (bandwidth, latency) = (self.bandwidth(element, "bw")?, self.latency(element, "lat")?);
        let cables = self.add_cables(element, names, bandwidth, latency, Policy::SplitDuplex)?;
        self.star(element, zone)?.connect(first..first + radical.len(), cables);
        Ok(())
    }

    pub(super) fn peer(&mut self, element: &Element, zone: ZoneId) -> Result {
        let (id, index) = (element.require("id")?, self.host(element, zone)?.index);
        let mut half = |ending, attribute| {
            let bandwidth = self.bandwidth(element, attribute)?;
            let link = Link { bandwidth, latency: 0.0, sharing: Sharing::Shared };
            self.add_links(element, Names::one(format!("link_{id}_{ending}")), link)
        };
        let cable = Duplex { up: half("UP", "bw_out")?, down: half("DOWN", "bw_in")? };
        self.star(element, zone)?.connect(index..index + 1, cable);
        Ok(())
    }

    pub(super) fn host_link(&mut self, element: &Element, zone: ZoneId) -> Result {
        let name = element.require("id")?;
        let index = self.member(name, zone)?.index;
        let up = self.link_named(element.require("up")?)?;
        let down = self.link_named(element.require("down")?)?;
        let star = self.star(element, zone)?;
        if star.cable(index).is_some() {
            return Err(
                element.error(format!("{} already has links", quote(name)), "keep one pair")
            );
        }
        star.connect(index..index + 1, Duplex { up, down });
        Ok(())
    }
}
