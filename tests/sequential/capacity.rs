//! std's capacity contract, and reservations that cannot be met.

use crate::support::allocator::{failing_after, measure};
use crate::support::hashers::{Quality, seeded};
use std::hash::BuildHasher;
use two_way_map::{TwoWayMap, TwoWaySet};

type Map = TwoWayMap<u64, u64>;

fn filled(len: u64) -> Map {
    let mut map = Map::with_hasher(seeded(len));
    for n in 0..len {
        map.insert(n, n);
    }
    map
}

fn assert_holds(map: &Map, len: u64) {
    assert_eq!((map.len(), map.iter().count()), (len as usize, len as usize));
    assert!((0..len).all(|n| map.get(&n) == Some(&n)));
}

#[test]
fn capacity_is_zero_when_new_and_when_shrunk_empty() {
    assert_eq!((Map::new().capacity(), Map::default().capacity(), Map::with_capacity(0).capacity()), (0, 0, 0));
    assert_eq!(TwoWaySet::<u8>::new().capacity(), 0);
    for len in [1, 100, 5000] {
        let mut map = filled(len);
        map.retain(|_, _| false);
        map.shrink_to_fit();
        assert_eq!((map.capacity(), map.allocation_size()), (0, 0));
        map.reserve(0);
        assert_eq!(map.capacity(), 0);
    }
}

fn churn_checking_capacity<S: BuildHasher>(mut map: TwoWayMap<u64, u64, S>, steps: u64) {
    let mut random = fastrand::Rng::with_seed(steps);
    for step in 0..steps {
        let (len, capacity) = (map.len(), map.capacity());
        if random.u8(..4) == 0 {
            map.remove(&random.u64(..=step));
            assert_eq!(map.capacity(), capacity, "a removal at {len} entries");
        } else {
            map.insert(step, step);
            assert!(map.capacity() > len);
            assert!(len == capacity || map.capacity() == capacity, "an insert at {len} of {capacity} entries");
        }
    }
}

#[test]
fn capacity_changes_only_by_an_insert_beyond_it() {
    churn_checking_capacity(Map::with_hasher(seeded(1)), 40_000);
    churn_checking_capacity(Map::with_capacity_and_hasher(3000, seeded(2)), 15_000);
    churn_checking_capacity(TwoWayMap::with_hasher(Quality::Clustered), 3000);
    churn_checking_capacity(TwoWayMap::with_hasher(Quality::Constant), 500);
}

#[test]
fn replacing_a_value_in_a_full_map_does_not_grow_it() {
    let mut map = filled(1);
    while map.len() < map.capacity() {
        map.insert(map.len() as u64, 0);
    }
    let capacity = map.capacity();
    map.insert(0, 1);
    *map.entry(0).or_default() += 1;
    assert_eq!(map.capacity(), capacity);
}

#[test]
fn emptying_a_map_keeps_its_capacity() {
    let ways: [fn(&mut Map); 4] = [
        Map::clear,
        |map| drop(map.drain()),
        |map| map.retain(|_, _| false),
        |map| map.extract_if(|_, _| true).for_each(drop),
    ];
    for (empty, len) in ways.into_iter().flat_map(|way| [(way, 3), (way, 4000)]) {
        let mut map = filled(len);
        let capacity = map.capacity();
        empty(&mut map);
        assert_eq!((map.len(), map.capacity()), (0, capacity));
    }
}

fn assert_inserts_allocate_nothing(map: &mut Map, count: usize) {
    let first = map.len() as u64;
    assert!(map.capacity() >= map.len() + count);
    let ((), usage) = measure(|| (first..first + count as u64).for_each(|n| assert_eq!(map.insert(n, n), None)));
    assert_eq!(usage.allocations, 0, "{count} inserts after {first}");
}

#[test]
fn reserved_inserts_allocate_nothing() {
    for count in (0..70).chain([100, 500, 1000, 1500, 1700, 2000, 3400, 7000, 27_000]) {
        let mut map = Map::with_capacity_and_hasher(count, seeded(count as u64));
        assert_inserts_allocate_nothing(&mut map, count);
    }
    for (len, count) in [(1, 1), (3, 5), (100, 20), (1800, 1), (1800, 300), (3700, 200), (7500, 50), (5000, 20_000)] {
        let mut map = filled(len);
        map.reserve(count);
        assert_inserts_allocate_nothing(&mut map, count);
        assert_holds(&map, len + count as u64);
    }
}

#[test]
fn the_whole_of_a_reserved_capacity_can_be_used_without_allocating() {
    for count in [1, 5, 20, 100, 1000, 3000, 12_000] {
        let mut map = Map::with_capacity_and_hasher(count, seeded(count as u64));
        let capacity = map.capacity();
        assert_inserts_allocate_nothing(&mut map, capacity);
        map.clear();
        assert_inserts_allocate_nothing(&mut map.clone(), capacity);
        assert_inserts_allocate_nothing(&mut map, capacity);
    }
}

#[test]
fn shrinking_keeps_the_entries_and_the_floor_and_never_grows() {
    for len in [0, 1, 30, 2500] {
        let mut map = filled(len);
        map.reserve(20_000);
        for floor in [usize::MAX, 1 << 20, 9000, 3000, 100, 10, 0] {
            let (capacity, bytes) = (map.capacity(), map.allocation_size());
            map.shrink_to(floor);
            assert!((floor.min(capacity).max(map.len())..=capacity).contains(&map.capacity()), "{len} to {floor}");
            assert!(map.allocation_size() <= bytes);
            assert_holds(&map, len);
        }
        assert!(map.capacity() <= (4 * map.len()).max(8));
    }
}

#[test]
fn shrinking_a_grown_map_raises_neither_its_capacity_nor_its_memory() {
    for len in (1..40).chain((1500..8000).step_by(500)) {
        let mut map = filled(len);
        let (capacity, bytes) = (map.capacity(), map.allocation_size());
        map.shrink_to_fit();
        assert!(map.capacity() <= capacity && map.allocation_size() <= bytes, "{len} entries");
    }
}

#[test]
fn an_absurd_reservation_is_an_error_and_changes_nothing() {
    for len in [0, 3, 3000] {
        let mut map = filled(len);
        let before = (map.capacity(), map.allocation_size());
        for additional in [usize::MAX, usize::MAX - 3000, usize::MAX / 2, usize::MAX / 8, usize::MAX / 17] {
            let error = map.try_reserve(additional).unwrap_err();
            assert!(!error.to_string().is_empty());
            assert_eq!((map.capacity(), map.allocation_size()), before);
        }
        assert_holds(&map, len);
    }
    assert!(TwoWaySet::<()>::new().try_reserve(usize::MAX).is_err());
}

/// The system refuses one request for more than it has, but grants the same total in pieces and then kills the process.
#[test]
fn a_large_reservation_first_asks_for_all_its_memory_at_once() {
    const ENTRIES: usize = 1 << 23;
    let mut map = filled(3000);
    let asked = |allowed| measure(|| failing_after(allowed, || map.try_reserve(ENTRIES))).1.peak;
    assert!((0..4).map(asked).any(|peak| peak as usize > ENTRIES * 16));
    assert_holds(&map, 3000);
}

#[test]
#[should_panic = "capacity overflow"]
fn reserve_panics_on_an_impossible_size() {
    filled(1).reserve(usize::MAX);
}

#[test]
#[should_panic = "capacity overflow"]
fn with_capacity_panics_on_an_impossible_size() {
    let _ = Map::with_capacity(usize::MAX);
}

#[test]
fn each_failed_allocation_of_try_reserve_leaves_the_map_as_it_was() {
    let cases = [(Quality::Good, 4000), (Quality::Clustered, 2400), (Quality::FourBit, 600), (Quality::Constant, 100)];
    for (quality, len) in cases.into_iter().flat_map(|(quality, len)| [(quality, 0), (quality, 5), (quality, len)]) {
        let mut map = TwoWayMap::with_hasher(quality);
        (0..len).for_each(|n: u64| assert_eq!(map.insert(n, n), None));
        for additional in [map.capacity() + 1, 30_000] {
            let before = (map.capacity(), map.allocation_size(), Vec::from_iter(map.keys().copied()));
            for allowed in 0.. {
                let (result, usage) = measure(|| failing_after(allowed, || map.try_reserve(additional)));
                if result.is_ok() {
                    assert!(allowed > 0 || additional < 30_000);
                    break;
                }
                assert_eq!(usage.live, 0, "{quality:?} leaked after {allowed} allocations");
                assert_eq!((map.capacity(), map.allocation_size(), Vec::from_iter(map.keys().copied())), before);
            }
            assert!(map.capacity() >= map.len() + additional);
            assert!((0..len).all(|n| map[&n] == n));
        }
    }
}

#[test]
fn a_reservation_outlasts_replacing_emptying_and_shrinking_to_it() {
    let mut map = Map::with_capacity_and_hasher(200_000, seeded(1));
    let capacity = map.capacity();
    map.shrink_to(capacity);
    let replace = |n| _ = map.entry(n).insert_entry(0).replace_entry_with(|_, _| Some(n));
    assert_eq!(measure(|| (0..capacity as u64).for_each(replace)).1.allocations, 0);
    map.retain(|_, _| false);
    assert_inserts_allocate_nothing(&mut map, capacity);
}

#[test]
fn reserving_in_a_small_map_takes_no_more_than_a_new_map_would() {
    let mut map = filled(1000);
    map.reserve(890_000);
    assert_eq!(map.allocation_size(), Map::with_capacity(891_000).allocation_size());
}
