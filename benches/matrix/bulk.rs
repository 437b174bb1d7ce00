//! Jobs on millions of keys at once, against hashbrown's own way of doing each. Both maps have their default hashers,
//! but for the hits on 48-byte entries.

use crate::common::keys;
use crate::common::maps::{HASHBROWN, NAMES};
use crate::heap;
use crate::options::Operation::{
    self, AssignIntersection, Collect, Count, Intersection, ParallelCollect, SparseIntersection, TableBatch, WideHit,
};
use crate::options::Options;
use crate::report::{Matrix, Report, Row, count};
use crate::timing::{race, timed};
use two_way_map::{DefaultHashBuilder, TwoWayMap, TwoWaySet, TwoWayTable};

const COLUMNS: [Operation; 8] =
    [Collect, Count, Intersection, SparseIntersection, AssignIntersection, WideHit, ParallelCollect, TableBatch];
/// Spread over most of one of hashbrown's doublings.
const SIZES: [usize; 3] = [4_000_000, 5_500_000, 7_000_000];

/// The time of a contestant's job, and a checksum of its result.
type Turn<'a> = &'a dyn Fn() -> (f64, u64);

pub(crate) fn run(options: &Options, report: &mut Report) {
    let mut operations = options.operations(&COLUMNS);
    if !cfg!(feature = "rayon") && operations.contains(&ParallelCollect) {
        eprintln!("note: parallel collect is left out; it needs `--features rayon`");
        operations.retain(|&operation| operation != ParallelCollect);
    }
    if operations.is_empty() {
        return;
    }
    let row = |size: usize| {
        let measure =
            |&operation: &Operation| time(operation, size, options.rounds(3)).map(|ns| ns / size as f64).into();
        Row { label: count(size), size, times: operations.iter().map(measure).collect() }
    };
    let rows = options.entries(&SIZES.map(|size| options.scaled(size))).into_iter().map(row).collect();
    let matrix = Matrix { names: &NAMES[..=HASHBROWN], operations, rows };
    matrix.print("Bulk work", options.ns);
    for operation in COLUMNS {
        report
            .ratio(format!("{} ÷ hashbrown, geometric mean", operation.title()), matrix.mean(HASHBROWN, &[operation]));
    }
}

fn time(operation: Operation, size: usize, rounds: usize) -> [f64; 2] {
    let keys = keys::numbered::<u64>(0..size + size / 2);
    let contest = |turns: [Turn<'_>; 2]| {
        race(rounds, |_, who| {
            heap::release_free_pages();
            turns[who]()
        })
    };
    // Times the making of each map, and sums its values off the clock.
    macro_rules! contest_to_make {
        ($make:expr) => {
            contest([&|| contest_to_make!(TwoWayMap<_, _>, $make), &|| contest_to_make!(hashbrown::HashMap<_, _>, $make)])
        };
        ($map:ty, $make:expr) => {{
            let (time, map): (_, $map) = timed(|| $make);
            (time, map.values().sum())
        }};
    }
    let pair = |&key: &u64| (key, key >> 32);
    match operation {
        Collect => contest_to_make!(keys[..size].iter().map(pair).collect()),
        Count => {
            // Each key comes twice on the mean, at random, into a map that starts empty and ends with about `size`.
            let mut rng = fastrand::Rng::with_seed(1);
            let drawn: Vec<u64> = (0..2 * size).map(|_| keys[rng.usize(..size + size / 4)]).collect();
            let squares = |counts: &mut dyn Iterator<Item = &u64>| counts.map(|count| count * count).sum();
            let our_turn = || {
                let mut counts = TwoWayMap::new();
                let items = drawn.iter().map(|&key| (key, ()));
                let (time, ()) = timed(|| counts.entry_batch(items, |entry, ()| *entry.or_insert(0) += 1));
                (time, squares(&mut counts.values()))
            };
            let their_turn = || {
                let mut counts = hashbrown::HashMap::new();
                let (time, ()) = timed(|| drawn.iter().for_each(|&key| *counts.entry(key).or_insert(0) += 1));
                (time, squares(&mut counts.values()))
            };
            contest([&our_turn, &their_turn])
        }
        #[cfg(feature = "rayon")]
        ParallelCollect => {
            use rayon::prelude::*;
            contest_to_make!(keys[..size].par_iter().map(pair).collect())
        }
        TableBatch => {
            // The probe side of a join: a column of keys, all present, whose hashes were worked out beforehand.
            let (state, mut rng) = (DefaultHashBuilder::new(), fastrand::Rng::with_seed(1));
            let hasher = |pair: &(u64, u64)| state.hash_one(pair.0);
            let (mut ours, mut theirs) = (TwoWayTable::new(), hashbrown::HashTable::new());
            for pair in keys[..size].iter().map(pair) {
                ours.insert_unique(hasher(&pair), pair, hasher);
                theirs.insert_unique(hasher(&pair), pair, hasher);
            }
            let column: Vec<u64> = (0..size).map(|_| keys[rng.usize(..size)]).collect();
            let hashes: Vec<u64> = column.iter().map(|&key| state.hash_one(key)).collect();
            let value = |found: Option<&(u64, u64)>| found.map_or(0, |pair| pair.1);
            let our_turn = || {
                timed(|| ours.find_batch(hashes.iter().copied(), |row, pair| pair.0 == column[row]).map(value).sum())
            };
            let their_find = |(&hash, &key): (&u64, &u64)| theirs.find(hash, |pair| pair.0 == key);
            let their_turn = || timed(|| hashes.iter().zip(&column).map(their_find).map(value).sum());
            contest([&our_turn, &their_turn])
        }
        WideHit => {
            let (hasher, mut rng) = (DefaultHashBuilder::new(), fastrand::Rng::with_seed(1));
            let (mut ours, mut theirs) =
                (TwoWayMap::with_hasher(hasher.clone()), hashbrown::HashMap::with_hasher(hasher));
            for &key in &keys[..size / 2] {
                ours.insert(key, [key >> 32; 5]);
                theirs.insert(key, [key >> 32; 5]);
            }
            let queries: Vec<u64> = (0..size).map(|_| keys[rng.usize(..size / 2)]).collect();
            let our_turn = || timed(|| queries.iter().map(|key| ours.get(key).map_or(0, |value| value[0])).sum());
            let their_turn = || timed(|| queries.iter().map(|key| theirs.get(key).map_or(0, |value| value[0])).sum());
            contest([&our_turn, &their_turn])
        }
        _ => {
            // Two sets of `size` keys that share half of them.
            macro_rules! turn {
                ($set:ty) => {{
                    let mut first = <$set>::with_capacity(if operation == SparseIntersection { 3 * size } else { 0 });
                    first.extend(&keys[..size]);
                    let second = <$set>::from_iter(keys[size / 2..].iter().copied());
                    move || {
                        if operation != AssignIntersection {
                            return timed(|| first.intersection(&second).map(|key| key >> 32).sum());
                        }
                        let mut copy = first.clone();
                        (timed(|| copy &= &second).0, copy.len() as u64)
                    }
                }};
            }
            contest([&turn!(TwoWaySet<u64>), &turn!(hashbrown::HashSet<u64>)])
        }
    }
}
