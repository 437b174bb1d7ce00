//! Builds the three maps, checks that they agree, and times them in turns.

use crate::{chains, heap, queries};
use indicatif::ProgressBar;
use std::hash::{BuildHasher, RandomState};
use std::hint::black_box;
use std::time::Instant;
use two_way_map::{DefaultHashBuilder, TwoWayMap};

pub(crate) const NAMES: [&str; 3] = ["TwoWayMap", "std", "hashbrown"];
const LOOKUP_ROUNDS: usize = 6;
const BUILD_ROUNDS: usize = 3;

/// Arrays follow [`NAMES`]. Times are in nanoseconds.
pub(crate) struct Figures {
    pub(crate) keys: usize,
    /// Our longest chain in entries, then the others' longest probes in slots.
    pub(crate) longest: [usize; 3],
    /// The longest chain if each key had one choice among as many buckets as ours.
    pub(crate) longest_direct: usize,
    pub(crate) hit: [f64; 3],
    pub(crate) miss: [f64; 3],
    pub(crate) build: [f64; 3],
    pub(crate) slowest_insert: [f64; 3],
    pub(crate) peak_bytes: [f64; 3],
}

/// A map from each key to its position among the keys.
pub(crate) trait Map {
    fn insert_one(&mut self, key: String, position: usize);
    /// Moves the keys in, and leaves the vector's buffer to the caller.
    fn insert_all(&mut self, keys: &mut Vec<String>);
    /// The sum of the positions found, each counted from 1.
    fn look_up(&self, keys: &[String]) -> u64;
    fn entries(&self) -> usize;
}

macro_rules! map {
    ($($type:ty),*) => {$(
        impl Map for $type {
            fn insert_one(&mut self, key: String, position: usize) {
                self.insert(key, position);
            }

            fn insert_all(&mut self, keys: &mut Vec<String>) {
                for (position, key) in keys.drain(..).enumerate() {
                    self.insert(key, position);
                }
            }

            fn look_up(&self, keys: &[String]) -> u64 {
                keys.iter().map(|key| self.get(key).map_or(0, |&position| position as u64 + 1)).sum()
            }

            fn entries(&self) -> usize {
                self.len()
            }
        }
    )*};
}

map!(
    TwoWayMap<String, usize>,
    std::collections::HashMap<String, usize>,
    hashbrown::HashMap<String, usize, DefaultHashBuilder>
);

/// Measures the maps on distinct keys. Fails if one of them gives a wrong answer.
pub(crate) fn all(keys: &[&str], progress: &ProgressBar) -> Result<Figures, String> {
    progress.set_length((2 * (LOOKUP_ROUNDS + BUILD_ROUNDS) * NAMES.len()) as u64);
    progress.set_message("checking that the maps agree");
    // Every build uses the same hash keys, so that it resizes at the same inserts.
    let (hasher, std_hasher) = (DefaultHashBuilder::new(), RandomState::new());
    let empty = |who: usize| -> Box<dyn Map> {
        match who {
            0 => Box::new(TwoWayMap::with_hasher(hasher.clone())),
            1 => Box::new(std::collections::HashMap::with_hasher(std_hasher.clone())),
            _ => Box::new(hashbrown::HashMap::with_hasher(hasher.clone())),
        }
    };
    let owned = || {
        // No build gets pages that the last one paid to fault in.
        heap::release_free_pages();
        keys.iter().map(|&key| key.to_owned()).collect::<Vec<_>>()
    };

    let mut maps = [0, 1, 2].map(empty);
    let peak_bytes = maps.each_mut().map(|map| {
        let mut keys = owned();
        heap::counting(|| map.insert_all(&mut keys));
        heap::usage().peak
    });
    let misses = queries::near_misses(keys);
    for (name, map) in NAMES.iter().zip(&maps) {
        check(map.as_ref(), keys, &misses).map_err(|fault| format!("the maps disagree: {name} {fault}"))?;
    }

    let look_up = |stage, queries: Vec<String>| {
        best_turns(progress, stage, LOOKUP_ROUNDS, |who| time(|| maps[who].look_up(&queries)) / queries.len() as f64)
    };
    let hit = look_up("timing hits", queries::draw(keys));
    let miss = look_up("timing misses", queries::draw(&misses));
    drop(maps);
    let build = best_turns(progress, "timing builds", BUILD_ROUNDS, |who| {
        let (mut map, mut keys) = (empty(who), owned());
        time(|| map.insert_all(&mut keys))
    });
    // Each insert keeps its best time: a resize recurs at the same insert, and an interruption does not.
    let mut inserts = [(); 3].map(|()| vec![f64::INFINITY; keys.len()]);
    let slowest_insert = best_turns(progress, "timing single inserts", BUILD_ROUNDS, |who| {
        let mut map = empty(who);
        for ((position, key), best) in owned().into_iter().enumerate().zip(&mut inserts[who]) {
            *best = best.min(time(|| map.insert_one(key, position)));
        }
        inserts[who].iter().copied().fold(0.0, f64::max)
    });

    progress.set_message("measuring chains");
    let mut ours = TwoWayMap::with_hasher(hasher.clone());
    ours.insert_all(&mut owned());
    let (stats, our_hashes) = (ours.chain_stats(), hashes(&hasher, keys));
    let probes = [&hashes(&std_hasher, keys), &our_hashes].map(|hashes| chains::longest_probe(hashes));
    let longest = [stats.max_chain(), probes[0], probes[1]];
    let longest_direct = chains::direct_histogram(&our_hashes, stats.buckets()).len() - 1;
    Ok(Figures { keys: keys.len(), longest, longest_direct, hit, miss, build, slowest_insert, peak_bytes })
}

/// Checks that `map` holds each key at its position, and nothing else.
pub(crate) fn check(map: &dyn Map, keys: &[&str], misses: &[String]) -> Result<(), String> {
    let find = |key: &str| map.look_up(&[key.to_owned()]);
    if let Some((key, _)) = keys.iter().zip(1..).find(|&(key, position)| find(key) != position) {
        return Err(format!("has lost the value of {key:?}"));
    }
    if let Some(miss) = misses.iter().find(|miss| find(miss) != 0) {
        return Err(format!("finds {miss:?}, which was never inserted"));
    }
    if map.entries() != keys.len() {
        return Err(format!("counts {} entries for {} keys", map.entries(), keys.len()));
    }
    Ok(())
}

/// Each map's least result over the rounds. Another map opens each round.
fn best_turns(
    progress: &ProgressBar,
    stage: &'static str,
    rounds: usize,
    mut turn: impl FnMut(usize) -> f64,
) -> [f64; 3] {
    progress.set_message(stage);
    let mut best = [f64::INFINITY; 3];
    for who in (0..rounds).flat_map(|round| round..round + 3).map(|place| place % 3) {
        best[who] = best[who].min(turn(who));
        progress.inc(1);
    }
    best
}

/// At least a nanosecond, so that a coarse clock leaves every ratio finite.
fn time<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_nanos().max(1) as f64
}

fn hashes(hasher: &impl BuildHasher, keys: &[&str]) -> Vec<u64> {
    keys.iter().map(|key| hasher.hash_one(key)).collect()
}
