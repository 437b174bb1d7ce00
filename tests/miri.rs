//! Every form of storage, with so few entries that Miri can check each pointer. It passes without Miri too.

mod support;

use std::collections::BTreeMap;
use std::fmt::Debug;
use support::faults::{Call, Tracked, arm, disarm, survive};
use support::hashers::Quality;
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

#[cfg(feature = "concurrent")]
#[test]
fn a_lock_free_map_is_read_while_another_thread_grows_it() {
    let map = two_way_map::ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, Quality::Good, 1);
    map.insert(0, Box::new(7));
    std::thread::scope(|scope| {
        scope.spawn(|| (1..40).for_each(|key| _ = map.insert(key, Box::new(key))));
        assert!((0..40).all(|_| **map.get(&0).unwrap() == 7));
    });
    assert_eq!(map.len(), 40);
}
