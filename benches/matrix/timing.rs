//! Clocks, turns and averages. Every time is in nanoseconds.

use crate::heap;
use std::hint::black_box;
use std::time::Instant;

/// From this many entries on, a map is far larger than the cache.
pub(crate) const LARGE: usize = 1_000_000;

/// The time that `work` takes, and its result, which is dropped off the clock.
#[inline]
pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = black_box(work());
    (start.elapsed().as_nanos() as f64, result)
}

/// Calls `turn(round, who)` for each contestant in each round. Another contestant opens each round.
pub(crate) fn take_turns<const N: usize, T>(rounds: usize, mut turn: impl FnMut(usize, usize) -> T) -> [Vec<T>; N] {
    let mut results = [const { Vec::new() }; N];
    for round in 0..rounds {
        for who in (round..round + N).map(|place| place % N) {
            results[who].push(turn(round, who));
        }
    }
    results
}

/// Each contestant's best turn. A turn returns its time and a checksum, on which a round's turns must agree.
pub(crate) fn race<const N: usize>(rounds: usize, turn: impl FnMut(usize, usize) -> (f64, u64)) -> [f64; N] {
    let results: [_; N] = take_turns(rounds, turn);
    assert_agreement(&results);
    results.map(|turns| least(turns.iter().map(|&(time, _)| time)))
}

/// Panics unless, in each round, every contestant's turn has the same checksum beside its time.
pub(crate) fn assert_agreement(results: &[Vec<(f64, u64)>]) {
    let agree = |round: usize| results.iter().all(|turns| turns[round].1 == results[0][round].1);
    assert!((0..results[0].len()).all(agree), "the contestants' results differ");
}

/// Readies the allocator for a timed build. Large maps get fresh pages; small ones reuse freed memory.
pub(crate) fn prepare_heap(size: usize) {
    if size >= LARGE {
        heap::release_free_pages();
    }
}

/// Three sizes, evenly spread over the doubling that has `size` in its middle.
pub(crate) fn spread(size: usize) -> [usize; 3] {
    [-1.0, 0.0, 1.0].map(|step: f64| (size as f64 * (step / 3.0).exp2()) as usize)
}

pub(crate) fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

pub(crate) fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub(crate) fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) = values.into_iter().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value.ln()));
    f64::exp(sum / count)
}
