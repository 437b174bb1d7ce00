//! `TwoWayTable`, through its public API.

#[path = "../support/mod.rs"]
mod support;
#[path = "../sequential/transcript.rs"]
#[allow(dead_code, unused_macros, unused_imports, reason = "the parts for maps")]
mod transcript;

mod batch;
mod buckets;
mod capacity;
mod hashes;
mod parity;
#[cfg(feature = "rayon")]
mod rayon;
mod types;

use std::hash::BuildHasher;
use support::hashers::Quality;
use two_way_map::TwoWayTable;

fn hasher(quality: Quality) -> impl Fn(&u64) -> u64 + Copy {
    move |n| quality.hash_one(n)
}

/// A table that grew by itself.
fn grown(hasher: impl Fn(&u64) -> u64, entries: impl IntoIterator<Item = u64>) -> TwoWayTable<u64> {
    let mut table = TwoWayTable::new();
    entries.into_iter().for_each(|n| _ = table.insert_unique(hasher(&n), n, &hasher));
    table
}
