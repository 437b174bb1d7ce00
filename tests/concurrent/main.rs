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
use support::threads::on_threads;
use two_way_map::ConcurrentTwoWayMap;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// With one stripe, all writers meet at one lock, and a few hundred keys cause a split.
fn one_stripe<K, V, S>(hasher: S) -> ConcurrentTwoWayMap<K, V, S> {
    ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, hasher, 1)
}
