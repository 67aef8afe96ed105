//! The program's allocator: the system's, with large blocks on huge pages.
//!
//! Suffix arrays and context tables are read at random, and every block buffer is touched once from
//! end to end. On 2 MiB pages both take far fewer page faults and TLB misses.
//!
//! Where memory runs out, the program cleans up and says so instead of aborting.

use std::alloc::{GlobalAlloc, Layout, System};

pub struct HugePages;

const HUGE_PAGE: usize = 2 << 20;
const PAGE: usize = 4096;

/// Under `ulimit -v`, keeps glibc from setting 64 MiB of the address space aside for each thread.
pub fn spare_address_space() {
    #[cfg(target_env = "gnu")]
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
        // SAFETY: `mallopt` only sets a parameter, and no other thread runs yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

fn advise(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        squeeze::die_of_no_memory(size);
    }
    if size >= HUGE_PAGE {
        let lead = block.addr() % PAGE;
        // SAFETY: the advice covers mapped pages and changes no contents. A kernel may decline it.
        unsafe { libc::madvise(block.wrapping_sub(lead).cast(), size + lead, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps `alloc`'s contract.
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps `alloc_zeroed`'s contract.
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps `realloc`'s contract.
        advise(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps `dealloc`'s contract.
        unsafe { System.dealloc(block, layout) }
    }
}
