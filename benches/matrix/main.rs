//! Times this crate's maps beside their peers, which take turns, and prints Markdown tables of ratios.
//!
//! `cargo bench --bench matrix -- --help` lists the sections and filters. docs/benchmarks.md gives the method.

mod applications;
mod bulk;
#[path = "../common/chains.rs"]
mod chains;
mod charts;
#[path = "../common/mod.rs"]
mod common;
mod compile;
mod concurrent;
mod defaults;
mod duel;
mod fit;
mod growth;
mod hazards;
#[path = "../common/heap.rs"]
mod heap;
mod options;
mod programs;
mod report;
mod resident;
mod sequential;
mod shrink;
mod small;
mod timing;
mod trace;
mod udb3;

use options::{Options, Section};
use report::Report;
use std::process::ExitCode;

fn main() -> ExitCode {
    let Some(options) = Options::from_command_line() else { return ExitCode::SUCCESS };
    heap::stop_counting();
    let mut report = Report::default();
    for section in options.sections() {
        let Some(run) = runner(section) else {
            eprintln!("error: this build lacks a section that was asked for; unset MATRIX_SECTIONS, or add it there");
            return ExitCode::FAILURE;
        };
        run(&options, &mut report);
    }
    report.print_summary(options.is_filtered());
    if let Some(directory) = &options.charts
        && let Err(error) = charts::draw(&report, directory)
    {
        eprintln!("error: cannot write charts to {}: {error}", directory.display());
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

/// The function that runs a section, if this build has it. A section that is left out is never compiled to code.
fn runner(section: Section) -> Option<fn(&Options, &mut Report)> {
    macro_rules! sections {
        ($($section:ident $name:literal => $run:expr,)*) => {
            match section {
                $(Section::$section => if const { is_built($name) } { Some($run) } else { None },)*
            }
        };
    }
    sections! {
        Sequential "sequential" => sequential::run,
        Defaults "defaults" => defaults::run,
        Tiny "tiny" => programs::run_tiny,
        Small "small" => small::run,
        Programs "programs" => programs::run,
        Applications "applications" => applications::run,
        Udb3 "udb3" => udb3::run,
        Bulk "bulk" => bulk::run,
        Fit "fit" => fit::run,
        Shrink "shrink" => shrink::run,
        Footprint "footprint" => |options, _| growth::run_footprint(options),
        Growth "growth" => growth::run,
        Resident "resident" => resident::run,
        Hazards "hazards" => hazards::run,
        ConcurrentGrowth "concurrent-growth" => concurrent::growth::run,
        Concurrent "concurrent" => concurrent::run,
        Striped "striped" => concurrent::striped::run,
        StripedWhole "striped-whole" => concurrent::whole::run,
        Crowd "crowd" => concurrent::crowd::run,
        Snapshot "snapshot" => concurrent::snapshot::run,
        Mixes "mixes" => concurrent::mixes::run,
        Huge "huge" => sequential::run_huge,
        Compile "compile" => compile::run,
    }
}

/// Whether `MATRIX_SECTIONS`, a list with commas, names the section or was unset when the benchmark was built.
const fn is_built(name: &str) -> bool {
    let Some(list) = option_env!("MATRIX_SECTIONS") else { return true };
    let (list, name) = (list.as_bytes(), name.as_bytes());
    // How much of the name the current item has matched, or more than all of it after a mismatch.
    let (mut at, mut matched) = (0, 0);
    while at < list.len() && (list[at] != b',' || matched != name.len()) {
        matched = match list[at] {
            b',' => 0,
            letter if matched < name.len() && letter == name[matched] => matched + 1,
            _ => usize::MAX,
        };
        at += 1;
    }
    matched == name.len()
}
