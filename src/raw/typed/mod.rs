//! The table as the rest of the crate sees it: typed, and safe but for loans.
//!
//! All of this is compiled again for each type of entry, so it holds only the common path of each operation.

mod bulk;
mod clone;
mod entry;
mod iter;
#[cfg(feature = "striped")]
mod lend;
mod matching;
#[cfg(feature = "rayon")]
mod parallel;
mod table;

pub(crate) use entry::{Entry, Occupied, Unsettled, Vacant};
pub(crate) use iter::{Drain, Extractor, Group, IntoIter, Iter, IterMut, PairsMut};
#[cfg(feature = "striped")]
pub(crate) use lend::*;
pub(crate) use matching::{Matching, MatchingMut};
pub(crate) use table::RawTable;
#[cfg(feature = "rayon")]
pub(crate) use {iter::Part, parallel::Share, parallel::SharedPairsMut};
