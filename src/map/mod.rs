//! [`TwoWayMap`] with its entries and iterators: the counterpart of `std::collections::hash_map`.

// rustdoc lists methods in the order of their modules, and the constructors are to come first.
mod build;

mod access;
mod batch;
mod capacity;
mod entry;
mod entry_ref;
mod iter;
pub(crate) mod lookahead;
#[cfg(doctest)]
mod must_not_compile;
#[cfg(test)]
mod panic_tests;
#[cfg(feature = "rayon")]
mod par_insert;
mod raw_entry;
#[cfg(feature = "rayon")]
pub mod rayon;
mod scan;
#[cfg(feature = "serde")]
mod serde;
mod traits;

pub use entry::{Entry, OccupiedEntry, OccupiedError, VacantEntry};
pub use entry_ref::{EntryRef, VacantEntryRef};
pub use iter::{Drain, ExtractIf, IntoIter, IntoKeys, IntoValues, Iter, IterMut, Keys, Values, ValuesMut};
pub use raw_entry::{RawEntryBuilder, RawEntryBuilderMut, RawEntryMut, RawOccupiedEntryMut, RawVacantEntryMut};
#[cfg(feature = "std-base")]
#[doc(no_inline)]
pub use std::hash::DefaultHasher;

use crate::hash::Placement;
use crate::raw::{Allocator, Global, RawTable};
use crate::{ChainStats, DefaultHashBuilder};
use core::hash::{BuildHasher, Hash};

/// The default hasher, under the name that it has in `std::collections::hash_map`.
pub type RandomState = DefaultHashBuilder;

/// A hash map by 2-way chaining, with the API of std's `HashMap`.
///
/// Each key may live in either of two chains, and joins the shorter. Lookups, inserts and removals take constant
/// expected time. The map grows one segment at a time, so no insert moves more than a few thousand entries.
///
/// ```
/// use two_way_map::TwoWayMap;
///
/// let mut stock = TwoWayMap::new();
/// stock.insert("bolt".to_string(), 40);
/// *stock.entry_ref("nut").or_default() += 25;
///
/// assert_eq!(stock["bolt"], 40);
/// assert_eq!(stock.remove("nut"), Some(25));
/// assert_eq!(stock.get("washer"), None);
/// ```
///
/// # Keys
///
/// Equal keys must hash alike, and a key's hash and equality must not change while it is in the map. A map whose
/// keys break these rules may give wrong answers, but it stays memory-safe. If `Hash`, `Eq`, `Clone` or `Drop`
/// panics, the map stays usable and drops nothing twice.
///
/// Lookups take any type that is [`Equivalent`](crate::Equivalent) to the key. That covers every type that the key
/// can be borrowed as, such as `str` for `String`.
///
/// # Order
///
/// Iteration order is arbitrary. It depends only on the hasher and on the operations so far, so under the default,
/// randomly keyed hasher it differs from map to map.
///
/// # Differences from std
///
/// - [`try_reserve`](Self::try_reserve) returns this crate's [`TryReserveError`](crate::TryReserveError).
/// - An insert below the [`capacity`](Self::capacity) can allocate, unless [`reserve`](Self::reserve) came first.
/// - A lookup's argument must have a known type and is not dereferenced for you: write `map.get(key)`, not
///   `map.get(&key)`, when `key` is already a reference.
#[doc(alias = "HashMap")]
pub struct TwoWayMap<K, V, S = DefaultHashBuilder, A: Allocator = Global> {
    pub(crate) table: RawTable<(K, V), A>,
    pub(crate) hasher: S,
}

/// Tells the table where a stored pair belongs.
#[inline]
fn rehash<K: Hash, V, S: BuildHasher>(hasher: &S) -> impl Fn(&(K, V)) -> Placement {
    move |(key, _)| Placement::of(hasher, key)
}

impl<K, V, S, A: Allocator> TwoWayMap<K, V, S, A> {
    /// The map's hasher.
    ///
    /// ```
    /// use two_way_map::TwoWayMap;
    ///
    /// let map = TwoWayMap::from([('a', 97)]);
    /// let twin = TwoWayMap::<char, u8>::with_hasher(map.hasher().clone());
    /// assert_eq!(map.hasher().hash_one('z'), twin.hasher().hash_one('z'));
    /// ```
    #[inline]
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// The map's allocator.
    #[cfg(feature = "allocator-api2")]
    #[inline]
    pub fn allocator(&self) -> &A {
        self.table.allocator()
    }

    /// The number of entries.
    ///
    /// ```
    /// assert_eq!(two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]).len(), 2);
    /// ```
    #[inline]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there are no entries.
    ///
    /// ```
    /// assert!(two_way_map::TwoWayMap::<char, u8>::with_capacity(10).is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Drops every entry, and keeps the memory for new ones.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([('a', 97)]);
    /// map.clear();
    /// assert!(map.is_empty() && map.capacity() > 0);
    /// ```
    #[inline]
    pub fn clear(&mut self) {
        self.table.clear();
    }

    /// Measures the chains, in time proportional to the capacity.
    ///
    /// ```
    /// let map: two_way_map::TwoWayMap<u32, u32> = (0..10_000).map(|n| (n, n)).collect();
    /// let stats = map.chain_stats();
    /// assert_eq!(stats.entries(), 10_000);
    /// assert!(stats.max_chain() <= 10);
    /// ```
    pub fn chain_stats(&self) -> ChainStats {
        self.table.chain_stats()
    }
}

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
impl<K: Hash, V, S: BuildHasher> TwoWayMap<K, V, S> {
    /// Makes an empty map whose segments have only `rows` rows, so that a few keys reach splits and overflow.
    pub fn with_segment_rows(rows: usize, hasher: S) -> Self {
        Self { table: RawTable::with_segment_rows(rows), hasher }
    }

    /// Panics unless the table's invariants hold.
    pub fn check_invariants(&self) {
        self.table.check_invariants(rehash(&self.hasher));
    }
}
