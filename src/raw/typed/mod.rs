//! The table as the rest of the crate sees it: typed and safe.
//!
//! All of this is compiled again for each type of entry, so it holds only the common path of each operation.

mod bulk;
mod clone;
mod entry;
mod group;
mod index;
mod iter;
mod matching;
#[cfg(feature = "rayon")]
mod parallel;
mod table;

pub(crate) use entry::{Entry, Occupied, ProbeMiss, Vacant};
pub(crate) use group::Group;
pub(crate) use index::{Indices, MatchingIndices};
pub(crate) use iter::{Drain, Extractor, IntoIter, Iter, IterMut, PairsMut, Pointers};
pub(crate) use matching::{Matching, MatchingMut};
pub(crate) use table::RawTable;
#[cfg(feature = "striped-base")]
pub(super) use table::entry_in;
#[cfg(feature = "rayon")]
pub(crate) use {iter::Part, parallel::Share, parallel::SharedPairsMut, parallel::likely_share};
