//! Declared routes and bypasses, and the gateways through which they enter zones.

use super::{Duplex, Element, Landmark, Loader, Point, Result, Routing, ZoneId};
use crate::input::{InputError, quote, suggest};
use crate::routing::Hop;

/// One end of a declared route.
struct End {
    /// The host, router or zone that the route names.
    vertex: Point,
    /// The host or router where the route's links end.
    gateway: Point,
}

impl Loader<'_> {
    pub(super) fn route(&mut self, element: &Element, zone: ZoneId) -> Result {
        let src = self.member(element.require("src")?, zone)?.index;
        let dst = self.member(element.require("dst")?, zone)?.index;
        let (from, to) = (self.end(element, "src")?.gateway, self.end(element, "dst")?.gateway);
        let cables = self.cables(element)?;
        let links = cables.iter().map(|cable| cable.up).collect();
        self.add_route(element, zone, (src, dst), Hop { from, to, links })?;

        let symmetrical = element.keyword("symmetrical", &[("YES", true), ("NO", false)])?;
        if symmetrical.unwrap_or(true) && src != dst {
            let links = cables.iter().rev().map(|cable| cable.down).collect();
            self.add_route(element, zone, (dst, src), Hop { from: to, to: from, links })?;
        }
        Ok(())
    }

    fn add_route(&mut self, element: &Element, zone: ZoneId, ends: (u32, u32), hop: Hop) -> Result {
        let (src, dst) = ends;
        let is_new = match &mut self.platform.zones[zone].routing {
            Routing::Graph(graph) => graph.add(src, dst, hop),
            Routing::Star(star) if src == dst => star.loopbacks.insert(src, hop).is_none(),
            _ => {
                let cause = "this zone's routing takes no declared routes";
                return Err(element.error(cause, "make it Full, Floyd or Dijkstra"));
            }
        };
        if !is_new {
            let [src, dst] =
                [src, dst].map(|index| self.platform.point_name(Point { zone, index }));
            return Err(element.error(
                format!("the route from `{src}` to `{dst}` is declared twice"),
                "remove one, or write symmetrical=\"NO\" on both directions",
            ));
        }
        Ok(())
    }

    pub(super) fn bypass(&mut self, element: &Element, zone: ZoneId) -> Result {
        let (src, dst) = (self.end(element, "src")?, self.end(element, "dst")?);
        let links = self.cables(element)?.iter().map(|cable| cable.up).collect();
        let hop = Hop { from: src.gateway, to: dst.gateway, links };
        let zones = &mut self.platform.zones;

        // SimGrid looks for a bypass only in the zone where the two ends part, and between zones
        // only for one that names zones.
        let between_zones = src.vertex != src.gateway && dst.vertex != dst.gateway;
        let between_members = src.vertex == src.gateway && dst.vertex == dst.gateway;
        let applies = zones.siblings(src.vertex, dst.vertex).0.zone == zone
            && (between_zones || (between_members && src.vertex.zone == dst.vertex.zone));
        if !applies {
            self.warnings.add(element.error(
                "as in SimGrid, this bypass is never taken",
                "join two hosts of one zone, or two zones, in the smallest zone that holds both",
            ));
        } else if zones[zone].bypasses.insert((src.vertex, dst.vertex), hop).is_some() {
            return Err(element.error("this bypass is declared twice", "remove one"));
        }
        Ok(())
    }

    /// The links of a route: each as it is crossed going (`up`) and coming back (`down`).
    fn cables(&self, route: &Element) -> Result<Vec<Duplex>> {
        if route.children.is_empty() {
            return Err(route.error("the route has no link", "list its links with <link_ctn>"));
        }
        let cable = |step| self.cable(step).map_err(|error| error.at_line(step.line));
        route.children.iter().map(cable).collect()
    }

    fn cable(&self, step: &Element) -> Result<Duplex> {
        let id = step.require("id")?;
        let directions = [("UP", Some(true)), ("DOWN", Some(false)), ("NONE", None)];
        let Some(going_up) = step.keyword("direction", &directions)?.flatten() else {
            if self.platform.find_link(id).is_none() && self.find_duplex(id).is_some() {
                let cure = "add direction=\"UP\" or direction=\"DOWN\"";
                return Err(step.error(format!("the link `{id}` is split-duplex"), cure));
            }
            return self.link_named(id).map(Duplex::both_ways);
        };
        match self.find_duplex(id) {
            Some(cable) if going_up => Ok(cable),
            Some(Duplex { up, down }) => Ok(Duplex { up: down, down: up }),
            None if self.platform.find_link(id).is_some() => Err(step.error(
                format!("the link `{id}` has no directions"),
                "remove `direction`, or give the link sharing_policy=\"SPLITDUPLEX\"",
            )),
            None => {
                let halves = self.platform.links.nearest(id);
                let names = halves.filter_map(|half| half.strip_suffix("_UP").map(String::from));
                let cause = format!("the platform has no split-duplex link {}", quote(id));
                Err(step.error(cause, suggest(id, names, "declare it")))
            }
        }
    }

    /// Where the host, router or zone `name` stands, and which zone it is if it is one.
    fn vertex(&self, name: &str) -> Result<(Point, Option<ZoneId>)> {
        let platform = &self.platform;
        if let Some(host) = platform.find_host(name) {
            return Ok((platform.point_of(host), None));
        }
        let vertex =
            platform.landmarks.find(name).and_then(|id| match *platform.landmarks.get(id).0 {
                Landmark::Router(point) => Some((point, None)),
                Landmark::Zone(zone) => Some((platform.zones[zone].point?, Some(zone))),
            });
        vertex.ok_or_else(|| {
            let names = platform.hosts.nearest(name).chain(platform.landmarks.nearest(name));
            let cause = format!("the platform has no host, router or zone {}", quote(name));
            InputError::new(cause, suggest(name, names, "declare it"))
        })
    }

    /// Where `name` stands, which must be directly in `zone`.
    pub(super) fn member(&self, name: &str, zone: ZoneId) -> Result<Point> {
        let (point, _) = self.vertex(name)?;
        if point.zone != zone {
            let [here, there] = [zone, point.zone].map(|zone| &self.platform.zones[zone].name);
            return Err(InputError::new(
                format!("`{name}` is in zone `{there}`, not directly in `{here}`"),
                "name members of this zone, and join zones with <zoneRoute> and its gateways",
            ));
        }
        Ok(point)
    }

    /// The end that `side`, which is `src` or `dst`, names together with its gateway attribute.
    fn end(&self, element: &Element, side: &str) -> Result<End> {
        let name = element.require(side)?;
        let (vertex, zone) = self.vertex(name)?;
        let attribute = if side == "src" { "gw_src" } else { "gw_dst" };
        let Some(gateway_name) = element.get(attribute) else {
            let gateway = zone.map_or(Some(vertex), |zone| self.default_gateway(zone));
            let gateway = gateway.ok_or_else(|| {
                let cure = format!("name one of its hosts or routers in `{attribute}`");
                element.error(format!("zone `{name}` has no obvious gateway"), cure)
            })?;
            return Ok(End { vertex, gateway });
        };
        // Routing recurses from a host to its zone's gateway, and ends because that is inside.
        match self.vertex(gateway_name)? {
            (gateway, None) if self.platform.zones.lineage(gateway).any(|up| up == vertex) => {
                Ok(End { vertex, gateway })
            }
            _ => Err(element.error(
                format!("the gateway `{gateway_name}` is not a host or router in `{name}`"),
                format!("name one that is in `{attribute}`"),
            )),
        }
    }

    /// The router `router_ZONE` if the zone holds it, or else the zone's only host or router.
    fn default_gateway(&self, zone: ZoneId) -> Option<Point> {
        let zones = &self.platform.zones;
        let named = self.platform.landmarks.find(&format!("router_{}", zones[zone].name));
        match named.map(|id| *self.platform.landmarks.get(id).0) {
            Some(Landmark::Router(router)) if zones.lineage(router).any(|up| up.zone == zone) => {
                Some(router)
            }
            _ => zones.only_entrance(zone),
        }
    }

    /// Tells each star the gateways of its subzones, which no element names.
    pub(super) fn attach_subzones(&mut self) {
        for (_, &landmark) in self.platform.landmarks.runs() {
            if let Landmark::Zone(zone) = landmark
                && let Some(point) = self.platform.zones[zone].point
                && let Some(gateway) = self.default_gateway(zone)
                && let Routing::Star(star) = &mut self.platform.zones[point.zone].routing
            {
                star.gateways.insert(point.index, gateway);
            }
        }
    }
}
