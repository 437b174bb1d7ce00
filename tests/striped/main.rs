//! Tests of the striped map and set. The loom models are in tests/loom_striped.

#![cfg(all(feature = "striped", not(loom)))]

#[path = "../concurrent/checker.rs"]
mod checker;
#[path = "../support/mod.rs"]
mod support;

mod bulk;
mod dashmap_parity;
mod faults;
mod linearizable;
mod lines;
mod memory;
mod model;
mod one_key;
mod passes;
mod snapshots;
mod task_model;
mod tasks;
mod types;
mod waiting;

use std::hash::{BuildHasher, Hash};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use support::allocator::Counting;
use support::hashers::Quality;
use two_way_map::StripedTwoWayMap;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

type Map<V = u64> = StripedTwoWayMap<u64, V, Quality>;

/// With one stripe, all keys share a lock and a table.
fn one_stripe<K: Eq + Hash, V, S: BuildHasher>(hasher: S) -> StripedTwoWayMap<K, V, S> {
    StripedTwoWayMap::with_capacity_hasher_and_stripes(0, hasher, 1)
}

/// A map of one stripe in which each key below `len` is its own value.
fn filled(len: u64, quality: Quality) -> Map {
    let mut map = one_stripe(quality);
    map.extend((0..len).map(|key| (key, key)));
    map
}

/// Turns a deadlock into a failure.
fn without_deadlock(test: impl FnOnce() + Send + 'static) {
    let (running, ended) = channel::<()>();
    let thread = std::thread::spawn(move || {
        let _running = running;
        test();
    });
    assert_ne!(ended.recv_timeout(Duration::from_secs(120)), Err(RecvTimeoutError::Timeout), "deadlock");
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

#[test]
fn random_guards_iterators_and_panics_agree_with_a_model() {
    for seed in 0..if cfg!(debug_assertions) { 28 } else { 1400 } {
        let (mut rng, quality) = (fastrand::Rng::with_seed(seed), Quality::ALL[seed as usize % Quality::ALL.len()]);
        let is_poor = matches!(quality, Quality::FourBit | Quality::Clustered | Quality::Constant);
        let map = StripedTwoWayMap::with_capacity_hasher_and_stripes(0, quality, 1 << (seed % 2));
        let mut choices = std::iter::repeat_with(|| rng.u8(..)).take(1000);
        model::run(map, if is_poor { 1 } else { [1, 12][seed as usize / 2 % 2] }, &mut choices);
    }
}

#[test]
fn random_tasks_can_always_go_on_unless_they_cross_two_keys() {
    for seed in 0..if cfg!(debug_assertions) { 150 } else { 5000 } {
        let (mut rng, quality) =
            (fastrand::Rng::with_seed(seed), [Quality::Good, Quality::Constant][seed as usize % 2]);
        task_model::run(&one_stripe(quality), &mut std::iter::repeat_with(|| rng.u8(..)).take(900));
    }
}
