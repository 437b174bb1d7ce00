//! `TwoWayMap` and `TwoWaySet`, through their public API.

#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "allocator-api2")]
mod allocators;
mod batch;
mod bulk;
mod capacity;
mod costs;
mod fit;
mod hashbrown_parity;
mod hashers;
mod hostile;
mod memory;
#[cfg(feature = "rayon")]
mod par_algebra;
mod raw_entries;
#[cfg(feature = "rayon")]
mod rayon;
mod sampling;
mod scanning;
#[cfg(feature = "serde")]
mod serde;
mod shrinking;
mod std_parity;
mod storage;
mod transcript;
mod types;

#[global_allocator]
static ALLOCATOR: support::allocator::Counting = support::allocator::Counting;
