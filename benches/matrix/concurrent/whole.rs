//! Work on a whole striped map by one thread, against dashmap, each with its default hasher.

use crate::common::keys;
use crate::heap;
use crate::options::Operation::{self, Clone, Grow, Iterate, Retain};
use crate::options::Options;
use crate::report::{Matrix, Report, Row, count};
use crate::timing::{race, timed};
use dashmap::DashMap;
use std::hint::black_box;
use two_way_map::StripedTwoWayMap;

const NAMES: [&str; 2] = ["StripedTwoWayMap", "dashmap"];
const COLUMNS: [Operation; 4] = [Iterate, Clone, Retain, Grow];
const MANY: usize = 100_000;
/// A turn repeats its operation until it has met about so many entries.
const TURN: usize = 500_000;

/// Gives a function that performs an operation once, and returns a checksum. A map that it makes is dropped on the clock.
macro_rules! contestant {
    ($type:ident, $keys:expr) => {{
        let build = move || {
            let map = $type::new();
            $keys.iter().for_each(|&key| _ = map.insert(key, key));
            map
        };
        let map = build();
        move |operation| match operation {
            Iterate => black_box(&map).iter().fold(0, |sum, it| sum ^ *it),
            Clone => black_box(map.clone()).len() as u64,
            // As in most sweeps, nothing has expired.
            Retain => {
                let (expired, mut met) = (black_box(1), 0);
                map.retain(|key, value| (met += 1, key ^ *value != expired).1);
                met
            }
            _ => black_box(build()).len() as u64,
        }
    }};
}

fn contestants(keys: &[u64]) -> [Box<dyn Fn(Operation) -> u64 + '_>; 2] {
    [Box::new(contestant!(StripedTwoWayMap, keys)), Box::new(contestant!(DashMap, keys))]
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let operations = options.operations(&COLUMNS);
    if operations.is_empty() {
        return;
    }
    let rows = options.entries(&[100, MANY]).into_iter().map(|size| row(options, &operations, size)).collect();
    let matrix = Matrix { names: &NAMES, operations, rows };
    matrix.print("Whole striped maps, default hashers", options.ns);
    if let Some(worst) = matrix.worst(1, &COLUMNS) {
        report.figure("Whole striped maps ÷ dashmap, worst", worst);
    }
    if matrix.operations.contains(&Clone) {
        report.ratio(format!("Clone of {} into fresh pages ÷ dashmap", count(MANY)), clone_into_fresh_pages(options));
    }
}

/// In the table each clone reuses the pages of the last. A program that keeps its clones has to fault new ones in.
fn clone_into_fresh_pages(options: &Options) -> f64 {
    let keys = keys::numbered(0..MANY);
    let contestants = contestants(&keys);
    let [ours, theirs] = race(options.rounds(15), |_, who| {
        heap::release_free_pages();
        timed(|| contestants[who](Clone))
    });
    ours / theirs
}

fn row(options: &Options, operations: &[Operation], size: usize) -> Row {
    heap::release_free_pages();
    let (keys, repeats) = (keys::numbered(0..size), TURN.div_ceil(size));
    let contestants = contestants(&keys);
    let measure = |&operation: &Operation| {
        let turn = |who: usize| (0..repeats).map(|_| contestants[who](operation)).fold(0, u64::wrapping_add);
        let times = race::<2>(options.rounds(9), |_, who| timed(|| turn(who)));
        times.map(|time| time / (repeats * size) as f64).into()
    };
    Row { label: count(size), size, times: operations.iter().map(measure).collect() }
}
