//! Routes within and between zones.

use sim_core::platform::{HostId, LinkId, Route};

use crate::{hosts, links, platform, route, via};

fn zone(id: &str, routing: &str, parts: &[String]) -> String {
    format!("<zone id='{id}' routing='{routing}'>{}</zone>", parts.concat())
}

fn cluster(id: &str) -> String {
    format!("<cluster id='{id}' prefix='{id}' radical='0-1' speed='1Gf' bw='1GBps' lat='0'/>")
}

#[test]
fn the_way_back_reverses_order_and_directions() {
    let duplex = "<link id='d' bandwidth='1GBps' sharing_policy='SPLITDUPLEX'/>
        <route src='a' dst='b'><link_ctn id='l'/><link_ctn id='d' direction='UP'/></route>";
    let full = platform(&zone("z", "Full", &[hosts("a b"), links("l"), duplex.into()]));
    assert_eq!(route(&full, "a", "b"), "l d_UP");
    assert_eq!(route(&full, "b", "a"), "d_DOWN l");
}

#[test]
fn a_full_zone_never_chains_routes() {
    let routes = via("route", "src='a' dst='b'", "l") + &via("route", "src='b' dst='c'", "l");
    let full = platform(&zone("z", "Full", &[hosts("a b c"), links("l"), routes]));
    let message = route(&full, "a", "c");
    assert!(message.starts_with("no route from `a` to `c`: zone `z`") && message.contains("Floyd"));
}

#[test]
fn the_global_loopback_serves_hosts_that_declare_none() {
    let parts = [hosts("a b"), links("l"), via("route", "src='b' dst='b'", "l")];
    let mut floyd = platform(&zone("z", "Floyd", &parts));
    assert_eq!([route(&floyd, "a", "a"), route(&floyd, "b", "b")], ["__loopback__", "l"]);
    floyd.set_loopback(5.0, 2.0);
    assert_eq!(floyd.link(LinkId::LOOPBACK).latency, 2.0);
}

#[test]
fn a_zone_without_routing_declares_no_links() {
    let none = platform(&zone("z", "None", &[hosts("a b")]));
    assert!(!none.declares_links());
    assert!(route(&none, "a", "b").contains("Constant"));
}

#[test]
fn a_chain_crosses_a_subzone_between_its_gateways() {
    let middle = [hosts("in out"), links("across"), via("route", "src='in' dst='out'", "across")];
    let world = platform(&zone(
        "world",
        "Floyd",
        &[
            cluster("a") + &zone("middle", "Full", &middle) + &cluster("b") + &links("x y"),
            via("zoneRoute", "src='a' dst='middle' gw_src='aa_router' gw_dst='in'", "x"),
            via("route", "src='middle' dst='b' gw_src='out'", "y"),
        ],
    ));
    assert_eq!(route(&world, "a0", "b1"), "a_link_0_UP x across y b_link_1_DOWN");
    assert_eq!(route(&world, "b0", "out"), "b_link_0_UP y");
}

#[test]
fn a_bypass_holds_in_one_direction() {
    let world = platform(&zone(
        "world",
        "Full",
        &[
            cluster("a") + &cluster("b") + &hosts("p q") + &links("slow fast"),
            via("zoneRoute", "src='a' dst='b'", "slow") + &via("route", "src='p' dst='q'", "slow"),
            via("bypassZoneRoute", "src='a' dst='b' gw_src='aa_router' gw_dst='bb_router'", "fast"),
            via("bypassRoute", "src='p' dst='q'", "fast"),
        ],
    ));
    assert_eq!(route(&world, "a0", "b0"), "a_link_0_UP fast b_link_0_DOWN");
    assert_eq!(route(&world, "b0", "a0"), "b_link_0_UP slow a_link_0_DOWN");
    assert_eq!([route(&world, "p", "q"), route(&world, "q", "p")], ["fast", "slow"]);
}

#[test]
fn a_cluster_zone_is_a_star_around_its_backbone() {
    let rest =
        "<host_link id='a' up='l' down='l'/><backbone id='bb' bandwidth='1GBps' latency='0'/>
        <cabinet id='k' prefix='k' suffix='' radical='4-6' speed='1Gf' bw='1GBps' lat='0'/>";
    let star = platform(&zone("z", "Cluster", &[hosts("a"), links("l"), rest.into()]));
    assert_eq!(route(&star, "a", "k5"), "l bb link_k5_DOWN");
    assert_eq!(route(&star, "k6", "k4"), "link_k6_UP bb link_k4_DOWN");
    assert_eq!(route(&star, "a", "a"), "l bb");
}

#[test]
fn vivaldi_adds_the_distance_between_peers_and_gateways() {
    let peer = "<peer id='p' speed='1Gf' bw_in='1GBps' bw_out='1GBps' coordinates='0 0 1'/>";
    let router = "<router id='router_site' coordinates='3 4 -2'/>";
    let site =
        [hosts("h"), router.into(), links("l"), via("route", "src='h' dst='router_site'", "l")];
    let net =
        platform(&zone("net", "Vivaldi", &[peer.into(), zone("site", "Full", &site), hosts("x")]));
    assert_eq!(route(&net, "p", "h"), "link_p_UP l");
    let mut out = Route::default();
    net.route(HostId(1), HostId(0), &mut out).unwrap();
    assert_eq!(out.extra_latency, 8e-3);
    assert!(route(&net, "p", "x").contains("`x` has no place"));
}
