//! The heap: a count of its bytes across all threads, which is off while anything is timed, and its free pages.

#[path = "../../tests/support/allocator.rs"]
#[allow(dead_code, unreachable_pub, reason = "the tests use the rest")]
mod allocator;

use allocator::{Counting, Scope, process_usage, set_scope};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Bytes asked of the allocator since [`counting`] began, without the allocator's own overhead.
#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    pub(crate) live: f64,
    pub(crate) peak: f64,
}

pub(crate) fn stop_counting() {
    set_scope(Scope::Nobody);
}

/// Runs `work` with the count on. It must free nothing that was allocated before.
pub(crate) fn counting<T>(work: impl FnOnce() -> T) -> T {
    set_scope(Scope::Process);
    let result = work();
    stop_counting();
    result
}

pub(crate) fn usage() -> Usage {
    let usage = process_usage();
    Usage { live: usage.live as f64, peak: usage.peak as f64 }
}

/// Hands free pages back to the system, so that a map cannot reuse those that the last one paid to fault in.
///
/// It also fixes glibc's two thresholds, which otherwise rise with the largest block yet freed, at their ceilings.
/// With any other allocator it does nothing.
pub(crate) fn release_free_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use std::ffi::c_int;
        const M_TRIM_THRESHOLD: c_int = -1;
        const M_MMAP_THRESHOLD: c_int = -3;
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
            safe fn malloc_trim(pad: usize) -> c_int;
        }
        mallopt(M_MMAP_THRESHOLD, 32 << 20);
        mallopt(M_TRIM_THRESHOLD, 64 << 20);
        malloc_trim(0);
    }
}
