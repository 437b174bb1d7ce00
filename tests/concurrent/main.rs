//! Tests of the concurrent map and set. The loom models are in tests/loom.

#![cfg(all(feature = "concurrent", not(loom)))]

#[path = "../support/mod.rs"]
mod support;

mod api;
mod checker;
mod deadlock;
mod destructors;
mod faults;
mod hashers;
mod linearizable;
mod memory;
mod races;
mod reclamation;

use support::allocator::Counting;
use two_way_map::ConcurrentTwoWayMap;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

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
