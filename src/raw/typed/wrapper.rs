//! The public table's type. Its methods are in [`crate::table`]. It is declared here because its entries give the
//! table back, which takes a cast.

use super::table::RawTable;

/// A hash table to which the caller brings the hashes and the comparisons, with the API of hashbrown's `HashTable`.
///
/// It suits entries that cannot hash themselves, such as indices into a `Vec`. It grows one segment at a time, as
/// [`TwoWayMap`](crate::TwoWayMap) does. The [`table`](crate::table) module lists what differs from hashbrown.
///
/// ```
/// use std::hash::{BuildHasher, RandomState};
/// use two_way_map::TwoWayTable;
///
/// let (names, state) = (["oak", "elm", "ash"], RandomState::new());
/// let hasher = |&index: &usize| state.hash_one(names[index]);
/// let mut indices = TwoWayTable::new();
/// for index in 0..names.len() {
///     indices.insert_unique(hasher(&index), index, hasher);
/// }
/// assert_eq!(indices.find(state.hash_one("elm"), |&index| names[index] == "elm"), Some(&1));
/// ```
///
/// # Hashes
///
/// A method that may move entries takes a `hasher` closure, which must give each entry the hash that it was inserted
/// with. If the closure gives another, lookups may miss entries, but iteration still meets them and each is dropped
/// once. If it panics, the table keeps its entries. It is not called for inserts within the
/// [`capacity`](Self::capacity).
///
/// A hash is spread out before use, so a stored 32-bit hash serves as it is. Equal entries may be stored many times.
/// Entries with one hash share two chains, which a search for that hash walks. Adding one more takes constant time.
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
