//! A cache with expiry and a memory budget, which does its upkeep a short piece at a time between requests.
//!
//! It sweeps out what has expired, evicts the least recently used of a few sampled items, and shrinks once it is mostly
//! empty. The same job then runs on hashbrown, and the worst pauses of both are printed.
//!
//! `cargo run --release --example cache`

mod ours;
mod theirs;

use clap::Parser;
use std::time::{Duration, Instant};

/// Runs a cache through a busy spell and a quiet one, on TwoWayMap and on hashbrown, and prints the worst pauses.
#[derive(Parser)]
struct Options {
    /// The most megabytes of keys and items that the cache holds
    #[arg(long, default_value_t = 64, value_parser = clap::value_parser!(u16).range(1..=4096))]
    budget: u16,
}

/// How many items an eviction chooses among.
const SAMPLES: usize = 5;
/// A piece of upkeep follows every so many requests.
const UPKEEP_EVERY: u64 = 256;

/// Time is counted in requests, so that both runs do the same work.
struct Item {
    expires: u64,
    last_used: u64,
    _payload: [u8; 24],
}

/// What the cache needs of its table.
trait Store: Default {
    fn len(&self) -> usize;
    fn allocation_size(&self) -> usize;
    fn get_mut(&mut self, key: u64) -> Option<&mut Item>;
    fn insert(&mut self, key: u64, item: Item);
    /// Removes the least recently used of [`SAMPLES`] random items.
    fn evict(&mut self, random: &mut fastrand::Rng);
    /// Removes what has expired among the next few thousand items.
    fn sweep(&mut self, now: u64);
    /// Gives some memory back, and tells whether more is left to do.
    fn shrink(&mut self) -> bool;
}

/// The longest that one kind of call took.
#[derive(Default)]
struct Worst(Duration);

impl Worst {
    fn time<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = call();
        self.0 = self.0.max(start.elapsed());
        result
    }
}

#[derive(Default)]
struct Report {
    insert: Worst,
    evict: Worst,
    sweep: Worst,
    shrink: Worst,
    hits: usize,
    evicted: usize,
    most_bytes: usize,
    last_bytes: usize,
}

/// For the first half of the run there are more keys than fit. Then few are asked for, and the others expire.
fn run<S: Store>(most_items: usize) -> Report {
    let (mut store, mut report) = (S::default(), Report::default());
    let (mut requests, mut random) = (fastrand::Rng::with_seed(1), fastrand::Rng::with_seed(2));
    let (spell, lifetime) = (3 * most_items as u64, 2 * most_items as u64);
    let (mut len_before_shrinking, mut shrinking) = (0, false);
    for now in 0..2 * spell {
        let key = requests.u64(..if now < spell { 4 * most_items } else { most_items / 32 } as u64);
        if let Some(item) = store.get_mut(key).filter(|item| item.expires > now) {
            item.last_used = now;
            report.hits += 1;
        } else {
            let item = Item { expires: now + lifetime, last_used: now, _payload: [0; 24] };
            report.insert.time(|| store.insert(key, item));
            if store.len() > most_items {
                report.evict.time(|| store.evict(&mut random));
                report.evicted += 1;
            }
        }
        if now % UPKEEP_EVERY == 0 {
            report.most_bytes = report.most_bytes.max(store.allocation_size());
            len_before_shrinking = len_before_shrinking.max(store.len());
            report.sweep.time(|| store.sweep(now));
            if shrinking || store.len() < len_before_shrinking / 4 {
                shrinking = report.shrink.time(|| store.shrink());
                len_before_shrinking = store.len();
            }
        }
    }
    Report { last_bytes: store.allocation_size(), ..report }
}

fn main() {
    let most_items = (usize::from(Options::parse().budget) << 20) / size_of::<(u64, Item)>();
    let reports = [run::<ours::Table>(most_items), run::<theirs::Table>(most_items)];
    let row = |name: &str, figure: fn(&Report) -> usize| {
        println!("{name:<26}{:>12}{:>12}", figure(&reports[0]), figure(&reports[1]));
    };
    println!("{:<26}{:>12}{:>12}", format!("At most {most_items} items"), "TwoWayMap", "hashbrown");
    row("Hits", |report| report.hits);
    row("Evictions", |report| report.evicted);
    row("Largest table, KB", |report| report.most_bytes >> 10);
    row("Table at the end, KB", |report| report.last_bytes >> 10);
    row("Worst insert, µs", |report| report.insert.0.as_micros() as usize);
    row("Worst eviction, µs", |report| report.evict.0.as_micros() as usize);
    row("Worst sweep step, µs", |report| report.sweep.0.as_micros() as usize);
    row("Worst shrink step, µs", |report| report.shrink.0.as_micros() as usize);
    println!("A pause includes any time that the system gave to other programs.");
}
