//! Readers against the dropping and reuse of what they hold. Loom reports any access that races with either.
//!
//! Every second retired cell starts a grace period. A setup that names a key twice leaves one retired already.

use crate::{Map, map_of, race, sorted_keys};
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
        let cell = std::ptr::from_ref(&*map.remove(&KEY).unwrap());
        map.reclaim();
        REUSED.fetch_or(std::ptr::eq(cell, &*map.get_or_insert_with(0x21, || 1)), Relaxed);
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

/// The reader's thread runs the collector and records the end of the period, and the writer learns of it from there.
#[test]
fn a_grace_period_that_another_thread_finishes() {
    let read_and_collect = |map: &Map| {
        // A thread's first pin advances the epoch, and is then too old to let the period get under way.
        drop(map.pin());
        hold(map);
        // Another map, because this one's lock would pass the news on by itself.
        map_of::<u64>(&[KEY; 3]);
    };
    // The second write takes the cell that was retired last, if that has served its time.
    let replace_twice = |map: &Map| {
        loom::thread::yield_now();
        (1..3).for_each(|value| drop(map.insert(KEY, value)));
    };
    race(|| map_of(&[KEY, KEY]), read_and_collect, replace_twice, |_, (), ()| ());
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
