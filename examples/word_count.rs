//! Counts the words of a file from several threads, and checks the counts against a sequential run.
//!
//! `cargo run --release --example word_count -- README.md`

#[path = "compare/keys.rs"]
mod keys;

use clap::Parser;
use std::cmp::Reverse;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use two_way_map::{ConcurrentTwoWayMap, TwoWayMap};

/// Counts the words of a file from several threads, and checks the counts against a sequential run.
#[derive(Parser)]
struct Options {
    /// A text file in UTF-8, UTF-16 or Latin-1, or - for standard input
    file: PathBuf,
    /// How many threads count [default: one per core]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// How many of the commonest words to show
    #[arg(long, default_value_t = 10)]
    top: usize,
}

/// What lies between white space, less the punctuation at either end.
fn words(text: &str) -> Vec<&str> {
    let words = text.split_whitespace().map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()));
    words.filter(|word| !word.is_empty()).collect()
}

fn count_in_parallel<'a>(words: &[&'a str], threads: usize) -> TwoWayMap<&'a str, u64> {
    // The keys borrow from the text. With atomic values, a word that has been seen before takes no lock.
    let counts = ConcurrentTwoWayMap::new();
    thread::scope(|scope| {
        for share in words.chunks(words.len().div_ceil(threads).max(1)) {
            let counts = &counts;
            scope.spawn(move || {
                for &word in share {
                    counts.get_or_insert_with(word, AtomicU64::default).fetch_add(1, Relaxed);
                }
            });
        }
    });
    counts.into_iter().map(|(word, count)| (word, count.into_inner())).collect()
}

fn count_in_sequence<'a>(words: &[&'a str]) -> TwoWayMap<&'a str, u64> {
    let mut counts = TwoWayMap::new();
    words.iter().for_each(|&word| *counts.entry(word).or_default() += 1);
    counts
}

fn report(counts: TwoWayMap<&str, u64>, top: usize) -> io::Result<()> {
    let mut counts = Vec::from_iter(counts);
    counts.sort_unstable_by_key(|&(word, count)| (Reverse(count), word));
    let mut out = io::stdout().lock();
    for (word, count) in counts.iter().take(top) {
        writeln!(out, "{count:>10} {word}")?;
    }
    let total: u64 = counts.iter().map(|(_, count)| count).sum();
    writeln!(out, "{total} words, {} distinct; the counts match a sequential run", counts.len())
}

fn run(options: &Options) -> Result<(), String> {
    let text = keys::read_text(&options.file)?.to_lowercase();
    let words = words(&text);
    let threads = options.threads.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from);
    let counts = count_in_parallel(&words, threads);
    if counts != count_in_sequence(&words) {
        return Err(format!("the counts from {threads} threads differ from the sequential ones"));
    }
    match report(counts, options.top) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(format!("cannot write the counts: {error}")),
        _ => Ok(()),
    }
}

fn main() -> ExitCode {
    run(&Options::parse()).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
