//! What the map allocates, and the work that guards and poor hashers cause.

use crate::support::allocator::{failing_after, measure};
use crate::support::hashers::Quality;
use crate::{Map, filled, one_stripe};
use two_way_map::StripedTwoWayMap;
use two_way_map::striped::Entry;

/// With the stripes of two cores.
fn default_map(capacity: usize) -> Map {
    Map::with_capacity_hasher_and_stripes(capacity, Quality::Good, 128)
}

#[test]
fn a_small_map_is_small_and_guards_allocate_nothing() {
    let (map, usage) = measure(|| {
        let map = default_map(0);
        (0..10).for_each(|key| *map.entry(key).or_insert(0) += 1);
        assert_eq!(map.iter().count(), 10);
        map
    });
    assert!(usage.live <= 3850 && usage.live as usize == map.allocation_size(), "{usage:?}");
    let (_, usage) =
        measure(|| (0..10).map(|key| map.view(&key, |_, it| *it).unwrap() + *map.entry(key).or_default()).sum::<u64>());
    assert_eq!(usage.allocations, 0);
}

#[test]
fn only_an_insert_makes_a_stripe() {
    let map = default_map(0);
    let empty = map.allocation_size();
    for key in 0..1000 {
        assert!(map.get(&key).is_none() && map.get_mut(&key).is_none() && map.try_get(&key).is_absent());
        assert!(!map.contains_key(&key) && map.remove(&key).is_none());
        assert!(map.get_disjoint_mut([&key, &(key + 1)]).iter().all(Option::is_none));
    }
    map.retain(|_, _| true);
    map.clear();
    assert!(map.pop().is_none() && map.iter().next().is_none() && map.scan(Default::default(), |_, _| ()).is_none());
    assert_eq!(map.clone().allocation_size(), empty);
    // A stripe is one cache line, in room enough to align it.
    let used = map.clone();
    drop(used.entry(0));
    used.shrink_to_fit();
    assert_eq!(used.allocation_size(), empty + 112);
    assert_eq!((map.into_read_only().into_inner().allocation_size(), empty), (empty, 128 * size_of::<usize>()));
}

#[test]
fn a_map_gives_its_memory_back_however_it_is_emptied() {
    let ways: [fn(&Map); 5] = [
        |map| (500..200_000).for_each(|key| _ = map.remove(&key)),
        |map| {
            for key in 500..200_000 {
                let Entry::Occupied(entry) = map.entry(key) else { unreachable!() };
                entry.remove();
            }
        },
        |map| map.retain(|&key, _| key < 500),
        |map| (500..200_000).for_each(|_| _ = map.pop()),
        |map| drop(map.drain()),
    ];
    for empty in ways {
        let mut map = default_map(0);
        map.extend((0..200_000).map(|key| (key, key)));
        let before = map.allocation_size();
        empty(&map);
        assert!(map.allocation_size() < before / 40, "{} of {before}", map.allocation_size());
    }
}

#[test]
fn a_map_can_be_emptied_while_no_memory_is_to_be_had() {
    // A pass needs a few small allocations for itself, however large the map is. All else is refused.
    type Way = (usize, fn(&Map));
    let ways: [Way; 7] = [
        (0, |map| (0..50_000).for_each(|key| _ = map.remove(&key))),
        (0, |map| (0..50_000).for_each(|key| _ = map.remove_if(&key, |_, _| true))),
        (0, |map| while map.pop().is_some() {}),
        (0, Map::clear),
        (0, |map| (map.shrink_to_fit(), map.clear()).1),
        (4, |map| map.retain(|_, _| false)),
        (4, |map| drop(map.drain())),
    ];
    for ((granted, empty), reserved) in ways.into_iter().flat_map(|way| [(way, 0), (way, 20_000)]) {
        let mut map = default_map(reserved);
        map.extend((0..50_000).map(|key| (key, key)));
        failing_after(granted, || empty(&map));
        assert!(map.is_empty() && map.insert(1, 1).is_none());
    }
    let map = filled(50_000, Quality::Good);
    let guard = map.get(&0).unwrap();
    failing_after(0, || (1..50_000).for_each(|key| _ = map.remove(&key)));
    assert_eq!((*guard, map.len()), (0, 1));
}

#[test]
fn popping_beside_guards_and_sampling_allocate_nothing_for_each_entry() {
    for stripes in [1, 1024] {
        let mut map = Map::with_capacity_hasher_and_stripes(50_000, Quality::Good, stripes);
        map.extend((0..50_000).map(|key| (key, key)));
        let sample = |seed| *map.random_entry(|| seed).unwrap();
        assert_eq!(measure(|| (0..1000).map(sample).max()).1.allocations, 0);
        let guard = map.get(&0).unwrap();
        let (popped, usage) = measure(|| std::iter::from_fn(|| map.pop()).count());
        assert!(popped == 49_999 && *guard == 0 && usage.allocations < 20, "{usage:?}");
    }
}

#[test]
fn guards_keep_little_memory_from_going_back() {
    let map = filled(200_000, Quality::Good);
    let (before, guard) = (map.allocation_size(), map.get(&0));
    (1..200_000).for_each(|key| _ = map.remove(&key));
    assert!(map.allocation_size() < before / 10, "{} of {before}", map.allocation_size());
    drop(guard);
    map.shrink_to_fit();
    assert!(map.allocation_size() < 250);
}

#[test]
fn reading_an_entry_that_found_no_slot_allocates_nothing() {
    let map = filled(1, Quality::Constant);
    let guard = map.get(&0);
    (1..100).for_each(|key| _ = map.insert(key, key));
    drop(guard);
    assert_eq!(map.chain_stats().entries(), 99);
    let before = map.allocation_size();
    (0..10_000).for_each(|_| assert_eq!(*map.get(&0).unwrap(), 0));
    assert_eq!(map.allocation_size(), before);
    map.insert(100, 100);
    assert_eq!(map.chain_stats().entries(), 101);
}

#[test]
fn a_reservation_has_room_for_every_stripes_share() {
    for (stripes, capacity) in [32, 128, 1024].into_iter().flat_map(|it| [100, 600, 1000, 10_000].map(|len| (it, len)))
    {
        let mut map = Map::with_capacity_hasher_and_stripes(capacity, Quality::Good, stripes);
        let (_, usage) = measure(|| map.extend((0..capacity as u64).map(|key| (key, key))));
        assert_eq!(usage.allocations, 0, "{capacity} entries in {stripes} stripes");
    }
    let cores = std::thread::available_parallelism().unwrap().get();
    let stripes = [0, 10, 1 << 16].map(|capacity| StripedTwoWayMap::<u8, ()>::with_capacity(capacity).stripes());
    assert_eq!(stripes, [64, 16, 64].map(|per_core| (per_core * cores).next_power_of_two().min(1024)));
}

#[test]
fn what_was_reserved_stays() {
    let mut by_reserve = default_map(0);
    by_reserve.try_reserve(50_000).unwrap();
    for mut map in [default_map(50_000), by_reserve] {
        let reserved = map.allocation_size();
        for len in [50_000, 200_000] {
            map.extend((0..len).map(|key| (key, key)));
            assert_eq!(map.allocation_size() == reserved, len == 50_000);
            (0..len).for_each(|key| _ = map.remove(&key));
            assert!(map.capacity() >= 50_000 && (reserved..2 * reserved).contains(&map.allocation_size()));
        }
        map.insert(1, 1);
        map.clear();
        assert!(map.capacity() >= 50_000);
    }
}

#[test]
fn a_length_that_wavers_does_not_grow_and_shrink_the_table_in_turn() {
    let map = filled(20_000, Quality::Good);
    for len in (0..20_000).rev() {
        let waver = || (map.remove(&len), map.insert(len, 0));
        waver();
        let before = map.capacity();
        map.remove(&len);
        map.insert(len, 0);
        assert!(map.capacity() <= before, "it grew again at {len}");
        map.remove(&len);
    }
}

#[test]
fn a_refused_reservation_is_taken_back() {
    let mut map = default_map(0);
    map.insert(1, 1);
    let before = map.allocation_size();
    assert!([usize::MAX, 1 << 40].iter().all(|&additional| map.try_reserve(additional).is_err()));
    assert_eq!(map.allocation_size(), before);
    for granted in 0..20 {
        assert!(failing_after(granted, || map.try_reserve(100_000)).is_err());
        assert!(map.capacity() < 100_000 / 64);
    }
    assert_eq!(map.into_iter().collect::<Vec<_>>(), [(1, 1)]);
}

#[test]
fn chains_stay_short_while_guards_are_held() {
    for held in [12, 20_000] {
        let map = filled(20_000, Quality::Good);
        let guards: Vec<_> = map.iter_mut().take(held).collect();
        (20_000..200_000).for_each(|key| _ = map.insert(key, key));
        assert!(map.chain_stats().max_chain() <= 16, "{}", map.chain_stats());
        assert!(guards.into_iter().all(|guard| *guard.key() == *guard));
        assert!((0..200_000).all(|key| map.contains_key(&key)));
        map.shrink_to_fit();
        assert_eq!(map.chain_stats().entries(), 200_000);
        assert!(map.allocation_size() < 2 * filled(200_000, Quality::Good).allocation_size());
    }
}

#[test]
fn weak_hashers_and_a_copy_in_iteration_order_cost_no_memory() {
    let good = filled(100_000, Quality::Good).allocation_size();
    for quality in [Quality::Good, Quality::Identity, Quality::HighBitsOnly, Quality::LowBitsOnly] {
        let (map, copy) = (filled(100_000, quality), one_stripe(quality));
        for (n, entry) in map.iter().enumerate() {
            copy.insert(*entry.key(), *entry);
            assert!(n % 5000 != 0 || copy.chain_stats().max_chain() <= 24, "{quality:?}");
        }
        assert!(map.allocation_size().max(copy.allocation_size()) < good * 3 / 2, "{quality:?}");
    }
}

#[test]
fn a_pair_of_hashers_is_as_good_as_the_better() {
    let mut map = StripedTwoWayMap::with_hashers(Quality::Constant, Quality::Good);
    map.extend((0..20_000_u64).map(|key| (key, key)));
    assert!(map.chain_stats().max_chain() <= 32, "{}", map.chain_stats());
}
