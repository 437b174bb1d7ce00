//! Records what many threads do to a few keys while the table grows, and has the checker judge it.

use crate::checker::{Call, is_linearizable};
use crate::support::hashers::Quality;
use crate::{on_threads, one_stripe};
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;
use two_way_map::concurrent::{Change, Computed, ConcurrentTwoWayMap};

const KEYS: u64 = 4;
const CALLS: u64 = 1500;

/// A key that sometimes yields while it is compared, which is between a write's search and its lock.
#[derive(Eq)]
struct Key(u64);

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        if self.0 == other.0 && fastrand::u8(..24) == 0 {
            thread::yield_now();
        }
        self.0 == other.0
    }
}

/// Boxed values let a sanitizer see a read after a drop.
type Map = ConcurrentTwoWayMap<Key, Box<u64>, Quality>;

/// Makes one call, and returns the value before and after it by the call's own account.
fn perform(map: &Map, kind: u8, key: Key, new: u64) -> (Option<u64>, Option<u64>) {
    let unchanged = |value| (value, value);
    let mut seen = None;
    let mut see = |old: u64| {
        seen = Some(old);
        Box::new(new)
    };
    match kind {
        0 => unchanged(map.get(&key).map(|value| **value)),
        1 => unchanged(map.pin().get_batch([&key]).next().unwrap().map(|value| **value)),
        2 => (map.insert(key, new.into()).map(|old| **old), Some(new)),
        3 | 4 => (map.remove(&key).map(|old| **old), None),
        5 => match map.try_insert(key, new.into()) {
            Ok(_) => (None, Some(new)),
            Err(error) => unchanged(Some(**error.current)),
        },
        6 => {
            let value = **map.get_or_insert_with(key, || new.into());
            ((value != new).then_some(value), Some(value))
        }
        7 => map.update(key, |old| see(**old)).map_or((None, None), |value| (seen, Some(**value))),
        8 => {
            let value = **map.update_or_insert_with(key, |old| see(**old), || Box::new(!new));
            (seen.filter(|_| value == new), Some(value))
        }
        _ => match map.compute(key, |old| match old.map(|old| **old % 3) {
            Some(0) => Change::Remove,
            Some(1) => Change::Leave,
            _ => Change::Insert(new.into()),
        }) {
            Computed::Inserted(new) => (None, Some(**new)),
            Computed::Replaced { old, new } => (Some(**old), Some(**new)),
            Computed::Removed(old) => (Some(**old), None),
            Computed::Unchanged(entry) => unchanged(entry.map(|value| **value)),
        },
    }
}

/// For each key, the calls of each thread.
fn record(quality: Quality, fill_every: u64, seed: u64) -> Vec<Vec<Vec<Call>>> {
    let threads = (thread::available_parallelism().unwrap().get() as u64 + 1).max(6);
    let (map, clock): (Map, _) = (one_stripe(quality), AtomicU64::new(0));
    let mut by_thread = on_threads(threads, |thread| {
        let mut rng = fastrand::Rng::with_seed(seed << 16 | thread);
        let mut by_key = vec![Vec::new(); KEYS as usize];
        for n in 0..CALLS * 6 / threads {
            let (key, unique) = (rng.u64(..KEYS), KEYS + n * threads + thread);
            let start = clock.fetch_add(1, SeqCst);
            let (before, after) = perform(&map, rng.u8(..10), Key(key), unique);
            by_key[key as usize].push(Call { start, end: clock.fetch_add(1, SeqCst), before, after });
            if n % fill_every == 0 {
                assert!(map.insert(Key(unique), unique.into()).is_none());
            }
        }
        by_key
    });
    assert_eq!(map.iter().count(), map.len());
    (0..KEYS).map(|_| by_thread.iter_mut().map(|by_key| by_key.remove(0)).collect()).collect()
}

#[test]
fn recorded_histories_are_linearizable() {
    let rounds = if cfg!(debug_assertions) { 2 } else { 100 };
    for seed in 0..rounds {
        for (quality, fill_every) in [(Quality::Good, 1), (Quality::FourBit, 16), (Quality::Constant, 128)] {
            for (key, history) in record(quality, fill_every, seed).iter().enumerate() {
                assert!(is_linearizable(history), "key {key}, {quality:?}, seed {seed}");
            }
        }
    }
}

#[test]
fn a_recorded_history_with_one_stale_read_is_rejected() {
    let mut history = record(Quality::Good, 16, 0).remove(0);
    // Values are unique, so one that has been replaced cannot be read after everything else.
    let stale =
        history.iter().flatten().find(|call| call.before.is_some() && call.before != call.after).unwrap().before;
    history[0].push(Call { start: u64::MAX - 1, end: u64::MAX, before: stale, after: stale });
    assert!(!is_linearizable(&history));
}
