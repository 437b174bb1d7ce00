//! What the map holds, and when it lets go.

use crate::support::allocator::{measure, usage};
use crate::support::faults::{Tracked, live};
use crate::support::hashers::{Quality, seeded};
use crate::{on_threads, one_stripe};
use std::panic::catch_unwind;
use two_way_map::ConcurrentTwoWayMap;

#[test]
fn an_empty_map_holds_at_most_512_bytes_per_stripe() {
    drop(ConcurrentTwoWayMap::<u8, u8>::new().pin());
    for stripes in [1, 2, 64, 1024] {
        let (map, usage) = measure(|| ConcurrentTwoWayMap::<String, [u8; 4096]>::with_stripes(stripes));
        assert!(usage.live as usize <= 512 * stripes, "{usage:?}");
        assert_eq!(usage.live as usize, map.allocation_size());
    }
}

#[test]
fn reading_an_empty_map_allocates_nothing() {
    let map = ConcurrentTwoWayMap::<u8, u8>::new();
    let (found, usage) = measure(|| (map.get(&1).is_some(), map.remove(&1).is_some(), map.pin().iter().count()));
    assert_eq!((found, usage.allocations), ((false, false, 0), 0));
    assert_eq!(measure(|| (0..300_000).any(|_| map.contains_key(&1))), (false, Default::default()));
}

#[test]
fn allocation_size_is_what_the_map_holds_and_a_drop_frees_it_all() {
    // A map that is used little has no collector, and that is all that `allocation_size` leaves out.
    for (writes, collector) in [(900u64, 0), (30_000, 20_000)] {
        for quality in [Quality::Good, Quality::FourBit] {
            let held = on_threads(1, |_| {
                drop(ConcurrentTwoWayMap::<u8, u8>::new());
                let (size, all) = measure(|| {
                    let map = one_stripe(quality);
                    (&map).extend((0..writes).map(|n| (n % 700, n)));
                    usage().live as usize - map.allocation_size()
                });
                assert_eq!(all.live, 0);
                size
            });
            assert!(held[0] <= collector, "{quality:?}, {writes} writes: {held:?} bytes more");
        }
    }
}

#[test]
fn overwrites_from_two_threads_stay_under_16_mb() {
    // Even the smaller number would take 20 MB if no cell were reused.
    let writes = if cfg!(debug_assertions) { 1_000_000 } else { 20_000_000 };
    let map = ConcurrentTwoWayMap::new();
    on_threads(2, |_| (0..writes / 2).for_each(|n: u64| drop(map.insert(n % 1000, n))));
    assert!(map.allocation_size() < 16_000_000, "{} bytes", map.allocation_size());
}

#[test]
fn endless_writes_to_one_key_keep_few_values_alive() {
    let map = ConcurrentTwoWayMap::new();
    for n in 0..30_000 {
        map.insert(0, Tracked::new(n));
        assert!(live() < 200);
    }
    assert!(map.allocation_size() < 512 * map.stripes() + 20_000);
}

#[test]
fn memory_stops_growing_while_threads_come_and_go() {
    let map = one_stripe(seeded(1));
    for _ in 0..200 {
        on_threads(1, |_| (0..30u64).for_each(|n| drop(map.insert(0, [n; 16]))));
    }
    assert!(map.allocation_size() < 100_000, "{} bytes", map.allocation_size());
}

#[test]
fn churn_at_a_constant_size_stops_growing() {
    let map = one_stripe(seeded(2));
    for n in 0..100_000u64 {
        map.insert(n + 2000, n);
        map.remove(&n);
    }
    assert!(map.allocation_size() < 2000 * 70, "{} bytes", map.allocation_size());
    assert!(map.chain_stats().max_chain() <= 8);
}

#[test]
fn a_growing_map_reuses_its_old_segments_whether_or_not_entries_need_a_destructor() {
    fn size<V>(stripes: usize, value: fn() -> V) -> usize {
        let map = ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, seeded(8), stripes);
        (0..40_000u64).for_each(|n| drop(map.insert(n, value())));
        map.allocation_size()
    }
    for stripes in [1, 8] {
        let (plain, with_destructor) = (size(stripes, || 0usize), size(stripes, || None::<Box<u8>>));
        assert!(with_destructor < plain + plain / 20, "{stripes} stripes: {with_destructor} bytes against {plain}");
    }
}

#[test]
fn reclaim_drops_all_that_no_reader_can_see() {
    let map: ConcurrentTwoWayMap<_, _> = (0..1000).map(|n| (n, Tracked::new(n))).collect();
    let held = map.get(&0).unwrap();
    (0..500).for_each(|n| drop(map.remove(&n)));
    map.reclaim();
    assert_eq!((held.get(), live()), (0, 1000));
    drop(held);
    map.reclaim();
    assert_eq!(live(), 500);
    map.retain(|&n, _| n < 600);
    assert_eq!(live(), 100);
    map.clear();
    assert_eq!(live(), 0);
}

#[test]
fn shrink_to_fit_returns_the_memory() {
    let mut map = one_stripe(seeded(3));
    map.extend((0..20_000).map(|n| (n, Tracked::new(n))));
    map.retain(|&n, _| n < 100);
    map.shrink_to_fit();
    assert!(map.allocation_size() < 10_000 && live() == 100);
    assert!((0..100).all(|n| map.get(&n).unwrap().get() == n));
    map.clear();
    map.shrink_to_fit();
    assert!(map.allocation_size() <= 512 && live() == 0);
}

#[test]
fn reserved_inserts_do_not_allocate() {
    let map = ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(10, seeded(4), 4);
    (&map).extend((0..2000u64).map(|n| (n, n)));
    map.reserve(18_000);
    let size = map.allocation_size();
    (&map).extend((2000..20_000).map(|n| (n, n)));
    assert_eq!(map.allocation_size(), size);
    assert!((0..20_000).all(|n| map.get_cloned(&n) == Some(n)));
}

#[test]
fn an_absurd_reserve_panics_and_changes_nothing() {
    let map = ConcurrentTwoWayMap::from([(1u64, 1u64)]);
    let size = map.allocation_size();
    for additional in [usize::MAX, usize::MAX / 2] {
        assert!(catch_unwind(|| map.reserve(additional)).is_err());
    }
    assert_eq!((map.allocation_size(), map.get_cloned(&1)), (size, Some(1)));
}

#[test]
fn writes_to_one_stripe_drop_what_was_removed_from_the_others() {
    let map = ConcurrentTwoWayMap::with_stripes(64);
    (&map).extend((1..1000).map(|n| (n, Some(Tracked::new(n)))));
    (1..1000).for_each(|n| drop(map.remove(&n)));
    (0..5000).for_each(|_| drop(map.insert(0, None)));
    assert_eq!(live(), 0);
}

#[test]
fn clearing_under_a_pin_piles_nothing_up_in_the_collector() {
    let map = one_stripe(seeded(5));
    let _pinned = map.pin();
    let ((), usage) = measure(|| {
        for n in 0..500u64 {
            map.insert(n, n);
            map.clear();
        }
    });
    assert!(usage.live < 50_000, "{usage:?}");
}

#[test]
fn a_clone_of_a_small_map_is_small() {
    let map = ConcurrentTwoWayMap::from([(1, 1)]);
    assert_eq!(map.clone().allocation_size(), map.allocation_size());
}

#[test]
fn ten_entries_take_at_most_8_kb_and_48_with_1024_stripes() {
    type Map = ConcurrentTwoWayMap<u64, u64>;
    let ways: [fn(usize) -> Map; 4] = [
        |stripes| Map::with_capacity_hasher_and_stripes(0, seeded(1), stripes),
        |stripes| Map::with_capacity_hasher_and_stripes(10, seeded(2), stripes),
        |stripes| {
            let map = Map::with_stripes(stripes);
            (&map).extend((0..10).map(|n| (n, n)));
            map.clone()
        },
        |stripes| {
            let mut map = Map::with_stripes(stripes);
            map.extend((0..20_000).map(|n| (n, n)));
            map.clear();
            map.shrink_to_fit();
            map
        },
    ];
    for (stripes, most) in [(1, 2000), (8, 8000), (32, 8000), (1024, 48_000)] {
        for (nth, way) in ways.iter().enumerate() {
            let (_map, usage) = measure(|| {
                let mut map = way(stripes);
                map.extend((0..10).map(|n| (n, n)));
                map
            });
            assert!(usage.live <= most, "way {nth}, {stripes} stripes: {usage:?}");
        }
    }
}

#[test]
fn many_busy_maps_share_a_bounded_number_of_handles() {
    let maps: Vec<ConcurrentTwoWayMap<_, _>> = (0..301).map(|_| (0..70).map(|n| (n, n)).collect()).collect();
    let (found, usage) = measure(|| maps.iter().cycle().take(400_000).filter(|map| map.contains_key(&1)).count());
    assert!(found == 400_000 && usage.peak < 300_000, "{usage:?}");
}

#[test]
fn shrinking_never_adds_memory_or_overflow() {
    let overflowed = |map: &ConcurrentTwoWayMap<_, _, _>| {
        map.chain_stats().histogram().iter().enumerate().map(|(len, n)| len.saturating_sub(8) * n).sum::<usize>()
    };
    let mut rng = fastrand::Rng::with_seed(1);
    for quality in Quality::ALL {
        let most = if matches!(quality, Quality::FourBit | Quality::Clustered | Quality::Constant) { 9 } else { 15 };
        for bits in 3..=most {
            let (keys, kept) = (rng.u64(1 << bits..2 << bits), [100, 100, 90, 50, 3][rng.usize(..5)]);
            let mut map = ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, quality, 1 << rng.u8(..3));
            map.extend((0..keys).map(|n| (n, !n)));
            map.retain(|n, _| n % 100 < kept);
            for _ in 0..2 {
                let before = (map.allocation_size(), overflowed(&map));
                map.shrink_to_fit();
                let after = (map.allocation_size(), overflowed(&map));
                assert!(after.0 <= before.0 && after.1 <= before.1, "{quality:?}, {keys}: {before:?} to {after:?}");
            }
            map.extend((keys..keys + 40).map(|n| (n, !n)));
            assert!((0..keys + 40).all(|n| map.get_cloned(&n) == (n % 100 < kept || n >= keys).then_some(!n)));
        }
    }
}

/// An allocator gives large blocks back to the system, and keeps small ones.
#[test]
fn a_large_map_lies_in_few_allocations() {
    let (map, usage) =
        measure(|| ConcurrentTwoWayMap::<u64, u64>::with_capacity_hasher_and_stripes(2_000_000, seeded(6), 4));
    assert!(usage.allocations < 500 && map.allocation_size() > 60_000_000, "{usage:?}");
}

#[test]
fn a_refill_after_clear_reuses_the_cells() {
    fn check<V>(value: fn() -> V) {
        let map = ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, seeded(7), 4);
        let sizes = [(); 5].map(|()| {
            map.reserve(5000);
            (&map).extend((0..5000).map(|n| (n, value())));
            map.clear();
            map.allocation_size()
        });
        assert!(sizes[4] < sizes[0] + sizes[0] / 20, "{sizes:?}");
    }
    check(|| [0u64; 16]);
    check(|| [const { String::new() }; 5]);
}

#[cfg(feature = "rayon")]
#[test]
fn a_parallel_collect_of_tiny_pieces_takes_no_more_memory_than_a_plain_one() {
    use rayon::prelude::*;
    use two_way_map::ConcurrentTwoWaySet;
    let keys = || (0..20_000_u64).into_par_iter().flat_map(|n| [2 * n, 2 * n + 1]).filter(|key| key % 8 != 0);
    // One worker, as the count is per thread. `flat_map` cuts the input into pieces all the same.
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let (_, plain) = measure(|| ConcurrentTwoWaySet::<u64>::from_iter(0..35_000));
        let (set, of_set) = measure(|| keys().collect::<ConcurrentTwoWaySet<_>>());
        let (map, of_map) = measure(|| keys().map(|key| (key, ())).collect::<ConcurrentTwoWayMap<_, _>>());
        assert_eq!((set.len(), map.len()), (35_000, 35_000));
        assert!(of_set.peak.max(of_map.peak) < plain.peak * 5 / 4, "{plain:?}, {of_set:?}, {of_map:?}");
    });
}
