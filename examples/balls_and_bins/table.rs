//! Our runs beside the published Table I.

use crate::published::{SIGNIFICANCE, STRATEGIES, TABLE, fullest_bin, p_value, tally};
use crate::{Outcome, progress_bar};
use fastrand::Rng;
use std::io::Write;
use std::thread;

pub(crate) fn run(out: &mut impl Write, max_exponent: u32, runs: u32, seed: u64) -> Outcome {
    let rows = || TABLE.iter().filter(|(exponent, _)| *exponent <= max_exponent);
    let balls_per_run: u64 = rows().map(|(exponent, cells)| (cells.len() as u64) << exponent).sum();
    let progress = progress_bar(balls_per_run * u64::from(runs));
    let mut seeds = Rng::with_seed(seed);
    let mut disagreements = 0;

    writeln!(out, "n balls into n bins. Cells list `fullest bin: runs`, of {runs} runs here and 100 published.\n")?;
    writeln!(out, "| n    | {:<14} | {:<40} | {:<32} | p     |", "Strategy", "Ours", "Published")?;
    writeln!(out, "|------|{:-<16}|{:-<42}|{:-<34}|-------|", "", "", "")?;
    for (exponent, cells) in rows() {
        for ((name, strategy), published) in STRATEGIES.into_iter().zip(cells) {
            let seeds: Vec<u64> = (0..runs).map(|_| seeds.u64(..)).collect();
            let ours = tally(on_all_cores(&seeds, |seed| {
                let load = fullest_bin(1 << exponent, strategy, seed);
                progress.inc(1 << exponent);
                load
            }));
            let p = p_value(&ours, published);
            disagreements += u32::from(p < SIGNIFICANCE);
            let (ours, published) = (show(&ours), show(published));
            progress.suspend(|| {
                writeln!(out, "| 2^{exponent:<2} | {name:<14} | {ours:<40} | {published:<32} | {p:.3} |")
            })?;
        }
    }
    progress.finish_and_clear();
    if disagreements > 0 {
        return Err(format!("{disagreements} cells disagree with the published table (p < {SIGNIFICANCE})").into());
    }
    Ok(writeln!(out, "\nEvery cell agrees with the published table (p >= {SIGNIFICANCE}).")?)
}

fn on_all_cores(seeds: &[u64], run: impl Fn(u64) -> u32 + Copy + Send) -> Vec<u32> {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        let run_all = move |share: &[u64]| share.iter().copied().map(run).collect::<Vec<_>>();
        let shares = seeds.chunks(seeds.len().div_ceil(cores));
        let workers: Vec<_> = shares.map(|share| scope.spawn(move || run_all(share))).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("a run panicked")).collect()
    })
}

fn show(cell: &[(u32, u32)]) -> String {
    cell.iter().map(|(load, runs)| format!("{load}: {runs}")).collect::<Vec<_>>().join(", ")
}
