//! Models of the striped map under loom. `.ci/loom` runs them.
//!
//! A segment has one row here, so the seventeenth key splits it. The clock stands still: a line closes at once, never
//! gives way, and no sleep times out, so a lost wake-up shows as a deadlock.

#![cfg(all(loom, feature = "striped"))]

#[allow(dead_code, unreachable_pub)]
#[path = "../support/hashers.rs"]
mod hashers;
#[path = "../../src/striped/raw/lock.rs"]
mod lock;
#[path = "../../src/striped/raw/sync.rs"]
mod sync;

mod snapshots;
mod waiting;

use hashers::Quality;
use loom::cell::UnsafeCell;
use std::sync::Arc;
use two_way_map::striped::{Entry, StripedTwoWayMap};

/// The bound, unless `LOOM_MAX_PREEMPTIONS` sets another.
const PREEMPTIONS: usize = 3;
/// The same for three threads.
const PREEMPTIONS_OF_THREE: usize = 1;
/// The keys that fill a segment.
const FULL: u64 = 16;

/// A number whose every use loom checks for a race.
struct Value(UnsafeCell<u64>);

// SAFETY: it is written only through `&mut self`.
unsafe impl Sync for Value {}

impl Value {
    fn new(number: u64) -> Self {
        Self(UnsafeCell::new(number))
    }

    fn get(&self) -> u64 {
        // SAFETY: loom fails the model if this races.
        self.0.with(|number| unsafe { *number })
    }

    fn add(&mut self, more: u64) -> u64 {
        // SAFETY: as in `get`.
        self.0.with_mut(|number| unsafe { *number += more });
        self.get()
    }
}

impl Clone for Value {
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}

type Map = StripedTwoWayMap<u64, Value, Quality>;

/// A map of one stripe in which each key below `len` is its own value.
fn map_of(len: u64, quality: Quality) -> Map {
    let mut map = Map::with_segment_rows(1, quality, 1);
    map.extend((0..len).map(|key| (key, Value::new(key))));
    map
}

fn good(len: u64) -> Map {
    map_of(len, Quality::Good)
}

fn explore(preemptions: usize, run: impl Fn() + Send + Sync + 'static) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound.get_or_insert(preemptions);
    model.max_branches = 100_000;
    // Loom reports a run that one of these cuts short as a pass.
    (model.max_duration, model.max_permutations) = (None, None);
    model.check(run);
}

/// Runs each of `threads` on the map from `setup`, and gives their results and the map to `check`.
fn race<const N: usize>(setup: fn() -> Map, threads: [fn(&Map) -> u64; N], check: fn(&Map, [u64; N])) {
    race_within(if N < 3 { PREEMPTIONS } else { PREEMPTIONS_OF_THREE }, setup, threads, check);
}

fn race_within<const N: usize>(
    preemptions: usize,
    setup: fn() -> Map,
    threads: [fn(&Map) -> u64; N],
    check: fn(&Map, [u64; N]),
) {
    explore(preemptions, move || {
        let map = Arc::new(setup());
        let spawn = |work: fn(&Map) -> u64| {
            let map = map.clone();
            loom::thread::spawn(move || work(&map))
        };
        let others: Vec<_> = threads[1..].iter().copied().map(spawn).collect();
        let results = [threads[0](&map)].into_iter().chain(others.into_iter().map(|thread| thread.join().unwrap()));
        check(&map, results.collect::<Vec<_>>().try_into().unwrap());
    });
}

fn read(map: &Map, key: u64) -> Option<u64> {
    map.get(&key).map(|value| value.get())
}

/// Adds 100 to key 0 under one guard, with a chance for the other threads in between.
fn add_to_zero(map: &Map) -> u64 {
    let Some(mut guard) = map.get_mut(&0) else { return 0 };
    guard.add(50);
    map.len();
    guard.add(50)
}

fn split(map: &Map) -> u64 {
    (FULL..FULL + 2).for_each(|key| assert!(map.insert(key, Value::new(key)).is_none()));
    0
}

fn all_are_there(map: &Map, len: u64) {
    assert!((1..len).all(|key| read(map, key) == Some(key)));
    assert_eq!((map.len(), map.iter().count()), (len as usize, len as usize));
}

#[test]
fn a_lock_orders_its_holders() {
    explore(PREEMPTIONS, || {
        let lock = Arc::new(lock::Lock::new(Value::new(0)));
        let add_twice = |lock: Arc<lock::Lock<Value>>| (0..2).for_each(|_| _ = lock.lock().add(1));
        let shared = lock.clone();
        let other = loom::thread::spawn(move || add_twice(shared));
        add_twice(lock.clone());
        other.join().unwrap();
        assert_eq!(lock.lock().get(), 4);
    });
}

#[test]
fn a_length_that_another_thread_counted_comes_after_the_removal() {
    explore(PREEMPTIONS, || {
        let shared = Arc::new((good(1), UnsafeCell::new(0)));
        let (removers, (map, message)) = (shared.clone(), &*shared);
        assert_eq!(map.len(), 1);
        let remover = loom::thread::spawn(move || {
            let (map, message) = &*removers;
            // SAFETY: loom fails the model if this races.
            message.with_mut(|message| unsafe { *message = 1 });
            assert!(map.remove(&0).is_some());
        });
        let counters = shared.clone();
        let counter = loom::thread::spawn(move || counters.0.len());
        // SAFETY: as above.
        assert!(!map.is_empty() || message.with(|message| unsafe { *message }) == 1);
        remover.join().unwrap();
        assert!(counter.join().unwrap() <= 1);
    });
}

#[test]
fn of_two_threads_that_empty_two_stripes_one_finds_the_map_empty() {
    let counted = || {
        let mut map = Map::with_segment_rows(1, Quality::Good, 2);
        map.extend([0, OTHER].map(|key| (key, Value::new(key))));
        assert_eq!((map.chain_stats().buckets(), map.len()), (2, 2), "each key must have a stripe of its own");
        map
    };
    fn last_out(map: &Map, key: u64) -> u64 {
        (map.remove(&key).is_some() && map.is_empty()).into()
    }
    const OTHER: u64 = 1;
    race(counted, [|map| last_out(map, 0), |map| last_out(map, OTHER)], |_, found| assert_ne!(found, [0, 0]));
}

#[test]
fn a_get_against_the_insert_that_makes_its_stripe() {
    let unmade = || Map::with_capacity_hasher_and_stripes(0, Quality::Good, 1);
    let insert = |map: &Map| map.insert(7, Value::new(7)).map_or(0, |_| 1);
    race(unmade, [insert, |map| read(map, 7).unwrap_or(7)], |_, results| assert_eq!(results, [0, 7]));
}

#[test]
fn a_guard_against_a_split_and_a_read() {
    race(
        || good(FULL),
        [add_to_zero, |map| split(map) + read(map, 0).unwrap()],
        |map, [_, seen]| {
            assert!(read(map, 0) == Some(100) && [0, 100].contains(&seen) && map.chain_stats().buckets() > 2);
            all_are_there(map, FULL + 2);
        },
    );
}

#[test]
fn a_guard_against_a_merge() {
    let thinned = || {
        let map = good(FULL + 2);
        (6..FULL + 2).for_each(|key| _ = map.remove(&key));
        assert!(map.chain_stats().buckets() > 2);
        map
    };
    race(
        thinned,
        [add_to_zero, |map| (map.shrink_to_fit(), map.chain_stats().buckets() as u64).1],
        |map, [_, left]| {
            assert!(read(map, 0) == Some(100) && left <= 2);
            all_are_there(map, 6);
        },
    );
}

#[test]
fn a_guard_against_a_remove_of_its_key() {
    race(
        || good(2),
        [add_to_zero, |map| map.remove(&0).unwrap().1.get()],
        |map, [added, removed]| {
            assert_eq!((added, map.len()), (removed, 1));
        },
    );
}

#[test]
fn a_write_is_ordered_after_a_guard_that_a_loan_of_another_key_evicts() {
    race(
        || good(2),
        [add_to_zero, |map| read(map, 1).unwrap() + map.get_mut(&0).unwrap().add(1)],
        |map, _| {
            assert_eq!(read(map, 0), Some(101));
        },
    );
}

#[test]
fn two_entries_on_one_vacant_key() {
    let first = |map: &Map| map.entry(7).or_insert_with(|| Value::new(10)).add(1);
    let second = |map: &Map| map.entry(7).or_insert_with(|| Value::new(20)).add(1);
    race(
        || good(0),
        [first, second],
        |map, results| {
            assert!([[11, 12], [22, 21]].contains(&results) && map.len() == 1);
        },
    );
}

#[test]
fn an_entry_that_stays_vacant_against_an_insert() {
    let look = |map: &Map| u64::from(matches!(map.entry(7), Entry::Occupied(_)));
    race(
        || good(0),
        [look, |map| map.insert(7, Value::new(7)).map_or(0, |_| 1)],
        |map, [_, replaced]| {
            assert_eq!((replaced, read(map, 7), map.len()), (0, Some(7), 1));
        },
    );
}

#[test]
fn two_crossing_get_disjoint_muts() {
    fn both(map: &Map, keys: [&u64; 2]) -> u64 {
        map.get_disjoint_mut(keys).map(|guard| guard.unwrap().add(10)).iter().sum()
    }
    for setup in [|| good(2), || map_of(2, Quality::Constant)] as [fn() -> Map; 2] {
        race(setup, [|map| both(map, [&0, &1]), |map| both(map, [&1, &0])], |_, mut sums| {
            sums.sort_unstable();
            assert_eq!(sums, [21, 41]);
        });
    }
}

#[test]
fn iteration_against_a_split() {
    let iterate = |map: &Map| map.iter().map(|entry| 1 << (2 * entry.get())).sum();
    race(
        || good(FULL),
        [iterate, split],
        |map, [met, _]| {
            assert!(met as u32 == 0x5555_5555 && met & 0xa << 32 == 0);
            all_are_there(map, FULL + 2);
        },
    );
}
