//! A string interner: each distinct word of a file gets a number, and is stored once.
//!
//! `cargo run --release --example interner -- README.md`

#[path = "compare/keys.rs"]
mod keys;

use clap::Parser;
use std::path::PathBuf;
use std::process::ExitCode;
use two_way_map::table::Entry;
use two_way_map::{DefaultHashBuilder, TwoWayTable};

/// Gives each distinct word of a file a number, and reads the words back from their numbers.
#[derive(Parser)]
struct Options {
    /// A text file in UTF-8, UTF-16 or Latin-1, or - for standard input
    file: PathBuf,
}

#[derive(Clone, Copy)]
struct Symbol(u32);

/// All strings end to end.
#[derive(Default)]
struct Strings {
    text: String,
    ends: Vec<usize>,
}

impl Strings {
    fn get(&self, Symbol(number): Symbol) -> &str {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start..self.ends[number as usize]]
    }

    fn push(&mut self, string: &str) -> Symbol {
        let number = self.ends.len().try_into().expect("there are more strings than symbols");
        self.text.push_str(string);
        self.ends.push(self.text.len());
        Symbol(number)
    }
}

/// The table holds four bytes for each string. A symbol cannot hash itself, so a map could not do that.
#[derive(Default)]
struct Interner {
    strings: Strings,
    symbols: TwoWayTable<Symbol>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    fn intern(&mut self, string: &str) -> Symbol {
        let Self { strings, symbols, hasher } = self;
        let is_it = |&symbol: &Symbol| strings.get(symbol) == string;
        match symbols.entry(hasher.hash_one(string), is_it, |&symbol| hasher.hash_one(strings.get(symbol))) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(room) => *room.insert(strings.push(string)).get(),
        }
    }
}

fn run(options: &Options) -> Result<(), String> {
    let (text, mut interner) = (keys::read_text(&options.file)?, Interner::default());
    let symbols: Vec<Symbol> = text.split_whitespace().map(|word| interner.intern(word)).collect();
    if !symbols.iter().map(|&symbol| interner.strings.get(symbol)).eq(text.split_whitespace()) {
        return Err("the symbols do not give the words back".into());
    }
    println!("{} words, {} distinct; the symbols give them back", symbols.len(), interner.symbols.len());
    println!("{} bytes of text, {} of table", interner.strings.text.len(), interner.symbols.allocation_size());
    Ok(())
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
