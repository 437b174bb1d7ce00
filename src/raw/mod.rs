//! The segmented table under every sequential type and each stripe. It sees placements and closures, never a hasher.
//!
//! It has three layers, and each uses only those before it:
//!
//! | Module | Holds | Knows of an entry |
//! |---|---|---|
//! | `memory` | Segments, overflow blocks, runs, the directory, and the `Storage` that ties them together | Its layout |
//! | `engine` | The algorithms: search, insert, split, merge, scan | Its layout |
//! | `typed` | [`RawTable<T>`] with its entries and iterators, a safe interface | Its type |
//!
//! The first two are compiled once, in this crate. Only the third is compiled again for each type of entry.
//!
//! Memory safety rests on one rule: a slot holds an entry exactly when its tag is odd. It does not depend on where an
//! entry lies, so a wrong `Hash` or `Eq` can hide an entry from lookups but not from iteration or drop. User code runs
//! only while that rule and all counts hold, or under a guard that restores them.
//!
//! The boundary of safety is this module's. Within it, a segment, a slot, a pair of chains, a walk or an entry type is
//! only ever passed along with the storage that it came from, and functions that are not marked `unsafe` rely on that.

#![allow(unsafe_code)]

mod engine;
mod memory;
#[cfg(test)]
mod tests;
mod typed;

pub(crate) use engine::grow::Hashing;
pub use engine::scan::Cursor;
pub use memory::error::TryReserveError;
#[cfg(feature = "striped")]
pub(crate) use memory::error::vector;
pub(crate) use typed::*;
