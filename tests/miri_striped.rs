//! The striped map's lines, visits, holds and snapshots, in so few steps that Miri can check each. It passes without
//! Miri too. No task may depend on a line that gives way, as Miri runs without the timer.
//!
//! With `--cfg fuzzing`, a segment has one row, so a few keys split it.

#![cfg(all(feature = "striped", not(loom)))]

use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasherDefault, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use two_way_map::StripedTwoWayMap;

/// The same in each run, and quick to interpret.
#[derive(Default)]
struct Multiply(u64);

impl Hasher for Multiply {
    fn write(&mut self, _: &[u8]) {
        unreachable!("all keys are `u64`s");
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// The boxes let Miri see a value that is dropped twice or never.
type Map<V = Box<u64>> = StripedTwoWayMap<u64, V, BuildHasherDefault<Multiply>>;

fn map_of<V>(len: u64, stripes: usize, value: impl Fn(u64) -> V) -> Map<V> {
    #[cfg(fuzzing)]
    let mut map = Map::with_segment_rows(1, Default::default(), stripes);
    #[cfg(not(fuzzing))]
    let mut map = Map::with_capacity_hasher_and_stripes(0, Default::default(), stripes);
    map.extend((0..len).map(|key| (key, value(key))));
    map
}

fn poll<F: Future + ?Sized>(future: &mut Pin<Box<F>>) -> Poll<F::Output> {
    future.as_mut().poll(&mut Context::from_waker(Waker::noop()))
}

fn in_line<F: Future>(future: F) -> Pin<Box<F>> {
    let mut future = Box::pin(future);
    assert!(poll(&mut future).is_pending());
    future
}

fn served<F: Future>(mut future: Pin<Box<F>>) -> F::Output {
    let Poll::Ready(result) = poll(&mut future) else { panic!("it is this future's turn") };
    result
}

#[test]
fn a_line_follows_its_key_through_growth_removal_and_insertion() {
    let map = map_of(2, 1, Box::new);
    let mut guard = map.get_mut(&0).unwrap();
    let value = &mut **guard;
    let remover = in_line(map.remove_async(&0));
    let cancelled = in_line(map.entry_async(0));
    let inserter = in_line(map.entry_async(0));
    let reader = in_line(map.get_async(&0));
    (2..10).for_each(|key| _ = map.insert(key, key.into()));
    *value = 7;
    drop(guard);
    assert_eq!(served(remover), Some((0, 7.into())));
    drop(cancelled);
    let guard = served(inserter).or_insert(8.into()).downgrade();
    assert_eq!((**served(reader).unwrap(), **guard, map.len()), (8, 8, 10));
}

#[test]
fn futures_that_are_cancelled_at_random_leave_no_key_locked() {
    let (map, mut rng) = (&map_of(4, 1, Box::new), Rng::with_seed(1));
    let (mut guards, mut futures, mut waits) = (Vec::new(), Vec::<Pin<Box<dyn Future<Output = ()>>>>::new(), 0);
    for step in 0..18 {
        let key = rng.u64(..3);
        guards.extend(map.try_entry(key));
        futures.push(match step % 6 {
            0 => Box::pin(async move { drop(map.get_async(&key).await) }),
            1 => Box::pin(async move { drop(map.remove_async(&key).await) }),
            2 => Box::pin(async move { drop(map.insert_async(key, key.into()).await) }),
            3 => Box::pin(async move { drop(map.get_disjoint_mut_async([&key, &3]).await) }),
            4 => Box::pin(map.retain_async(move |other, _| *other != key)),
            _ => Box::pin(async move { drop(map.snapshot_async().await) }),
        });
        map.insert(10 + step, (10 + step).into());
        guards.retain(|_| rng.bool());
        futures.retain_mut(|future| poll(future).is_pending() && rng.u8(..4) != 0);
        waits += futures.len();
    }
    drop((futures, guards));
    assert!(waits > 5);
    assert_eq!(map.iter_mut().filter(|entry| **entry.value() == *entry.key()).count(), map.len());
}

#[test]
fn threads_take_turns_at_a_key_beside_a_snapshot() {
    let map = map_of(2, 1, |_| Box::new(10));
    std::thread::scope(|scope| {
        for keys in [[&0, &1], [&1, &0]] {
            let map = &map;
            scope.spawn(move || {
                for round in 0..2 {
                    let [mut from, mut to] = map.get_disjoint_mut(keys).map(Option::unwrap);
                    **from -= 1;
                    map.insert(2 + 2 * round + keys[0], 0.into());
                    **to += 1;
                }
            });
        }
        (0..2).for_each(|_| assert_eq!(map.snapshot().map(|(_, value)| *value).sum::<u64>(), 20));
    });
    assert_eq!((**map.get(&0).unwrap(), map.len()), (10, 6));
}

#[test]
fn iterators_meet_each_key_once_across_a_split() {
    let (map, full) = (map_of(10, 1, Box::new), if cfg!(fuzzing) { 32 } else { 2400 });
    let mut early = map.iter();
    let kept = early.next().unwrap();
    let value = &**kept;
    (10..full).for_each(|key| _ = map.insert(key, key.into()));
    assert!(map.scan(Default::default(), |_, _| ()).is_some(), "the segment has not split");
    let gone = (value + 1) % 10;
    map.remove(&gone);
    let sorted = |mut keys: Vec<u64>| (keys.sort_unstable(), keys).1;
    let all_below = |end| (0..end).filter(|key| *key != gone).collect::<Vec<_>>();
    assert_eq!(sorted(map.iter().map(|entry| **entry).collect()), all_below(full));
    assert_eq!(sorted(early.map(|entry| **entry).chain([*value]).collect()), all_below(10));
}

#[test]
fn snapshots_outlast_every_kind_of_write() {
    let (map, mut rng) = (map_of(16, 1, Box::new), Rng::with_seed(2));
    let mut open = Vec::new();
    for step in 0..12 {
        if step % 8 == 0 {
            let copy: BTreeMap<_, _> = map.iter().map(|entry| (*entry.key(), entry.value().clone())).collect();
            open.push((map.snapshot(), copy));
        }
        let key = rng.u64(..20);
        match step % 6 {
            _ if step == 10 => map.clear(),
            0 => drop(map.remove(&key)),
            1 => drop(map.pop()),
            2 => map.alter(&key, |_, value| (*value + 1).into()),
            3 => map.retain(|other, _| *other != key),
            4 => **map.entry(key).or_default() += 1,
            _ => drop(map.insert(key, step.into())),
        }
        let turn = rng.usize(..open.len());
        let (snapshot, copy) = &mut open[turn];
        snapshot.take(rng.usize(..2)).for_each(|(key, value)| assert_eq!(copy.remove(&key), Some(value)));
    }
    for (snapshot, copy) in open {
        assert_eq!((snapshot.len(), snapshot.collect()), (copy.len(), copy));
    }
}

#[test]
fn a_clone_that_panics_in_a_writer_changes_nothing() {
    struct Brittle(Box<u64>);
    impl Clone for Brittle {
        fn clone(&self) -> Self {
            resume_unwind(Box::new(()))
        }
    }
    let map = map_of(2, 1, |key| Brittle(key.into()));
    let snapshot = map.snapshot();
    assert!(catch_unwind(AssertUnwindSafe(|| map.insert(1, Brittle(9.into())))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| map.clear())).is_err());
    drop(snapshot);
    assert_eq!((*map.try_get_mut(&1).unwrap().0, map.len()), (1, 2));
}

#[test]
fn pop_goes_around_guards() {
    let map = map_of(8, 2, Box::new);
    let (read, mut written, vacant) = (map.get(&1).unwrap(), map.get_mut(&2).unwrap(), map.entry(9));
    let (seen, value) = (&**read, &mut **written);
    let popped: BTreeSet<_> = std::iter::from_fn(|| map.pop()).map(|(_, value)| *value).collect();
    assert_eq!(popped, [0, 3, 4, 5, 6, 7].into());
    *value += *seen;
    drop((read, written, vacant.or_default()));
    assert_eq!(std::iter::from_fn(|| map.pop()).map(|(_, value)| *value).sum::<u64>(), 4);
}

#[cfg(feature = "serde")]
#[test]
fn serializing_holds_its_keys_while_the_table_grows() {
    use serde::{Serialize, Serializer};

    /// The first of these that is written out uses its own map.
    struct Meddler(u64, std::rc::Weak<Map<Meddler>>);
    impl Serialize for Meddler {
        fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
            let map = self.1.upgrade().unwrap();
            if map.len() == 6 {
                assert!((0..6).all(|key| map.try_get_mut(&key).is_locked()) && map.pop().is_none());
                (6..16).for_each(|key| _ = map.insert(key, Meddler(key, self.1.clone())));
                assert!(map.pop().unwrap().0 >= 6);
            }
            self.0.serialize(out)
        }
    }
    let map = std::rc::Rc::new_cyclic(|map| map_of(6, 1, |key| Meddler(key, map.clone())));
    let stored: BTreeMap<u64, u64> = postcard::from_bytes(&postcard::to_stdvec(&*map).unwrap()).unwrap();
    assert_eq!((stored, map.iter_mut().count()), ((0..6).zip(0..6).collect(), 15));
}
