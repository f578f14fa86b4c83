//! Loops of polls that are bounded, timed, or mixed with other work.

use crate::driver::{Verdict, check, verdict};
use crate::program::Instruction::{Jump, JumpBefore, JumpIf, Repeat, Sleep, Spin, Tick};
use crate::program::{ANY, Code, MISSED, code, probe, program, request};
use mc::Options;

/// Probes for a message of process 1 until that succeeds, at most `times` times.
fn try_probing(times: u32) -> Code {
    code().poll(probe(Some(1))).then(JumpIf(1, 2)).then(Repeat(times, -2))
}

#[test]
fn a_bounded_loop_may_miss_throughout() {
    let with = |times| check(&program([try_probing(times).assert(1).recv(1), code().send(0)]));
    assert_eq!(with(3), Verdict::Assertion);
    assert_eq!(with(100), Verdict::Assertion);
    assert_eq!(with(101), Verdict::Ok(1));
}

#[test]
fn long_loops_are_left_to_give_up_on_request() {
    let options = Options { loops_give_up: true, ..Options::default() };
    let with = |prober: Code| verdict(&program([prober.recv(1), code().send(0)]), options);
    assert_eq!(with(try_probing(5000).assert(1)), Verdict::Assertion);
    assert_eq!(with(try_probing(5000)), Verdict::Ok(2));
    assert_eq!(with(code().spin(probe(Some(1)))), Verdict::Ok(1));
}

#[test]
fn a_bounded_loop_succeeds_in_each_of_its_first_rounds() {
    let with = |times| check(&program([try_probing(times).recv(1), code().send(0)]));
    assert_eq!((with(2), with(50)), (Verdict::Ok(3), Verdict::Ok(11)));
}

#[test]
fn many_failed_polls_and_then_other_work_are_no_deadlock() {
    let prober = try_probing(1_000_000).assert(MISSED).send(1).recv(1);
    assert_eq!(check(&program([prober, code().recv(0).send(0)])), Verdict::Ok(1));
}

#[test]
fn a_loop_that_gives_up_is_not_held_up_by_one_that_waits_for_it() {
    let waiter = code().spin(probe(Some(0))).recv(0);
    assert_eq!(check(&program([try_probing(5000).send(1), waiter])), Verdict::Ok(1));
}

#[test]
fn a_message_sent_after_giving_up_can_still_be_first() {
    let racers = [code().recv(ANY).recv(ANY), code().send(0), try_probing(1000).send(0)];
    assert_eq!(check(&program(racers)), Verdict::Ok(2));
}

#[test]
fn a_poll_after_a_long_loop_may_fail_or_succeed() {
    let prober = try_probing(1000).poll(probe(Some(2))).recv(2);
    assert_eq!(check(&program([prober, code(), code().send(0)])), Verdict::Ok(2));
}

#[test]
fn a_timeout_ends_a_loop_only_if_no_message_can() {
    let timed =
        code().poll(probe(Some(1))).then(JumpIf(1, 3)).then(Tick).then(JumpBefore(3600.0, -3));
    assert_eq!(check(&program([timed.clone().assert(MISSED), code()])), Verdict::Ok(1));
    assert_eq!(check(&program([timed.assert(1).recv(1), code().send(0)])), Verdict::Ok(1));
}

#[test]
fn a_loop_on_the_clock_ends() {
    assert_eq!(check(&program([code().then(Tick).then(JumpBefore(1e6, -1))])), Verdict::Ok(1));
}

#[test]
fn a_loop_that_sleeps_between_polls_is_a_wait() {
    let sleeper = code().then(Sleep(0.5)).poll(probe(Some(1))).then(JumpIf(MISSED, -2)).recv(1);
    assert_eq!(check(&program([sleeper.clone(), code().send(0)])), Verdict::Ok(1));
    let options = Options { spins: 1000, ..Options::default() };
    assert_eq!(verdict(&program([sleeper, code()]), options), Verdict::Deadlock);
}

#[test]
fn a_loop_over_several_polls_can_end_at_each() {
    let both = Spin(vec![request(1), request(2)]);
    let root = code().irecv(1, 1).irecv(2, 2).then(both.clone()).then(both);
    assert_eq!(check(&program([root, code().send(0), code().send(0)])), Verdict::Ok(2));
}

#[test]
fn a_loop_that_also_communicates_finds_its_message_in_the_end() {
    let chatty = code().bsend(0).recv(0).poll(probe(Some(1))).then(JumpIf(MISSED, -5)).recv(1);
    let options = Options { patience: 5, ..Options::default() };
    assert_eq!(verdict(&program([chatty, code().send(0)]), options), Verdict::Ok(6));
}

#[test]
fn spinning_on_a_send_that_is_not_buffered_is_a_deadlock() {
    let facing = program([1, 0].map(|peer| code().isend(1, peer).spin(request(1)).recv(peer)));
    assert_eq!(verdict(&facing, Options { spins: 1000, ..Options::default() }), Verdict::Deadlock);
}

#[test]
fn early_successes_of_a_loop_are_explored_on_request() {
    let spinner = program([code().spin(probe(Some(1))).recv(1), code().send(0)]);
    assert_eq!(
        verdict(&spinner, Options { counts_polls: true, ..Options::default() }),
        Verdict::Ok(4)
    );
}

#[test]
fn an_endless_sleeper_is_cut() {
    let options = Options { max_steps: 1000, ..Options::default() };
    assert_eq!(
        verdict(&program([code().then(Sleep(1.0)).then(Jump(-1))]), options),
        Verdict::Incomplete
    );
}
