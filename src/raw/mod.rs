//! The segmented table under every sequential type and each stripe. It sees placements and closures, never a hasher.
//!
//! A key's hash picks a segment and two buckets in it. A lookup searches both, and an insert joins the shorter. When
//! both are full, the insert moves other entries aside, splits the segment or adds an overflow block.
//!
//! Each module has one job, and uses only those before it:
//!
//! | Module | Its job | Unsafe |
//! |---|---|---|
//! | `geometry` | The arithmetic from a hash to a place in the directory and two buckets | no |
//! | `policy` | Decides from counts alone: how large to be, and what to do when there is no room | no |
//! | `memory` | Segments, overflow blocks, runs and the directory, from the one allocator that it is handed | yes |
//! | `operations` | Find, insert, split, merge, scan, clone. They return the memory that they replace. | yes |
//! | `typed` | [`RawTable<T>`] with its entries and iterators, a safe interface | yes |
//! | `pinning` | Keeps entries where they are while the striped map lends them out | yes |
//!
//! Only the last two are compiled again for each type of entry. The others know just its layout.
//!
//! Memory safety rests on one rule: a slot holds an entry exactly when its tag is odd. It does not depend on where an
//! entry lies, so a wrong `Hash` or `Eq` can hide an entry from lookups but not from iteration or drop. User code runs
//! only while that rule and all counts hold, or under a guard that restores them.
//!
//! The boundary of safety is this module's. Within it, a segment, a slot, a pair of chains, a walk, an entry type or a
//! heap is only ever passed along with the storage that it belongs to. Functions that are not marked `unsafe` rely on
//! that.

#![allow(unsafe_code)]

mod error;
mod geometry;
mod memory;
mod operations;
#[cfg(feature = "striped-base")]
mod pinning;
mod policy;
#[cfg(test)]
mod tests;
mod typed;

pub use error::TryReserveError;
#[cfg(feature = "striped-base")]
pub(crate) use error::vector;
pub(crate) use memory::heap::{Allocator, Global};
pub use operations::scan::Cursor;
#[cfg(feature = "striped-base")]
pub(crate) use pinning::*;
pub(crate) use policy::growth::Hashing;
pub(crate) use typed::*;
