//! Which elements a platform file may hold, where, and with which attributes.

use crate::input::{InputError, quote, suggest};

/// One kind of element. Its lists are words between spaces.
#[derive(Debug)]
pub struct Schema {
    pub name: &'static str,
    attributes: &'static str,
    children: &'static str,
}

const fn element(name: &'static str, attributes: &'static str, children: &'static str) -> Schema {
    Schema { name, attributes, children }
}

/// What stands around the root element.
pub static DOCUMENT: Schema = element("document", "", "platform");

static ELEMENTS: &[Schema] = &[
    element("platform", "version", "config random zone cluster trace trace_connect actor"),
    element("config", "id", "prop"),
    element("prop", "id value", ""),
    element(
        "zone",
        "id routing",
        "prop zone cluster host router link route zoneRoute bypassRoute bypassZoneRoute \
         backbone host_link cabinet peer trace trace_connect",
    ),
    element("host", "id speed core pstate speed_file state_file coordinates", "prop disk"),
    element("router", "id coordinates", ""),
    element(
        "link",
        "id bandwidth latency sharing_policy bandwidth_file latency_file state_file",
        "prop",
    ),
    element("route", "src dst gw_src gw_dst symmetrical", "link_ctn"),
    element("zoneRoute", "src dst gw_src gw_dst symmetrical", "link_ctn"),
    element("bypassRoute", "src dst", "link_ctn"),
    element("bypassZoneRoute", "src dst gw_src gw_dst", "link_ctn"),
    element("link_ctn", "id direction", ""),
    element(
        "cluster",
        "id prefix suffix radical speed core bw lat sharing_policy topology topo_parameters \
         bb_bw bb_lat bb_sharing_policy router_id limiter_link loopback_bw loopback_lat",
        "prop",
    ),
    element("backbone", "id bandwidth latency", ""),
    element("host_link", "id up down", ""),
    element("cabinet", "id prefix suffix radical speed bw lat", ""),
    element("peer", "id speed bw_in bw_out lat coordinates speed_file state_file", ""),
    element("trace", "id file periodicity", ""),
    element("trace_connect", "kind trace element", ""),
    // The rest has no bearing on an MPI run.
    element("disk", "id read_bw write_bw", "prop model_prop"),
    element("model_prop", "id value", ""),
    element("actor", "host function start_time kill_time on_failure", "argument prop"),
    element("argument", "value", ""),
    element("random", "id min max mean std_deviation seed radical generator", ""),
];

/// The present name of an element or attribute that SimGrid renamed.
fn modern(name: &str) -> &str {
    match name {
        "AS" => "zone",
        "ASroute" => "zoneRoute",
        "bypassASroute" => "bypassZoneRoute",
        "process" => "actor",
        "availability_file" => "speed_file",
        _ => name,
    }
}

impl Schema {
    /// The schema of an element called `name` inside this one.
    pub fn child(&self, name: &str) -> Result<&'static Schema, InputError> {
        let name = modern(name);
        match ELEMENTS.iter().find(|schema| schema.name == name) {
            Some(schema) if self.holds(name) => Ok(schema),
            _ if self.holds("platform") => Err(InputError::new(
                format!("the root element is {}", quote(name)),
                "a platform file is one <platform version=\"4.1\"> element",
            )),
            Some(_) => {
                let parents = ELEMENTS.iter().filter(|schema| schema.holds(name));
                let parents: Vec<_> = parents.map(|schema| format!("<{}>", schema.name)).collect();
                let cure = match parents.as_slice() {
                    [] => "remove it".into(),
                    _ => format!("move it into {}", parents.join(" or ")),
                };
                Err(InputError::new(format!("<{name}> cannot stand in <{}>", self.name), cure))
            }
            None => Err(self.unknown_child(name)),
        }
    }

    fn holds(&self, name: &str) -> bool {
        self.children.split(' ').any(|child| child == name)
    }

    fn unknown_child(&self, name: &str) -> InputError {
        let unsupported = |cure| InputError::new(format!("<{name}> is not supported"), cure);
        match name {
            "include" => unsupported("paste the content of the included file in its place"),
            "storage" | "storage_type" | "mount" => unsupported("remove it, or use <disk>"),
            _ => InputError::new(
                format!("{} is not an element of <{}>", quote(name), self.name),
                choose_among(name, self.children),
            ),
        }
    }

    /// The present name of this element's attribute `name`.
    pub fn attribute(&self, name: &str) -> Result<&'static str, InputError> {
        self.attributes.split(' ').find(|&known| known == modern(name)).ok_or_else(|| {
            let cause = format!("{} is not an attribute of <{}>", quote(name), self.name);
            match name {
                "power" => InputError::new(cause, "it is now called `speed`"),
                _ => InputError::new(cause, choose_among(name, self.attributes)),
            }
        })
    }
}

fn choose_among(name: &str, words: &str) -> String {
    match words {
        "" => "remove it".into(),
        _ => suggest(name, words.split(' '), format!("it takes {}", words.replace(' ', ", "))),
    }
}
