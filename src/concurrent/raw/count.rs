//! Counts of the threads that are pinned on a map without a handle to its collector.

use super::sync::atomic::AtomicUsize;
use super::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use super::sync::per_thread;
use alloc::boxed::Box;
use core::cell::Cell;
use core::marker::PhantomData;
use core::ptr::NonNull;

const TALLIES: usize = 61;

per_thread! {
    /// This thread's counted guards, tallied by the address of their count.
    static OWN_GUARDS: [Cell<usize>; TALLIES] = [const { Cell::new(0) }; TALLIES];
}

#[repr(align(64))]
struct Line(AtomicUsize);

/// One share in a count that frees itself with its last share. The map has one, and each counted guard another.
///
/// A guard cannot borrow the count, because Rust lets an unused `Ref` be dropped after its map.
struct Share(NonNull<Line>);

impl Share {
    fn count(&self) -> &AtomicUsize {
        // SAFETY: this share keeps the count alive.
        unsafe { &self.0.as_ref().0 }
    }

    fn with_tally<R>(&self, work: impl FnOnce(&Cell<usize>) -> R) -> Option<R> {
        OWN_GUARDS.try_with(|tallies| work(&tallies[self.0.addr().get() / align_of::<Line>() % TALLIES])).ok()
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        // Release: pairs with the read in `is_zero`, and with the load below.
        if self.count().fetch_sub(1, Release) == 1 {
            self.count().load(Acquire);
            // SAFETY: the count came from a box, and this was its last share.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
    }
}

pub(super) struct ReaderCount(Share);

// SAFETY: it is a shared atomic, like an `Arc<AtomicUsize>`.
unsafe impl Send for ReaderCount {}
// SAFETY: as for `Send`.
unsafe impl Sync for ReaderCount {}

impl ReaderCount {
    pub(super) const ALLOCATION_SIZE: usize = size_of::<Line>();

    pub(super) fn new() -> Self {
        Self(Share(Box::leak(Box::new(Line(AtomicUsize::new(1)))).into()))
    }

    /// Counts the thread in.
    pub(super) fn enter(&self) -> CountedGuard {
        // Acquire: pairs with the write in `is_zero`.
        let shares = self.0.count().fetch_add(1, Acquire);
        if shares > isize::MAX as usize {
            // As an `Arc` does: leaked guards must not wrap the count around.
            std::process::abort();
        }
        self.0.with_tally(|tally| tally.set(tally.get() + 1));
        CountedGuard(Share(self.0.0), PhantomData)
    }

    /// Whether no guard is counted. It writes the count, so that a reader which enters later sees all that the caller
    /// has seen, with no fence of its own.
    pub(super) fn is_zero(&self) -> bool {
        // Acquire: pairs with the drop of a share. Release: pairs with `enter`.
        self.0.count().fetch_add(0, AcqRel) == 1
    }

    /// False only if this thread has no guard in the count.
    pub(super) fn may_include_this_thread(&self) -> bool {
        self.0.with_tally(Cell::get) != Some(0)
    }
}

/// A pin that is one unit of a `ReaderCount`. It stays on its thread.
pub(super) struct CountedGuard(Share, PhantomData<*const ()>);

impl Drop for CountedGuard {
    fn drop(&mut self) {
        // Where thread-locals are the system's keys, an exiting thread may have lost its tallies and got new ones.
        self.0.with_tally(|tally| tally.set(tally.get().saturating_sub(1)));
    }
}
