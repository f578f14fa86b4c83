//! The program's own heap.

use runtime::memory::Address;

pub fn allocate(size: usize, alignment: usize) -> Option<Address> {
    let alignment = alignment.max(align_of::<libc::max_align_t>()).checked_next_power_of_two()?;
    // SAFETY: any size and any power of two are valid.
    let memory = unsafe { libc::memalign(alignment, size) };
    (!memory.is_null()).then_some(Address(memory as usize))
}

pub fn free(memory: Address) {
    // SAFETY: the program vouches that `allocate` gave this, as it would to `free` itself.
    unsafe { libc::free(memory.0 as *mut _) }
}
