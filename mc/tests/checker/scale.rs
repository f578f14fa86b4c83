//! Long programs with one execution. Quadratic time would take minutes, not a second.

use crate::driver::explore;
use crate::program::Instruction::{Receive, Repeat, Wait};
use crate::program::{ANY, Code, Program, Query, code, pattern, probe, program};
use mc::Options;
use sim_core::kernel::{SendMode, Until};
use std::time::{Duration, Instant};

const MESSAGES: u32 = 100_000;

fn repeat(times: u32, body: Code) -> Code {
    let length = body.0.len() as isize;
    body.then(Repeat(times, -length))
}

#[track_caller]
fn assert_quick(program: &Program, options: Options) {
    let start = Instant::now();
    let search = explore(program, options, |run| assert_eq!(run.checker.finding(), None));
    assert_eq!((search.executions(), search.redundant(), search.is_complete()), (1, 0, true));
    assert!(start.elapsed() < Duration::from_secs(30), "took {:?}", start.elapsed());
}

#[test]
fn a_ring_of_64_with_barriers() {
    let rank = |me: u32| {
        let shift = code().isend(1, (me + 1) % 64).recv((me + 63) % 64).wait(1);
        repeat(MESSAGES / 64, shift.barrier())
    };
    let ring = program((0..64).map(rank));
    assert_quick(&ring, Options::default());
    assert_quick(&ring, Options { cancels: true, ..Options::default() });
}

#[test]
fn a_stream_probed_and_received_with_wildcards() {
    let take = code().then(Wait(Query::Probe(pattern(ANY, ANY), None))).recv(ANY);
    assert_quick(
        &program([repeat(MESSAGES, take), repeat(MESSAGES, code().send(0))]),
        Options::default(),
    );
}

#[test]
fn a_token_passed_among_wildcard_receives() {
    let rank = |me| match me {
        0 => repeat(MESSAGES / 64, code().send(1).recv(ANY)),
        _ => repeat(MESSAGES / 64, code().recv(ANY).send((me + 1) % 64)),
    };
    assert_quick(&program((0..64).map(rank)), Options::default());
}

#[test]
fn a_server_that_calls_its_clients_in_turn() {
    let server = (1..8).fold(code(), |code, client| code.send(client).recv(ANY));
    let clients = (1..8).map(|_| code().recv(0).send(0));
    let all = [server].into_iter().chain(clients).map(|code| repeat(MESSAGES / 14, code));
    assert_quick(&program(all), Options::default());
}

#[test]
fn everything_posted_at_once_and_received_backwards() {
    let slots = Vec::from_iter(0..MESSAGES as usize);
    let receives =
        (0..MESSAGES).rev().map(|tag| Receive(tag as usize, pattern(Some(1), Some(tag))));
    let sends = (0..MESSAGES)
        .fold(code(), |code, tag| code.start(tag as usize, 0, tag, SendMode::Standard));
    let both = [Code(receives.collect()), sends].map(|code| code.wait_for(Until::All, &slots));
    assert_quick(&program(both), Options::default());
}

#[test]
fn a_stream_received_by_polling() {
    let poller = repeat(MESSAGES / 10, code().spin(probe(ANY)).recv(1));
    assert_quick(&program([poller, repeat(MESSAGES / 10, code().send(0))]), Options::default());
}
