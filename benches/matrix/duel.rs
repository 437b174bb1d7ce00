//! A whole job on our map and on one peer: its time, and its peak memory.

use crate::heap;
use crate::report::{duration, ratio, slashed, table};
use crate::timing::{race, timed};

/// One contestant's run of the job, from making its maps to dropping them. It returns a checksum of its results.
pub(crate) type Job<'a> = &'a dyn Fn() -> u64;

/// Ours, then the peer's.
pub(crate) struct Duel {
    pub(crate) label: String,
    times: [f64; 2],
    peaks: [f64; 2],
}

impl Duel {
    /// Memory is counted in a run of its own, off the clock.
    pub(crate) fn measure(label: String, rounds: usize, jobs: [Job<'_>; 2]) -> Self {
        let times = race(rounds, |_, who| {
            heap::release_free_pages();
            timed(jobs[who])
        });
        let peaks = jobs.map(|job| {
            heap::counting(job);
            heap::usage().peak
        });
        Self { label, times, peaks }
    }

    pub(crate) fn time_ratio(&self) -> f64 {
        self.times[0] / self.times[1]
    }

    pub(crate) fn peak_ratio(&self) -> f64 {
        self.peaks[0] / self.peaks[1]
    }
}

pub(crate) fn print(title: &str, duels: &[Duel]) {
    let line = |duel: &Duel| {
        let (times, peaks) = (duel.times.map(duration), duel.peaks.map(|bytes| format!("{:.2}", bytes / 1e6)));
        vec![duel.label.clone(), ratio(duel.time_ratio()), ratio(duel.peak_ratio()), slashed(times), slashed(peaks)]
    };
    let header = ["Case", "Time ÷ the peer's", "Peak memory ÷ the peer's", "Time: ours / peer", "Peak MB: ours / peer"];
    table(title, &header, &duels.iter().map(line).collect::<Vec<_>>());
}
