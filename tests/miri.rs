//! Every form of storage, with so few entries that Miri can check each pointer. It passes without Miri too.
//!
//! With `--cfg fuzzing`, the seeded models have tiny segments, which split, merge and overflow all the time.

#[cfg(feature = "striped")]
#[path = "striped/model.rs"]
mod striped_model;
mod support;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::BuildHasher;
use support::faults::{Call, Tracked, arm, disarm, survive};
use support::hashers::Quality;
use support::scans::Scan;
use two_way_map::{TwoWayMap, TwoWayTable};

fn follow_a_model<V: Clone + PartialEq + Debug>(quality: Quality, value: V) {
    let (mut map, mut model) = (TwoWayMap::with_hasher(quality), BTreeMap::new());
    assert_eq!(map.remove(&0), None);
    for key in 0..40_u8 {
        assert_eq!(map.insert(key, value.clone()), model.insert(key, value.clone()));
        assert_eq!((map.get(&(key / 2)), map.get(&200)), (model.get(&(key / 2)), None));
        if key % 4 == 3 {
            assert_eq!(map.remove(&(key - 2)), model.remove(&(key - 2)));
        }
    }
    assert_eq!(BTreeMap::from_iter(map.clone()), model);
    map.retain(|&key, _| key < 4);
    map.shrink_to_fit();
    assert_eq!(map.drain().count(), 3);
}

#[test]
fn small_maps_of_each_kind_of_entry_follow_a_model() {
    #[derive(Clone, PartialEq, Debug)]
    #[repr(align(64))]
    struct Aligned(Box<u8>);
    for quality in [Quality::Good, Quality::Constant] {
        follow_a_model(quality, ());
        follow_a_model(quality, [7_u8; 64]);
        follow_a_model(quality, Aligned(Box::new(7)));
    }
}

#[test]
fn entries_of_no_size_fill_a_table() {
    let mut table = TwoWayTable::with_capacity(100);
    (0..100).for_each(|hash| _ = table.insert_unique(hash, (), |()| 0));
    assert!((0..100).all(|hash| table.find_entry(hash, |()| true).map(|entry| entry.remove()).is_ok()));
}

#[cfg(feature = "allocator-api2")]
#[test]
fn a_table_in_an_arena_is_written_through_indices_and_addresses() {
    let arena = bumpalo::Bump::new();
    let mut table = TwoWayTable::new_in(&arena);
    (0..40_u64).for_each(|n| _ = table.insert_unique(7, Box::new(n), |_| 7));
    for index in Vec::from_iter(table.iter_hash_buckets(7)) {
        table.get_bucket_entry(index).unwrap().replace_entry_with(|n| Some(Box::new(*n + 1)));
    }
    // SAFETY: the table is borrowed, and each address comes once.
    Vec::from_iter(table.unsafe_iter()).into_iter().for_each(|mut n| unsafe { **n.as_mut() += 1 });
    let copy = table.clone();
    assert_eq!(copy.iter_buckets().map(|index| **copy.get_bucket(index).unwrap()).sum::<u64>(), (2..42).sum::<u64>());
    assert_eq!(table.into_iter().take(3).count(), 3);
}

#[test]
fn segments_split_and_merge() {
    // Entries this large have the smallest segments.
    let mut map = TwoWayMap::with_hasher(Quality::Good);
    (0..500_u64).for_each(|key| _ = map.insert(key, [key; 16]));
    assert!(map.clone().into_iter().filter(|&(key, value)| value[15] == key).count() == 500);
    map.retain(|&key, _| key < 5);
    map.shrink_to_fit();
    assert_eq!((map.len(), map[&4]), (5, [4; 16]));
}

#[test]
fn a_map_stays_whole_when_its_keys_panic() {
    for (call, after) in [Call::Hash, Call::Eq, Call::Clone, Call::Drop].into_iter().zip([9, 3, 7, 12]) {
        let mut map = TwoWayMap::with_hasher(Quality::FourBit);
        arm(call, after);
        let finished = survive(|| {
            (0..20).for_each(|key| _ = map.insert(Tracked::new(key), ()));
            drop(map.clone());
        });
        assert!(finished.is_none());
        disarm();
        assert_eq!(map.keys().filter(|&key| map.contains_key(key)).count(), map.len());
    }
}

#[cfg(feature = "striped")]
#[test]
fn a_guard_is_written_while_another_thread_grows_and_empties_its_stripe() {
    let map = two_way_map::StripedTwoWayMap::with_capacity_hasher_and_stripes(0, Quality::Good, 1);
    let mut guard = map.entry(0).or_insert(Box::new(0));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (1..40).for_each(|key| _ = map.insert(key, Box::new(key)));
            assert!((1..40).all(|key| map.remove(&key).is_some()));
        });
        (0..40).for_each(|_| **guard += 1);
    });
    drop(guard);
    assert_eq!(Vec::from_iter(map), [(0, Box::new(40))]);
}

/// The seeds and the hashers that the models run with. Miri has time for one, whose keys both split and overflow.
fn seeded_runs() -> impl Iterator<Item = (fastrand::Rng, Quality)> {
    let seeds = 0..if cfg!(miri) { 1 } else { 100 };
    seeds.map(|seed| (fastrand::Rng::with_seed(seed), [Quality::Clustered, Quality::Good][seed as usize % 2]))
}

#[test]
fn a_map_follows_a_seeded_model_through_every_reshaping() {
    for (mut random, quality) in seeded_runs() {
        #[cfg(fuzzing)]
        let mut map = TwoWayMap::with_segment_rows(2, quality);
        #[cfg(not(fuzzing))]
        let mut map = TwoWayMap::with_hasher(quality);
        let (mut scan, mut model) = (Scan::default(), BTreeMap::new());
        for round in 0..6 {
            for key in (0..36).map(|_| random.u64(..400)) {
                assert_eq!(map.insert(key, Box::new(key)), model.insert(key, Box::new(key)));
            }
            scan.step(model.keys().copied(), |cursor, meet| map.scan(cursor, |&key, _| meet(key)));
            match round {
                0 | 4 => map.reserve(model.len() * (4 - round / 2)),
                1 => (0..20).for_each(|_| assert!(map.pop().is_some_and(|(key, _)| model.remove(&key).is_some()))),
                2 => map.shrink_to_fit(),
                3 => map.clone_from(&map.clone()),
                _ => {
                    model.retain(|key, _| key % 8 == 0 || map.remove(key).is_none());
                    while map.shrink_step() {}
                }
            }
            scan.forget_absent(|key| model.contains_key(&key));
            assert!(map.random_entry(|| random.u64(..)).is_none_or(|(key, value)| model[key] == *value));
        }
        #[cfg(fuzzing)]
        map.check_invariants();
        assert_eq!(BTreeMap::from_iter(map), model);
    }
}

#[test]
fn a_table_of_repeated_values_follows_a_seeded_model() {
    for (mut random, quality) in seeded_runs() {
        #[cfg(fuzzing)]
        let mut table = TwoWayTable::with_segment_rows(2);
        #[cfg(not(fuzzing))]
        let mut table = TwoWayTable::new();
        let mut model = Vec::new();
        #[allow(clippy::borrowed_box)]
        let hasher = |value: &Box<u64>| quality.hash_one(**value);
        for step in 0..100 {
            let value = Box::new(random.u64(..24));
            match (step % 50, random.u8(..5)) {
                (25, _) => table.reserve(30, hasher),
                (49, _) => table.shrink_to_fit(hasher),
                (_, 0) => {
                    if let Ok(entry) = table.get_bucket_entry(random.usize(..=table.num_buckets())) {
                        let (removed, _) = entry.remove();
                        model.swap_remove(model.iter().position(|&held| held == *removed).unwrap());
                    }
                }
                _ => model.push(**table.insert_unique(hasher(&value), value, hasher).get()),
            }
        }
        #[cfg(fuzzing)]
        table.check_invariants(hasher);
        let mut values = Vec::from_iter(table.drain().map(|value| *value));
        values.sort_unstable();
        model.sort_unstable();
        assert_eq!(values, model);
    }
}

#[cfg(feature = "striped")]
#[test]
fn a_striped_map_follows_a_seeded_model_while_it_holds_guards() {
    for (mut random, quality) in seeded_runs() {
        #[cfg(fuzzing)]
        let map = two_way_map::StripedTwoWayMap::with_segment_rows(1, quality, 1);
        #[cfg(not(fuzzing))]
        let map = two_way_map::StripedTwoWayMap::with_capacity_hasher_and_stripes(0, quality, 1);
        striped_model::run(map, 1, &mut std::iter::repeat_with(|| random.u8(..)).take(5 * 20));
    }
}
