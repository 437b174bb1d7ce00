//! Records what many threads do to a few keys while the table grows and shrinks, and has the checker judge it.

use crate::checker::{Call, is_linearizable};
use crate::support::hashers::Quality;
use crate::support::threads::on_threads;
use crate::{Map, one_stripe};
use std::mem::replace;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use two_way_map::striped::Entry;

const KEYS: u64 = 4;
const THREADS: u64 = 6;
const CALLS: u64 = 1500;

/// Sometimes lets other threads run while a guard is held.
fn dawdle<T>(guard: T) -> T {
    if fastrand::u8(..24) == 0 {
        std::thread::yield_now();
    }
    guard
}

/// Makes one call, and returns the value before and after it by the call's own account. Boxed values let a sanitizer
/// see a read after a drop.
fn perform(map: &Map<Box<u64>>, kind: u8, key: u64, new: u64) -> (Option<u64>, Option<u64>) {
    let unchanged = |value| (value, value);
    let replaced = |old: Option<u64>| (old, old.and(Some(new)));
    match kind {
        0 | 1 => unchanged(dawdle(map.get(&key)).map(|value| **value)),
        2 => (map.insert(key, new.into()).map(|old| *old), Some(new)),
        3 => (map.remove(&key).map(|old| *old.1), None),
        4 => replaced(map.get_mut(&key).map(|mut value| *replace(dawdle(&mut *value), new.into()))),
        5 => {
            let mut seen = None;
            map.alter(&key, |_, old| (seen = Some(*dawdle(old)), new.into()).1);
            replaced(seen)
        }
        6 => {
            let value = **dawdle(map.entry(key).or_insert_with(|| dawdle(new.into())).downgrade());
            ((value != new).then_some(value), Some(value))
        }
        7 => {
            let mut seen = None;
            let removed = map.remove_if(&key, |_, value| seen.insert(**dawdle(value)).is_multiple_of(2));
            (seen, seen.filter(|_| removed.is_none()))
        }
        8 => unchanged(dawdle(map.get_disjoint_mut([&key, &(key ^ 1)]))[0].as_ref().map(|value| ***value)),
        _ => match dawdle(map.entry(key)) {
            Entry::Occupied(entry) if new.is_multiple_of(2) => (Some(*entry.remove()), None),
            Entry::Occupied(entry) => replaced(Some(*entry.replace_entry(new.into()).1)),
            Entry::Vacant(_) => unchanged(None),
        },
    }
}

#[test]
fn recorded_histories_are_linearizable() {
    for seed in 0..if cfg!(debug_assertions) { 2 } else { 50 } {
        for (quality, fill_every) in [(Quality::Good, 1), (Quality::FourBit, 16), (Quality::Constant, 64)] {
            let (map, clock) = (one_stripe(quality), AtomicU64::new(0));
            let mut by_thread = on_threads(THREADS, |thread| {
                let mut rng = fastrand::Rng::with_seed(seed << 16 | thread);
                let (mut by_key, mut others) = (vec![Vec::new(); KEYS as usize], Vec::new());
                for n in 0..CALLS {
                    let (key, unique) = (rng.u64(..KEYS), KEYS + n * THREADS + thread);
                    let start = clock.fetch_add(1, SeqCst);
                    let (before, after) = perform(&map, rng.u8(..10), key, unique);
                    by_key[key as usize].push(Call { start, end: clock.fetch_add(1, SeqCst), before, after });
                    if n % fill_every == 0 {
                        assert!(map.insert(unique, unique.into()).is_none());
                        others.push(unique);
                    }
                    if n % 700 == 699 {
                        others.drain(..).for_each(|key| assert_eq!(*map.remove(&key).unwrap().1, key));
                    }
                }
                by_key
            });
            assert_eq!(map.iter().count(), map.len());
            for key in 0..KEYS {
                let history: Vec<_> = by_thread.iter_mut().map(|by_key| by_key.remove(0)).collect();
                assert!(is_linearizable(&history), "key {key}, {quality:?}, seed {seed}");
            }
        }
    }
}
