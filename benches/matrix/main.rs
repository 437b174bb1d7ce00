//! Times this crate's maps beside their peers, which take turns, and prints Markdown tables of ratios.
//!
//! `cargo bench --bench matrix -- --help` lists the sections and filters. docs/benchmarks.md gives the method.

#[path = "../common/chains.rs"]
mod chains;
mod charts;
#[path = "../common/mod.rs"]
mod common;
mod concurrent;
mod growth;
mod hazards;
#[path = "../common/heap.rs"]
mod heap;
mod options;
mod programs;
mod report;
mod sequential;
mod timing;
mod trace;

use options::{Options, Section};
use report::Report;
use std::process::ExitCode;

fn main() -> ExitCode {
    let Some(options) = Options::from_command_line() else { return ExitCode::SUCCESS };
    heap::stop_counting();
    let mut report = Report::default();
    for section in options.sections() {
        match section {
            Section::Sequential => sequential::run(&options, &mut report),
            Section::Tiny => programs::run_tiny(&options, &mut report),
            Section::Programs => programs::run(&options, &mut report),
            Section::Footprint => growth::run_footprint(&options),
            Section::Growth => growth::run(&options, &mut report),
            Section::Hazards => hazards::run(&options, &mut report),
            Section::ConcurrentGrowth => concurrent::growth::run(&options, &mut report),
            Section::Concurrent => concurrent::run(&options, &mut report),
            Section::Huge => sequential::run_huge(&options, &mut report),
        }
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
