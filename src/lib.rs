//! Hash maps by 2-way chaining.

#![no_std]
#![deny(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test, fuzzing))]
#[cfg_attr(test, macro_use)]
extern crate std;

#[cfg(feature = "allocation")]
pub mod allocation;
#[cfg(feature = "balance")]
pub mod balance;
mod choice;
#[cfg(feature = "concurrent")]
pub mod concurrent;
mod hash;
pub mod map;
#[cfg(feature = "perfect")]
pub mod perfect;
pub mod set;
mod stats;
mod table;
mod tags;
#[cfg(feature = "perfect")]
pub mod universal;

#[cfg(test)]
#[path = "../tests/support/mod.rs"]
mod support;

#[cfg(feature = "concurrent")]
pub use concurrent::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};
pub use equivalent::Equivalent;
pub use hash::{DefaultHashBuilder, HasherPair, PairHasher};
pub use map::TwoWayMap;
#[cfg(feature = "perfect")]
pub use perfect::PerfectMap;
pub use set::TwoWaySet;
pub use stats::ChainStats;
pub use table::TryReserveError;
