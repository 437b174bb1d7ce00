//! Tells when no reader can still see what a writer has unlinked.
//!
//! A map counts *grace periods*, one at a time. One starts on request, and finishes when every thread that was pinned
//! at its start has unpinned. All that the collector ever does for the map is to record that, in an allocation of its
//! own. So it never touches a key, a value or the map, which may be gone or leaked by then.

use super::pin::{is_pinned, pin};
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use super::sync::atomic::{AtomicU32, AtomicU64, fence};
use super::sync::{sized, yield_now};
use alloc::sync::Arc;
use crossbeam_epoch::Guard;
use std::time::{Duration, Instant};

/// How often writers give way to other threads for the sake of one grace period.
const YIELDS_PER_PERIOD: u32 = 64;
/// How often `wait` prods the collector before it starts to yield. With no reader about, a period takes two or three.
const QUICK_ROUNDS: usize = sized(12, 4);
const PATIENCE: Duration = Duration::from_millis(20);

/// The number of a grace period.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Period(u64);

#[derive(Default)]
struct Counts {
    started: AtomicU64,
    finished: AtomicU64,
    yields: AtomicU32,
    turns: AtomicU32,
}

#[derive(Default)]
pub(super) struct Grace(Arc<Counts>);

impl Grace {
    /// The counts, behind the two of the `Arc`.
    pub(super) const ALLOCATION_SIZE: usize = size_of::<([usize; 2], Counts)>();

    /// A period that starts after everything that has been unlinked so far.
    pub(super) fn next(&self) -> Period {
        // Orders the unlinking before the fence with which the collector takes in that period.
        fence(SeqCst);
        Period(self.0.started.load(Relaxed) + 1)
    }

    /// The latest period to have finished.
    pub(super) fn finished(&self) -> Period {
        // Acquire: pairs with the store in `keep_going`.
        Period(self.0.finished.load(Acquire))
    }

    /// Starts a period unless one is under way, and tells whether it did.
    pub(super) fn keep_going(&self, guard: &Guard) -> bool {
        let finished = self.0.finished.load(Relaxed);
        let idle = self.0.started.load(Relaxed) == finished
            && self.0.started.compare_exchange(finished, finished + 1, Relaxed, Relaxed).is_ok();
        if idle {
            self.0.yields.store(0, Relaxed);
            let counts = Arc::clone(&self.0);
            // Release: pairs with the load in `finished`, and passes on that the readers are done. No model
            // catches its loss, which takes a reader, a collector and a writer on three threads.
            guard.defer(move || counts.finished.store(finished + 1, Release));
            guard.flush();
        }
        idle
    }

    /// Counts up, so that writers can take the stripes in turn.
    pub(super) fn next_turn(&self) -> usize {
        self.0.turns.fetch_add(1, Relaxed) as usize
    }

    /// Lets a reader run that was preempted while pinned. The budget bounds the cost when one stays pinned by choice.
    pub(super) fn give_way(&self) {
        if self.0.yields.load(Relaxed) < YIELDS_PER_PERIOD {
            self.0.yields.fetch_add(1, Relaxed);
            yield_now();
        }
    }

    /// Tries to see the next period through. If `patient`, it waits a moment for the readers of other threads.
    pub(super) fn wait(&self, patient: bool) {
        let period = self.next();
        let prod = || {
            let guard = pin();
            if !self.keep_going(&guard) {
                guard.flush();
            }
            self.finished() >= period
        };
        // A thread that is pinned itself would wait in vain, and a model has no clock.
        if !(0..QUICK_ROUNDS).any(|_| prod()) && patient && !is_pinned() && !cfg!(loom) {
            let start = Instant::now();
            while !prod() && start.elapsed() < PATIENCE {
                yield_now();
            }
        }
    }
}
