//! Snapshots. The model compares them with a copy of itself besides.

use crate::support::allocator::usage;
use crate::support::faults::{Call, Tracked, arm, disarm, survive};
use crate::support::hashers::Quality;
use crate::support::tasks::Task;
use crate::support::threads::on_threads;
use crate::{Map, filled, one_stripe, without_deadlock};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use two_way_map::Cursor;
use two_way_map::striped::Entry;

#[test]
fn no_method_changes_what_a_snapshot_yields() {
    const LEN: u64 = 5000;
    fn each(write: impl FnMut(u64)) {
        (0..2 * LEN).step_by(3).for_each(write);
    }
    let writes: &[fn(&Map)] = &[
        |map| each(|key| _ = map.insert(key, 0)),
        |map| each(|key| _ = map.remove(&key)),
        |map| each(|key| map.alter(&key, |_, _| 0)),
        |map| each(|key| _ = map.remove_if_mut(&key, |_, value| (*value = 0, key % 2 == 0).1)),
        |map| each(|key| _ = map.try_get_mut(&key).try_unwrap().map(|mut it| *it = 0)),
        |map| each(|key| _ = map.try_entry(key).map(|entry| entry.insert(0))),
        |map| each(|key| *map.entry_ref(&key).or_default() += 1),
        |map| each(|key| _ = Task::new(map.insert_async(key, 0)).run()),
        |map| each(|key| _ = Task::new(map.remove_async(&key)).run()),
        |map| each(|key| map.get_disjoint_mut([&key, &(key + 1)]).into_iter().flatten().for_each(|mut it| *it = 0)),
        |map| each(|_| _ = map.pop()),
        |map| (LEN..5 * LEN).for_each(|key| drop(map.entry(key).or_insert(0))),
        |map| map.iter_mut().for_each(|mut it| *it = 0),
        |map| map.alter_all(|_, _| 0),
        |map| (map.retain(|key, _| key % 50 == 0), map.shrink_to_fit()).1,
        |map| _ = std::iter::successors(Some(Cursor::default()), |&at| map.scan_retain(at, |_, _| false)).count(),
        |map| drop(map.drain()),
        |map| (map.clear(), each(|key| _ = map.insert(key, 0))).1,
        #[cfg(feature = "rayon")]
        |map| rayon::iter::ParallelIterator::for_each(map.par_iter_mut(), |mut it| *it = 0),
        #[cfg(feature = "rayon")]
        |mut map| rayon::iter::ParallelExtend::par_extend(&mut map, Vec::from_iter((0..2 * LEN).map(|key| (key, 0)))),
    ];
    for (number, write) in writes.iter().enumerate() {
        let mut map = Map::with_capacity_hasher_and_stripes(0, Quality::Good, 2);
        map.extend((0..LEN).map(|key| (key, key)));
        let (fresh, mut begun) = (map.snapshot(), map.snapshot());
        let read: Vec<_> = begun.by_ref().take(100).collect();
        write(&map);
        assert_eq!((fresh.len() as u64, begun.len() as u64), (LEN, LEN - 100));
        for mut pairs in [fresh.collect::<Vec<_>>(), begun.chain(read).collect()] {
            pairs.sort_unstable();
            assert!(pairs.into_iter().eq((0..LEN).map(|key| (key, key))), "write {number}");
        }
    }
}

#[test]
fn starting_waits_for_the_guards_that_are_out_and_for_no_later_one() {
    without_deadlock(|| {
        let map = filled(3, Quality::Good);
        let (mut written, vacant, _read) = (map.get_mut(&0).unwrap(), map.entry(3), map.get(&1));
        let mut next_writer = Task::waiting(map.get_mut_async(&0));
        let mut start = Task::waiting(map.snapshot_async());
        let (mut later, later_vacant) = (map.get_mut(&2).unwrap(), map.entry(4));
        (*written, *later) = (10, 12);
        drop((written, vacant.or_insert(3)));
        let mut again = next_writer.run().unwrap().unwrap();
        *again = 20;
        let snapshot = start.run().unwrap();
        drop(later_vacant.or_insert(4));
        assert_eq!(snapshot.len(), 4);
        assert_eq!(BTreeMap::from_iter(snapshot), [(0, 10), (1, 1), (2, 2), (3, 3)].into());
    });
}

#[test]
fn a_transfer_is_all_in_or_all_out() {
    without_deadlock(|| {
        let (mut map, is_done) = (Map::with_capacity_hasher_and_stripes(0, Quality::Good, 4), AtomicBool::new(false));
        map.extend((0..40).map(|key| (key, 100)));
        on_threads(5, |thread| {
            let mut rng = fastrand::Rng::with_seed(thread);
            if thread == 0 {
                let sums = Vec::from_iter((0..1000).map(|_| map.snapshot().map(|pair| pair.1).sum::<u64>()));
                is_done.store(true, Relaxed);
                assert_eq!(sums, [4000; 1000]);
            }
            while !is_done.load(Relaxed) {
                let [from, to] = map.get_disjoint_mut([&rng.u64(..20), &rng.u64(20..40)]).map(Option::unwrap);
                let (mut from, mut to) = if rng.bool() { (from, to) } else { (to, from) };
                (*to, *from) = (*to + *from / 2, *from - *from / 2);
                match map.entry(rng.u64(40..200)) {
                    Entry::Occupied(entry) => _ = entry.remove(),
                    Entry::Vacant(entry) => _ = entry.insert(0),
                }
            }
        });
    });
}

#[test]
fn its_memory_is_that_of_the_keys_written_ahead_of_it() {
    let map = filled(200_000, Quality::Good);
    let (bytes, before) = (map.allocation_size() as isize, usage().live);
    let write = |step| (0..200_000).step_by(step).for_each(|key| _ = map.insert(key, 0));
    let mut snapshot = map.snapshot();
    write(100);
    assert!(usage().live - before < bytes / 25);
    write(1);
    let full = usage().live - before;
    assert_eq!(snapshot.by_ref().take(150_000).filter(|(key, value)| key == value).count(), 150_000);
    assert!(usage().live - before < full / 3);
    let allocations = usage().allocations;
    write(1);
    assert_eq!(usage().allocations, allocations);
    drop(snapshot);
    assert_eq!(usage().live, before);
}

#[test]
fn a_panic_in_clone_costs_the_write_and_nothing_else() {
    let map = one_stripe(Quality::Good);
    (0..10).for_each(|key| _ = map.insert(key, Tracked::new(key)));
    let mut snapshot = map.snapshot();
    let writes: [&dyn Fn(); 4] =
        [&|| _ = map.insert(1, Tracked::new(0)), &|| _ = map.remove(&1), &|| map.clear(), &|| _ = map.pop()];
    for write in writes {
        arm(Call::Clone, 0);
        assert!(survive(write).is_none() && !disarm());
        assert!((0..10).all(|key| map.try_get(&key).unwrap().get() == key));
    }
    arm(Call::Clone, 5);
    assert!(survive(|| snapshot.next()).is_none());
    map.clear();
    assert_eq!(snapshot.filter(|(key, value)| *key == value.get()).count(), 10);
}

#[test]
#[cfg(feature = "serde")]
fn it_serializes_as_the_map_does() {
    use serde::Serializer;
    let (map, mut bytes) = (filled(100, Quality::Good), Vec::new());
    serde_json::Serializer::new(&mut bytes).collect_map(map.snapshot()).unwrap();
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&bytes).unwrap(), serde_json::to_value(&map).unwrap());
}
