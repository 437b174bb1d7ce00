//! [`TwoWayTable`], its entries and its iterators: what hashbrown has in `hash_table`.
//!
//! ```
//! use two_way_map::table::{Entry, TwoWayTable as HashTable};
//!
//! let hasher = |&(id, _): &(u64, u32)| id;
//! let mut visits = HashTable::new();
//! for id in [7, 9, 7] {
//!     match visits.entry(id, |entry| entry.0 == id, hasher) {
//!         Entry::Occupied(entry) => entry.into_mut().1 += 1,
//!         Entry::Vacant(entry) => _ = entry.insert((id, 1)),
//!     }
//! }
//! assert_eq!(visits.find(7, |entry| entry.0 == 7), Some(&(7, 2)));
//! ```
//!
//! # Differences from hashbrown
//!
//! - There are no `unchecked` methods.
//! - [`num_buckets`](TwoWayTable::num_buckets) can be several times the capacity, and need not be a power of two.
//! - An insert within the [`capacity`](TwoWayTable::capacity) hashes no entry, but may allocate.
//! - It adds [`find_batch`](TwoWayTable::find_batch), [`scan`](TwoWayTable::scan),
//!   [`scan_retain`](TwoWayTable::scan_retain), [`random_entry`](TwoWayTable::random_entry), [`pop`](TwoWayTable::pop),
//!   [`shrink_step`](TwoWayTable::shrink_step) and [`chain_stats`](TwoWayTable::chain_stats).

// rustdoc lists methods in the order of their modules, and the constructors are to come first.
mod build;

mod access;
mod batch;
mod buckets;
mod capacity;
mod entry;
mod iter;
#[cfg(doctest)]
mod must_not_compile;
#[cfg(feature = "rayon")]
pub mod rayon;
mod scan;

pub use buckets::{IterBuckets, IterHashBuckets};
pub use entry::{AbsentEntry, Entry, OccupiedEntry, VacantEntry};
pub use iter::{Drain, ExtractIf, IntoIter, Iter, IterHash, IterHashMut, IterMut, UnsafeIter};

use crate::ChainStats;
use crate::hash::Placement;
use crate::raw::{Allocator, Global, RawTable};
use core::fmt::{self, Debug, Formatter};

/// A hash table to which the caller brings the hashes and the comparisons, with the API of hashbrown's `HashTable`.
///
/// It suits entries that cannot hash themselves, such as indices into a `Vec`. It grows one segment at a time, as
/// [`TwoWayMap`](crate::TwoWayMap) does. The [`table`](self) module lists what differs from hashbrown.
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
#[doc(alias = "HashTable")]
#[repr(transparent)]
pub struct TwoWayTable<T, A: Allocator = Global> {
    pub(crate) raw: RawTable<T, A>,
}

impl<T, A: Allocator> TwoWayTable<T, A> {
    /// Lets an entry give its table back.
    #[inline]
    #[allow(unsafe_code)]
    fn wrap_mut(raw: &mut RawTable<T, A>) -> &mut Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &mut *core::ptr::from_mut(raw).cast() }
    }
}

/// Turns the caller's hasher into what the core asks for.
#[inline]
fn rehash<T>(hasher: impl Fn(&T) -> u64) -> impl Fn(&T) -> Placement {
    move |entry| Placement::of_hash(hasher(entry))
}

impl<T, A: Allocator> TwoWayTable<T, A> {
    /// The table's allocator.
    #[cfg(feature = "allocator-api2")]
    #[inline]
    pub fn allocator(&self) -> &A {
        self.raw.allocator()
    }

    /// The number of entries.
    #[inline]
    pub fn len(&self) -> usize {
        self.raw.len()
    }

    /// Whether there is no entry.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.raw.len() == 0
    }

    /// Drops every entry, and keeps the memory. The [`capacity`](Self::capacity) is then at least the earlier length.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// table.clear();
    /// assert!(table.is_empty() && table.capacity() >= 4);
    /// ```
    #[inline]
    pub fn clear(&mut self) {
        self.raw.clear();
    }

    /// Measures the chains, in time linear in the capacity. Long ones mean that many entries share a hash.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (0..100).for_each(|n| _ = table.insert_unique(7, n, |_| 7));
    /// assert!(table.chain_stats().max_chain() >= 50);
    /// ```
    pub fn chain_stats(&self) -> ChainStats {
        self.raw.chain_stats()
    }
}

impl<T, A: Allocator + Default> Default for TwoWayTable<T, A> {
    #[inline]
    fn default() -> Self {
        Self { raw: RawTable::new_in(A::default()) }
    }
}

impl<T: Clone, A: Allocator + Clone> Clone for TwoWayTable<T, A> {
    #[inline]
    fn clone(&self) -> Self {
        Self { raw: self.raw.clone() }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.raw.clone_from(&source.raw);
    }
}

impl<T: Debug, A: Allocator> Debug for TwoWayTable<T, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

#[cfg(fuzzing)]
#[doc(hidden)]
impl<T> TwoWayTable<T> {
    /// Makes an empty table whose segments have only `rows` rows, so that a few entries reach splits and overflow.
    pub fn with_segment_rows(rows: usize) -> Self {
        Self { raw: RawTable::with_segment_rows(rows) }
    }

    /// Panics unless the table's invariants hold.
    pub fn check_invariants(&self, hasher: impl Fn(&T) -> u64) {
        self.raw.check_invariants(rehash(hasher));
    }
}
