//! Floyd and Dijkstra zones against the textbook algorithms, ties included.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;

use crate::{hosts, links, platform, route, seeded, via};

const N: usize = 9;
const FAR: usize = 1000;

/// A one-way route: its source, its destination and how many links it has.
type Edge = (usize, usize, usize);
/// For each source and destination, the vertex before the destination.
type Predecessors = [[Option<usize>; N]; N];

fn graphs() -> impl Strategy<Value = Vec<Edge>> {
    vec((0..N, 0..N, 1..3usize), 1..36).prop_map(|mut edges| {
        let mut seen = BTreeMap::new();
        edges.retain(|&(a, b, _)| a != b && seen.insert((a, b), ()).is_none());
        edges
    })
}

fn floyd_warshall(edges: &[Edge]) -> Predecessors {
    let (mut cost, mut before) = ([[FAR; N]; N], [[None; N]; N]);
    for &(a, b, length) in edges {
        (cost[a][b], before[a][b]) = (length, Some(a));
    }
    for (c, a, b) in (0..N * N * N).map(|i| (i / N / N, i / N % N, i % N)) {
        if cost[a][c] + cost[c][b] < cost[a][b] {
            (cost[a][b], before[a][b]) = (cost[a][c] + cost[c][b], before[c][b]);
        }
    }
    before
}

fn dijkstra(edges: &[Edge]) -> Predecessors {
    let mention = |vertex| edges.iter().flat_map(|&(a, b, _)| [a, b]).position(|v| v == vertex);
    std::array::from_fn(|source| {
        let (mut cost, mut before, mut open) = ([FAR; N], [None; N], Vec::from_iter(0..N));
        cost[source] = 0;
        while let Some(&next) = open.iter().min_by_key(|&&vertex| (cost[vertex], mention(vertex))) {
            open.retain(|&vertex| vertex != next);
            for &(a, b, length) in edges.iter().filter(|edge| edge.0 == next) {
                if cost[a] + length < cost[b] {
                    (cost[b], before[b]) = (cost[a] + length, Some(a));
                }
            }
        }
        before
    })
}

fn check(routing: &str, edges: &[Edge], before: &Predecessors) {
    let names = |&(a, b, length): &Edge| vec![format!("l{a}{b}"); length].join(" ");
    let mut zone: String = (0..N).map(|host| hosts(&host.to_string())).collect();
    for edge @ (a, b, _) in edges {
        zone += &links(&format!("l{a}{b}"));
        zone += &via("route", &format!("src='{a}' dst='{b}' symmetrical='NO'"), &names(edge));
    }
    let platform = platform(&format!("<zone id='z' routing='{routing}'>{zone}</zone>"));

    for (src, dst) in (0..N * N).map(|i| (i / N, i % N)).filter(|(src, dst)| src != dst) {
        let (mut expected, mut here) = (Vec::new(), dst);
        while let Some(previous) = before[src][here].filter(|_| here != src) {
            let edge = edges.iter().find(|&&(a, b, _)| (a, b) == (previous, here)).unwrap();
            expected.insert(0, names(edge));
            here = previous;
        }
        let found = route(&platform, &src.to_string(), &dst.to_string());
        if expected.is_empty() {
            assert!(found.contains("no chain of routes"), "{found}");
        } else {
            assert_eq!(found, expected.join(" "));
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn floyd_zones_agree_with_floyd_warshall(edges in graphs()) {
        check("Floyd", &edges, &floyd_warshall(&edges));
    }

    #[test]
    fn dijkstra_zones_settle_vertices_by_first_mention(edges in graphs()) {
        check("Dijkstra", &edges, &dijkstra(&edges));
    }
}
