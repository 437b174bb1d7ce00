//! The three mixes of conc-map-bench: a presized map, in which each thread works on keys of its own.

use super::cores::on_threads;
use super::maps::Contestant;
use super::span;
use crate::common::hasher;
use crate::common::keys::Key;
use crate::heap;
use crate::options::Operation::{self, Exchange, RapidGrow, ReadHeavy};
use crate::options::{Options, Size, Threads};
use crate::report::{Report, count, ratio, slashed, table};
use crate::timing::{assert_agreement, least, median, take_turns};
use dashmap::DashMap;
use std::time::Instant;
use two_way_map::{ConcurrentTwoWayMap, DefaultHashBuilder, StripedTwoWayMap};

/// Makes a map with room for so many entries.
type Presize = fn(usize) -> Box<dyn Updating>;

/// Our maps, and last the peer.
const CONTESTANTS: &[(&str, Presize)] = &[
    ("ConcurrentTwoWayMap", |room| Box::new(ConcurrentTwoWayMap::with_capacity_and_hasher(room, hasher()))),
    ("StripedTwoWayMap", |room| Box::new(StripedTwoWayMap::with_capacity_and_hasher(room, hasher()))),
    ("dashmap", |room| Box::new(DashMap::with_capacity_and_hasher(room, hasher()))),
];
const PEER: usize = CONTESTANTS.len() - 1;

#[derive(Clone, Copy)]
enum Step {
    Read,
    Insert,
    Remove,
    Update,
}

trait Updating: Contestant {
    /// Adds 1 to the key's value, if it is present.
    fn increment(&self, key: u64);

    /// Returns the sum of the values read.
    #[inline(never)]
    fn follow(&self, script: &[(Step, u64)]) -> u64 {
        let mut sum = 0_u64;
        for &(step, key) in script {
            match step {
                Step::Read => sum = sum.wrapping_add(self.read(key).unwrap_or(0)),
                Step::Insert => self.write(key, key),
                Step::Remove => self.delete(key),
                Step::Update => self.increment(key),
            }
        }
        sum
    }
}

impl Updating for ConcurrentTwoWayMap<u64, u64> {
    #[inline(always)]
    fn increment(&self, key: u64) {
        self.update(key, |value| value.wrapping_add(1));
    }
}

impl Updating for StripedTwoWayMap<u64, u64> {
    #[inline(always)]
    fn increment(&self, key: u64) {
        self.alter(&key, |_, value| value.wrapping_add(1));
    }
}

impl Updating for DashMap<u64, u64, DefaultHashBuilder> {
    #[inline(always)]
    fn increment(&self, key: u64) {
        self.alter(&key, |_, value| value.wrapping_add(1));
    }
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let mut rows = Vec::new();
    let threads = options.threads().into_iter().filter(|&threads| threads != Threads::Many);
    let threads = Vec::from_iter(threads.map(|threads| if threads == Threads::One { 1 } else { 2 }));
    for size in options.sizes() {
        let capacity = [1 << 15, 1 << 19, 1 << 23][size as usize];
        for mix in options.operations(&[ReadHeavy, Exchange, RapidGrow]) {
            for &threads in &threads {
                let times = measure(mix, capacity, threads, options.rounds(if size == Size::Large { 3 } else { 9 }));
                let label = format!("{}, {}, threads: {threads}", mix.title(), count(capacity / 1_000 * 1_000));
                if threads == 2 {
                    report.ratio(format!("{label}, our best ÷ dashmap"), least(times[..PEER].to_vec()) / times[PEER]);
                }
                let ratios = times[..PEER].iter().map(|time| ratio(time / times[PEER]));
                let nanoseconds = slashed(times.map(|time| format!("{time:.1}")));
                rows.push([label].into_iter().chain(ratios).chain([nanoseconds]).collect());
            }
        }
    }
    let ours = CONTESTANTS[..PEER].iter().map(|&(name, _)| name);
    let header = Vec::from_iter(["Mix and capacity"].into_iter().chain(ours).chain(["ns per operation, dashmap last"]));
    table("conc-map-bench's mixes: time ÷ dashmap's", &header, &rows);
}

/// Nanoseconds per operation in the median round. A turn has as many operations as the map has room for entries.
fn measure(mix: Operation, capacity: usize, threads: usize, rounds: usize) -> [f64; CONTESTANTS.len()] {
    let parts = Vec::from_iter((0..threads).map(|thread| Part::new(mix, capacity / threads, thread)));
    let turns = take_turns(rounds, |_, who| {
        heap::release_free_pages();
        let map = CONTESTANTS[who].1(capacity);
        on_threads(threads, |thread| map.write_all(&parts[thread].prefill));
        let results = on_threads(threads, |thread| {
            let start = Instant::now();
            let sum = map.follow(&parts[thread].script);
            ((start, Instant::now()), sum)
        });
        let time = span(results.iter().map(|&(times, _)| times));
        (time / capacity as f64, results.iter().fold(0, |all, &(_, sum)| all ^ sum))
    });
    assert_agreement(&turns);
    turns.map(|turns| median(turns.iter().map(|&(time, _)| time)))
}

/// One thread's work.
struct Part {
    prefill: Vec<u64>,
    script: Vec<(Step, u64)>,
}

impl Part {
    /// The thread inserts its keys in order and removes the oldest. It reads and updates any, present or not.
    fn new(mix: Operation, steps: usize, thread: usize) -> Self {
        let (prefilled, [read, insert, remove]) = match mix {
            ReadHeavy => (steps * 3 / 4, [98, 1, 1]),
            Exchange => (steps * 3 / 4, [10, 40, 40]),
            _ => (0, [5, 80, 5]),
        };
        let key = |number: usize| u64::numbered((2 * steps * thread + number) as u64);
        let (all_keys, mut rng) = (prefilled + steps * insert / 100, fastrand::Rng::with_seed(thread as u64));
        let (mut oldest, mut newest) = (0, prefilled);
        let step = |_| match rng.usize(..100) {
            roll if roll < read => (Step::Read, key(rng.usize(..all_keys))),
            roll if roll < read + insert => {
                newest += 1;
                (Step::Insert, key(newest - 1))
            }
            roll if roll < read + insert + remove => {
                oldest += 1;
                (Step::Remove, key(oldest - 1))
            }
            _ => (Step::Update, key(rng.usize(..all_keys))),
        };
        Self { prefill: (0..prefilled).map(key).collect(), script: (0..steps).map(step).collect() }
    }
}
