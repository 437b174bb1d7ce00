//! Why memory could not be reserved.

use alloc::alloc::{Layout, alloc, handle_alloc_error};
use alloc::vec::Vec;
use core::fmt;
use core::ptr::NonNull;

/// The error of `try_reserve`. The map's entries and capacity are as they were before the call.
///
/// It stands in for std's type of the same name, which other crates cannot construct.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TryReserveError(Cause);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Cause {
    CapacityOverflow,
    Refused(Layout),
}

pub(in crate::raw) type Fallible<T = ()> = Result<T, TryReserveError>;

impl TryReserveError {
    pub(crate) const OVERFLOW: Self = Self(Cause::CapacityOverflow);

    /// Fails as std's collections do when they have no way to report the error.
    #[cold]
    pub(crate) fn raise<T>(self) -> T {
        match self.0 {
            Cause::CapacityOverflow => panic!("Hash table capacity overflow"),
            Cause::Refused(layout) => handle_alloc_error(layout),
        }
    }
}

impl fmt::Display for TryReserveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("memory allocation failed because ")?;
        match self.0 {
            Cause::CapacityOverflow => f.write_str("the capacity is more than a map can hold"),
            Cause::Refused(layout) => write!(f, "the allocator refused {} bytes", layout.size()),
        }
    }
}

impl core::error::Error for TryReserveError {}

/// Allocates uninitialised memory. Panics if the size is zero.
#[inline]
pub(super) fn allocate(layout: Layout) -> Fallible<NonNull<u8>> {
    assert!(layout.size() != 0);
    // SAFETY: the size is not zero.
    NonNull::new(unsafe { alloc(layout) }).ok_or(TryReserveError(Cause::Refused(layout)))
}

/// An empty vector with room for `capacity` items.
pub(crate) fn vector<T>(capacity: usize) -> Result<Vec<T>, TryReserveError> {
    let (layout, mut vector) = (Layout::array::<T>(capacity).map_err(|_| TryReserveError::OVERFLOW)?, Vec::new());
    vector.try_reserve_exact(capacity).map_err(|_| TryReserveError(Cause::Refused(layout)))?;
    Ok(vector)
}
