//! Why a set of keys has no perfect map.

use super::index::MAX_KEYS;
use core::fmt;

/// Why a [`PerfectMap`](super::PerfectMap) could not be built.
///
/// # Examples
/// ```
/// use std::hash::{Hash, Hasher};
/// use two_way_map::{PerfectMap, perfect::Error};
///
/// #[derive(Debug, PartialEq, Eq)]
/// struct Word(&'static str);
///
/// impl Hash for Word {
///     fn hash<H: Hasher>(&self, hasher: &mut H) {
///         self.0.len().hash(hasher);
///     }
/// }
///
/// let error = PerfectMap::new([(Word("one"), 1), (Word("three"), 3), (Word("six"), 6)]).unwrap_err();
/// assert_eq!(error, Error::SameHash { first: 0, second: 2 });
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// Two keys are not equal, but their `Hash` writes the same data, so no hash function can tell them apart.
    SameHash {
        /// The position of one key among the pairs.
        first: usize,
        /// The later position of the other.
        second: usize,
    },
    /// A key's `Hash` does not write the same data every time.
    InconsistentHash,
    /// There are more than 2<sup>30</sup> pairs.
    TooManyKeys,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SameHash { first, second } => write!(
                f,
                "the keys at positions {first} and {second} are distinct but have the same hash under every function: \
                 their `Hash` must cover all that their `Eq` compares"
            ),
            Self::InconsistentHash => f.write_str("a key's `Hash` does not write the same data every time"),
            Self::TooManyKeys => write!(f, "a perfect map is built from at most {MAX_KEYS} pairs"),
        }
    }
}

impl core::error::Error for Error {}
