//! The program and its libraries as the dynamic loader has laid them out, and the loader's part
//! in the life of each process: constructors, libraries opened later, destructors.

mod late;
mod object;

pub use late::open;
pub(crate) use object::{Object, objects};

use crate::memory::{Address, private};
use crate::solo::Confined;
use std::cell::OnceCell;
use std::ffi::{c_char, c_int};
use std::io;

/// The arguments that constructors get, like `main`.
#[derive(Clone, Copy)]
pub struct Arguments {
    pub count: c_int,
    pub values: *mut *mut c_char,
}

/// What every process runs before and after `main`.
struct Routines {
    arguments: Arguments,
    first_arguments: Vec<String>,
    constructors: Vec<usize>,
    destructors: Vec<usize>,
}

static ROUTINES: Confined<OnceCell<Routines>> = Confined::new(OnceCell::new());

/// To be called in place of `main`. The libraries have run their constructors, once for all
/// processes; each process runs those of the executable itself.
pub fn set_up(arguments: Arguments) {
    let all = objects();
    let own: Vec<_> = all.iter().filter(|object| object.is_private()).collect();
    let in_order = object::dependencies_first(&own, &own);
    let values = Address(arguments.values.addr()).read_array::<Address>(arguments.count as usize);
    ROUTINES.get_or_init(|| Routines {
        arguments,
        first_arguments: values
            .map(|value| String::from_utf8_lossy(&value.read_string()).into_owned())
            .collect(),
        constructors: all[0].constructors(),
        destructors: in_order.iter().rev().flat_map(|object| object.destructors()).collect(),
    });
}

fn routines() -> &'static Routines {
    ROUTINES.get().expect("the loader is set up before any process runs")
}

/// Gives each process its own copy of the writable memory of every object loaded so far.
pub(crate) fn make_private() -> io::Result<()> {
    for object in objects().iter().filter(|object| object.is_private()) {
        for segment in object.writable() {
            // SAFETY: no object is ever unloaded, and no other thread has started.
            unsafe { private::add(segment.range, segment.zeroes) }?;
        }
        if let Some((block, _)) = object.thread_storage() {
            // SAFETY: the main thread's storage lives as long as the process.
            unsafe { private::add_in_place(block) };
        }
    }
    Ok(())
}

/// The program's name and arguments, before any process changed them.
pub(crate) fn arguments() -> Vec<String> {
    routines().first_arguments.clone()
}

pub fn construct_program() {
    construct(&routines().constructors);
}

/// Runs the destructors of all the objects of the running process.
pub fn destruct_program() {
    for &destructor in late::take_destructors().iter().chain(&routines().destructors) {
        // SAFETY: an object has listed this address as a destructor.
        unsafe { std::mem::transmute::<usize, extern "C" fn()>(destructor)() };
    }
}

fn construct(constructors: &[usize]) {
    type Constructor = extern "C" fn(c_int, *mut *mut c_char, *mut *mut c_char);
    unsafe extern "C" {
        static environ: *mut *mut c_char;
    }
    let Arguments { count, values } = routines().arguments;
    for &constructor in constructors {
        // SAFETY: an object has listed this address as a constructor.
        unsafe { std::mem::transmute::<usize, Constructor>(constructor)(count, values, environ) };
    }
}
