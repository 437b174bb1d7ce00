//! The command line: which slice of the benchmark to run.

use clap::{Parser, ValueEnum};
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Times this crate's maps beside their peers, and prints Markdown tables of ratios.
///
/// Filters take lists, as in `sequential --op hit,miss --keys u64 --size small`.
/// With MATRIX_SECTIONS=defaults,udb3 in the environment only those sections are compiled, which is quicker.
#[derive(Parser)]
#[command(name = "matrix", bin_name = "cargo bench --bench matrix --")]
pub(crate) struct Options {
    /// Sections to run [default: all but `huge` and `compile`]
    sections: Vec<Section>,
    /// Only these operations, tasks or mixes
    #[arg(long, value_delimiter = ',')]
    op: Vec<Operation>,
    /// Only these key types
    #[arg(long, value_delimiter = ',')]
    keys: Vec<KeyType>,
    /// Only these sizes
    #[arg(long, value_delimiter = ',')]
    size: Vec<Size>,
    /// These numbers of entries, in `defaults`, `bulk`, `fit` and `striped-whole`
    #[arg(long, value_delimiter = ',')]
    entries: Vec<NonZeroUsize>,
    /// Only these applications
    #[arg(long, value_delimiter = ',')]
    app: Vec<Application>,
    /// A tenth of the input, in `applications`, `udb3`, `bulk`, `resident`, `snapshot` and `compile`
    #[arg(long)]
    pub(crate) quick: bool,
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
    /// Set in the processes that `resident` starts.
    #[arg(long, hide = true)]
    pub(crate) experiment: Option<usize>,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Section {
    /// Operations by key type and size
    Sequential,
    /// Each map with its default hasher, from 4 to 100,000 entries
    Defaults,
    /// Maps of 8 entries
    Tiny,
    /// Bytes of maps of up to 128 entries, and the time to make an empty one
    Small,
    /// Counting words, and a hash join
    Programs,
    /// Time and peak memory of six programs, against the map that each would choose
    Applications,
    /// The two tasks of udb3
    Udb3,
    /// Collecting, counting and intersecting millions of keys; in parallel too with `--features rayon`
    Bulk,
    /// Bytes of reserved and of shrunk maps, and the time to build and drop one
    Fit,
    /// Pauses and memory while a map of 3 million shrinks to a sixteenth
    Shrink,
    /// Slowest insert, memory and chains by key type and size
    Footprint,
    /// The same while growing to 4 million entries
    Growth,
    /// Resident memory after a drop or a shrink
    Resident,
    /// Weak hashers, copying in iteration order and long churn
    Hazards,
    /// The concurrent maps' memory, slowest insert and read latency
    ConcurrentGrowth,
    /// Concurrent operations by size and number of threads
    Concurrent,
    /// The striped map against dashmap and scc, with counters and string keys
    Striped,
    /// Iterating, cloning, sweeping and building a striped map, against dashmap, each with its default hasher
    StripedWhole,
    /// Throughput and p99 of 64 and 256 threads and of 1,000 tasks on one striped map, against dashmap and scc
    Crowd,
    /// A snapshot of 4 million pairs, against cloning or serializing a dashmap
    Snapshot,
    /// The three mixes of conc-map-bench, on one thread and on two
    Mixes,
    /// Time and memory at 40 million entries, in about 5 GB
    Huge,
    /// Compile time and code size of 40 map types
    Compile,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Application {
    Datalog,
    Lru,
    Paths,
    Solver,
    Memo,
    Sets,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Operation {
    Hit,
    /// A hit whose value is not read, as in hashbrown's benchmarks
    Find,
    Miss,
    Dependent,
    Batch,
    /// Insert into a map that starts empty
    #[value(alias = "insert")]
    Grow,
    /// `with_capacity` alone
    Allocate,
    /// `with_capacity`, then insert
    Fill,
    Churn,
    Iterate,
    Clone,
    Retain,
    Pinned,
    Read,
    Zipf,
    Write2,
    Write90,
    Count,
    ZipfCount,
    Toggle,
    Collect,
    Intersection,
    /// An intersection that iterates a set reserved for three times its length
    SparseIntersection,
    /// The operator `&=`
    AssignIntersection,
    /// Hits on 48-byte entries, at half the length and with one hasher
    WideHit,
    ParallelCollect,
    TableBatch,
    ReadHeavy,
    Exchange,
    RapidGrow,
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
            Self::Retain => "Retain",
            Self::Pinned => "64 reads per pin",
            Self::Read => "Reads",
            Self::Find => "Hit, value unread",
            Self::Zipf => "Zipf reads",
            Self::Write2 => "2% writes",
            Self::Write90 => "90% writes",
            Self::Allocate => "`with_capacity`",
            Self::Fill => "Presized fill",
            Self::Count => "Count",
            Self::ZipfCount => "Zipf count",
            Self::Toggle => "Toggle",
            Self::Collect => "Collect",
            Self::Intersection => "Intersection",
            Self::SparseIntersection => "Sparse intersection",
            Self::AssignIntersection => "`&=`",
            Self::WideHit => "Hit on 48 bytes",
            Self::ParallelCollect => "Parallel collect",
            Self::TableBatch => "Table batch",
            Self::ReadHeavy => "Read-heavy",
            Self::Exchange => "Exchange",
            Self::RapidGrow => "Rapid grow",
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
    /// 5 thousand entries, or 20 thousand in a concurrent map; 32 thousand in `mixes`
    Small,
    /// 80 thousand, or 200 thousand; 524 thousand in `mixes`
    Medium,
    /// 2.5 million; 8.4 million in `mixes`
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
    /// As many as there are cores; two in `mixes`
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
        sections
            .retain(|section| !matches!(section, Section::Huge | Section::Compile) || self.sections.contains(section));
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

    pub(crate) fn entries(&self, default: &[usize]) -> Vec<usize> {
        if self.entries.is_empty() {
            default.into()
        } else {
            self.entries.iter().map(|entries| entries.get()).collect()
        }
    }

    pub(crate) fn applications(&self) -> Vec<Application> {
        selected(&self.app, Application::value_variants())
    }

    /// The size of an input, which `--quick` cuts.
    pub(crate) fn scaled(&self, size: usize) -> usize {
        if self.quick { size / 10 } else { size }
    }

    pub(crate) fn threads(&self) -> Vec<Threads> {
        selected(&self.threads, Threads::value_variants())
    }

    pub(crate) fn rounds(&self, default: usize) -> usize {
        self.rounds.map_or(default, NonZeroUsize::get)
    }

    pub(crate) fn is_filtered(&self) -> bool {
        let filters = [self.op.len(), self.keys.len(), self.size.len(), self.entries.len(), self.app.len()];
        self.quick || !self.threads.is_empty() || filters != [0; 5]
    }
}

fn selected<T: Copy + PartialEq>(filter: &[T], all: &[T]) -> Vec<T> {
    all.iter().copied().filter(|item| filter.is_empty() || filter.contains(item)).collect()
}
