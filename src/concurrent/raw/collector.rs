//! A map's crossbeam-epoch collectors, which tell when the threads that pin through a handle have moved on.
//!
//! Every 128th pin walks all handles of its collector, so a collector admits only a few. When it is full it is *closed*
//! and a new one opened: busy threads soon join that one, and idle threads stay behind at no cost to anybody.
//!
//! All that a collector ever runs is a closure that raises a number. It never touches a key, a value or the map.

use super::shared_box::SharedBox;
use super::sync::atomic::AtomicU64;
use super::sync::atomic::Ordering::{Acquire, Release};
use super::sync::{Mutex, MutexGuard, sized};
use crate::cpu::cores;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::sync::atomic::{AtomicBool, AtomicU64 as IdSource, Ordering::Relaxed};
use crossbeam_epoch::LocalHandle;

/// Names a collector, and is never used for another. Zero names none.
pub(super) type CollectorId = u64;
/// The gap between ids. It is the size of a place in a thread's cache of handles, so that one mask finds an id's place.
pub(super) const ID_STEP: CollectorId = 32;

/// A handle to a collector.
pub(super) struct Member {
    pub(super) local: LocalHandle,
    /// Dropped after the handle, so that a `SharedBox` decides who frees the collector, and not the `Arc` within it.
    collector: SharedBox<crossbeam_epoch::Collector>,
}

impl Member {
    fn of(collector: SharedBox<crossbeam_epoch::Collector>) -> Self {
        Self { local: collector.register(), collector }
    }
}

struct Collector {
    id: CollectorId,
    /// The handle through which writers drive the collector, whichever thread they are on.
    driver: Member,
    /// How many threads have joined, and how many of them still have their handle.
    joined: usize,
    members: usize,
    /// How many markers have been deferred, and the highest that the collector has run.
    deferred: u64,
    passed: SharedBox<AtomicU64>,
    /// Whether a period has started since it was opened. If not, its threads joined too late to hold the present one up.
    awaited: bool,
}

// SAFETY: a handle is not `Send` because it shares plain counters with its guards. It has no other tie to a thread. The
// driver's guards never outlive a call that has the collector by `&mut`.
unsafe impl Send for Collector {}

impl Collector {
    fn new() -> Self {
        static NEXT_ID: IdSource = IdSource::new(ID_STEP);
        let id = NEXT_ID.fetch_add(ID_STEP, Relaxed);
        let (driver, passed) =
            (Member::of(SharedBox::new(crossbeam_epoch::Collector::new())), SharedBox::new(AtomicU64::new(0)));
        Self { id, driver, joined: 0, members: 0, deferred: 0, passed, awaited: false }
    }

    /// Defers a marker, which the collector passes once every thread that is pinned now has unpinned.
    fn defer_marker(&mut self) {
        self.deferred += 1;
        let (marker, passed, guard) = (self.deferred, self.passed.clone(), self.driver.local.pin());
        // Release: pairs with the load in `has_passed`, and passes on that the readers are done. No model catches its
        // loss, which takes a reader, a collector and a writer on three threads.
        guard.defer(move || passed.fetch_max(marker, Release));
        guard.flush();
    }

    fn has_passed(&self) -> bool {
        // Acquire: pairs with the write in `defer_marker`.
        self.passed.load(Acquire) == self.deferred
    }

    /// Runs the collector unless it has passed every marker, and tells whether it has now.
    fn poll(&mut self) -> bool {
        self.has_passed() || {
            self.driver.local.pin().flush();
            self.has_passed()
        }
    }
}

/// What a map shares with the threads that have a handle, which may outlive it.
#[derive(Default)]
pub(super) struct Registry {
    collectors: Mutex<Collectors>,
    /// Only a hint that a handle is of no more use, so it needs no ordering.
    map_is_gone: AtomicBool,
}

impl Registry {
    pub(super) fn lock(&self) -> MutexGuard<'_, Collectors> {
        self.collectors.lock()
    }

    pub(super) fn try_lock(&self) -> Option<MutexGuard<'_, Collectors>> {
        self.collectors.try_lock()
    }

    pub(super) fn map_is_gone(&self) -> bool {
        self.map_is_gone.load(Relaxed)
    }

    /// Gives up the collectors of a map that is being dropped.
    pub(super) fn note_map_gone(&self) {
        self.map_is_gone.store(true, Relaxed);
        *self.lock() = Collectors::default();
    }
}

#[derive(Default)]
pub(super) struct Collectors {
    /// The one that threads may pin in. There is none while no thread has a handle.
    open: Option<Box<Collector>>,
    /// Those in which a thread may still be pinned from before they were closed.
    closed: Vec<Collector>,
}

impl Collectors {
    /// How many threads may join one collector. All that can run at once must fit, or they would keep closing it.
    pub(super) fn capacity() -> usize {
        sized((2 * cores()).max(16), 1)
    }

    /// Registers this thread with the open collector, which is replaced first if it is full.
    ///
    /// `publish` must store the id of a new collector where threads check it after they pin.
    pub(super) fn join(&mut self, publish: impl FnOnce(CollectorId)) -> (CollectorId, Member) {
        let full = self.open.take_if(|open| open.joined >= Self::capacity());
        let open = self.open.get_or_insert_with(|| {
            let open = Box::new(Collector::new());
            publish(open.id);
            open
        });
        open.joined += 1;
        open.members += 1;
        let joined = (open.id, Member::of(open.driver.collector.clone()));
        if let Some(mut full) = full {
            // After `publish`: a thread that pins too late to hold this marker up sees the new id, and backs out.
            full.defer_marker();
            self.closed.push(*full);
            self.poll_closed();
        }
        joined
    }

    /// Notes that a thread, which is not pinned in it, gives up its handle to this collector.
    pub(super) fn leave(&mut self, id: CollectorId) {
        self.open.take_if(|open| {
            open.members -= usize::from(open.id == id);
            open.members == 0
        });
    }

    /// Makes `poll` wait for the threads that are pinned now.
    pub(super) fn start_period(&mut self) {
        self.open.iter_mut().for_each(|open| open.defer_marker());
        self.open.as_deref_mut().into_iter().chain(&mut self.closed).for_each(|collector| collector.awaited = true);
    }

    /// Whether every thread that was pinned at the last `start_period` has unpinned since.
    pub(super) fn poll(&mut self) -> bool {
        self.poll_closed();
        // While more threads are busy than a collector admits, some closed one always has a thread pinned in it.
        self.open.as_mut().is_none_or(|open| open.poll()) && !self.closed.iter().any(|closed| closed.awaited)
    }

    /// How many handles a pin or a grace period may have to walk.
    #[cfg(all(test, not(loom)))]
    pub(super) fn handles_in_use(&self) -> usize {
        self.open.as_deref().into_iter().chain(&self.closed).map(|collector| collector.joined).sum()
    }

    fn poll_closed(&mut self) {
        self.closed.retain_mut(|closed| !closed.poll());
    }
}
