//! Checks the published results on two choices against our own runs.
//!
//! `cargo run --release --example balls_and_bins -- --help` lists the experiments.

mod chaining;
mod competitive;
mod costs;
mod processes;
mod published;
mod table;

use clap::{Args, Parser, Subcommand, value_parser};
use indicatif::{ProgressBar, ProgressStyle};
use std::error::Error;
use std::io;
use std::process::ExitCode;

type Outcome = Result<(), Box<dyn Error>>;

/// Throws balls into bins. Without a subcommand, it prints our runs beside Table I of Vöcking's "How Asymmetry Helps
/// Load Balancing", and fails if they disagree.
#[derive(Parser)]
struct Options {
    /// Run the table up to 2^24 bins rather than 2^20, which takes minutes
    #[arg(long)]
    full: bool,
    /// Run the table up to 2^N bins
    #[arg(long, value_name = "N", default_value_t = 20, conflicts_with = "full")]
    #[arg(value_parser = value_parser!(u32).range(8..=24))]
    max_exponent: u32,
    /// Runs for each cell of the table
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=100_000))]
    runs: u32,
    /// The seed of all random numbers
    #[arg(long, default_value_t = 1, global = true)]
    seed: u64,
    #[command(subcommand)]
    experiment: Option<Experiment>,
}

#[derive(Subcommand)]
enum Experiment {
    /// The fullest bin's lead over the mean, with far more balls than bins
    Heavy(Size<4_096>),
    /// The infinite process, from all balls in one bin
    Recovery(Size<65_536>),
    /// Greedy against the offline optimum, for permanent and temporary tasks
    Competitive(Size<65_536>),
    /// The access costs of 2-way and direct chaining, beside their bounds
    Chaining(Size<262_144>),
}

#[derive(Args)]
struct Size<const DEFAULT: u32> {
    /// The number of bins; each experiment has its own default
    #[arg(long, value_parser = value_parser!(u32).range(16..=1 << 22))]
    bins: Option<u32>,
}

impl<const DEFAULT: u32> Size<DEFAULT> {
    fn bins(&self) -> usize {
        self.bins.unwrap_or(DEFAULT) as usize
    }
}

fn main() -> ExitCode {
    let Options { full, max_exponent, runs, seed, experiment } = Options::parse();
    let out = &mut io::stdout();
    let outcome = match experiment {
        None => table::run(out, if full { 24 } else { max_exponent }, runs, seed),
        Some(Experiment::Heavy(size)) => processes::heavily_loaded(out, size.bins(), seed),
        Some(Experiment::Recovery(size)) => processes::recovery(out, size.bins(), seed),
        Some(Experiment::Competitive(size)) => competitive::run(out, size.bins(), seed),
        Some(Experiment::Chaining(size)) => costs::run(out, size.bins(), seed),
    };
    match outcome {
        Err(error) if error.downcast_ref().map(io::Error::kind) != Some(io::ErrorKind::BrokenPipe) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// A bar on standard error, which stays hidden unless that is a terminal.
fn progress_bar(steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left").expect("the template is valid");
    ProgressBar::new(steps).with_style(style)
}
