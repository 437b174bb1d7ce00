//! The concurrent matrix: operations by size and number of threads.
//!
//! A cell is the median round. The best would be the one in which the threads happened to contend least.

mod cores;
pub(crate) mod crowd;
pub(crate) mod growth;
mod maps;
pub(crate) mod mixes;
pub(crate) mod snapshot;
pub(crate) mod striped;
pub(crate) mod whole;

use crate::common::keys::{self, Key, Zipf};
use crate::heap;
use crate::options::Operation::{self, Grow, Pinned, Read, Write2, Write90};
use crate::options::{Options, Size, Threads};
use crate::report::{Matrix, Report, Row, count};
use crate::timing::{LARGE, median, prepare_heap, take_turns};
use maps::{Contestant, DASHMAP, NAMES, PAPAYA, SCC, Step};
use std::time::Instant;

/// Reads come first, while every key that they ask for is present.
const COLUMNS: [Operation; 6] = [Pinned, Read, Operation::Zipf, Write2, Write90, Grow];
/// Operations in a turn, shared among its threads.
const TURN: usize = 1 << 20;

type Times = [f64; NAMES.len()];

pub(crate) fn run(options: &Options, report: &mut Report) {
    let (operations, threads) = (options.operations(&COLUMNS), options.threads());
    if operations.is_empty() {
        return;
    }
    let mut groups = vec![Vec::new(); threads.len()];
    for size in options.sizes().into_iter().map(Size::concurrent) {
        for (group, row) in groups.iter_mut().zip(rows(options, &operations, size)) {
            group.push(row);
        }
    }
    Matrix { names: &NAMES, operations: operations.clone(), rows: groups.concat() }.print("Concurrent", options.ns);

    let Some(group) = threads.iter().position(|&threads| threads == Threads::Cores) else { return };
    let matrix = Matrix { names: &NAMES, operations, rows: groups.swap_remove(group) };
    let mut summarise = |what: &str, peer: usize, among: &[Operation]| {
        let measure = format!("Concurrent {what} ÷ {}, a thread per core, geometric mean", NAMES[peer]);
        report.ratio(measure, matrix.mean(peer, among));
    };
    (1..NAMES.len()).for_each(|peer| summarise("matrix", peer, &COLUMNS));
    [DASHMAP, PAPAYA, SCC].into_iter().for_each(|peer| summarise("90% writes", peer, &[Write90]));
    summarise("Zipf reads", DASHMAP, &[Operation::Zipf]);
    report.concurrent = Some(matrix);
}

/// One row for each number of threads.
fn rows(options: &Options, operations: &[Operation], size: usize) -> Vec<Row> {
    let threads: Vec<usize> = options.threads().into_iter().map(Threads::count).collect();
    let label = |threads| format!("{threads} thread{}, {}", if threads == 1 { "" } else { "s" }, count(size));
    let mut rows: Vec<Row> = threads.iter().map(|&n| Row { label: label(n), size, times: Vec::new() }).collect();

    heap::release_free_pages();
    let keys = keys::numbered::<u64>(0..size);
    let maps: [_; NAMES.len()] = std::array::from_fn(maps::empty);
    if operations != [Grow] {
        maps.iter().for_each(|map| map.write_all(&keys));
    }
    let (zipf, rng) = (Zipf::new(size), &mut fastrand::Rng::with_seed(size as u64));
    let uniform = |rng: &mut fastrand::Rng| u64::numbered(rng.u64(..size as u64));
    let skewed = |rng: &mut fastrand::Rng| u64::numbered(zipf.draw(rng) as u64);
    for &operation in operations {
        for (row, &threads) in rows.iter_mut().zip(&threads) {
            let race = Race { maps: &maps, threads, rounds: options.rounds(if size < LARGE { 5 } else { 3 }) };
            let read = |map: &dyn Contestant, keys: &[u64]| assert_eq!(map.read_all(keys), keys.len());
            let perform = |map: &dyn Contestant, steps: &[Step]| _ = std::hint::black_box(map.perform(steps));
            let times = match operation {
                Pinned => race.run(|| uniform(rng), |map, keys| assert_eq!(map.read_all_pinned(keys), keys.len())),
                Read => race.run(|| uniform(rng), read),
                Operation::Zipf => race.run(|| skewed(rng), read),
                Write2 => race.run(|| mixed_step(rng, size, 2), perform),
                Write90 => race.run(|| mixed_step(rng, size, 90), perform),
                _ => grow(&keys, threads, options.rounds(if size < LARGE { 9 } else { 3 })),
            };
            row.times.push(times.into());
        }
    }
    rows
}

/// Keys come from twice as many as the map holds, and half of the writes remove, so that the map keeps its size.
fn mixed_step(rng: &mut fastrand::Rng, size: usize, write_percent: u32) -> Step {
    let key = u64::numbered(rng.u64(..2 * size as u64));
    match (rng.u32(..100) < write_percent, rng.bool()) {
        (false, _) => Step::Read(key),
        (true, true) => Step::Insert(key),
        (true, false) => Step::Remove(key),
    }
}

struct Race<'a> {
    maps: &'a [Box<dyn Contestant>],
    threads: usize,
    rounds: usize,
}

impl Race<'_> {
    /// Each round draws a new script, which every contestant then performs.
    fn run<T: Sync>(&self, mut draw: impl FnMut() -> T, perform: impl Fn(&dyn Contestant, &[T]) + Sync) -> Times {
        let (mut script, mut drawn_for) = (Vec::new(), None);
        let turns = take_turns(self.rounds, |round, who| {
            if drawn_for.replace(round) != Some(round) {
                script.clear();
                script.extend(std::iter::repeat_with(&mut draw).take(TURN));
            }
            share(&script, self.threads, |part| perform(&*self.maps[who], part))
        });
        turns.map(median)
    }
}

fn grow(keys: &[u64], threads: usize, rounds: usize) -> Times {
    let turns = take_turns(rounds, |_, who| {
        prepare_heap(keys.len());
        let map = maps::empty(who);
        share(keys, threads, |part| map.write_all(part))
    });
    turns.map(median)
}

/// Splits `items` among threads, and returns the time per item from the first one's start to the last one's end.
fn share<T: Sync>(items: &[T], threads: usize, work: impl Fn(&[T]) + Sync) -> f64 {
    let spans = cores::on_threads(threads, |index| {
        let start = Instant::now();
        work(&items[items.len() * index / threads..items.len() * (index + 1) / threads]);
        (start, Instant::now())
    });
    span(spans) / items.len() as f64
}

/// The time from the first start to the last end.
fn span(spans: impl IntoIterator<Item = (Instant, Instant)>) -> f64 {
    let span = spans.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    span.map_or(0.0, |(start, end)| (end - start).as_nanos() as f64)
}
