//! [`TwoWayMap`] with its entries and iterators: the counterpart of `std::collections::hash_map`.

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
use crate::raw::RawTable;
use crate::{ChainStats, DefaultHashBuilder, HasherPair};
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
pub struct TwoWayMap<K, V, S = DefaultHashBuilder> {
    pub(crate) table: RawTable<(K, V)>,
    pub(crate) hasher: S,
}

/// Tells the table where a stored pair belongs.
#[inline]
fn rehash<K: Hash, V, S: BuildHasher>(hasher: &S) -> impl Fn(&(K, V)) -> Placement {
    move |(key, _)| Placement::of(hasher, key)
}

#[cfg(target_has_atomic = "ptr")]
impl<K, V> TwoWayMap<K, V, DefaultHashBuilder> {
    /// Makes an empty map, without allocating.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::<u32, String>::new();
    /// assert_eq!(map.capacity(), 0);
    /// ```
    #[inline]
    #[must_use]
    pub fn new() -> Self {
        Self::with_hasher(crate::hash::default_hasher())
    }

    /// Makes an empty map that takes `capacity` entries without allocating again.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::<u32, String>::with_capacity(500);
    /// assert!(map.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, crate::hash::default_hasher())
    }
}

impl<K, V, L, R> TwoWayMap<K, V, HasherPair<L, R>> {
    /// Makes an empty map in which `left` picks each key's left chain and `right` its right one.
    ///
    /// Operations take constant time as long as either hasher spreads the keys. Every key is hashed twice, so this
    /// is slower than one good hasher, which already gives two independent chains.
    ///
    /// ```
    /// use two_way_map::{DefaultHashBuilder, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::with_hashers(std::hash::RandomState::new(), DefaultHashBuilder::new());
    /// map.insert("port", 8080);
    /// assert_eq!(map["port"], 8080);
    /// ```
    #[inline]
    #[must_use]
    pub const fn with_hashers(left: L, right: R) -> Self {
        Self::with_hasher(HasherPair::new(left, right))
    }
}

impl<K, V, S> TwoWayMap<K, V, S> {
    /// Makes an empty map that hashes with `hasher`, without allocating.
    ///
    /// An attacker who can predict the hasher can choose keys that collide, and so slow the map down.
    ///
    /// ```
    /// use std::hash::{BuildHasherDefault, DefaultHasher};
    /// use std::sync::Mutex;
    /// use two_way_map::TwoWayMap;
    ///
    /// static NAMES: Mutex<TwoWayMap<u32, &str, BuildHasherDefault<DefaultHasher>>> =
    ///     Mutex::new(TwoWayMap::with_hasher(BuildHasherDefault::new()));
    /// assert_eq!(NAMES.lock().unwrap().insert(0, "root"), None);
    /// ```
    #[inline]
    #[must_use]
    pub const fn with_hasher(hasher: S) -> Self {
        Self { table: RawTable::new(), hasher }
    }

    /// Makes an empty map that hashes with `hasher` and has room for `capacity` entries.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::with_capacity_and_hasher(500, std::hash::RandomState::new());
    /// map.insert('a', 97);
    /// assert!(map.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { table: RawTable::with_capacity(capacity), hasher }
    }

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
