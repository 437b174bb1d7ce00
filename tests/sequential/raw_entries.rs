//! Raw entries behave as hashbrown's, and place a key where the map's own methods look for it.

use crate::hashbrown_parity::peer;
use crate::support::hashers::{Quality, seeded};
use crate::transcript::{Labelled, same_as};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, RandomState};
use two_way_map::map::RawEntryMut;
use two_way_map::{HasherPair, TwoWayMap};

same_as!(peer, raw_entries_agree, |notes| {
    let mut map = HashMap::<Labelled, u32>::default();
    notes.add(map.raw_entry());
    notes.add(map.raw_entry_mut());
    for label in ["first", "second"] {
        let key = |number| Labelled(number, label);
        let hash = std::hash::BuildHasher::hash_one(map.hasher(), key(1));
        notes.add(map.raw_entry().from_key(&key(1)));
        notes.add(map.raw_entry().from_key_hashed_nocheck(hash, &key(1)));
        notes.add(map.raw_entry().from_hash(hash, |_| false));
        notes.add(map.raw_entry_mut().from_hash(hash, |stored| stored.0 == 1));
        notes.add(map.raw_entry_mut().from_key_hashed_nocheck(hash, &key(1)).insert(key(1), label.len() as u32));
        notes.add(map.raw_entry_mut().from_key(&key(2)).and_modify(|key, _| key.1 = "changed").or_insert(key(2), 2));
        notes.add(map.raw_entry_mut().from_key(&key(3)).and_replace_entry_with(|_, value| Some(value * 2)));
        notes.add(map.raw_entry_mut().from_key(&key(3)).or_insert_with(|| (key(3), 3)));
    }
    let key = Labelled(1, "third");
    let mut entry: hash_map::RawOccupiedEntryMut<'_, _, _, _> = map.raw_entry_mut().from_key(&key).insert(key, 7);
    notes.add((entry.insert_key(key), entry.insert(8)));
    (entry.key_mut().1, *entry.get_mut()) = ("fourth", 9);
    notes.add((entry.key(), entry.get(), entry.get_key_value()));
    let hash_map::RawEntryMut::Vacant(room) = entry.replace_entry_with(|_, _| None) else { unreachable!() };
    // A vacant entry takes any key.
    notes.add(room.insert(Labelled(4, "other"), 4));
    notes.add(map.raw_entry_mut().from_key(&key).insert(key, 1).into_key());
    notes.add(map.raw_entry_mut().from_key(&key).insert(key, 2).into_mut());
    notes.add(map.raw_entry_mut().from_key(&key).insert(key, 3).remove_entry());
    notes.add(map.raw_entry_mut().from_key(&key).insert(key, 4).remove());
    notes.panic(|| _ = map.raw_entry_mut().from_key(&Labelled(2, "")).and_replace_entry_with(|_, _| panic!("here")));
    notes.add(map.get(&Labelled(4, "")));
    notes.sorted(map);
});

#[test]
fn raw_and_plain_methods_find_each_others_keys_under_every_kind_of_hasher() {
    fn check(hasher: impl BuildHasher) {
        let (mut map, key) = (TwoWayMap::with_hasher(hasher), |n: u32| (n, n));
        for n in 0..6000 {
            let hash = map.hasher().hash_one(key(n));
            let RawEntryMut::Vacant(room) = map.raw_entry_mut().from_key_hashed_nocheck(hash, &key(n)) else {
                panic!()
            };
            match n % 3 {
                0 => _ = room.insert_hashed_nocheck(hash, key(n), n),
                1 => _ = room.insert(key(n), n),
                _ => _ = map.insert(key(n), n),
            }
        }
        for n in 0..6000 {
            let found = map.raw_entry().from_hash(map.hasher().hash_one(key(n)), |&stored| stored == key(n));
            assert_eq!((found, map.get(&key(n))), (Some((&key(n), &n)), Some(&n)));
        }
    }
    check(seeded(1));
    check(RandomState::new());
    check(BuildHasherDefault::<DefaultHasher>::new());
    check(foldhash::fast::FixedState::with_seed(1));
    check(rustc_hash::FxBuildHasher);
    check(HasherPair::new(seeded(1), Quality::Identity));
    check(Quality::LowBitsOnly);
}

#[test]
fn a_map_with_no_hasher_holds_keys_that_cannot_be_hashed() {
    #[derive(Clone)]
    struct Unhashable(u64);
    let mut map = TwoWayMap::<Unhashable, u64, ()>::default();
    for n in (0..20_000).chain(0..20_000) {
        match map.raw_entry_mut().from_hash(n, |key| key.0 == n) {
            RawEntryMut::Occupied(entry) => *entry.into_mut() += n,
            RawEntryMut::Vacant(room) => _ = room.insert_with_hasher(n, Unhashable(n), n, |key| key.0),
        }
    }
    let map = map.clone();
    assert!((0..20_000).all(|n| map.raw_entry().from_hash(n, |key| key.0 == n).is_some_and(|pair| *pair.1 == 2 * n)));
    assert!(map.len() == 20_000 && map.chain_stats().max_chain() <= 10);
}

#[test]
fn a_search_that_inserts_nothing_allocates_nothing() {
    let mut map = TwoWayMap::<u32, u32>::new();
    assert!(matches!(map.raw_entry_mut().from_key(&1), RawEntryMut::Vacant(_)));
    assert_eq!(map.allocation_size(), 0);
}

#[test]
fn entries_under_wrong_hashes_are_still_iterated_and_dropped() {
    let (mut map, value) = (TwoWayMap::with_hasher(seeded(1)), std::rc::Rc::new(()));
    for n in 0..10_000_u64 {
        let RawEntryMut::Vacant(room) = map.raw_entry_mut().from_hash(n, |_| false) else { panic!() };
        room.insert_hashed_nocheck(n % 100, n, value.clone());
    }
    assert_eq!(map.keys().sum::<u64>(), (0..10_000).sum::<u64>());
    drop(map);
    assert_eq!(std::rc::Rc::strong_count(&value), 1);
}
