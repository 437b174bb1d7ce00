//! The public table's type. Its methods are in [`crate::table`]. It is declared here because its entries give the
//! table back, which takes a cast.

use super::table::RawTable;

/// A hash table to which the caller brings the hashes and the comparisons, with the API of hashbrown's `HashTable`.
#[repr(transparent)]
pub struct TwoWayTable<T> {
    pub(crate) raw: RawTable<T>,
}

impl<T> TwoWayTable<T> {
    #[inline]
    pub(crate) fn wrap_mut(raw: &mut RawTable<T>) -> &mut Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &mut *core::ptr::from_mut(raw).cast() }
    }
}
