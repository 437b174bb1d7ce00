//! [`PerfectMap`], the two-level map for keys that are known up front, with its error and iterators.

mod distinct;
mod error;
mod index;
mod iter;
mod map;

pub use error::Error;
pub use iter::{IntoIter, Iter, Keys, Values};
pub use map::PerfectMap;
