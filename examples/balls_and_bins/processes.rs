//! The heavily loaded case, and the infinite process.

use crate::published::STRATEGIES;
use crate::{Outcome, progress_bar};
use std::io::Write;
use two_way_map::allocation::Bins;

/// The balls per bin at which the heavily loaded case reports.
const MEAN_LOADS: [u32; 5] = [1, 10, 100, 1_000, 10_000];
/// The steps per bin at which the infinite process reports.
const ROUNDS: [u32; 10] = [0, 1, 2, 4, 6, 8, 10, 12, 16, 32];

pub(crate) fn heavily_loaded(out: &mut impl Write, n: usize, seed: u64) -> Outcome {
    writeln!(out, "The fullest bin's lead over the mean, in {n} bins. It keeps growing only with one choice.\n")?;
    let step = |bins: &mut Bins| {
        bins.place();
    };
    let lead = |bins: &Bins, mean| bins.max_load() - mean;
    follow(out, "Balls per bin", &MEAN_LOADS, &vec![0; n], seed, step, lead)
}

pub(crate) fn recovery(out: &mut impl Write, n: usize, seed: u64) -> Outcome {
    writeln!(out, "The fullest of {n} bins, from {n} balls in one. A step removes a random ball and places one.\n")?;
    let mut loads = vec![0; n];
    loads[0] = u32::try_from(n)?;
    let step = |bins: &mut Bins| {
        bins.remove_random();
        bins.place();
    };
    follow(out, "Steps per bin", &ROUNDS, &loads, seed, step, |bins, _| bins.max_load())
}

/// Runs every strategy from `start`, and prints a row of `measure` at each of `stops`, counted in steps per bin.
fn follow(
    out: &mut impl Write,
    heading: &str,
    stops: &[u32],
    start: &[u32],
    seed: u64,
    step: impl Fn(&mut Bins),
    measure: impl Fn(&Bins, u32) -> u32,
) -> Outcome {
    let mut processes = Vec::new();
    write!(out, "{heading:>14}")?;
    for (name, strategy) in STRATEGIES {
        write!(out, "{name:>16}")?;
        processes.push(Bins::from_loads(start.to_vec(), strategy, seed)?);
    }
    writeln!(out)?;

    let progress = progress_bar(stops.last().copied().map_or(0, u64::from));
    let mut done = 0;
    for &stop in stops {
        for _ in done..stop {
            processes.iter_mut().for_each(|bins| (0..start.len()).for_each(|_| step(bins)));
            progress.inc(1);
        }
        done = stop;
        let row: String = processes.iter().map(|bins| format!("{:>16}", measure(bins, stop))).collect();
        progress.suspend(|| writeln!(out, "{stop:>14}{row}"))?;
    }
    progress.finish_and_clear();
    Ok(())
}
