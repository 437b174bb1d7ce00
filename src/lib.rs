//! Hash maps by 2-way chaining.

#![no_std]
#![deny(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test, fuzzing))]
#[cfg_attr(test, macro_use)]
extern crate std;

mod choice;
mod hash;
mod stats;
mod tags;

#[cfg(test)]
#[path = "../tests/support/mod.rs"]
mod support;

pub use equivalent::Equivalent;
pub use hash::{DefaultHashBuilder, HasherPair, PairHasher};
pub use stats::ChainStats;
