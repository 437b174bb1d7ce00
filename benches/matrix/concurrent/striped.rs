//! The striped map against the maps that it is meant to replace, which also change values in place.

use super::share;
use crate::common::hasher;
use crate::common::keys::{self, Key, Zipf};
use crate::heap;
use crate::options::Operation::{self, Count, Grow, Iterate, Read, Write90, ZipfCount};
use crate::options::{KeyType, Options, Size, Threads};
use crate::report::{Matrix, Report, Row, count};
use crate::timing::{LARGE, median, prepare_heap, take_turns, timed};
use dashmap::DashMap;
use std::hint::black_box;
use two_way_map::{DefaultHashBuilder, StripedTwoWayMap};

const NAMES: [&str; 3] = ["StripedTwoWayMap", "dashmap", "scc"];
/// Reads come first, while every key that they ask for is present. The means leave out the last.
const COLUMNS: [Operation; 7] = [Read, Operation::Zipf, Count, ZipfCount, Write90, Grow, Iterate];
/// Operations in a turn, shared among its threads.
const TURN: usize = 1 << 19;

#[derive(Clone, Copy)]
enum Step {
    Read,
    Count,
    Insert,
    Remove,
}

trait Contestant<K>: Sync {
    /// Returns the sum of the values read.
    fn follow(&self, script: &[(Step, K)]) -> u64;
    fn sum(&self) -> u64;
}

macro_rules! contestant {
    ($type:ty, |$map:ident, $key:ident| $read:expr, $entry:ident, $insert:ident, $remove:ident, $sum:expr) => {
        impl<K: Key + Send + Sync> Contestant<K> for $type {
            fn follow(&self, script: &[(Step, K)]) -> u64 {
                let ($map, mut sum) = (self, 0);
                for (step, $key) in script {
                    match step {
                        Step::Read => sum += $read.unwrap_or(0),
                        Step::Count => *$map.$entry($key.clone()).or_insert(0) += 1,
                        Step::Insert => _ = $map.$insert($key.clone(), 1),
                        Step::Remove => _ = $map.$remove($key),
                    }
                }
                sum
            }

            fn sum(&self) -> u64 {
                let $map = self;
                $sum
            }
        }
    };
}

contestant!(StripedTwoWayMap<K, u64>, |map, key| map.get(key).map(|it| *it), entry, insert, remove,
    map.iter().map(|it| *it).sum());
contestant!(DashMap<K, u64, DefaultHashBuilder>, |map, key| map.get(key).map(|it| *it), entry, insert, remove,
    map.iter().map(|it| *it).sum());
contestant!(scc::HashMap<K, u64, DefaultHashBuilder>, |map, key| map.read_sync(key, |_, it| *it),
    entry_sync, upsert_sync, remove_sync, {
    let mut sum = 0;
    map.iter_sync(|_, it| (sum += it, true).1);
    sum
});

fn empty<K: Key + Send + Sync>(who: usize) -> Box<dyn Contestant<K>> {
    match who {
        0 => Box::new(StripedTwoWayMap::with_hasher(hasher())),
        1 => Box::new(DashMap::with_hasher(hasher())),
        _ => Box::new(scc::HashMap::with_hasher(hasher())),
    }
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let operations = options.operations(&COLUMNS);
    for threads in options.threads().into_iter().map(Threads::count).filter(|_| !operations.is_empty()) {
        for key_type in options.key_types() {
            let (name, row): (_, fn(&_, &_, _, _) -> _) = match key_type {
                KeyType::U64 => (u64::NAME, row::<u64>),
                KeyType::String => (String::NAME, row::<String>),
            };
            let rows = options.sizes().into_iter().map(|size| row(options, &operations[..], size, threads)).collect();
            let matrix = Matrix { names: &NAMES, operations: operations.clone(), rows };
            let case = format!("{name} keys, threads: {threads}");
            matrix.print(&format!("Striped, {case}"), options.ns);
            for (peer, name) in NAMES.iter().enumerate().skip(1) {
                report.ratio(format!("Striped ÷ {name}, {case}, geometric mean"), matrix.mean(peer, &COLUMNS[..6]));
            }
        }
    }
    if operations.contains(&Grow) {
        inserts_around_guards(options, report);
        memory(report);
    }
}

fn row<K: Key + Send + Sync>(options: &Options, operations: &[Operation], size: Size, threads: usize) -> Row {
    let size = size.concurrent();
    heap::release_free_pages();
    let fill = Vec::from_iter(keys::numbered::<K>(0..size).into_iter().map(|key| (Step::Insert, key)));
    let maps: [_; NAMES.len()] = std::array::from_fn(empty::<K>);
    maps.iter().for_each(|map| _ = map.follow(&fill));
    let (zipf, mut rng) = (Zipf::new(size), fastrand::Rng::with_seed(size as u64));
    let mut draw = |operation| {
        let (step, number) = match operation {
            Read => (Step::Read, rng.usize(..size)),
            Operation::Zipf => (Step::Read, zipf.draw(&mut rng)),
            Count => (Step::Count, rng.usize(..size)),
            ZipfCount => (Step::Count, zipf.draw(&mut rng)),
            // As in the concurrent matrix, the map keeps its size.
            _ if rng.u8(..10) == 0 => (Step::Read, rng.usize(..2 * size)),
            _ => (if rng.bool() { Step::Insert } else { Step::Remove }, rng.usize(..2 * size)),
        };
        (step, K::numbered(number as u64))
    };
    let mut measure = |operation| {
        let (mut script, mut drawn_for) = (Vec::new(), None);
        let turns: [_; NAMES.len()] = take_turns(options.rounds(if size < LARGE { 5 } else { 3 }), |round, who| {
            if operation == Grow {
                prepare_heap(size);
                let map = empty(who);
                return share(&fill, threads, |part| _ = map.follow(part));
            }
            if operation == Iterate {
                return share(&vec![(); threads], threads, |_| _ = black_box(maps[who].sum())) / size as f64;
            }
            if drawn_for.replace(round) != Some(round) {
                script = Vec::from_iter((0..TURN).map(|_| draw(operation)));
            }
            share(&script, threads, |part| _ = black_box(maps[who].follow(part)))
        });
        turns.map(median).into()
    };
    Row { label: count(size), size, times: operations.iter().map(|&operation| measure(operation)).collect() }
}

fn inserts_around_guards(options: &Options, report: &mut Report) {
    let keys = keys::numbered::<u64>(0..3_000_012);
    let (first, rest) = keys.split_at(12);
    let [held, free] = take_turns(options.rounds(5), |_, who| {
        prepare_heap(keys.len());
        let map = StripedTwoWayMap::with_hasher(hasher());
        let mut guards = Vec::from_iter(first.iter().map(|&key| map.entry(key).or_insert(key)));
        guards.retain(|_| who == 0);
        timed(|| rest.iter().for_each(|&key| _ = map.insert(key, key))).0
    });
    report
        .ratio("Striped: 3 million inserts while a dozen guards are held ÷ while none is", median(held) / median(free));
}

fn memory(report: &mut Report) {
    fn bytes<M: FromIterator<(u64, u64)>>() -> f64 {
        heap::counting(|| {
            let map = M::from_iter((0..10).map(|key| (key, key)));
            heap::usage().live + size_of_val(&map) as f64
        })
    }
    let (ours, theirs) = (bytes::<StripedTwoWayMap<_, _>>(), bytes::<DashMap<_, _>>());
    report.figure("Striped: bytes of a default map of ten u64 pairs", format!("{ours} (dashmap {theirs})"));

    let keys = keys::numbered::<u64>(0..900_000);
    let left = heap::counting(|| {
        let map = StripedTwoWayMap::<_, _>::from_iter(keys.iter().map(|&key| (key, key)));
        let before = heap::usage().live;
        keys[500..].iter().for_each(|key| _ = map.remove(key));
        heap::usage().live / before
    });
    report.ratio("Striped: memory after removing all but 500 of 900,000 ÷ before", left);
}
