//! Models of the concurrent map under loom, with the real crossbeam-epoch. `.ci/loom` runs them.
//!
//! Under `--cfg loom` a bucket has one lane and all keys share a row, so a third key splits its segment or
//! overflows. Threads pin by count in a map of up to three entries, and from their second pin by handle in a larger one.
//! Each model runs to its end, over every schedule with at most `PREEMPTIONS` preemptions.

#![cfg(all(loom, feature = "concurrent"))]

#[allow(dead_code)]
#[path = "../../src/hash/mix.rs"]
mod mix;

mod growth;
mod one_key;
mod reuse;

use loom::sync::Arc;
use std::hash::{BuildHasherDefault, Hasher};
use two_way_map::ConcurrentTwoWayMap;

/// The bound, unless `LOOM_MAX_PREEMPTIONS` sets another.
const PREEMPTIONS: usize = 2;

/// Places a key by its hexadecimal digits: `0xNTR` has the directory bits `R`, and a tag that `T` and `R` decide. `N` only
/// names it. Its rows are the first.
#[derive(Default)]
struct ByDigits(u64);

impl Hasher for ByDigits {
    fn write(&mut self, _: &[u8]) {
        unreachable!("keys are u64");
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key & 0xff;
    }

    /// Searches for a hash that the map mixes into such a placement. src/hash/placement.rs has the bits.
    fn finish(&self) -> u64 {
        const ROWS: u64 = 1 << 13 | 1 << 5;
        let fits = |mixed: u64| mixed & ROWS == 0 && mixed >> 44 & 0xf == self.0 & 0xf;
        (self.0 << 32..).find(|&hash| fits(mix::mix(hash))).unwrap()
    }
}

type Map<V = u64> = ConcurrentTwoWayMap<u64, V, BuildHasherDefault<ByDigits>>;

/// A map of one stripe in which each of these keys is its own value.
fn map_of<V: From<u64>>(keys: &[u64]) -> Map<V> {
    let map = Map::with_capacity_hasher_and_stripes(0, Default::default(), 1);
    keys.iter().for_each(|&key| drop(map.insert(key, key.into())));
    map
}

/// Runs `first` against `second` on the map from `setup`, and gives their results and the map to `check`.
fn race<V: 'static, A: 'static, B: 'static>(
    setup: fn() -> Map<V>,
    first: fn(&Map<V>) -> A,
    second: fn(&Map<V>) -> B,
    check: fn(&Map<V>, A, B),
) {
    race_with_at_least(0, setup, first, second, check);
}

/// As `race`, for a model that needs so many preemptions to show what it is for.
fn race_with_at_least<V: 'static, A: 'static, B: 'static>(
    preemptions: usize,
    setup: fn() -> Map<V>,
    first: fn(&Map<V>) -> A,
    second: fn(&Map<V>) -> B,
    check: fn(&Map<V>, A, B),
) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(model.preemption_bound.unwrap_or(PREEMPTIONS).max(preemptions));
    model.max_branches = 100_000;
    // Loom reports a run that one of these cuts short as a pass.
    (model.max_duration, model.max_permutations) = (None, None);
    model.check(move || {
        let map = Arc::new(setup());
        let shared = map.clone();
        let other = loom::thread::spawn(move || first(&shared));
        let second = second(&map);
        check(&map, other.join().unwrap(), second);
    });
}

fn sorted_keys<V>(map: &Map<V>) -> Vec<u64> {
    let mut keys: Vec<_> = map.iter().map(|entry| *entry.key()).collect();
    keys.sort_unstable();
    keys
}
