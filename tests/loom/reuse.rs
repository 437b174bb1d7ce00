//! Readers against the dropping and reuse of what they hold. Loom reports any access that races with either.
//!
//! Every second retired cell starts a grace period. A setup that names a key twice leaves one retired already.

use crate::{Map, map_of, race, race_with_at_least, sorted_keys};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const KEY: u64 = 0x10;

/// Reads a reference twice, and lets the other thread run in between.
fn hold<V: PartialEq + Clone>(map: &Map<V>) {
    if let Some(held) = map.get(&KEY) {
        let first = held.clone();
        loom::thread::yield_now();
        assert!(*held == first);
    }
}

#[test]
fn a_held_reference_against_reuse_of_its_cell() {
    static REUSED: AtomicBool = AtomicBool::new(false);
    let reuse = |map: &Map| {
        REUSED.fetch_or(reuse_its_cell(map), Relaxed);
    };
    race(|| map_of(&[KEY]), hold, reuse, |_, (), ()| ());
    assert!(REUSED.load(Relaxed), "no schedule reused the cell");
}

#[test]
fn a_held_reference_against_the_drops_that_writes_make() {
    static DROPPED: AtomicBool = AtomicBool::new(false);
    let overwrite = |map: &Map<std::sync::Arc<u64>>| {
        let first = std::sync::Arc::downgrade(&map.insert(KEY, 1.into()).unwrap());
        (2..4).for_each(|value| drop(map.insert(KEY, value.into())));
        DROPPED.fetch_or(first.strong_count() == 0, Relaxed);
    };
    race(|| map_of(&[KEY, KEY]), hold, overwrite, |_, (), ()| ());
    assert!(DROPPED.load(Relaxed), "no schedule dropped the first value");
}

#[test]
fn iteration_against_the_freeing_of_its_segment_and_reuse_of_a_cell() {
    let split_and_free = |map: &Map| {
        map.insert(0x30, 0x30);
        // The old segment goes on naming this entry.
        map.remove(&0x21);
        map.reclaim();
        map.insert(0x41, 0x41);
    };
    let iterate = |map: &Map| assert!(sorted_keys(map).starts_with(&[KEY]));
    race(|| map_of(&[KEY, 0x21]), split_and_free, iterate, |_, (), ()| ());
}

/// The reader's thread sees the period through, and the writer learns of that from the period's number alone.
#[test]
fn a_grace_period_that_another_thread_finishes() {
    let read_and_finish = |map: &Map| {
        hold(map);
        // It takes no stripe's lock, which would pass the news on by itself.
        map.retain(|_, _| true);
    };
    // The second write takes the cell that was retired last, if that has expired.
    let replace_twice = |map: &Map| {
        loom::thread::yield_now();
        (1..3).for_each(|value| drop(map.insert(KEY, value)));
    };
    race_with_at_least(3, || map_of(&[KEY, KEY]), read_and_finish, replace_twice, |_, (), ()| ());
}

/// Large enough for a collector, which the main thread has joined. A model's collector admits no second thread.
fn with_collector<V: From<u64>>() -> Map<V> {
    let map = map_of(&[KEY, 0x21, 0x32, 0x43]);
    map.reclaim();
    drop(map.pin());
    map
}

/// Removes `KEY`, and tells whether a new entry then got its cell.
fn reuse_its_cell(map: &Map) -> bool {
    let cell = std::ptr::from_ref(&*map.remove(&KEY).unwrap());
    map.reclaim();
    std::ptr::eq(cell, &*map.get_or_insert_with(0x50, || 1))
}

/// `clear` does not pin, so the collector stays open.
#[test]
fn a_reference_held_by_handle_against_its_drop() {
    static DROPPED: AtomicBool = AtomicBool::new(false);
    let hold_and_watch = |map: &Map<std::sync::Arc<u64>>| map.get(&KEY).map(|held| std::sync::Arc::downgrade(&held));
    race(with_collector, Map::clear, hold_and_watch, |_, (), value| {
        DROPPED.fetch_or(value.is_some_and(|value| value.strong_count() == 0), Relaxed);
    });
    assert!(DROPPED.load(Relaxed), "no schedule dropped a value that had been read");
}

/// The writer's first pin finds the collector full, and closes it under the main thread.
#[test]
fn a_reference_held_in_a_collector_that_is_closed() {
    static REUSED: AtomicBool = AtomicBool::new(false);
    race(with_collector, reuse_its_cell, hold, |_, reused, ()| _ = REUSED.fetch_or(reused, Relaxed));
    assert!(REUSED.load(Relaxed), "no schedule reused the cell");
}

/// A period that began before a removal must not pass for one that began after it.
#[test]
fn a_grace_period_that_another_thread_starts() {
    let start_and_read = |map: &Map| {
        map.insert(0x21, 1);
        hold(map);
    };
    // Unlike other writes, `clear` does not begin with a pin and its fence.
    let reuse = |map: &Map| {
        map.clear();
        map.insert(0x21, 2);
        map.insert(KEY, 2);
    };
    race(|| map_of(&[KEY, 0x21, 0x21]), reuse, start_and_read, |_, (), ()| ());
}
