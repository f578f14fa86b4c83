//! Platforms through their public interface: XML in, names and routes out.

mod clusters;
mod loading;
mod shortest_paths;
mod zones;

use proptest::test_runner::{Config, RngSeed};
use sim_core::platform::{Platform, Route};

/// The same few cases on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn platform(body: &str) -> Platform {
    Platform::parse(&format!("<platform version='4.1'>{body}</platform>")).unwrap()
}

/// Declares hosts, given as words.
fn hosts(ids: &str) -> String {
    ids.split(' ').map(|id| format!("<host id='{id}' speed='1Gf'/>")).collect()
}

/// Declares shared links, given as words.
fn links(ids: &str) -> String {
    ids.split(' ').map(|id| format!("<link id='{id}' bandwidth='1GBps'/>")).collect()
}

/// Declares a route of any kind over links given as words.
fn via(element: &str, attributes: &str, ids: &str) -> String {
    let steps: String = ids.split(' ').map(|id| format!("<link_ctn id='{id}'/>")).collect();
    format!("<{element} {attributes}>{steps}</{element}>")
}

/// The names of a route's links as words, or why there is no route.
fn route(platform: &Platform, src: &str, dst: &str) -> String {
    let [src, dst] = [src, dst].map(|name| platform.host_named(name).unwrap());
    let mut route = Route::default();
    match platform.route(src, dst, &mut route) {
        Ok(()) => route.links.iter().map(|&l| platform.link_name(l)).collect::<Vec<_>>().join(" "),
        Err(error) => error.to_string(),
    }
}
