//! Pins, and the *grace periods* that tell when no reader can still see what a writer has unlinked.
//!
//! Each map has its own, so a pin holds back no other map. One period is under way at a time. It starts on request, and
//! finishes when every thread that was pinned at its start has unpinned.
//!
//! A thread pins in one of two ways. At first it adds itself to a count, which costs no memory but writes a shared
//! line twice. Once it has used the map a lot, it gets a handle to the map's collector, and writes only its own line.

use super::collector::{Collectors, Registry};
use super::count::{CountedGuard, ReaderCount};
use super::guard::drop_out_of_line;
use super::handles;
use super::shared_box::SharedBox;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use super::sync::atomic::{AtomicU8, AtomicU64, fence};
use super::sync::{sized, wait_until, yield_now};
use alloc::boxed::Box;
use core::time::Duration;

/// How often `yield_to_readers` yields for the sake of one grace period.
const YIELDS_PER_PERIOD: u8 = 64;
/// A collector would double the memory of a map with fewer entries, so that gets one only after far more use.
const SMALL_MAP: usize = sized(64, 4);
const REQUESTS_PER_SMALL_MAP: u8 = 128;

/// The number of a grace period.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Period(u64);

/// What changes with each period. The atomics other than `yields` are written only under the collectors' lock.
struct Periods {
    started: AtomicU64,
    finished: AtomicU64,
    /// A period must see each count at zero once. Readers enter the `side` that it does not wait for, so that the other
    /// one drains however many keep coming.
    counts: [ReaderCount; 2],
    side: AtomicU8,
    /// A bit for each count that the period under way has not yet seen at zero.
    awaited: AtomicU8,
    yields: AtomicU8,
}

pub(super) struct Grace {
    /// The id of the latest collector to be opened. Every pin reads it, so it lies apart from what writers change.
    collector: AtomicU64,
    collectors: SharedBox<Registry>,
    periods: Box<Periods>,
}

impl Grace {
    /// Without the collectors, whose size crossbeam-epoch does not tell.
    pub(super) const ALLOCATION_SIZE: usize =
        SharedBox::<Registry>::ALLOCATION_SIZE + size_of::<Periods>() + 2 * ReaderCount::ALLOCATION_SIZE;

    pub(super) fn new() -> Self {
        let periods = Periods {
            started: AtomicU64::new(0),
            finished: AtomicU64::new(0),
            counts: [ReaderCount::new(), ReaderCount::new()],
            side: AtomicU8::new(0),
            awaited: AtomicU8::new(0),
            yields: AtomicU8::new(0),
        };
        Self { collector: AtomicU64::new(0), collectors: SharedBox::new(Registry::default()), periods: periods.into() }
    }

    /// Pins the thread if it has a handle to the open collector.
    #[inline(always)]
    pub(super) fn pin_by_handle(&self) -> Option<crossbeam_epoch::Guard> {
        let id = self.collector.load(Relaxed);
        let guard = handles::pin(id)?;
        // Relaxed: the pin's fence pairs with the one that follows the closing of a collector.
        if self.collector.load(Relaxed) == id {
            Some(guard)
        } else {
            drop_out_of_line(guard);
            None
        }
    }

    /// Pins the thread by counting it, and now and then gets it a handle for later pins. `has_entries` tells whether the map
    /// has at least so many entries.
    pub(super) fn pin_by_count(&self, has_entries: &dyn Fn(usize) -> bool) -> CountedGuard {
        let guard = self.periods.counts[usize::from(self.periods.side.load(Relaxed) & 1)].enter();
        let least_entries = |request| if request % REQUESTS_PER_SMALL_MAP == 0 { 1 } else { SMALL_MAP };
        if handles::next_request().map(least_entries).is_some_and(has_entries) {
            handles::install(&self.collectors, self.collector.load(Relaxed), |id| self.collector.store(id, Relaxed));
        }
        guard
    }

    #[cfg(all(test, not(loom)))]
    pub(super) fn handles_in_use(&self) -> usize {
        self.collectors.lock().handles_in_use()
    }

    /// False only if this thread holds no guard of the map.
    fn may_be_pinned(&self) -> bool {
        handles::is_pinned(&self.collectors) || self.periods.counts.iter().any(ReaderCount::may_include_this_thread)
    }

    /// A period that starts after everything that has been unlinked so far.
    pub(super) fn next(&self) -> Period {
        // Orders the unlinking before the fence in `start`.
        fence(SeqCst);
        Period(self.periods.started.load(Relaxed) + 1)
    }

    /// The latest period to have finished.
    pub(super) fn finished(&self) -> Period {
        // Acquire: pairs with the store in `run`.
        Period(self.periods.finished.load(Acquire))
    }

    fn start(&self, period: u64, collectors: &mut Collectors) {
        self.periods.started.store(period, Relaxed);
        // Pairs with the fence in `next`: readers that this period does not wait for see what was unlinked for it.
        fence(SeqCst);
        self.periods.awaited.store(0b11, Relaxed);
        self.periods.yields.store(0, Relaxed);
        collectors.start_period();
    }

    /// Whether both counts have been zero since the period started.
    fn poll_counts(&self) -> bool {
        let Periods { counts, side, awaited, .. } = &*self.periods;
        let is_awaited = |side: usize| awaited.load(Relaxed) >> side & 1 == 1 && !counts[side].is_zero();
        let still = [is_awaited(0), is_awaited(1)];
        awaited.store(u8::from(still[0]) | u8::from(still[1]) << 1, Relaxed);
        if still[0] != still[1] {
            side.store(still[0].into(), Relaxed);
        }
        still == [false; 2]
    }

    /// Starts and finishes periods up to `goal` as far as the readers allow, and tells whether it got there.
    fn run(&self, goal: Period, collectors: &mut Collectors) -> bool {
        let Periods { started, finished, .. } = &*self.periods;
        for period in finished.load(Relaxed) + 1..=goal.0 {
            if started.load(Relaxed) < period {
                self.start(period, collectors);
            }
            // Both are polled each time, so that neither waits for the other to make progress.
            if !(self.poll_counts() & collectors.poll()) {
                return false;
            }
            // Release: pairs with the load in `finished`, and passes on that the readers are done.
            finished.store(period, Release);
        }
        true
    }

    /// Tries to finish the period under way and to start the next, unless another thread is doing so.
    pub(super) fn advance(&self) {
        let Some(mut collectors) = self.collectors.try_lock() else { return };
        self.run(Period(self.periods.started.load(Relaxed) + 1), &mut collectors);
        drop(collectors);
        handles::flush(self.collector.load(Relaxed));
    }

    /// Runs the periods up to `goal`, which succeeds if no thread is pinned, and tells whether it has finished.
    pub(super) fn try_finish(&self, goal: Period) -> bool {
        // A round clears 8 of a collector's batches, and each thread that has left it may have put one or two ahead.
        let rounds = sized(4 + Collectors::capacity() / 4, 3);
        let mut collectors = self.collectors.lock();
        (0..rounds).any(|_| self.run(goal, &mut collectors))
    }

    /// Waits until `goal` has finished or `patience` is used up, and tells how long that took. A thread that is pinned
    /// itself would wait in vain, and returns at once.
    pub(super) fn wait(&self, goal: Period, patience: Duration) -> Duration {
        if self.may_be_pinned() {
            return Duration::ZERO;
        }
        let try_run = || self.collectors.try_lock().is_some_and(|mut collectors| self.run(goal, &mut collectors));
        wait_until(patience, || self.finished() >= goal || try_run())
    }

    /// Lets a reader run that was preempted while pinned. The budget bounds the cost when one stays pinned by choice.
    pub(super) fn yield_to_readers(&self) {
        let yields = self.periods.yields.load(Relaxed);
        if yields < YIELDS_PER_PERIOD {
            self.periods.yields.store(yields + 1, Relaxed);
            yield_now();
        }
    }
}

impl Drop for Grace {
    /// Other threads give up their handles when they next get one, or exit.
    fn drop(&mut self) {
        if self.collector.load(Relaxed) != 0 {
            handles::release(&self.collectors);
            self.collectors.note_map_gone();
        }
    }
}
