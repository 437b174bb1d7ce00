//! How much heap a map holds.

use crate::support::allocator::{measure, usage};
use crate::support::hashers::{Quality, scatter, seeded};
use std::hash::BuildHasher;
use two_way_map::{TwoWayMap, TwoWaySet};

#[test]
fn three_pairs_hold_at_most_192_bytes() {
    let pairs = [(1_u64, 1_u64), (2, 2), (3, 3)];
    // The default hasher allocates its keys once per process.
    let hasher = two_way_map::DefaultHashBuilder::new();
    let (_inserted, usage) = measure(|| {
        let mut map = TwoWayMap::with_hasher(hasher);
        pairs.into_iter().for_each(|(key, value)| assert_eq!(map.insert(key, value), None));
        map
    });
    assert!(usage.live <= 192, "{usage:?}");
    assert!(measure(|| TwoWayMap::from(pairs)).1.live <= 192);
    assert!(measure(|| TwoWayMap::<u64, u64>::with_capacity(3)).1.live <= 192);
}

#[test]
fn allocation_size_is_what_the_allocator_gave() {
    for (quality, len) in [(Quality::Good, 9000), (Quality::Clustered, 3000), (Quality::Constant, 200)] {
        let ((), end) = measure(|| {
            let mut map = TwoWayMap::with_hasher(quality);
            let check = |map: &TwoWayMap<u64, u64, _>| assert_eq!(map.allocation_size() as isize, usage().live);
            for n in 0..len {
                map.insert(n, n);
                if n < 50 || n % 100 == 0 {
                    check(&map);
                }
            }
            map = map.clone();
            check(&map);
            map.retain(|key, _| key % 3 == 0);
            check(&map);
            map.reserve(20_000);
            check(&map);
            map.shrink_to_fit();
            check(&map);
            map.clear();
            check(&map);
        });
        assert_eq!(end.live, 0);
    }
}

#[test]
fn a_map_that_never_allocated_works_and_allocates_nothing() {
    let (mut map, mut set) = (TwoWayMap::<u64, u64>::new(), TwoWaySet::<u64>::new());
    let ((), usage) = measure(|| {
        assert_eq!((map.get(&1), map.get_key_value(&1), map.contains_key(&1)), (None, None, false));
        assert_eq!(map.get_mut(&1), None);
        assert_eq!(map.get_disjoint_mut([&1, &1]), [None, None]);
        assert_eq!((map.remove(&1), map.remove_entry(&1)), (None, None));
        assert_eq!((map.iter().next(), map.keys().next(), map.values().next()), (None, None, None));
        assert_eq!(map.iter_mut().next(), None);
        assert_eq!(map.drain().next(), None);
        assert_eq!(map.extract_if(|_, _| true).next(), None);
        map.retain(|_, _| false);
        map.clear();
        map.reserve(0);
        assert_eq!(map.try_reserve(0), Ok(()));
        map.shrink_to(10);
        map.shrink_to_fit();
        map.extend(None::<(u64, u64)>);
        map.entry_batch(None, |_, ()| unreachable!());
        assert_eq!(map.scan(Default::default(), |_, _| unreachable!()), None);
        assert_eq!(map.scan_retain(Default::default(), |_, _| unreachable!()), None);
        assert_eq!(map.random_entry(|| unreachable!()), None);
        assert_eq!((map.pop(), map.shrink_step(), set.pop(), set.shrink_step()), (None, false, None, false));
        map.clone_from(&map.clone());
        assert_eq!(map, map.clone());
        assert_eq!(map.clone().into_iter().next(), None);
        assert_eq!((set.contains(&1), set.remove(&1), set.take(&1)), (false, false, None));
        assert!(set.is_subset(&set) && set.is_disjoint(&set) && (&set | &set).is_empty());
        assert_eq!((map.allocation_size(), set.allocation_size()), (0, 0));
    });
    assert_eq!(usage.allocations, 0);
    assert_eq!((map.chain_stats().max_chain(), set.chain_stats().entries()), (0, 0));
}

fn grown<S: BuildHasher>(hasher: S, keys: impl Iterator<Item = u64>) -> TwoWayMap<u64, u64, S> {
    let mut map = TwoWayMap::with_hasher(hasher);
    keys.for_each(|key| assert_eq!(map.insert(key, key), None));
    map
}

/// The size of the full test in an optimised build, and a fraction of it otherwise.
const fn scaled(full: u64, fraction: u64) -> u64 {
    if cfg!(debug_assertions) { full / fraction } else { full }
}

#[test]
fn patterned_keys_under_a_weak_hasher_cost_about_what_they_do_under_a_good_one() {
    let len = scaled(1_000_000, 50);
    let good = grown(seeded(1), 0..len).allocation_size();
    type Pattern = fn(u64) -> u64;
    let patterns: [(Quality, Pattern); 7] = [
        (Quality::Identity, |n| n),
        (Quality::Identity, |n| n * 4096),
        (Quality::Identity, |n| n << 32),
        (Quality::Identity, |n| n << 44),
        (Quality::Identity, |n| 0x7f3a_5c00_0010 + n * 48),
        (Quality::HighBitsOnly, |n| n),
        (Quality::LowBitsOnly, |n| n),
    ];
    for (index, (quality, pattern)) in patterns.into_iter().enumerate() {
        let map = grown(quality, (0..len).map(pattern));
        assert!(map.allocation_size() * 2 <= good * 3, "pattern {index}: {} against {good}", map.allocation_size());
        assert!(map.chain_stats().max_chain() <= 10, "pattern {index}: {}", map.chain_stats());
    }
}

#[test]
fn colliding_keys_hold_at_most_four_times_the_memory() {
    for (quality, fraction) in [(Quality::Constant, 8), (Quality::FourBit, 4), (Quality::Clustered, 4)] {
        let len = scaled(20_000, fraction);
        let (good, map) = (grown(seeded(1), 0..len).allocation_size(), grown(quality, 0..len));
        assert!(map.allocation_size() <= 4 * good, "{quality:?}: {} against {good}", map.allocation_size());
        assert!((0..len).step_by(97).all(|n| map[&n] == n));
    }
}

#[test]
fn churn_at_a_constant_size_stops_growing_and_keeps_chains_short() {
    for len in [3, 100, 1800, scaled(30_000, 8), scaled(120_000, 50)] {
        let mut map = grown(seeded(len), (0..len).map(scatter));
        let first = map.allocation_size();
        for n in 0..50 * len {
            assert!(map.remove(&scatter(n)).is_some());
            map.insert(scatter(n + len), n);
        }
        assert!(map.allocation_size() * 10 <= first * 22, "{len}: {} against {first}", map.allocation_size());
        assert!(map.chain_stats().max_chain() <= 10);
    }
}

#[test]
fn churn_among_colliding_keys_reuses_overflow_blocks() {
    let mut map = grown(Quality::FourBit, 0..600);
    let first = map.allocation_size();
    for n in 0..30_000 {
        assert!(map.remove(&n).is_some());
        map.insert(n + 600, n);
    }
    assert!(map.allocation_size() * 10 <= first * 22, "{} against {first}", map.allocation_size());
}

#[test]
fn a_copy_in_iteration_order_is_as_compact_at_every_step() {
    let source = grown(seeded(1), 0..scaled(2_000_000, 50));
    let (mut copy, mut shuffled) = (TwoWayMap::with_hasher(seeded(1)), TwoWayMap::with_hasher(seeded(1)));
    for (step, (&key, &value)) in source.iter().enumerate() {
        copy.insert(key, value);
        shuffled.insert(step as u64, value);
        if step > 4000 && step.is_multiple_of(source.len() / 10) {
            assert!(copy.chain_stats().max_chain() <= 10, "at {step}: {}", copy.chain_stats());
            assert!(copy.allocation_size() <= shuffled.allocation_size() * 2, "at {step}");
        }
    }
    assert_eq!(copy, source);
}

#[test]
fn shrinking_a_nearly_empty_map_returns_its_memory() {
    let mut map = grown(seeded(1), 0..30_000);
    map.retain(|&key, _| key < 3);
    assert_eq!(map.keys().sum::<u64>(), 3);
    let ((), usage) = measure(|| map.shrink_to_fit());
    assert!(usage.live < -30_000 * 16 && map.allocation_size() <= 192, "{usage:?}");
    assert_eq!((map[&0], map[&1], map[&2]), (0, 1, 2));
}
