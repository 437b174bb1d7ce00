//! Compares `TwoWayMap` with std's `HashMap` and hashbrown, on keys of your own.
//!
//! `cargo run --release --example compare -- [FILE] [--column NAME]`

#[path = "../../benches/common/chains.rs"]
mod chains;
mod column;
#[allow(dead_code, reason = "the benchmarks read more of it")]
#[path = "../../benches/common/heap.rs"]
mod heap;
mod keys;
mod measure;
mod queries;
mod table;
#[cfg(test)]
mod tests;

use clap::Parser;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fmt::Write as _;
use std::io::{ErrorKind, IsTerminal, Write as _};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const BUILT_IN_KEYS: usize = 300_000;

/// Compares TwoWayMap with std's HashMap and hashbrown, on keys of your own.
#[derive(Parser)]
#[command(name = "compare", bin_name = "cargo run --release --example compare --")]
struct Options {
    /// One key per line, or - for standard input [default: 300,000 built-in keys]
    ///
    /// The text may be UTF-8, UTF-16 or Latin-1. Blank lines, repeated keys and white space around a key are skipped.
    file: Option<PathBuf>,

    #[command(flatten)]
    table: column::TableOptions,
}

fn main() -> ExitCode {
    heap::stop_counting();
    let Options { file, table } = Options::parse();
    if file.as_deref() == Some(Path::new("-")) && std::io::stdin().is_terminal() {
        eprintln!("Type one key per line, then end the input.");
    }
    let extension = file.as_deref().and_then(Path::extension).unwrap_or_default().to_ascii_lowercase();
    if table.column.is_none() && (extension == "csv" || extension == "tsv") {
        eprintln!("note: each whole line is taken as a key; --column takes them from one column");
    }
    // The bar draws on standard error, and only if that is a terminal.
    let style = ProgressStyle::with_template("{bar:30} {msg}").expect("the template is valid");
    let progress = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
    let printed =
        compare(file.as_deref(), &table, progress).and_then(|table| match write!(std::io::stdout(), "{table}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(format!("cannot print the table: {error}")),
            _ => Ok(()),
        });
    if let Err(error) = printed {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    if cfg!(debug_assertions) {
        eprintln!("warning: this build is unoptimised, so its times mean little; run with --release");
    }
    ExitCode::SUCCESS
}

/// The table for a file's keys or the built-in ones, or a one-line error.
fn compare(file: Option<&Path>, table: &column::TableOptions, progress: ProgressBar) -> Result<String, String> {
    let (source, text) = match file {
        Some(path) => (keys::name(path), keys::read_text(path)?),
        None => ("the built-in list".into(), built_in_text()),
    };
    let column = table.column.as_deref().map(|wanted| column::read(&text, wanted, table));
    let column = column.transpose().map_err(|cause| format!("cannot read {source}: {cause}"))?;
    let (source, keys) = match &column {
        Some(column) => {
            (format!("{} of {source}", column.label), keys::distinct(column.cells.iter().map(AsRef::as_ref)))
        }
        None => (source, keys::distinct_lines(&text)),
    };
    if keys.is_empty() {
        return Err(format!("{source} holds no keys; put one on each line"));
    }
    Ok(table::render(&source, &measure::all(&keys, &progress)?))
}

/// Keys of the kind that a cache holds, such as `order:48213`.
fn built_in_text() -> String {
    const KINDS: [&str; 6] = ["user", "order", "session", "cart", "invoice", "product"];
    let mut text = String::new();
    for number in 0..BUILT_IN_KEYS {
        writeln!(text, "{}:{}", KINDS[number % KINDS.len()], number / KINDS.len()).expect("a string takes any text");
    }
    text
}
