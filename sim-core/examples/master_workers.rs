//! A simulation in Rust alone: `cargo run -p sim-core --example master_workers`.
//!
//! A master deals tasks to whichever worker asks first. The kernel runs no code of ours: it says
//! which process is next, and we step that process until it has to wait. So a process can be
//! anything that can be paused; here it is a queue of things to do.

use sim_core::kernel::{
    Answer, Channel, Envelope, Halt, Kernel, OpId, Outcome, Pattern, Payload, ProcessId, Request,
    Send, SendMode, Wait,
};
use sim_core::platform::Platform;
use sim_core::settings::Settings;
use sim_core::timed::Timed;
use std::collections::VecDeque;

const PLATFORM: &str = r#"
<platform version="4.1">
  <cluster id="lab" prefix="pc" suffix="" radical="0-4" speed="1Gf" bw="1Gbps" lat="50us"/>
</platform>"#;

const MASTER: ProcessId = ProcessId(0);
const WORKERS: u32 = 4;
const TASKS: u32 = 20;
const TASK_BYTES: u64 = 1_000_000;
const TASK_FLOPS: f64 = 1e9;

/// Tags.
const ASK: u32 = 0;
const TASK: u32 = 1;
const STOP: u32 = 2;

#[derive(Default)]
struct Process {
    to_do: VecDeque<Request>,
    awaited: Option<OpId>,
}

fn send(from: ProcessId, to: ProcessId, tag: u32, bytes: u64) -> Request {
    let envelope = Envelope { channel: Channel(0), source: from.0, tag };
    // The kernel only times messages. A payload could name their content, and we have none.
    Request::Send(
        Send { to, envelope, bytes, mode: SendMode::Standard, blocking: true },
        Payload(0),
    )
}

fn receive() -> Request {
    Request::Receive(Pattern { channel: Channel(0), source: None, tag: None })
}

/// What a process does about a message. `asked` counts the requests that the master has had.
fn react(me: ProcessId, message: Envelope, asked: &mut u32) -> Vec<Request> {
    let sender = ProcessId(message.source);
    *asked += u32::from(message.tag == ASK);
    match message.tag {
        ASK if *asked <= TASKS => vec![send(me, sender, TASK, TASK_BYTES), receive()],
        ASK if *asked < TASKS + WORKERS => vec![send(me, sender, STOP, 0), receive()],
        ASK => vec![send(me, sender, STOP, 0)],
        TASK => vec![Request::Execute(TASK_FLOPS), send(me, MASTER, ASK, 0), receive()],
        _ => vec![],
    }
}

/// Gives the simulated seconds that all the tasks take.
fn simulate() -> f64 {
    let platform = Platform::parse(PLATFORM).expect("the platform is valid");
    let hosts = platform.hosts_by_name();
    let mut kernel = Timed::new(platform.into(), Settings::default(), &hosts);

    let mut processes = vec![Process { to_do: [receive()].into(), awaited: None }];
    for worker in (1..=WORKERS).map(ProcessId) {
        processes.push(Process {
            to_do: [send(worker, MASTER, ASK, 0), receive()].into(),
            awaited: None,
        });
    }
    let mut asked = 0;
    loop {
        let me = match kernel.next() {
            Ok(me) => me,
            Err(Halt::Finished) => return kernel.now().0,
            Err(halt) => panic!("the simulation has stopped: {halt:?}"),
        };
        let process = &mut processes[me.index()];
        loop {
            let post = || Some(kernel.post(me, process.to_do.pop_front()?));
            let Some(op) = process.awaited.take().or_else(post) else { break kernel.exit(me) };
            if kernel.wait(me, Wait::all(&[op])) == Answer::Blocked {
                break process.awaited = Some(op);
            }
            if let Some(Outcome::Message(message)) = kernel.outcome(op) {
                process.to_do.extend(react(me, message.envelope, &mut asked));
            }
            kernel.release(op);
        }
    }
}

fn main() {
    println!("{TASKS} tasks on {WORKERS} workers take {:.3} s", simulate());
}

#[test]
fn each_worker_does_five_tasks_of_a_second_and_fetches_them_in_ten_milliseconds() {
    assert!((5.04..5.1).contains(&simulate()), "{}", simulate());
}
