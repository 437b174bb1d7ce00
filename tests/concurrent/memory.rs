//! What the map holds, and when it lets go.

use crate::support::allocator::measure;
use crate::support::faults::{Tracked, live};
use crate::support::hashers::{Quality, seeded};
use crate::{alone, alongside_others, on_threads, one_stripe};
use std::panic::catch_unwind;
use two_way_map::ConcurrentTwoWayMap;

#[test]
fn an_empty_map_holds_at_most_512_bytes_per_stripe() {
    let _turn = alongside_others();
    drop(ConcurrentTwoWayMap::<u8, u8>::new().pin());
    for stripes in [1, 2, 64, 1024] {
        let (map, usage) = measure(|| ConcurrentTwoWayMap::<String, [u8; 4096]>::with_stripes(stripes));
        assert!(usage.live as usize <= 512 * stripes, "{usage:?}");
        assert_eq!(usage.live as usize, map.allocation_size());
    }
}

#[test]
fn reading_an_empty_map_allocates_nothing() {
    let _turn = alone();
    let map = ConcurrentTwoWayMap::<u8, u8>::new();
    drop(map.pin());
    let (found, usage) = measure(|| (map.get(&1).is_some(), map.remove(&1).is_some(), map.pin().iter().count()));
    assert_eq!((found, usage.allocations), ((false, false, 0), 0));
}

#[test]
fn allocation_size_is_what_a_drop_frees() {
    let _turn = alone();
    for quality in [Quality::Good, Quality::FourBit] {
        let map = one_stripe(quality);
        (&map).extend((0..3000u64).map(|n| (n % 1500, n)));
        map.reclaim();
        let size = map.allocation_size();
        // The collector may still share the few words that count grace periods.
        assert!(size.abs_diff(-measure(|| drop(map)).1.live as usize) <= 64, "{quality:?}");
    }
}

#[test]
fn overwrites_from_two_threads_stay_under_16_mb() {
    let _turn = alone();
    // Even the smaller number would take 20 MB if no cell were reused.
    let writes = if cfg!(debug_assertions) { 1_000_000 } else { 20_000_000 };
    let map = ConcurrentTwoWayMap::new();
    on_threads(2, |_| (0..writes / 2).for_each(|n: u64| drop(map.insert(n % 1000, n))));
    assert!(map.allocation_size() < 16_000_000, "{} bytes", map.allocation_size());
}

#[test]
fn endless_writes_to_one_key_keep_few_values_alive() {
    let _turn = alone();
    let map = ConcurrentTwoWayMap::new();
    for n in 0..30_000 {
        map.insert(0, Tracked::new(n));
        assert!(live() < 200);
    }
    assert!(map.allocation_size() < 512 * map.stripes() + 20_000);
}

#[test]
fn memory_stops_growing_while_threads_come_and_go() {
    let _turn = alone();
    let map = one_stripe(seeded(1));
    for _ in 0..200 {
        on_threads(1, |_| (0..30u64).for_each(|n| drop(map.insert(0, [n; 16]))));
    }
    assert!(map.allocation_size() < 100_000, "{} bytes", map.allocation_size());
}

#[test]
fn churn_at_a_constant_size_stops_growing() {
    let _turn = alone();
    let map = one_stripe(seeded(2));
    for n in 0..100_000u64 {
        map.insert(n + 2000, n);
        map.remove(&n);
    }
    assert!(map.allocation_size() < 2000 * 70, "{} bytes", map.allocation_size());
    assert!(map.chain_stats().max_chain() <= 8);
}

#[test]
fn reclaim_drops_all_that_no_reader_can_see() {
    let _turn = alone();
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
fn a_leaked_map_never_drops_what_it_borrowed() {
    let _turn = alone();
    let leaked = ConcurrentTwoWayMap::with_stripes(1);
    let pinned = leaked.pin();
    (0..100).for_each(|n| drop(leaked.insert(0, Tracked::new(n))));
    drop(pinned);
    // Like `mem::forget`, but a leak checker has nothing to report.
    let leaked = std::mem::ManuallyDrop::new(leaked);
    let other = ConcurrentTwoWayMap::from([(0, 0), (0, 1)]);
    other.reclaim();
    assert_eq!(live(), 100);
    drop(std::mem::ManuallyDrop::into_inner(leaked));
    assert_eq!(live(), 0);
}

#[test]
fn shrink_to_fit_returns_the_memory() {
    let _turn = alongside_others();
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
    let _turn = alone();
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
    let _turn = alongside_others();
    let map = ConcurrentTwoWayMap::from([(1u64, 1u64)]);
    let size = map.allocation_size();
    for additional in [usize::MAX, usize::MAX / 2] {
        assert!(catch_unwind(|| map.reserve(additional)).is_err());
    }
    assert_eq!((map.allocation_size(), map.get_cloned(&1)), (size, Some(1)));
}

#[test]
fn writes_to_one_stripe_drop_what_was_removed_from_the_others() {
    let _turn = alone();
    let map = ConcurrentTwoWayMap::with_stripes(64);
    (&map).extend((1..1000).map(|n| (n, Some(Tracked::new(n)))));
    (1..1000).for_each(|n| drop(map.remove(&n)));
    (0..5000).for_each(|_| drop(map.insert(0, None)));
    assert_eq!(live(), 0);
}

#[test]
fn clearing_under_a_pin_piles_nothing_up_in_the_collector() {
    let _turn = alone();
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
    let _turn = alongside_others();
    let map = ConcurrentTwoWayMap::from([(1, 1)]);
    assert_eq!(map.clone().allocation_size(), map.allocation_size());
}
