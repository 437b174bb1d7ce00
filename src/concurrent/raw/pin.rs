//! The collector that all concurrent maps share, and each thread's handle to it.
//!
//! It is not crossbeam's default one, so other crates' pins hold nothing of ours back, and their destructors never run
//! inside our calls.

use super::sync::thread_local;
use crossbeam_epoch::{Collector, Guard, LocalHandle};

#[cfg(not(loom))]
static COLLECTOR: std::sync::LazyLock<Collector> = std::sync::LazyLock::new(Collector::new);
#[cfg(loom)]
loom::lazy_static! {
    static ref COLLECTOR: Collector = Collector::new();
}

thread_local! {
    static HANDLE: LocalHandle = COLLECTOR.register();
}

#[inline(always)]
pub(super) fn pin() -> Guard {
    HANDLE
        .try_with(
            #[inline(always)]
            |handle| handle.pin(),
        )
        .unwrap_or_else(|_| pin_while_exiting())
}

/// The thread's handle is gone, but the destructors of other thread-locals may still use a map.
#[cold]
fn pin_while_exiting() -> Guard {
    COLLECTOR.register().pin()
}

pub(super) fn is_pinned() -> bool {
    HANDLE.try_with(LocalHandle::is_pinned).unwrap_or(false)
}
