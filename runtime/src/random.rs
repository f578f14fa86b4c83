//! The system's sources of randomness: a stream for each process, which follows `--seed`.

use crate::memory::pages;
use crate::{process, threads};
use rand_mt::Mt64;
use sim_core::kernel::ProcessId;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static SEED: AtomicU64 = AtomicU64::new(0);
static STREAMS: Mutex<BTreeMap<ProcessId, Box<Mt64>>> = Mutex::new(BTreeMap::new());

pub(crate) fn set_up(seed: u64) {
    SEED.store(seed, Relaxed);
}

pub fn fill(bytes: &mut [u8]) {
    threads::locked(&STREAMS, |streams| {
        let me = process::current();

        let seeded = || Box::new(Mt64::new_with_key([SEED.load(Relaxed), me.0.into()]));
        streams.entry(me).or_insert_with(seeded).fill_bytes(bytes);
    });
}

/// A file that stands for `/dev/urandom`, as far as programs read it to seed themselves.
pub fn device() -> io::Result<File> {
    let (mut file, mut bytes) = (pages::memory_file(0)?, vec![0; 64 << 10]);
    fill(&mut bytes);
    file.write_all(&bytes).map(|()| file)
}
