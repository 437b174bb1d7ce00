//! What calls cost, counted in handles, buckets and segments.

use super::collector::Collectors;
use crate::ConcurrentTwoWayMap;
use crate::support::hashers::seeded;
use core::cell::Cell;
use std::sync::Barrier;

type Map = ConcurrentTwoWayMap<u32, u32>;

std::thread_local! {
    pub(super) static WORK: Cell<usize> = const { Cell::new(0) };
}

fn work_of(call: impl FnOnce()) -> usize {
    WORK.set(0);
    call();
    WORK.get()
}

fn map_of(keys: u32, stripes: usize) -> Map {
    let mut map = Map::with_capacity_hasher_and_stripes(0, seeded(1), stripes);
    map.extend((0..keys).map(|n| (n, n)));
    map
}

fn read_a_lot(map: &Map) {
    assert!((0..1500).all(|_| map.contains_key(&0)));
}

#[test]
fn idle_threads_leave_few_handles_for_a_pin_to_walk() {
    let (map, sleepers) = (map_of(100, 4), 5 * Collectors::capacity());
    let (asleep, wake) = (Barrier::new(2), Barrier::new(sleepers + 1));
    let (handles, has_handle) = std::thread::scope(|scope| {
        for _ in 0..sleepers {
            scope.spawn(|| {
                read_a_lot(&map);
                asleep.wait();
                wake.wait();
                read_a_lot(&map);
            });
            asleep.wait();
        }
        read_a_lot(&map);
        // A closed collector is given up at the next grace period, if not at once.
        map.retain(|_, _| true);
        let outcome = (map.raw.grace.handles_in_use(), map.raw.grace.pin_by_handle().is_some());
        wake.wait();
        outcome
    });
    assert!(has_handle && handles <= Collectors::capacity(), "{handles} handles");
}

#[test]
fn a_map_loses_its_collector_with_the_last_thread_that_used_it() {
    let map = map_of(100, 4);
    let busy = || {
        read_a_lot(&map);
        map.raw.grace.handles_in_use()
    };
    assert_eq!(std::thread::scope(|scope| scope.spawn(busy).join().unwrap()), 1);
    assert_eq!(map.raw.grace.handles_in_use(), 0);
}

#[test]
fn a_small_map_gets_a_collector_only_after_heavy_use() {
    let map = map_of(10, 4);
    let handles = [10, 100].map(|rounds| {
        (0..rounds).for_each(|_| read_a_lot(&map));
        map.raw.grace.handles_in_use()
    });
    assert_eq!(handles, [0, 1]);
}

#[test]
fn whole_map_calls_skip_empty_buckets() {
    let emptyings: [fn(&Map); 3] = [
        |map| map.retain(|&n, _| n < 10),
        |map| (10..50_000).for_each(|n| drop(map.remove(&n))),
        |map| {
            map.clear();
            (0..10).for_each(|n| drop(map.insert(n, n)));
        },
    ];
    let calls: [fn(Map); 4] = [
        |map| assert_eq!(map.iter().count(), 10),
        |map| map.retain(|_, _| true),
        |map| map.clear(),
        |map| assert_eq!(map.into_iter().count(), 10),
    ];
    for (nth, call) in calls.into_iter().enumerate() {
        let map = map_of(50_000, 2);
        let segments = map.chain_stats().buckets() / 64;
        emptyings[nth % 3](&map);
        let work = work_of(|| call(map));
        // One look at each segment's header for the call, and one for the drop.
        assert!(work <= 2 * segments + 30, "call {nth}: {work} for {segments} segments");
    }
}

#[test]
fn a_small_reserve_costs_no_more_in_a_map_that_was_large() {
    for stripes in [1, 4] {
        let map = map_of(50_000, stripes);
        map.retain(|&n, _| n < 2000);
        for additional in [1, 4, 100] {
            assert!(work_of(|| map.reserve(additional)) <= 8);
            assert_eq!(work_of(|| map.reserve(additional)), 0);
        }
    }
}
