//! Shrinking in steps, and in place.

use crate::support::allocator::measure;
use crate::support::faults::{Call, Tracked, arm, disarm};
use crate::support::hashers::Quality;
use std::collections::BTreeMap;
use two_way_map::{TwoWayMap, TwoWaySet};

type Map = TwoWayMap<u64, u64, Quality>;

fn filled(capacity: usize, keys: impl Iterator<Item = u64>) -> Map {
    let mut map = Map::with_capacity_and_hasher(capacity, Quality::Good);
    keys.for_each(|key| _ = map.insert(key, !key));
    map
}

/// Ways for a map of `len` keys to come by its memory.
type History = fn(u64) -> Map;
const HISTORIES: [(&str, History); 4] = [
    ("grown", |len| filled(0, 0..len)),
    ("cloned", |len| filled(0, 0..len).clone()),
    ("collected", |len| (0..len).map(|key| (key, !key)).collect()),
    ("reserved", |len| filled(8 * len as usize, 0..len)),
];

#[test]
fn steps_leave_at_most_2_1_times_a_fresh_maps_memory() {
    for len in [20, 1000, 7000, 29_000] {
        for (name, history) in HISTORIES {
            for one_in in [1, 2, 16, 1000] {
                let mut map = history(len);
                map.retain(|key, _| key % one_in == 0);
                let (before, fresh) = (map.allocation_size(), filled(0, (0..len).step_by(one_in as usize)));
                assert!((0..2000).any(|_| !map.shrink_step()), "it does not end");
                let (size, limit) = (map.allocation_size(), before.min(fresh.allocation_size() * 21 / 10));
                assert!(size <= limit, "{name}, 1 in {one_in} of {len}: {size} against {limit}");
                assert!(!map.shrink_step() && map.allocation_size() == size);
                map.shrink_to_fit();
                assert!(map.allocation_size() <= size, "{name}, 1 in {one_in} of {len}");
                assert_eq!(fresh, map);
            }
        }
    }
}

#[test]
fn a_step_moves_a_bounded_number_of_entries_and_frees_at_most_a_megabyte() {
    let mut map = filled(100_000, 0..10_000);
    let addresses = |map: &Map| {
        let mut addresses = vec![std::ptr::null(); map.len()];
        map.iter().for_each(|(&key, value)| addresses[key as usize] = &raw const *value);
        addresses
    };
    let (mut before, mut more) = (addresses(&map), true);
    while more {
        more = map.shrink_step();
        let after = addresses(&map);
        let moved = before.iter().zip(&after).filter(|(before, after)| before != after).count();
        assert!(moved <= 2048, "a step moved {moved}");
        before = after;
    }
    assert!(map.allocation_size() < 400_000, "{}", map.allocation_size());

    let (mut map, mut more) = (filled(3_000_000, 0..100), true);
    while more {
        let usage;
        (more, usage) = measure(|| map.shrink_step());
        assert!(usage.live >= -(1 << 20) && usage.peak <= 64 << 10, "{usage:?}");
    }
    assert!(map.allocation_size() < 4000, "{}", map.allocation_size());
}

#[test]
fn steps_begin_again_after_more_removals() {
    let mut set = TwoWaySet::<u64, Quality>::from_iter(0..30_000);
    for kept in [5000, 500, 5, 0] {
        let before = set.allocation_size();
        set.retain(|&value| value < kept);
        while set.shrink_step() {}
        assert!(set.allocation_size() <= before / 4, "{kept}: {} against {before}", set.allocation_size());
    }
    assert_eq!((set.capacity(), set.allocation_size()), (0, 0));
}

#[test]
fn a_map_may_change_between_steps() {
    for (seed, quality) in (0..).zip([Quality::Good, Quality::Identity, Quality::Clustered, Quality::FourBit]) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut map, mut model) = (Map::with_capacity_and_hasher(50_000, quality), BTreeMap::new());
        for round in 0..400 {
            map.shrink_step();
            for key in (0..20).map(|_| random.u64(..4000)) {
                match round / 100 % 2 {
                    0 => assert_eq!(map.insert(key, round), model.insert(key, round)),
                    _ => assert_eq!(map.remove(&key), model.remove(&key)),
                }
            }
            if round == 150 {
                map.reserve(20_000);
            }
            assert!(map.capacity() >= map.len());
        }
        assert_eq!(BTreeMap::from_iter(map), model);
    }
}

#[test]
fn steps_hash_no_key() {
    let mut map = TwoWayMap::with_capacity_and_hasher(20_000, Quality::Good);
    map.extend((0..500).map(|n| (Tracked::new(n), ())));
    arm(Call::Hash, 0);
    while map.shrink_step() {}
    assert!(disarm() && map.capacity() < 1000);
}

#[test]
fn shrink_to_fit_takes_at_most_a_fiftieth_more_memory_meanwhile() {
    let full = filled(0, 0..130_000);
    for one_in in [2, 16, 100, 10_000] {
        let mut map = full.clone();
        map.retain(|key, _| key % one_in == 0);
        let before = map.allocation_size();
        let ((), usage) = measure(|| map.shrink_to_fit());
        assert!(usage.peak as usize <= before / 50, "1 in {one_in}: {usage:?} against {before}");
        assert!(map.allocation_size() <= before * 3 / 5, "1 in {one_in}");
    }
}

#[test]
fn steps_end_although_the_map_is_reserved_or_cleared_between_them() {
    let meddlings: [fn(&mut Map); 2] = [|map| map.reserve(1), |map| map.extend([(1, 1)])];
    for (meddle, clear) in meddlings.into_iter().zip([false, true]) {
        let mut map = filled(1_000_000, 0..5000);
        let ended = (0..20_000).any(|_| {
            meddle(&mut map);
            if clear {
                map.clear();
            }
            !map.shrink_step()
        });
        assert!(ended && map.allocation_size() < 400_000, "{} bytes", map.allocation_size());
    }
}

#[test]
fn what_popping_leaves_shrinks_as_well() {
    let mut map = filled(0, 0..225_000);
    while map.len() > 7000 {
        map.pop();
    }
    map.shrink_to_fit();
    assert!(map.allocation_size() * 10 <= filled(0, 0..7000).allocation_size() * 21, "{}", map.allocation_size());
}
