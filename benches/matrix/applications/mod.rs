//! Whole programs, each built on the map that such a program would choose, and again with only its imports changed.
//!
//! `ours` and `theirs` hold the imports, and each compiles the same six files. A program's result and its work do not
//! depend on the order in which a map iterates.

#![allow(clippy::duplicate_mod, reason = "each program is compiled once for each kind of map")]

mod inputs;
mod ours;
mod theirs;

use crate::duel::{self, Duel};
use crate::options::{Application, Options};
use crate::report::Report;
use crate::timing::{geometric_mean, greatest};

pub(crate) fn run(options: &Options, report: &mut Report) {
    let duels = Vec::from_iter(options.applications().into_iter().map(|application| measure(options, application)));
    duel::print("Applications, against the map that each would choose", &duels);
    report.ratio(
        "Applications' time ÷ their own maps', geometric mean",
        geometric_mean(duels.iter().map(Duel::time_ratio)),
    );
    let on_fast_hashers = options.applications().into_iter().zip(&duels).filter(|it| it.0 != Application::Datalog);
    let times = Vec::from_iter(on_fast_hashers.map(|(_, duel)| duel.time_ratio()));
    if !times.is_empty() {
        report.ratio("The same without the one on SipHash, geometric mean", geometric_mean(times));
    }
    report.ratio("Applications' time ÷ their own maps', worst", greatest(duels.iter().map(Duel::time_ratio)));
    report.ratio("Applications' peak memory ÷ their own maps', worst", greatest(duels.iter().map(Duel::peak_ratio)));
    report.applications = duels;
}

/// The input is made off the clock, and its memory is not counted.
fn measure(options: &Options, application: Application) -> Duel {
    macro_rules! duel {
        ($label:literal, $program:ident, $input:expr) => {{
            let input = $input;
            Duel::measure(
                $label.into(),
                options.rounds(15),
                [&|| ours::$program::run(&input), &|| theirs::$program::run(&input)],
            )
        }};
    }
    let scaled = |size| options.scaled(size);
    match application {
        Application::Datalog => {
            duel!("Datalog joins, on std", datalog, inputs::sparse_graph(scaled(2_000_000).isqrt()))
        }
        Application::Lru => duel!("LRU cache, on hashbrown", lru, inputs::requests(scaled(4_000_000))),
        Application::Paths => duel!("Shortest paths, on hashbrown", paths, inputs::roads(scaled(200_000).isqrt())),
        Application::Solver => duel!("Puzzle solver, on std with Fx", solver, scaled(1_500_000)),
        Application::Memo => duel!("Memo tables, on std with Fx", memo, inputs::word_pairs(scaled(3_000))),
        Application::Sets => {
            duel!("Set algebra, on hashbrown", sets, inputs::dense_graph(if options.quick { 100 } else { 180 }))
        }
    }
}
