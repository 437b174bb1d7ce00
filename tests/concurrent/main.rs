//! Tests of the concurrent map and set. The loom models are in tests/loom.

#![cfg(all(feature = "concurrent", not(loom)))]

#[path = "../support/mod.rs"]
mod support;

mod api;
mod checker;
mod deadlock;
mod faults;
mod hashers;
mod linearizable;
mod memory;
mod races;

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use support::allocator::Counting;
use two_way_map::ConcurrentTwoWayMap;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A pin delays reclamation in every map of the process, so the tests that depend on reclamation run alone.
static PINS: RwLock<()> = RwLock::new(());

fn alongside_others() -> RwLockReadGuard<'static, ()> {
    PINS.read().unwrap_or_else(PoisonError::into_inner)
}

fn alone() -> RwLockWriteGuard<'static, ()> {
    PINS.write().unwrap_or_else(PoisonError::into_inner)
}

/// With one stripe, all writers meet at one lock, and a few hundred keys cause a split.
fn one_stripe<K, V, S>(hasher: S) -> ConcurrentTwoWayMap<K, V, S> {
    ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, hasher, 1)
}

/// Runs `work` on this many threads that start together, and returns their results.
fn on_threads<R: Send>(threads: u64, work: impl Fn(u64) -> R + Sync) -> Vec<R> {
    let (start, work) = (&std::sync::Barrier::new(threads as usize), &work);
    std::thread::scope(|scope| {
        let run = |thread| {
            scope.spawn(move || {
                start.wait();
                work(thread)
            })
        };
        (0..threads).map(run).collect::<Vec<_>>().into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
