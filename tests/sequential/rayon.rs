//! Parallel iteration, collection and extension.

use crate::support::hashers::Quality;
use crate::transcript::Labelled;
use rayon::prelude::*;
use std::hash::{BuildHasher, Hash};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::{Arc, MutexGuard};
use two_way_map::{TwoWayMap, TwoWaySet};

fn samples<V>(value: impl Fn(u64) -> V) -> impl Iterator<Item = TwoWayMap<u64, V, Quality>> {
    [(Quality::Good, 0), (Quality::Good, 3), (Quality::Good, 9000), (Quality::Clustered, 2600)].into_iter().map(
        move |(quality, len)| {
            let mut map = TwoWayMap::with_hasher(quality);
            (0..len).for_each(|n| assert!(map.insert(n, value(n)).is_none()));
            map
        },
    )
}

#[test]
fn parallel_iterators_yield_what_sequential_ones_do() {
    for mut map in samples(|n| n) {
        map.par_iter_mut().for_each(|(key, value)| *value += key);
        map.par_values_mut().for_each(|value| *value += 1);
        assert!(map.iter().all(|(key, value)| *value == 2 * key + 1));
        assert_eq!(map.par_iter().collect::<Vec<_>>(), Vec::from_iter(&map));
        assert_eq!(map.par_keys().collect::<Vec<_>>(), Vec::from_iter(map.keys()));
        assert_eq!(map.par_values().collect::<Vec<_>>(), Vec::from_iter(map.values()));

        let mut set: TwoWaySet<u64> = map.par_keys().copied().collect();
        assert_eq!(set.len(), map.len());
        assert_eq!(set.par_iter().collect::<Vec<_>>(), Vec::from_iter(&set));
        let values = Vec::from_iter(set.clone());
        assert_eq!(set.clone().into_par_iter().collect::<Vec<_>>(), values);
        assert_eq!(set.par_drain().collect::<Vec<_>>(), values);

        let (pairs, capacity) = (Vec::from_iter(map.clone()), map.capacity());
        assert_eq!(map.clone().into_par_iter().collect::<Vec<_>>(), pairs);
        assert_eq!(map.par_drain().collect::<Vec<_>>(), pairs);
        assert_eq!((map.len(), map.iter().next(), map.capacity(), set.len()), (0, None, capacity, 0));
    }
}

#[test]
fn a_large_map_is_shared_out_in_several_pieces() {
    let map: TwoWayMap<u32, u32> = (0..20_000).map(|n| (n, n)).collect();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    let pieces: Vec<usize> = pool.install(|| map.par_iter().fold(|| 0, |count, _| count + 1).collect());
    assert!(pieces.iter().all(|&count| count < 10_000), "{pieces:?}");
    assert_eq!(pieces.iter().sum::<usize>(), 20_000);
}

#[test]
fn even_a_small_map_has_a_piece_for_each_thread() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(8).build().unwrap();
    for (quality, len) in [(Quality::Good, 8), (Quality::Good, 100), (Quality::Good, 1800), (Quality::Constant, 100)] {
        let mut map = TwoWayMap::with_hasher(quality);
        map.extend((0..len).map(|n: u64| (n, n)));
        let pieces: Vec<Vec<_>> =
            pool.install(|| map.par_keys().fold(Vec::new, |keys, key| [keys, vec![key]].concat()).collect());
        assert!(pieces.len() >= 8, "{} pieces of {len}", pieces.len());
        assert_eq!(pieces.concat(), Vec::from_iter(map.keys()));
    }
}

#[test]
fn stopping_early_or_panicking_drops_each_value_once() {
    let token = Arc::new(());
    for mut map in samples(|_| Arc::clone(&token)) {
        let (len, mut stopped, mut unused) = (map.len(), map.clone(), map.clone());
        assert_eq!(map.clone().into_par_iter().any(|(key, _)| key == 1), len > 0);
        assert_eq!(stopped.par_drain().any(|(key, _)| key == 1), len > 0);
        drop(unused.par_drain());
        drop(map.clone().into_par_iter());

        let fail = |(key, _): (u64, Arc<()>)| {
            if key == 1 {
                resume_unwind(Box::new(()));
            }
        };
        assert_eq!(catch_unwind(AssertUnwindSafe(|| map.clone().into_par_iter().for_each(fail))).is_err(), len > 0);
        assert_eq!(catch_unwind(AssertUnwindSafe(|| map.par_drain().for_each(fail))).is_err(), len > 0);
        assert_eq!((map.len(), stopped.len(), unused.len(), Arc::strong_count(&token)), (0, 0, 0, 1));
        assert!(map.insert(1, Arc::default()).is_none());
    }
}

#[test]
fn collecting_and_extending_keep_the_last_value_of_a_key() {
    let mut map: TwoWayMap<u32, u32> = (0..10_000_u32).into_par_iter().map(|n| (n % 100, n)).collect();
    assert_eq!(map, (9900..10_000).map(|n| (n % 100, n)).collect());
    map.par_extend(&TwoWayMap::from([(0, 0), (100, 1)]));
    assert_eq!((map.len(), map[&0], map[&100]), (101, 0, 1));

    let mut set = TwoWaySet::from([1]);
    set.par_extend(&[1, 2]);
    set.par_extend(2..4);
    assert_eq!(set, TwoWaySet::from([1, 2, 3]));
}

#[test]
fn par_iter_mut_shares_keys_that_cannot_be_sent() {
    let mut map = TwoWayMap::from([(std::marker::PhantomData::<MutexGuard<'_, ()>>, 1)]);
    map.par_iter_mut().for_each(|(_, value)| *value += 1);
    assert_eq!(map.values().sum::<i32>(), 2);
}

/// More items than this are inserted by several threads.
const MANY: u32 = 1 << 16;

fn on_four_threads(work: impl FnOnce() + Send) {
    rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap().install(work);
}

#[test]
fn parallel_insertion_ends_as_a_sequential_run_does() {
    // Keys repeat within a batch and across batches. The weak hashers make the threads hand pairs back.
    let shapes =
        [(Quality::Good, 100_000), (Quality::Identity, 999), (Quality::Clustered, 300), (Quality::Constant, 23)];
    for (quality, keys) in shapes {
        on_four_threads(|| {
            let (mut map, count) = (TwoWayMap::with_hasher(quality), 2 * MANY + 5000);
            map.insert(Labelled(3, "earlier"), 0);
            map.par_extend(
                (0..count).into_par_iter().map(|n| (Labelled(n % keys, if n < keys { "first" } else { "later" }), n)),
            );
            assert_eq!((map.len(), map.iter().count()), (keys as usize, keys as usize), "{quality:?}");
            for n in count - keys..count {
                let (key, &value) = map.get_key_value(&Labelled(n % keys, "")).unwrap();
                assert_eq!((key.1, value), (if key.0 == 3 { "earlier" } else { "first" }, n), "{quality:?}");
            }
            assert!(map.capacity() >= map.len());
        });
    }
}

#[test]
fn a_parallel_collect_takes_a_hasher_that_stays_on_its_thread() {
    #[derive(Default)]
    struct Local(Rc<Quality>);
    impl BuildHasher for Local {
        type Hasher = <Quality as BuildHasher>::Hasher;
        fn build_hasher(&self) -> Self::Hasher {
            self.0.build_hasher()
        }
    }
    on_four_threads(|| {
        let set: TwoWaySet<u32, Local> = (0..MANY + 9000).into_par_iter().map(|n| n % MANY).collect();
        assert!(set.len() == MANY as usize && (0..MANY).all(|n| set.contains(&n)));
    });
}

#[test]
fn a_panic_on_one_inserting_thread_leaves_a_valid_map() {
    #[derive(Debug)]
    struct Touchy(u32);
    impl Hash for Touchy {
        fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
            self.0.hash(state);
        }
    }
    impl PartialEq for Touchy {
        fn eq(&self, other: &Self) -> bool {
            if (self.0, other.0) == (7, 7) { resume_unwind(Box::new(())) } else { self.0 == other.0 }
        }
    }
    impl Eq for Touchy {}
    on_four_threads(|| {
        let (token, mut map) = (Arc::new(()), TwoWayMap::with_hasher(Quality::Good));
        let pairs = (0..MANY + 9000).into_par_iter().map(|n| (Touchy(n % 30_000), token.clone()));
        assert!(catch_unwind(AssertUnwindSafe(|| map.par_extend(pairs))).is_err());
        assert_eq!((map.iter().count(), Arc::strong_count(&token) - 1), (map.len(), map.len()));
        assert!(!map.is_empty() && map.keys().all(|key| key.0 == 7 || map.contains_key(key)));
    });
}
