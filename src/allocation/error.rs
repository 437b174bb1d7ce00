//! What can be wrong with a request for bins or for an optimum.

use core::fmt;

/// Why bins could not be made, or an optimum could not be found.
///
/// # Examples
/// ```
/// use two_way_map::allocation::{Bins, Error, Strategy};
///
/// assert_eq!(Bins::new(0, Strategy::default(), 1).unwrap_err(), Error::ZeroBins);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The number of bins is zero.
    ZeroBins,
    /// The strategy has zero choices.
    ZeroChoices,
    /// Always-Go-Left would have an empty group.
    MoreGroupsThanBins {
        /// The number of groups asked for.
        groups: usize,
        /// The number of bins.
        bins: usize,
    },
    /// The bins do not fit in memory.
    TooManyBins {
        /// The number of bins asked for.
        bins: usize,
    },
    /// There are more tasks than a `u32` can count.
    TooManyTasks,
    /// A task names no bin.
    NoEligibleBin {
        /// The task's index.
        task: usize,
    },
    /// A task names a bin that does not exist.
    UnknownBin {
        /// The task's index.
        task: usize,
        /// The bin that it names.
        bin: usize,
        /// The number of bins.
        bins: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ZeroBins => f.write_str("there are zero bins; at least one is needed"),
            Self::ZeroChoices => f.write_str("the strategy has zero choices; at least one is needed"),
            Self::MoreGroupsThanBins { groups, bins } => {
                write!(f, "Always-Go-Left has more groups ({groups}) than bins ({bins})")
            }
            Self::TooManyBins { bins } => write!(f, "{bins} bins do not fit in memory"),
            Self::TooManyTasks => write!(f, "there are more than {} tasks", u32::MAX),
            Self::NoEligibleBin { task } => write!(f, "task {task} has no eligible bin"),
            Self::UnknownBin { task, bin, bins } => {
                write!(f, "task {task} names bin {bin}, but the valid bins are 0..{bins}")
            }
        }
    }
}

impl core::error::Error for Error {}
