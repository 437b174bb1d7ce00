//! A table is about as large as its entries need, whatever their number.

use crate::support::allocator::{failing_after, measure};
use crate::support::faults::{Call, Tracked, arm, disarm, live, survive};
use crate::support::hashers::{Quality, scatter, seeded};
use crate::support::scans::Scan;
use two_way_map::{TwoWayMap, TwoWayTable};

type Map<V = u64> = TwoWayMap<u64, V, Quality>;

fn grown<V: Default>(len: usize) -> Map<V> {
    let mut map = Map::default();
    (0..len as u64).for_each(|key| _ = map.insert(key, V::default()));
    map
}

/// The geometric mean of our bytes ÷ hashbrown's, over a doubling from 40,000 entries.
fn over_hashbrowns<V>(bytes: impl Fn(usize) -> usize) -> f64 {
    let lens = (0..6).map(|step| (40_000.0 * (f64::from(step) / 6.0).exp2()) as usize);
    let theirs = |len| hashbrown::HashMap::<u64, V>::with_capacity(len).allocation_size();
    (lens.map(|len| (bytes(len) as f64 / theirs(len) as f64).ln()).sum::<f64>() / 6.0).exp()
}

fn assert_fits<V: Default>() {
    let made = over_hashbrowns::<V>(|len| {
        let size = Map::<V>::with_capacity_and_hasher(len, Quality::Good).allocation_size();
        let mut cleared = grown::<V>(5_000);
        cleared.clear();
        cleared.reserve(len);
        assert_eq!(cleared.allocation_size(), size);
        assert_eq!(Map::from_iter((0..len as u64).map(|key| (key, V::default()))).allocation_size(), size);
        size
    });
    let shrunk = over_hashbrowns::<V>(|len| {
        let mut map = grown::<V>(len);
        let before = map.allocation_size();
        assert!(measure(|| map.shrink_to_fit()).1.peak as usize <= before / 10);
        assert!((0..len as u64).all(|key| map.contains_key(&key)) && map.iter().count() == len);
        map.allocation_size()
    });
    assert!(made <= 0.82 && shrunk <= 0.82, "{made} when reserved, {shrunk} when shrunk");
}

#[test]
fn a_reserved_or_shrunk_map_takes_a_fifth_less_than_hashbrowns() {
    assert_fits::<u64>();
    assert_fits::<[u64; 9]>();
}

#[test]
fn a_reservation_is_one_allocation_and_its_directory() {
    assert_eq!(measure(|| Map::<u64>::with_capacity_and_hasher(500_000, Quality::Good)).1.allocations, 2);
}

#[test]
fn a_map_that_is_full_to_its_reservation_stays_that_size_under_churn() {
    let mut map = TwoWayMap::with_capacity_and_hasher(8_000, seeded(1));
    let (len, size) = (map.capacity() as u64, map.allocation_size());
    for n in 0..40 * len {
        map.insert(scatter(n), n);
        assert!(n < len || map.remove(&scatter(n - len)).is_some());
    }
    assert_eq!(map.allocation_size(), size);
}

#[test]
fn a_reserved_map_stays_that_size_under_churn_that_reserves_before_each_insert() {
    let mut map = TwoWayMap::with_capacity_and_hasher(30_000, seeded(1));
    let (len, size) = (map.capacity() as u64, map.allocation_size());
    for n in 0..10 * len {
        assert!(n < len || map.remove(&scatter(n - len)).is_some());
        map.try_reserve(1).unwrap();
        map.insert(scatter(n), n);
    }
    assert_eq!(map.allocation_size(), size);
}

#[test]
fn a_map_that_is_shrunk_again_and_again_gives_up_its_long_directory() {
    let mut map = grown::<u64>(300_000);
    for len in std::iter::successors(Some(300_000), |len| Some(len * 4 / 5)).take_while(|&len| len > 4_000) {
        map.retain(|&key, _| key < len);
        map.shrink_to_fit();
    }
    let mut fresh = grown::<u64>(map.len());
    fresh.shrink_to_fit();
    assert!(map.allocation_size() < fresh.allocation_size() + 2_000, "{}", map.allocation_size());
}

#[test]
fn shrinking_a_nearly_full_reservation_does_not_grow_it() {
    for percent in 88..98 {
        let mut map = TwoWayMap::with_capacity_and_hasher(105_000, seeded(percent));
        (0..1_050 * percent as u32).for_each(|key| _ = map.insert(key, ()));
        let before = map.allocation_size();
        map.shrink_to_fit();
        assert!(map.allocation_size() <= before, "{percent}% full");
    }
}

#[test]
fn a_shrunk_map_stays_small_under_churn_and_small_reservations() {
    let mut map = grown::<u64>(35_000);
    map.shrink_to_fit();
    let size = map.allocation_size();
    map.reserve(1);
    assert_eq!(map.allocation_size(), size);
    (0..70_000).for_each(|key| assert!(map.remove(&key).is_some() && map.insert(key + 35_000, 0).is_none()));
    assert!(map.allocation_size() <= size * 5 / 4, "{} against {size}", map.allocation_size());
}

#[test]
fn a_hasher_that_panics_in_shrink_to_fit_loses_no_entry() {
    let mut map = TwoWayMap::with_hasher(Quality::Good);
    (0..8_200).for_each(|n| _ = map.insert(Tracked::new(n), [0_u8; 120]));
    let before = map.allocation_size();
    for skip in [0, 100, 1_000, 3_000] {
        arm(Call::Hash, skip);
        assert_eq!(survive(|| map.shrink_to_fit()), None);
        assert_eq!((map.len(), map.iter().count(), live()), (8_200, 8_200, 8_200));
        assert!((0..8_200).all(|n| map.contains_key(&Tracked::new(n))));
    }
    assert!(!disarm());
    map.shrink_to_fit();
    assert!(map.allocation_size() < before * 3 / 4);
}

#[test]
fn a_scan_meets_each_key_once_while_boundaries_move() {
    for steps_before in [1, 2, 5] {
        let (mut map, mut scan, mut steps) = (grown::<[u64; 17]>(8_200), Scan::default(), 0);
        while scan.completed == 0 {
            scan.step(0..8_200, |cursor, meet| map.scan(cursor, |&key, _| meet(key)));
            steps += 1;
            match steps - steps_before {
                0 | 2 => map.shrink_to_fit(),
                1 => map.reserve(40_000),
                _ => {}
            }
        }
    }
}

#[test]
fn shrinking_leaves_out_what_it_cannot_allocate() {
    for (capacity, kept) in [(0, 3), (0, 1_500), (0, 11_000), (40_000, 3), (40_000, 1_500)] {
        for allowed in 0..5 {
            let mut map = Map::with_capacity_and_hasher(capacity, Quality::Clustered);
            map.extend((0..16_000).filter(|&key| key % 4 != 0 || key < 240).map(|key| (key, key)));
            map.retain(|&key, _| key < kept);
            let (mut stepped, model) = (map.clone(), map.clone());
            failing_after(allowed, || map.shrink_to_fit());
            failing_after(allowed, || while stepped.shrink_step() {});
            assert!(model == map && model == stepped && map.iter().count() == model.len());
        }
    }
}

#[test]
fn a_reservation_of_any_size_shrinks_to_what_is_left() {
    for (capacity, len) in [(223_000, 2_000), (1_000_003, 5_000), (50_000, 30_000)] {
        let mut map = Map::with_capacity_and_hasher(capacity, Quality::Good);
        map.extend((0..len).map(|key| (key, key)));
        map.shrink_to_fit();
        assert!(map.allocation_size() <= grown::<u64>(len as usize).allocation_size() * 11 / 10, "{len} of {capacity}");
    }
}

fn assert_fills_without_allocating(map: &mut Map, len: u64) {
    let keys = map.len() as u64..len;
    assert_eq!(measure(|| keys.for_each(|key| _ = map.insert(key, 0))).1.allocations, 0);
}

#[test]
fn packing_leaves_room_for_the_capacity_that_is_to_be_kept() {
    let mut map = grown::<u64>(33_000);
    let before = map.allocation_size();
    map.shrink_to(40_000);
    assert!(map.allocation_size() < before && map.capacity() >= 40_000);
    assert_fills_without_allocating(&mut map, 40_000);
}

#[test]
fn a_reservation_that_was_shrunk_away_can_be_made_again() {
    let mut map = Map::with_capacity_and_hasher(50_000, Quality::Good);
    assert_fills_without_allocating(&mut map, 10_000);
    map.shrink_to_fit();
    map.reserve(10_000);
    assert_fills_without_allocating(&mut map, 20_000);
}

#[test]
fn a_packed_map_is_packed_again_after_losing_a_quarter() {
    let mut map = grown::<u64>(33_000);
    map.shrink_to_fit();
    let size = map.allocation_size();
    map.retain(|key, _| key % 4 != 0);
    map.shrink_to_fit();
    assert!(map.allocation_size() < size * 9 / 10, "{} against {size}", map.allocation_size());
}

#[test]
fn packing_keys_that_share_hashes_loses_none_and_is_not_tried_twice() {
    for sharing in [4, 6, 8] {
        let (mut table, hash) = (TwoWayTable::with_capacity(40_000), |key: &u64| scatter(key / sharing));
        (0..22_000).for_each(|key| _ = table.insert_unique(hash(&key), key, hash));
        table.shrink_to_fit(hash);
        assert!((0..22_000).all(|key| table.find(hash(&key), |&other| other == key).is_some()), "{sharing} to a hash");
        table.retain(|key| *key % 100 != 0);
        table.shrink_to_fit(|_| panic!("packed again, with {sharing} to a hash"));
    }
}
