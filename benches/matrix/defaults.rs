//! Each map as it comes, with its own default hasher, from 4 to 100,000 entries.

use crate::common::keys::{self, Key};
use crate::common::maps::{HASHBROWN, NAMES};
use crate::heap;
use crate::options::Operation::{self, Allocate, Fill, Find, Grow, Hit, Iterate, Miss};
use crate::options::Options;
use crate::report::{Matrix, Report, Row, count};
use crate::timing::{race, timed};
use std::hint::black_box;

const COLUMNS: [Operation; 8] = [Hit, Find, Miss, Grow, Allocate, Fill, Iterate, Operation::Clone];
const SIZES: [usize; 7] = [4, 16, 64, 256, 1_000, 10_000, 100_000];
/// Small maps are used in turn, as many as hold this many entries, so that no lucky hasher decides a cell.
const ENTRIES_IN_ALL: usize = 1_024;
/// The least number of keys in a turn: far more than a branch predictor can learn.
const TURN: usize = 1 << 17;

/// Some maps of one kind and size. Each loop returns a checksum, and pays for dropping the maps that it makes.
trait Maps {
    /// Each map gets an equal stretch of the keys.
    fn look_up(&self, keys: &[u64]) -> u64;
    /// As `look_up`, but each result goes to `black_box`.
    fn find(&self, keys: &[u64]) -> u64;
    /// Builds a map from each `size` keys, starting with room for `capacity`.
    fn build(&self, keys: &[u64], size: usize, capacity: usize) -> u64;
    fn allocate(&self, capacity: usize, times: usize) -> u64;
    fn iterate(&self, passes: usize) -> u64;
    fn copy(&self, passes: usize) -> u64;
}

/// Makes a map of each so many keys.
type Make = fn(&[u64], usize) -> Box<dyn Maps>;
type Work<'a> = &'a dyn Fn(&dyn Maps) -> u64;

macro_rules! contestant {
    ($map:ty) => {{
        struct These(Vec<$map>);

        #[inline(never)]
        fn filled(keys: &[u64], capacity: usize) -> $map {
            let mut map = if capacity == 0 { <$map>::new() } else { <$map>::with_capacity(capacity) };
            for &key in keys {
                map.insert(key, key >> 32);
            }
            map
        }

        impl Maps for These {
            fn look_up(&self, keys: &[u64]) -> u64 {
                let mut sum = 0;
                for (map, keys) in self.0.iter().zip(keys.chunks(keys.len() / self.0.len())) {
                    for key in keys {
                        if let Some(value) = map.get(key) {
                            sum += value;
                        }
                    }
                }
                sum
            }

            fn find(&self, keys: &[u64]) -> u64 {
                for (map, keys) in self.0.iter().zip(keys.chunks(keys.len() / self.0.len())) {
                    for key in keys {
                        black_box(map.get(key));
                    }
                }
                keys.len() as u64
            }

            fn build(&self, keys: &[u64], size: usize, capacity: usize) -> u64 {
                keys.chunks(size).map(|keys| black_box(&filled(keys, capacity)).len() as u64).sum()
            }

            fn allocate(&self, capacity: usize, times: usize) -> u64 {
                (0..times).map(|_| u64::from(black_box(&<$map>::with_capacity(capacity)).capacity() >= capacity)).sum()
            }

            fn iterate(&self, passes: usize) -> u64 {
                let mut sum = 0;
                for _ in 0..passes {
                    for map in black_box(&self.0) {
                        for (_, value) in map {
                            sum += value;
                        }
                    }
                }
                sum
            }

            fn copy(&self, passes: usize) -> u64 {
                (0..passes).flat_map(|_| &self.0).map(|map| black_box(&map.clone()).len() as u64).sum()
            }
        }

        |keys: &[u64], size: usize| -> Box<dyn Maps> {
            Box::new(These(keys.chunks(size).map(|keys| filled(keys, 0)).collect()))
        }
    }};
}

const CONTESTANTS: [Make; 3] = [
    contestant!(two_way_map::TwoWayMap<u64, u64>),
    contestant!(hashbrown::HashMap<u64, u64>),
    contestant!(std::collections::HashMap<u64, u64>),
];

pub(crate) fn run(options: &Options, report: &mut Report) {
    let operations = options.operations(&COLUMNS);
    if operations.is_empty() {
        return;
    }
    let rows = options.entries(&SIZES).into_iter().map(|size| row(&operations, size, options.rounds(15))).collect();
    let matrix = Matrix { names: &NAMES, operations, rows };
    matrix.print("Default hashers", options.ns);

    report.ratio("Default hashers ÷ hashbrown, geometric mean", matrix.mean(HASHBROWN, &COLUMNS));
    for cell in matrix.cells(HASHBROWN, &[Hit, Find, Allocate]).filter(|cell| cell.row.size == 1_000) {
        report.ratio(format!("{} at 1,000 entries ÷ hashbrown, default hashers", cell.operation.title()), cell.ratio);
    }
}

/// Times are per key or entry, but per map for `Allocate`.
fn row(operations: &[Operation], size: usize, rounds: usize) -> Row {
    heap::release_free_pages();
    let map_count = (ENTRIES_IN_ALL / size).max(1);
    let held = keys::numbered::<u64>(0..map_count * size);
    let contestants = CONTESTANTS.map(|make| make(&held, size));

    let (queries, mut rng) = (TURN / map_count * map_count, fastrand::Rng::with_seed(size as u64));
    let draw = |query: usize| u64::numbered((query / (queries / map_count) * size + rng.usize(..size)) as u64);
    let (present, absent) = (Vec::from_iter((0..queries).map(draw)), keys::absent(queries));
    let fresh = keys::numbered(0..TURN.next_multiple_of(size));
    let (passes, allocations) = (TURN.div_ceil(held.len()), (16 * TURN / size).clamp(1, 4_096));

    let measure = |&operation: &Operation| {
        let (units, work): (usize, Work<'_>) = match operation {
            Hit => (queries, &|maps| maps.look_up(&present)),
            Find => (queries, &|maps| maps.find(&present)),
            Miss => (queries, &|maps| maps.look_up(&absent)),
            Grow => (fresh.len(), &|maps| maps.build(&fresh, size, 0)),
            Allocate => (allocations, &|maps| maps.allocate(size, allocations)),
            Fill => (fresh.len(), &|maps| maps.build(&fresh, size, size)),
            Iterate => (passes * held.len(), &|maps| maps.iterate(passes)),
            _ => (passes * held.len(), &|maps| maps.copy(passes)),
        };
        // The first run wins the cache back from the other contestants.
        let times: [f64; 3] = race(rounds, |_, who| {
            black_box(work(&*contestants[who]));
            timed(|| work(&*contestants[who]))
        });
        times.map(|time| time / units as f64).into()
    };
    Row { label: count(size), size, times: operations.iter().map(measure).collect() }
}
