//! What a program pays for switching from std, counted in bytes and calls.

use crate::support::allocator::{live_in_small_blocks, measure, usage};
use crate::support::faults::{Call, Tracked, arm, disarm};
use crate::support::hashers::{Quality, seeded};
use std::collections::HashMap;
use std::hash::Hash;
use two_way_map::{TwoWayMap, TwoWaySet};

#[test]
fn a_map_itself_takes_at_most_48_bytes_and_16_without_keys_for_its_hasher() {
    assert!(size_of::<TwoWayMap<u64, u64>>() <= 48 && size_of::<TwoWaySet<String>>() <= 48);
    assert!(size_of::<TwoWayMap<u64, u64, ()>>() <= 16);
}

/// The bytes of a map ÷ those of std's, itself and its heap, at each length up to 128: the worst and the mean.
fn bytes_over_stds<K: Hash + Eq, V: Default>(key: impl Fn(u32) -> K) -> (f64, f64) {
    let mut ratios = Vec::new();
    for seed in 0..4 {
        let (mut ours, mut theirs, mut their_heap) = (TwoWayMap::with_hasher(seeded(seed)), HashMap::new(), 0);
        for n in 0..=128 {
            let their_bytes = size_of_val(&theirs) as f64 + their_heap as f64;
            ratios.push((size_of_val(&ours) + ours.allocation_size()) as f64 / their_bytes);
            ours.insert(key(n), V::default());
            their_heap += measure(|| theirs.insert(key(n), V::default())).1.live;
        }
    }
    (ratios.iter().copied().fold(0.0, f64::max), ratios.iter().sum::<f64>() / ratios.len() as f64)
}

#[test]
fn small_maps_take_about_the_bytes_of_stds() {
    let ratios = [
        bytes_over_stds::<u64, u64>(u64::from),
        bytes_over_stds::<u32, u32>(|n| n),
        bytes_over_stds::<u64, String>(u64::from),
    ];
    assert!(ratios.iter().all(|&(worst, mean)| worst <= 1.5 && mean <= 1.1), "{ratios:?}");
}

#[test]
fn making_a_map_allocates_nothing() {
    // The default hasher allocates its keys once per process.
    drop(TwoWayMap::<u8, u8>::new());
    assert_eq!(measure(|| (TwoWayMap::<u8, u8>::new(), TwoWaySet::<u8>::default())).1.allocations, 0);
}

#[test]
fn small_reservations_in_a_map_that_was_large_hash_and_allocate_nothing() {
    let mut map = TwoWayMap::with_hasher(Quality::Good);
    (0..20_000).for_each(|n| _ = map.insert(Tracked::new(n), ()));
    map.retain(|key, _| key.get() < 100);
    for n in 100..3000 {
        arm(Call::Hash, 0);
        assert_eq!(measure(|| map.reserve(1)).1.allocations, 0);
        assert!(disarm());
        map.insert(Tracked::new(n), ());
        map.remove(&Tracked::new(n - 100));
    }
}

#[test]
fn all_but_a_little_of_a_large_map_lies_in_blocks_that_go_back_to_the_system() {
    type Map = TwoWayMap<u64, [u64; 3], Quality>;
    const LITTLE: isize = 3 << 19;
    let (small_before, live_before) = (live_in_small_blocks(), usage().live);
    let check = |name: &str, maps: isize| {
        let (small, live) = (live_in_small_blocks() - small_before, usage().live - live_before);
        assert!(small <= maps * LITTLE && small * 5 <= live, "{name}: {small} of {live}");
    };
    let mut map = Map::default();
    (0..130_000).for_each(|n| _ = map.insert(n, [n; 3]));
    check("grown", 1);
    let copy = map.clone();
    check("cloned", 2);
    drop(copy);
    map.reserve(500_000);
    check("reserved", 1);
    map.shrink_to_fit();
    check("shrunk", 1);
    map = Map::with_capacity_and_hasher(500_000, Quality::Good);
    check("made with a capacity", 1);
    drop(map);
}
