//! The search as its driver sees it: tasks in flight, order, bounds, divergence, randomness.

use crate::driver::{explore, run};
use crate::generator::generate;
use crate::program::Instruction::{Assert, Choose, Jump, JumpIf};
use crate::program::{ANY, Program, code, gather_any, program};
use mc::{Bound, Checker, Finding, Options, Reduction, Search, Strategy, Task};
use rand_mt::Mt64;
use sim_core::kernel::{Halt, Kernel, Request, Wait};

fn transmit<T: bincode::Encode + bincode::Decode<()>>(value: T) -> T {
    let bytes = bincode::encode_to_vec(value, bincode::config::standard()).unwrap();
    bincode::decode_from_slice(&bytes, bincode::config::standard()).unwrap().0
}

/// Runs a search on workers that answer in a random order. Gives its tasks, sorted, with whether
/// each failed.
fn in_parallel(program: &Program, workers: usize, seed: u64) -> Vec<(Task, bool)> {
    let options = Options { cancels: true, patience: 4, spins: 50, ..Options::default() };
    let (mut search, mut random) = (Search::new(Strategy::Exhaustive), Mt64::new(seed));
    let (mut in_flight, mut done) = (Vec::new(), Vec::new());
    while !search.is_done() {
        let idle = workers - in_flight.len();
        in_flight.extend(std::iter::from_fn(|| search.next_task()).take(idle));
        let task = in_flight.swap_remove(random.next_u64() as usize % in_flight.len());
        let found = run(program, options, &transmit(task.clone()));
        search.absorb(&task, transmit(found.checker.report()));
        if found.failed {
            search.stop_at(&task);
        }
        done.push((task, found.failed));
    }
    assert!(workers > 1 || done.is_sorted(), "one worker gets its tasks in depth-first order");
    done.sort();
    done
}

#[test]
fn the_tasks_are_the_same_in_whatever_order_reports_come() {
    for seed in 0..100 {
        let program = generate(seed);
        assert_eq!(in_parallel(&program, 5, seed), in_parallel(&program, 1, 0), "seed {seed}");
    }
}

#[test]
fn the_least_failure_is_the_same_in_whatever_order_reports_come() {
    let mut program = gather_any(6);
    program[0].insert(4, Assert(2));
    let least = |workers, seed| in_parallel(&program, workers, seed).into_iter().find(|it| it.1);
    let expected = least(1, 0);
    assert!(expected.is_some());
    (0..20).for_each(|seed| assert_eq!(least(8, seed), expected));
}

#[test]
fn progress_is_exact_on_an_even_tree() {
    let (program, mut search) = (gather_any(5), Search::new(Strategy::Exhaustive));
    while let Some(task) = search.next_task() {
        assert!(!search.is_complete());
        search.absorb(&task, run(&program, Options::default(), &task).checker.report());
        assert!((search.fraction_done() - search.executions() as f64 / 24.0).abs() < 1e-9);
    }
    assert!(search.is_done() && search.is_complete());
}

#[test]
fn a_huge_choice_is_handed_out_one_value_at_a_time() {
    let (program, mut search) =
        (program([code().then(Choose(u64::MAX))]), Search::new(Strategy::Exhaustive));
    for _ in 0..100 {
        let task = search.next_task().unwrap();
        search.absorb(&task, run(&program, Options::default(), &task).checker.report());
    }
    assert!(!search.is_done() && search.fraction_done() < 1e-9);
}

#[test]
fn with_no_reduction_independent_matches_are_run_in_each_order() {
    let pairs = program([code().recv(1), code().send(0), code().recv(3), code().send(2)]);
    let options = Options { reduction: Reduction::None, ..Options::default() };
    assert_eq!(explore(&pairs, options, drop).executions(), 2);
}

#[test]
fn a_bound_leaves_the_search_incomplete() {
    let shallow = explore(&gather_any(5), Options { max_decisions: 2, ..Options::default() }, drop);
    assert_eq!((shallow.cut(), shallow.executions()), (Some(Bound::Decisions), 0));
    let endless = program([code().bsend(0).then(Jump(-2))]);
    let short = explore(&endless, Options { max_steps: 100, ..Options::default() }, drop);
    assert_eq!(short.cut(), Some(Bound::Steps));
    assert!(short.is_done() && !short.is_complete() && !shallow.is_complete());
}

#[test]
fn a_program_that_changes_on_replay_diverges() {
    let task = run(&gather_any(3), Options::default(), &Task::default()).checker.schedule();
    let finding = |program| run(&program, Options::default(), &task).checker.finding();
    let with_root = |root| program([root, code().send(0), code().send(0)]);
    assert_eq!(finding(gather_any(3)), None);
    assert_eq!(
        finding(with_root(code().recv(1).recv(2))),
        Some(Finding::Divergence { decision: 0 })
    );
    let other_tag = with_root(code().recv(ANY).recv_tag(ANY, ANY));
    assert_eq!(finding(other_tag), Some(Finding::Divergence { decision: 1 }));
}

#[test]
fn a_checker_follows_only_tasks_that_start_as_it_did() {
    let mut schedules = Vec::new();
    explore(&gather_any(3), Options::default(), |run| schedules.push(run.checker.schedule()));
    let checker = run(&gather_any(3), Options::default(), &schedules[0]).checker;
    assert!(checker.can_follow(&schedules[0]) && !checker.can_follow(&schedules[1]));
}

#[test]
fn all_deterministic_work_comes_before_the_first_decision() {
    let mut checker = Checker::new(2, Options::default());
    for _ in 0..2 {
        let me = checker.next().unwrap();
        let op = checker.post(me, Request::Choose(2));
        checker.wait(me, Wait::all(&[op]));
    }
    assert!(matches!(checker.next(), Err(Halt::Decision)));
    assert!(checker.decisions().is_empty() && checker.has_alternatives());
}

#[test]
fn a_random_search_soon_starves_a_message() {
    // Uniform picks would take the lone message last once in 2^30 runs.
    let root = code().times(30, |code| code.recv(ANY).then(JumpIf(2, 1000)));
    let flood = program([root.assert(0), code().times(30, |code| code.send(0)), code().send(0)]);
    let mut search = Search::new(Strategy::Random { seed: 1 });
    let tasks = std::iter::from_fn(|| search.next_task()).take(50);
    assert!(tasks.filter(|task| run(&flood, Options::default(), task).failed).count() >= 3);
}

#[test]
fn a_random_search_of_a_deterministic_program_ends() {
    let mut search = Search::new(Strategy::Random { seed: 1 });
    let task = search.next_task().unwrap();
    let exchange = program([code().recv(1), code().send(0)]);
    search.absorb(&task, run(&exchange, Options::default(), &task).checker.report());
    assert!(search.is_done() && search.is_complete());
}
