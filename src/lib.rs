//! Hash maps by 2-way chaining.

#![no_std]
#![deny(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test, fuzzing))]
#[cfg_attr(test, macro_use)]
extern crate std;

mod choice;
#[cfg(feature = "concurrent")]
pub mod concurrent;
mod hash;
mod stats;
mod table;
mod tags;

#[cfg(test)]
#[path = "../tests/support/mod.rs"]
mod support;

#[cfg(feature = "concurrent")]
pub use concurrent::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};
pub use equivalent::Equivalent;
pub use hash::{DefaultHashBuilder, HasherPair, PairHasher};
pub use stats::ChainStats;
pub use table::TryReserveError;
