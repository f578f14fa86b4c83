//! Random sources, which follow the seed of the run.

use crate::hook::is_simulated;
use runtime::memory::Address;
use runtime::random;
use std::ffi::{c_int, c_uint};

fn fill(buffer: Address, len: usize) -> Option<()> {
    is_simulated().then(|| buffer.span(len).with_bytes_mut(random::fill))
}

fn draw() -> Option<u64> {
    let mut bytes = [0; 8];
    is_simulated().then(|| random::fill(&mut bytes)).map(|()| u64::from_ne_bytes(bytes))
}

hooks! {
    fn getrandom(buffer: Address, len: usize, flags: c_uint) -> isize = |real| {
        fill(buffer, len).map_or_else(|| real(buffer, len, flags), |()| len as isize)
    };

    fn getentropy(buffer: Address, len: usize) -> c_int = |real| {
        (len <= 256).then(|| fill(buffer, len)).flatten().map_or_else(|| real(buffer, len), |()| 0)
    };

    fn arc4random() -> u32 = |real| draw().map_or_else(real, |drawn| drawn as u32);

    fn arc4random_buf(buffer: Address, len: usize) = |real| {
        fill(buffer, len).unwrap_or_else(|| real(buffer, len));
    };

    fn arc4random_uniform(limit: u32) -> u32 = |real| {
        draw().map_or_else(|| real(limit), |drawn| (drawn % u64::from(limit.max(1))) as u32)
    };

    /// `std::random_device`, which asks the processor.
    fn _ZNSt13random_device9_M_getvalEv(device: Address) -> u32 = |real| {
        draw().map_or_else(|| real(device), |drawn| drawn as u32)
    };
}
