//! An allocator that counts, and fails on demand. Its books are per thread, so tests may run side by side.
//!
//! A binary opts in with `#[global_allocator] static ALLOCATOR: Counting = Counting;`.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// What one thread has asked of the allocator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub allocations: usize,
    /// Bytes allocated less bytes freed.
    pub live: isize,
    /// The highest that `live` has been.
    pub peak: isize,
}

std::thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { allocations: 0, live: 0, peak: 0 }) };
    static FAIL_FROM: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// This thread's usage so far, or since the start of the [`measure`] that is under way.
pub fn usage() -> Usage {
    USAGE.get()
}

/// Runs `work`, and returns its result with what it allocated on this thread.
pub fn measure<T>(work: impl FnOnce() -> T) -> (T, Usage) {
    USAGE.set(Usage::default());
    (work(), usage())
}

/// Runs `work`, and refuses every allocation after the first `allowed`.
pub fn failing_after<T>(allowed: usize, work: impl FnOnce() -> T) -> T {
    FAIL_FROM.set(usage().allocations + allowed);
    let result = work();
    FAIL_FROM.set(usize::MAX);
    result
}

pub struct Counting;

// SAFETY: every block comes from `System` and goes back to it, with the caller's layout.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let before = usage();
        if before.allocations >= FAIL_FROM.get() {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller keeps the contract of `alloc`.
        let block = unsafe { System.alloc(layout) };
        if !block.is_null() {
            let live = before.live + layout.size() as isize;
            USAGE.set(Usage { allocations: before.allocations + 1, live, peak: before.peak.max(live) });
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let before = usage();
        USAGE.set(Usage { live: before.live - layout.size() as isize, ..before });
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
