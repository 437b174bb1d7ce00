//! The command line: which slice of the benchmark to run.

use clap::{Parser, ValueEnum};
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Times this crate's maps beside their peers, and prints Markdown tables of ratios.
///
/// Filters take lists, as in `sequential --op hit,miss --keys u64 --size small`.
#[derive(Parser)]
#[command(name = "matrix", bin_name = "cargo bench --bench matrix --")]
pub(crate) struct Options {
    /// Sections to run [default: all but `huge`]
    sections: Vec<Section>,
    /// Only these operations of the sequential, huge and concurrent matrices
    #[arg(long, value_delimiter = ',')]
    op: Vec<Operation>,
    /// Only these key types
    #[arg(long, value_delimiter = ',')]
    keys: Vec<KeyType>,
    /// Only these sizes
    #[arg(long, value_delimiter = ',')]
    size: Vec<Size>,
    /// Only these numbers of threads
    #[arg(long, value_delimiter = ',')]
    threads: Vec<Threads>,
    /// Rounds per measurement [default: fewer for longer ones]
    #[arg(long)]
    rounds: Option<NonZeroUsize>,
    /// Also print the matrices in nanoseconds per operation
    #[arg(long)]
    pub(crate) ns: bool,
    /// Draw the charts of the sections that ran into DIR
    #[arg(long, value_name = "DIR", num_args = 0..=1, default_missing_value = "docs/charts")]
    pub(crate) charts: Option<PathBuf>,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Section {
    /// Operations by key type and size
    Sequential,
    /// Maps of 8 entries
    Tiny,
    /// Counting words, and a hash join
    Programs,
    /// Slowest insert, memory and chains by key type and size
    Footprint,
    /// The same while growing to 4 million entries
    Growth,
    /// Weak hashers, copying in iteration order and long churn
    Hazards,
    /// The concurrent maps' memory, slowest insert and read latency
    ConcurrentGrowth,
    /// Concurrent operations by size and number of threads
    Concurrent,
    /// Time and memory at 40 million entries, in about 5 GB
    Huge,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Operation {
    Hit,
    Miss,
    Dependent,
    Batch,
    Grow,
    Churn,
    Iterate,
    Clone,
    Pinned,
    Read,
    Zipf,
    Write2,
    Write90,
}

impl Operation {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Hit => "Hit",
            Self::Miss => "Miss",
            Self::Dependent => "Dependent hit",
            Self::Batch => "Batch hit",
            Self::Grow => "Grow",
            Self::Churn => "Churn",
            Self::Iterate => "Iterate",
            Self::Clone => "Clone",
            Self::Pinned => "64 reads per pin",
            Self::Read => "Reads",
            Self::Zipf => "Zipf reads",
            Self::Write2 => "2% writes",
            Self::Write90 => "90% writes",
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum KeyType {
    U64,
    String,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Size {
    /// 5 thousand entries, or 20 thousand in a concurrent map
    Small,
    /// 80 thousand, or 200 thousand
    Medium,
    /// 2.5 million
    Large,
}

impl Size {
    pub(crate) fn sequential(self) -> usize {
        [5_000, 80_000, 2_500_000][self as usize]
    }

    pub(crate) fn concurrent(self) -> usize {
        [20_000, 200_000, 2_500_000][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Threads {
    One,
    /// As many as there are cores
    Cores,
    /// Four per core
    Many,
}

impl Threads {
    pub(crate) fn count(self) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        [1, cores, 4 * cores][self as usize]
    }
}

impl Options {
    /// `None` under `cargo test`, which also starts benchmarks, but unoptimised or without arguments of ours.
    pub(crate) fn from_command_line() -> Option<Self> {
        let names_section = |argument: &str| !cfg!(debug_assertions) && Section::from_str(argument, false).is_ok();
        std::env::args().any(|argument| argument == "--bench" || names_section(&argument)).then(Self::parse)
    }

    pub(crate) fn sections(&self) -> Vec<Section> {
        let mut sections = selected(&self.sections, Section::value_variants());
        sections.retain(|section| *section != Section::Huge || self.sections.contains(section));
        sections
    }

    pub(crate) fn operations(&self, among: &[Operation]) -> Vec<Operation> {
        selected(&self.op, among)
    }

    pub(crate) fn key_types(&self) -> Vec<KeyType> {
        selected(&self.keys, KeyType::value_variants())
    }

    pub(crate) fn sizes(&self) -> Vec<Size> {
        selected(&self.size, Size::value_variants())
    }

    pub(crate) fn threads(&self) -> Vec<Threads> {
        selected(&self.threads, Threads::value_variants())
    }

    pub(crate) fn rounds(&self, default: usize) -> usize {
        self.rounds.map_or(default, NonZeroUsize::get)
    }

    pub(crate) fn is_filtered(&self) -> bool {
        !(self.op.is_empty() && self.keys.is_empty() && self.size.is_empty() && self.threads.is_empty())
    }
}

fn selected<T: Copy + PartialEq>(filter: &[T], all: &[T]) -> Vec<T> {
    all.iter().copied().filter(|item| filter.is_empty() || filter.contains(item)).collect()
}
