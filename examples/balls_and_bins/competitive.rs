//! Greedy against the offline optimum, on tasks of weight 1 with random eligible bins.

use crate::Outcome;
use fastrand::Rng;
use std::io::Write;
use two_way_map::allocation::{Error, offline_optimum};

/// How many times over the temporary tasks are replaced.
const TURNOVERS: usize = 10;

pub(crate) fn run(out: &mut impl Write, n: usize, seed: u64) -> Outcome {
    writeln!(out, "The highest load on {n} bins. Each task goes to the least loaded of its d random bins.")?;
    writeln!(out, "Temporary tasks leave at random and are replaced, {TURNOVERS} times over. Their optimum is taken")?;
    writeln!(out, "after each turnover and may move running tasks, so their ratio is an upper bound.\n")?;
    writeln!(out, "Tasks       d  Tasks per bin  Greedy  Optimum  Ratio")?;
    let mut rng = Rng::with_seed(seed);
    for (kind, turnovers) in [("permanent", 0), ("temporary", TURNOVERS)] {
        for choices in [2, 4] {
            for per_bin in [1.0, 1.6] {
                let (greedy, optimum) = compete(n, (n as f64 * per_bin) as usize, choices, turnovers, &mut rng)?;
                let ratio = f64::from(greedy) / f64::from(optimum);
                writeln!(out, "{kind} {choices:>3} {per_bin:>14.1} {greedy:>7} {optimum:>8} {ratio:>6.2}")?;
            }
        }
    }
    Ok(())
}

/// The highest loads of greedy and of the optimum, with `live` tasks at a time.
fn compete(n: usize, live: usize, choices: usize, turnovers: usize, rng: &mut Rng) -> Result<(u32, u32), Error> {
    let mut loads = vec![0; n];
    let (mut tasks, mut homes) = (Vec::new(), Vec::new());
    let (mut greedy, mut optimum) = (0, 0);
    for _ in 0..=turnovers {
        for _ in 0..live {
            if tasks.len() == live {
                let leaving = rng.usize(..live);
                tasks.swap_remove(leaving);
                loads[homes.swap_remove(leaving)] -= 1;
            }
            let eligible: Vec<usize> = (0..choices).map(|_| rng.usize(..n)).collect();
            let home: usize = *eligible.iter().min_by_key(|&&bin| loads[bin]).ok_or(Error::ZeroChoices)?;
            loads[home] += 1;
            greedy = greedy.max(loads[home]);
            tasks.push(eligible);
            homes.push(home);
        }
        optimum = optimum.max(offline_optimum(n, &tasks)?);
    }
    Ok((greedy, optimum))
}
