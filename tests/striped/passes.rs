//! Passes over the whole map, beside guards and beside each other.

use crate::support::hashers::Quality;
use crate::support::tasks::Task;
use crate::support::threads::on_threads;
use crate::{Map, filled, without_deadlock};
use std::collections::BTreeSet;
use std::sync::Barrier;
use two_way_map::Cursor;

#[test]
fn no_two_iterators_each_have_a_key_that_the_other_will_ask_for() {
    for (len, quality) in [(10, Quality::Good), (1500, Quality::Good), (5000, Quality::Good), (200, Quality::FourBit)] {
        let (map, mut iters) = (filled(len, quality), Vec::new());
        // Each starts on a table of another shape, and keeps its guards.
        for (steps, round) in [len / 2, len / 3, len, len / 2].into_iter().zip(1..) {
            let mut iter = map.iter();
            let guards: Vec<_> = iter.by_ref().take(steps as usize).collect();
            iters.push((guards, iter));
            (round * len..(round + 1) * len).for_each(|key| _ = map.insert(key, key));
        }
        let has: Vec<_> = iters.iter().map(|it| BTreeSet::from_iter(it.0.iter().map(|guard| *guard.key()))).collect();
        let asks: Vec<_> =
            iters.iter_mut().map(|it| BTreeSet::from_iter(it.1.by_ref().map(|guard| *guard.key()))).collect();
        for (a, b) in (0..4).flat_map(|a| (0..a).map(move |b| (a, b))) {
            assert!(has[a].is_disjoint(&asks[b]) || has[b].is_disjoint(&asks[a]), "{len} keys, {a} and {b}");
        }
    }
}

#[test]
fn no_value_that_was_being_made_survives_a_flush() {
    let flushes: [fn(&Map); 5] = [
        Map::clear,
        |map| map.retain(|_, _| false),
        |map| drop(map.drain()),
        |map| _ = map.scan_retain(Cursor::default(), |_, _| false),
        |map| map.alter_all(|_, _| 0),
    ];
    without_deadlock(move || {
        for flush in flushes {
            let (map, loading) = (filled(0, Quality::Good), Barrier::new(2));
            let load = || (loading.wait(), std::thread::sleep(std::time::Duration::from_millis(30)), 7).2;
            std::thread::scope(|scope| {
                scope.spawn(|| drop(map.entry(0).or_insert_with(load)));
                loading.wait();
                flush(&map);
            });
            assert_ne!(map.get(&0).as_deref(), Some(&7));
            // Loaders that evict first wait neither for themselves nor for each other.
            let evict = || (loading.wait(), flush(&map), loading.wait(), 1).3;
            assert_eq!(on_threads(2, |thread| *map.entry(1 + thread).or_insert_with(evict)), [1, 1]);
        }
        let map = filled(0, Quality::Good);
        let (vacant, mut flush) = (map.entry(0), Task::new(map.clear_async()));
        assert!(flush.run().is_none());
        drop(vacant.or_insert(7));
        assert!(flush.run().is_some() && map.is_empty());
    });
}

#[test]
fn debug_shows_a_key_that_stays_locked_as_such() {
    without_deadlock(|| {
        let map = filled(3, Quality::Good);
        let _guards = (map.get_mut(&0), map.get_mut(&1), map.get(&2), map.entry(3));
        let _writer = Task::waiting(map.get_mut_async(&2));
        let text = format!("{map:?}");
        assert!(text.matches("<locked>: <locked>").count() == 2 && text.contains("2: 2"), "{text}");
    });
}

#[test]
fn a_task_that_drops_a_drain_leaves_the_locked_keys() {
    without_deadlock(|| {
        let map = filled(100, Quality::Good);
        let guard = map.get(&50).unwrap();
        let drain_all = async {
            let mut drain = map.drain();
            while drain.next_async().await.is_some() {}
        };
        drop(Task::waiting(drain_all));
        assert_eq!((map.len(), *guard), (1, 50));
    });
}
