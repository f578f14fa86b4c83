//! Why a route does not exist, and what would make it.

use super::{Point, Routing, Search, ZoneId, Zones};

#[derive(Clone, Copy, Debug)]
pub enum Gap {
    /// No declared route, or chain of them, joins two members of a zone.
    Undeclared {
        from: Point,
        to: Point,
        search: Search,
    },
    NoRouting(ZoneId),
    /// A subzone of a star cannot be entered.
    NoGateway(Point),
    NoCoordinates(Point),
    /// The zone gives a route with no link and no latency.
    Empty(ZoneId),
}

impl Gap {
    /// The cause and the cure.
    pub fn explain(self, zones: &Zones, name: impl Fn(Point) -> String) -> String {
        match self {
            Self::Undeclared { from, to, search } => {
                let (id, zone, from, to) =
                    (from.zone, &zones[from.zone].name, name(from), name(to));
                match search {
                    _ if id == ZoneId::ROOT => format!(
                        "nothing joins `{from}` and `{to}`; put them in one <zone>, \
                         with a <zoneRoute> between them"
                    ),
                    Search::Direct => format!(
                        "zone `{zone}` declares none from `{from}` to `{to}`; declare it, \
                         or use routing=\"Floyd\" to chain the routes that there are"
                    ),
                    Search::Floyd | Search::Dijkstra => format!(
                        "no chain of routes in zone `{zone}` leads from `{from}` to `{to}`; \
                         declare a route that connects them"
                    ),
                }
            }
            Self::NoRouting(zone) => format!(
                "zone `{}` has routing=\"None\"; give it routes, or use the Constant network model",
                zones[zone].name
            ),
            Self::NoGateway(point) => {
                let zone = name(point);
                format!("zone `{zone}` has no gateway; give it a router named `router_{zone}`")
            }
            Self::NoCoordinates(point) => format!(
                "`{}` has no place in its Vivaldi zone; give it coordinates=\"x y z\"",
                name(point)
            ),
            Self::Empty(zone) => {
                let cure = match &zones[zone].routing {
                    Routing::Star(star) if star.is_vivaldi => "use <peer>, or a height above 0",
                    Routing::Star(_) => "give the hosts links with <host_link>",
                    _ => "give the cluster a `loopback_bw`, or put one rank on each host",
                };
                format!("the way in `{}` has no link and no latency; {cure}", zones[zone].name)
            }
        }
    }
}
