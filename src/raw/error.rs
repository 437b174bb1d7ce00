//! Why memory could not be reserved.

use alloc::alloc::{Layout, handle_alloc_error};
#[cfg(feature = "striped-base")]
use alloc::vec::Vec;
use core::fmt;

/// The error of `try_reserve`. The map's entries and capacity are as they were before the call.
///
/// It has the variants of hashbrown's type of the same name, and stands in for std's, which other crates cannot
/// construct.
///
/// ```
/// use two_way_map::{TryReserveError, TwoWaySet};
///
/// assert_eq!(TwoWaySet::<u64>::new().try_reserve(usize::MAX), Err(TryReserveError::CapacityOverflow));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TryReserveError {
    /// No table can be that large.
    CapacityOverflow,
    /// The allocator refused.
    AllocError {
        /// What it was asked for.
        layout: Layout,
    },
}

pub(super) type Fallible<T = ()> = Result<T, TryReserveError>;

impl TryReserveError {
    /// Fails as std's collections do when they have no way to report the error.
    #[cold]
    pub(crate) fn raise<T>(self) -> T {
        match self {
            Self::CapacityOverflow => panic!("Hash table capacity overflow"),
            Self::AllocError { layout } => handle_alloc_error(layout),
        }
    }
}

impl fmt::Display for TryReserveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("memory allocation failed because ")?;
        match self {
            Self::CapacityOverflow => f.write_str("the capacity is more than a map can hold"),
            Self::AllocError { layout } => write!(f, "the allocator refused {} bytes", layout.size()),
        }
    }
}

impl core::error::Error for TryReserveError {}

/// An empty vector with room for `capacity` items.
#[cfg(feature = "striped-base")]
pub(crate) fn vector<T>(capacity: usize) -> Result<Vec<T>, TryReserveError> {
    let (layout, mut vector) =
        (Layout::array::<T>(capacity).map_err(|_| TryReserveError::CapacityOverflow)?, Vec::new());
    vector.try_reserve_exact(capacity).map_err(|_| TryReserveError::AllocError { layout })?;
    Ok(vector)
}
