//! A guard locks its key and nothing else.

use crate::support::hashers::Quality;
use crate::{Map, filled, one_stripe, without_deadlock};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::thread;
use two_way_map::striped::Entry;

/// Reads, inserts and removes enough other keys to grow and shrink the table.
fn use_other_keys(map: &Map) {
    let keys = 1_000_000..1_000_000 + if *map.hasher() == Quality::Good { 5000 } else { 100 };
    keys.clone().for_each(|key| assert_eq!(map.insert(key, key), None));
    keys.clone().for_each(|key| *map.entry(key).or_insert(0) += 1);
    keys.clone().for_each(|key| assert_eq!(*map.get(&key).unwrap(), key + 1));
    keys.for_each(|key| assert_eq!(map.remove(&key), Some((key, key + 1))));
    map.shrink_to_fit();
}

#[test]
fn a_thread_with_guards_of_every_kind_can_use_other_keys_even_of_the_same_hash() {
    without_deadlock(|| {
        for quality in [Quality::Good, Quality::Constant] {
            let map = filled(3, quality);
            let (shared, mut exclusive) = (map.get(&0).unwrap(), map.get_mut(&1).unwrap());
            let (occupied, vacant, other_vacant) = (map.entry(2), map.entry(3), map.entry(4));
            let address = &raw const *exclusive;
            use_other_keys(&map);
            *exclusive += 10;
            assert_eq!((*shared, *occupied.or_insert(9), *vacant.or_insert(9), map.len()), (0, 2, 9, 4));
            assert_eq!(address, &raw const *exclusive);
            drop((shared, exclusive, other_vacant));
            let pairs: BTreeSet<_> = map.into_iter().collect();
            assert_eq!(pairs, [(0, 0), (1, 11), (2, 2), (3, 9)].into());
        }
    });
}

#[test]
fn closures_can_use_other_keys() {
    without_deadlock(|| {
        let (map, calls) = (&filled(1, Quality::Good), &AtomicUsize::new(0));
        let work = || (use_other_keys(map), calls.fetch_add(1, Relaxed) as u64).1;
        map.entry(0).and_modify(|value| *value = work());
        map.alter(&0, |_, _| work());
        map.alter_all(|_, _| work());
        map.view(&0, |_, _| work());
        map.retain(|_, _| work() > 0);
        map.remove_if(&0, |_, _| work() > 0);
        map.entry(0).or_insert_with(|| work() + map.iter().count() as u64 + map.len() as u64);
        assert_eq!((calls.load(Relaxed), *map.get(&0).unwrap()), (7, 6));
    });
}

#[test]
fn a_destructor_or_clone_of_a_value_can_use_other_keys() {
    struct Busy(Weak<Map<Option<Busy>>>, Arc<AtomicUsize>);
    impl Busy {
        fn work(&self) {
            let map = self.0.upgrade().unwrap();
            assert!(map.insert(99, None).is_none() && map.remove(&99).is_some());
            self.1.fetch_add(1, Relaxed);
        }
    }
    impl Drop for Busy {
        fn drop(&mut self) {
            self.work();
        }
    }
    impl Clone for Busy {
        fn clone(&self) -> Self {
            self.work();
            Self(self.0.clone(), self.1.clone())
        }
    }
    without_deadlock(|| {
        let (map, calls) = (Arc::new(one_stripe(Quality::Good)), Arc::new(AtomicUsize::new(0)));
        let busy = || Some(Busy(Arc::downgrade(&map), calls.clone()));
        let ends: [&dyn Fn(); 9] = [
            &|| drop(map.insert(0, None)),
            &|| drop(map.remove(&0)),
            &|| drop(map.entry(0).insert(None)),
            &|| map.alter(&0, |_, _| None),
            &|| map.retain(|_, _| false),
            &|| map.clear(),
            &|| drop(map.drain()),
            &|| drop(map.pop()),
            &|| (drop(Map::clone(&map)), map.clear()).1,
        ];
        for end in ends {
            map.insert(0, busy());
            end();
        }
        assert_eq!(calls.load(Relaxed), 11);
    });
}

#[test]
fn iteration_meets_each_key_once_while_its_body_inserts_and_removes() {
    without_deadlock(|| {
        for (len, quality) in [(10, Quality::Good), (20_000, Quality::Good), (300, Quality::FourBit)] {
            let (map, mut met) = (filled(len, quality), BTreeSet::new());
            for entry in &map {
                assert!(met.insert(*entry.key()));
                if *entry.key() < len {
                    (1..5).for_each(|n| _ = map.insert(entry.key() + n * len, 0));
                    map.remove(&(entry.key() + len));
                }
            }
            assert!((0..len).all(|key| met.contains(&key)));
            assert_eq!((map.len() as u64, map.iter().count() as u64), (4 * len, 4 * len));
        }
    });
}

#[test]
fn iteration_meets_each_key_once_beside_threads_that_grow_and_shrink_the_table() {
    let map = filled(5000, Quality::Good);
    thread::scope(|scope| {
        let writer = scope.spawn(|| (0..10).for_each(|_| use_other_keys(&map)));
        while !writer.is_finished() {
            let mut met: Vec<_> = map.iter().map(|entry| *entry.key()).filter(|&key| key < 5000).collect();
            met.sort_unstable();
            assert!(met.into_iter().eq(0..5000));
        }
    });
}

#[test]
fn a_guard_can_be_sent_to_another_thread() {
    let map = filled(2, Quality::Good);
    let (shared, mut exclusive, vacant) = (map.get(&0).unwrap(), map.get_mut(&1).unwrap(), map.entry(2));
    let iter = map.iter();
    thread::scope(|scope| {
        scope.spawn(move || {
            *exclusive += *shared + *vacant.or_insert(5);
            drop(exclusive);
            assert!(iter.map(|entry| *entry).filter(|&value| value < 10).sum::<u64>() == 11);
        });
        use_other_keys(&map);
    });
}

#[test]
fn a_forgotten_guard_locks_only_its_key_and_the_map_still_drops_all() {
    let (map, value) = (one_stripe(Quality::Good), Arc::new(()));
    (0..3).for_each(|key| _ = map.insert(key, value.clone()));
    std::mem::forget((map.get(&0), map.get_mut(&1), map.entry(3)));
    (4..5000).for_each(|key| _ = map.insert(key, value.clone()));
    std::mem::forget(map.entry(5000));
    assert!(map.try_get_mut(&0).is_locked() && map.try_get(&0).is_present() && map.try_get(&1).is_locked());
    assert!(map.try_entry(3).is_none() && matches!(map.try_entry(2), Some(Entry::Occupied(_))));
    assert_eq!((map.len(), Arc::strong_count(&value)), (4999, 5000));
    drop(map);
    assert_eq!(Arc::strong_count(&value), 1);
}

#[test]
fn entries_of_no_size_have_loans_of_their_own() {
    let map = one_stripe::<(), (), _>(Quality::Good);
    let guard = map.entry(()).or_default();
    assert!(map.try_get(&()).is_locked());
    drop(guard);
    assert_eq!((map.iter().count(), map.remove(&())), (1, Some(((), ()))));
}

#[test]
fn the_length_follows_a_vacant_entry_that_is_filled_between_two_counts() {
    // The larger stripes are around the most that is remembered between counts.
    for len in [0, 65_534, 65_535] {
        let map = filled(len, Quality::Good);
        let twice = || [map.len() as u64, map.len() as u64];
        assert_eq!(twice(), [len; 2]);
        let entry = map.entry(len);
        assert_eq!(twice(), [len; 2]);
        let guard = entry.or_insert(0);
        assert_eq!(twice(), [len + 1; 2]);
        drop(guard);
        map.remove(&len);
        assert_eq!(twice(), [len; 2]);
    }
}

#[test]
fn threads_that_race_to_make_the_stripes_lose_nothing() {
    for _ in 0..50 {
        let (map, start) = (Map::with_capacity_hasher_and_stripes(0, Quality::Good, 1024), std::sync::Barrier::new(2));
        let count = || (start.wait(), (0..500).for_each(|key| *map.entry(key).or_insert(0) += 1));
        std::thread::scope(|scope| _ = [scope.spawn(count), scope.spawn(count)]);
        assert!(map.len() == 500 && map.iter().all(|count| *count == 2));
    }
}

#[test]
fn a_key_that_is_held_in_an_overflow_block_while_its_segment_splits_is_still_found() {
    /// Keys with the same first half have one hash.
    #[derive(PartialEq, Eq)]
    struct Key(u64, u64);
    impl std::hash::Hash for Key {
        fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
            self.0.hash(state);
        }
    }
    for shared in 0..24 {
        let map = one_stripe(Quality::Good);
        let insert = |key| assert!(map.insert(key, [0_u8; 128]).is_none());
        (100..700).for_each(|hash| insert(Key(hash, 0)));
        (0..17).for_each(|number| insert(Key(shared, number)));
        let guards = Vec::from_iter((0..17).map(|number| map.get_mut(&Key(shared, number)).unwrap()));
        (700..2500).for_each(|hash| insert(Key(hash, 0)));
        drop(guards);
        assert!((0..17).all(|number| map.contains_key(&Key(shared, number))), "hash {shared}");
    }
}
