//! An allocator that counts, and fails on demand. It counts per thread, so tests may run side by side,
//! until a benchmark [widens or stops](set_scope) the count.
//!
//! A binary opts in with `#[global_allocator] static ALLOCATOR: Counting = Counting;`.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, AtomicU8, AtomicUsize, Ordering::Relaxed};

/// What has been asked of the allocator, without the allocator's own overhead.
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
    static LIVE_IN_SMALL_BLOCKS: Cell<isize> = const { Cell::new(0) };
    static FAIL_FROM: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// This thread's usage so far, or since the start of the [`measure`] that is under way.
pub fn usage() -> Usage {
    USAGE.get()
}

/// The bytes that this thread has allocated less those that it has freed, in blocks below 128 KB. glibc keeps such a
/// block when it is freed, and gives a larger one back to the system.
pub fn live_in_small_blocks() -> isize {
    LIVE_IN_SMALL_BLOCKS.get()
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

/// Whose allocations are counted together.
#[derive(Clone, Copy)]
pub enum Scope {
    /// Each thread's, for [`usage`]. A process starts in this scope, and only in it can allocations be made to fail.
    Thread,
    /// All threads', for [`process_usage`].
    Process,
    /// Nobody's, so that timings do not pay for the count.
    Nobody,
}

static SCOPE: AtomicU8 = AtomicU8::new(Scope::Thread as u8);
static PROCESS_ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);
static PROCESS_LIVE: AtomicIsize = AtomicIsize::new(0);
static PROCESS_PEAK: AtomicIsize = AtomicIsize::new(0);

/// Changes the scope for every thread, so a test that runs beside others must not call it.
pub fn set_scope(scope: Scope) {
    if matches!(scope, Scope::Process) {
        PROCESS_ALLOCATIONS.store(0, Relaxed);
        PROCESS_LIVE.store(0, Relaxed);
        PROCESS_PEAK.store(0, Relaxed);
    }
    SCOPE.store(scope as u8, Relaxed);
}

/// All threads' usage in the latest [`Scope::Process`].
pub fn process_usage() -> Usage {
    let allocations = PROCESS_ALLOCATIONS.load(Relaxed);
    Usage { allocations, live: PROCESS_LIVE.load(Relaxed), peak: PROCESS_PEAK.load(Relaxed) }
}

/// Counts a call that allocates and frees so many bytes. A block that is resized may move, so both of its sizes count
/// toward the peak.
#[inline]
fn count(allocated: usize, freed: usize) {
    let (allocations, change) = (usize::from(allocated > 0), allocated as isize - freed as isize);
    let scope = SCOPE.load(Relaxed);
    if scope == Scope::Thread as u8 {
        let [gained, lost] = [allocated, freed].map(|size| if size < 128 << 10 { size as isize } else { 0 });
        LIVE_IN_SMALL_BLOCKS.set(live_in_small_blocks() + gained - lost);
        let before = usage();
        let peak = before.peak.max(before.live + allocated as isize);
        USAGE.set(Usage { allocations: before.allocations + allocations, live: before.live + change, peak });
    } else if scope == Scope::Process as u8 {
        PROCESS_ALLOCATIONS.fetch_add(allocations, Relaxed);
        PROCESS_PEAK.fetch_max(PROCESS_LIVE.fetch_add(change, Relaxed) + allocated as isize, Relaxed);
    }
}

/// Runs `allocate` unless it is to be refused, and counts it if it succeeds.
#[inline]
fn counted(allocated: usize, freed: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    if SCOPE.load(Relaxed) == Scope::Thread as u8 && usage().allocations >= FAIL_FROM.get() {
        return std::ptr::null_mut();
    }
    let block = allocate();
    if !block.is_null() {
        count(allocated, freed);
    }
    block
}

pub struct Counting;

// SAFETY: every call that is not refused goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `alloc`.
        counted(layout.size(), 0, || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `alloc_zeroed`.
        counted(layout.size(), 0, || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `realloc`.
        counted(new_size, layout.size(), || unsafe { System.realloc(block, layout, new_size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, layout.size());
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
