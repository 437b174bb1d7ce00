//! Follows a map insert by insert as it grows: the time of each, or the memory after each.

use crate::heap::{self, Usage};
use crate::timing::{greatest, median, take_turns, timed};
use std::ops::Range;

/// How often memory is sampled in the course of one doubling.
const SAMPLES_PER_DOUBLING: usize = 256;

pub(crate) struct Latencies {
    /// Each insert's best time over the runs. A resize recurs at the same insert, and an interruption does not.
    pub(crate) best: Vec<f32>,
    /// The slowest insert of one run, interruptions included: the median over the runs.
    pub(crate) slowest_unfiltered: f64,
}

impl Latencies {
    /// Times every insert of `runs` growths per contestant. `start(who)` returns an empty map's insert function.
    pub(crate) fn measure<const N: usize, K, I: FnMut(K)>(
        runs: usize,
        keys: impl Fn() -> Vec<K>,
        start: impl Fn(usize) -> I,
    ) -> [Self; N] {
        let mut best = [const { Vec::new() }; N];
        let mut slowest: [_; N] = take_turns(runs, |_, who| {
            heap::release_free_pages();
            let mut keys = keys();
            best[who].resize(keys.len(), f32::INFINITY);
            let (mut insert, mut slowest) = (start(who), 0.0);
            for (key, best) in keys.drain(..).zip(&mut best[who]) {
                let (time, ()) = timed(|| insert(key));
                *best = best.min(time as f32);
                slowest = time.max(slowest);
            }
            slowest
        });
        std::array::from_fn(|who| Self {
            best: std::mem::take(&mut best[who]),
            slowest_unfiltered: median(slowest[who].drain(..)),
        })
    }

    pub(crate) fn slowest(&self) -> f64 {
        greatest(self.best.iter().map(|&time| f64::from(time)))
    }
}

/// Heap usage by number of entries. The keys are made beforehand, so the text of string keys is not counted.
pub(crate) struct Memory {
    pub(crate) samples: Vec<(usize, Usage)>,
}

impl Memory {
    /// `start()` returns an empty map's insert function.
    pub(crate) fn measure<K, I: FnMut(K)>(mut keys: Vec<K>, start: impl FnOnce() -> I) -> Self {
        // Room for every sample, so that taking one allocates nothing.
        let mut samples = Vec::with_capacity(SAMPLES_PER_DOUBLING * usize::BITS as usize);
        // The map is returned, so that it is dropped with the count off.
        drop(heap::counting(|| {
            let mut insert = start();
            for (key, entries) in keys.drain(..).zip(1_usize..) {
                insert(key);
                if entries.is_multiple_of(step(entries)) {
                    samples.push((entries, heap::usage()));
                }
            }
            insert
        }));
        Self { samples }
    }

    /// Bytes per entry, averaged over every size in `sizes`.
    pub(crate) fn mean(&self, sizes: Range<usize>) -> Usage {
        let (mut total, mut weights) = (Usage::default(), 0.0);
        for &(entries, usage) in self.samples.iter().filter(|(entries, _)| sizes.contains(entries)) {
            let weight = step(entries) as f64;
            total.live += weight * usage.live / entries as f64;
            total.peak += weight * usage.peak / entries as f64;
            weights += weight;
        }
        Usage { live: total.live / weights, peak: total.peak / weights }
    }
}

/// The distance between samples near a size.
fn step(entries: usize) -> usize {
    ((1 << entries.ilog2()) / SAMPLES_PER_DOUBLING).max(1)
}

/// The doubling that has `size` in its middle.
pub(crate) fn doubling_around(size: usize) -> Range<usize> {
    let start = (size as f64 / std::f64::consts::SQRT_2) as usize;
    start..2 * start
}
