//! Readers beside writers, and writers beside each other.

use crate::support::hashers::{Quality, seeded};
use crate::{on_threads, one_stripe};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use two_way_map::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};

const STABLE: u64 = 200;

/// Runs `read` over and over on two threads, while two others replace the stable keys and insert and remove others.
fn beside_writers(read: impl Fn(&ConcurrentTwoWayMap<u64, Box<u64>, Quality>) + Sync) {
    for (quality, writes) in [(Quality::Good, 10_000), (Quality::Clustered, 1000), (Quality::FourBit, 1000)] {
        let (map, writing) = (one_stripe(quality), AtomicU64::new(2));
        (&map).extend((0..STABLE).map(|n| (n, n.into())));
        on_threads(4, |thread| {
            if thread < 2 {
                for n in (STABLE + thread..writes * 2).step_by(2) {
                    map.insert(n, n.into());
                    map.insert(n % STABLE, (n % STABLE).into());
                    map.remove(&(STABLE + n / 3));
                }
                writing.fetch_sub(1, Relaxed);
            }
            while thread >= 2 && writing.load(Relaxed) > 0 {
                read(&map);
            }
        });
        read(&map);
    }
}

#[test]
fn a_key_that_is_always_present_is_never_missed() {
    let keys = Vec::from_iter(0..STABLE);
    beside_writers(|map| {
        assert!(keys.iter().all(|key| map.get(key).is_some_and(|value| **value == *key)));
        assert!(map.pin().get_batch(&keys).map(|value| &**value.unwrap()).eq(&keys));
    });
}

#[test]
fn iteration_meets_each_lasting_key_exactly_once() {
    beside_writers(|map| {
        let mut met = [0; STABLE as usize];
        for entry in map {
            assert_eq!(*entry.key(), **entry);
            met.get_mut(**entry as usize).into_iter().for_each(|times| *times += 1);
        }
        assert_eq!(met, [1; STABLE as usize]);
    });
}

#[test]
fn a_reference_outlasts_removal_clearing_and_splits() {
    let map = one_stripe(seeded(1));
    (&map).extend((0..3).map(|n| (n, n.to_string())));
    let (removed, replaced, met) = (map.remove(&0).unwrap(), map.insert(1, "new".into()).unwrap(), map.iter().last());
    let before = met.as_deref().cloned();
    on_threads(2, |_| {
        for _ in 0..3 {
            (&map).extend((0..2000).map(|n| (n, "other".into())));
            map.clear();
            map.reclaim();
        }
    });
    assert_eq!((removed.as_str(), replaced.as_str(), met.as_deref()), ("0", "1", before.as_ref()));
}

#[test]
fn of_threads_that_insert_one_new_key_exactly_one_wins() {
    let (map, set) = (one_stripe(seeded(2)), ConcurrentTwoWaySet::with_stripes(1));
    let outcomes = on_threads(4, |thread| {
        let race = |key| {
            let value = *map.get_or_insert_with(key, || {
                if key % 64 == 0 {
                    std::thread::yield_now();
                }
                thread
            });
            (value, set.insert(key))
        };
        (0..3000).map(race).collect::<Vec<_>>()
    });
    for key in 0..3000 {
        assert!(outcomes.iter().all(|outcome| Some(outcome[key].0) == map.get_cloned(&key)));
        assert_eq!(outcomes.iter().filter(|outcome| outcome[key].1).count(), 1);
    }
    assert_eq!((map.len(), set.len()), (3000, 3000));
}

#[test]
fn no_increment_is_lost() {
    let map = ConcurrentTwoWayMap::new();
    on_threads(6, |_| (0..9000).for_each(|n| drop(map.update_or_insert_with(n % 3, |count| count + 1, || 1))));
    assert_eq!(map, ConcurrentTwoWayMap::from([(0, 18_000), (1, 18_000), (2, 18_000)]));
}

#[test]
fn every_key_and_value_is_dropped_once_by_the_time_the_map_is() {
    struct Counted<'a>(&'a AtomicU64);
    impl Drop for Counted<'_> {
        fn drop(&mut self) {
            self.0.fetch_add(1, Relaxed);
        }
    }
    let (values, keys) = (AtomicU64::new(0), Arc::new(()));
    let map = ConcurrentTwoWayMap::with_stripes(2);
    on_threads(4, |thread| {
        for n in 0..5000 {
            map.insert((n % 1500, keys.clone()), Counted(&values));
            map.remove(&((n * 7 + thread) % 3000, keys.clone()));
            if n % 2000 == 1999 {
                map.clear();
            }
        }
    });
    drop(map);
    assert_eq!((values.into_inner(), Arc::strong_count(&keys)), (20_000, 1));
}

#[test]
fn a_thread_can_use_the_map_while_it_exits() {
    struct OnExit(Arc<ConcurrentTwoWayMap<u32, String>>);
    impl Drop for OnExit {
        fn drop(&mut self) {
            self.0.insert(1, "last words".into());
            let entry = self.0.iter().next().unwrap();
            self.0.clear();
            self.0.reclaim();
            self.0.insert(2, entry.clone());
        }
    }
    thread_local!(static ON_EXIT: RefCell<Option<OnExit>> = const { RefCell::new(None) });
    // Thread-locals are destroyed in an order that follows their first use, so try both.
    for pin_first in [false, true] {
        let map = Arc::new(ConcurrentTwoWayMap::new());
        let shared = map.clone();
        let run = move || {
            drop(pin_first.then(|| shared.pin()));
            ON_EXIT.set(Some(OnExit(shared.clone())));
            drop(shared.pin());
        };
        std::thread::spawn(run).join().unwrap();
        assert_eq!(map.get_cloned(&2).unwrap(), "last words");
    }
}
