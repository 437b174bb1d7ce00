//! The set: a map whose values are `()`.

use super::{ConcurrentTwoWayMap, Pinned, SetIter, SetRef};
use crate::{ChainStats, DefaultHashBuilder, Equivalent};
use core::hash::{BuildHasher, Hash};

/// A hash set for many threads, with the costs and the promises of [`ConcurrentTwoWayMap`].
///
/// ```
/// let seen = two_way_map::ConcurrentTwoWaySet::new();
/// let (mine, theirs) = std::thread::scope(|scope| {
///     let other = scope.spawn(|| seen.insert("page"));
///     (seen.insert("page"), other.join().unwrap())
/// });
/// assert_ne!(mine, theirs);
/// ```
pub struct ConcurrentTwoWaySet<T, S = DefaultHashBuilder> {
    pub(crate) map: ConcurrentTwoWayMap<T, (), S>,
}

impl<T, S> ConcurrentTwoWaySet<T, S> {
    /// The number of values. It is exact when no write is under way.
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWaySet::from([1, 2]).len(), 2);
    /// ```
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether [`len`](Self::len) is zero.
    ///
    /// ```
    /// assert!(!two_way_map::ConcurrentTwoWaySet::from([1]).is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// The number of stripes, each with its own writers' lock.
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWaySet::<u8>::with_stripes(2).stripes(), 2);
    /// ```
    pub fn stripes(&self) -> usize {
        self.map.stripes()
    }

    /// The set's hasher.
    ///
    /// ```
    /// let set = two_way_map::ConcurrentTwoWaySet::from([1]);
    /// assert_eq!(set.hasher().hash_one(7), set.clone().hasher().hash_one(7));
    /// ```
    pub fn hasher(&self) -> &S {
        self.map.hasher()
    }

    /// Pins the thread once for many reads. The view is that of a map whose values are `()`.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWaySet::from([1]).pin().contains_key(&1));
    /// ```
    #[inline]
    pub fn pin(&self) -> Pinned<'_, T, (), S> {
        self.map.pin()
    }

    /// Visits the values, with the promises of [`ConcurrentTwoWayMap::iter`].
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWaySet::from([1, 2]).iter().map(|n| *n).sum::<i32>(), 3);
    /// ```
    pub fn iter(&self) -> SetIter<'_, T> {
        SetIter(self.map.iter())
    }

    /// Removes every value, a stripe at a time, and keeps the memory. Values inserted meanwhile may stay.
    ///
    /// ```
    /// let set = two_way_map::ConcurrentTwoWaySet::from([1]);
    /// set.clear();
    /// assert!(set.is_empty());
    /// ```
    pub fn clear(&self) {
        self.map.clear();
    }

    /// Drops every removed value that no reader can still see, as [`ConcurrentTwoWayMap::reclaim`] does.
    ///
    /// ```
    /// let value = std::sync::Arc::new(1);
    /// let set = two_way_map::ConcurrentTwoWaySet::from([value.clone()]);
    /// set.remove(&1);
    /// set.reclaim();
    /// assert_eq!(std::sync::Arc::strong_count(&value), 1);
    /// ```
    pub fn reclaim(&self) {
        self.map.reclaim();
    }

    /// Allocates ahead for `additional` more values, and panics, as [`ConcurrentTwoWayMap::reserve`] does.
    ///
    /// ```
    /// let set = two_way_map::ConcurrentTwoWaySet::<u64>::new();
    /// set.reserve(1000);
    /// assert!(set.allocation_size() >= 8000);
    /// ```
    pub fn reserve(&self, additional: usize) {
        self.map.reserve(additional);
    }

    /// Drops all removed values and gives back the memory that the present ones do not need. It takes linear time.
    ///
    /// ```
    /// let mut set = two_way_map::ConcurrentTwoWaySet::<u64>::with_capacity(10_000);
    /// set.shrink_to_fit();
    /// assert!(set.allocation_size() <= 512 * set.stripes());
    /// ```
    pub fn shrink_to_fit(&mut self) {
        self.map.shrink_to_fit();
    }

    /// The heap bytes that the set holds, without what its values own. It visits every segment.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWaySet::<u64>::with_stripes(1).allocation_size() <= 512);
    /// ```
    pub fn allocation_size(&self) -> usize {
        self.map.allocation_size()
    }

    /// Measures the chains, in linear time. It is exact when no write is under way.
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWaySet::from([1, 2]).chain_stats().entries(), 2);
    /// ```
    pub fn chain_stats(&self) -> ChainStats {
        self.map.chain_stats()
    }
}

impl<T: Hash + Eq, S: BuildHasher> ConcurrentTwoWaySet<T, S> {
    /// Whether the set has `value`.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWaySet::from([1]).contains(&1));
    /// ```
    #[inline]
    pub fn contains<Q: Hash + Equivalent<T> + ?Sized>(&self, value: &Q) -> bool {
        self.map.contains_key(value)
    }

    /// The stored value that equals `value`.
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWaySet::from([1]).get(&1).as_deref(), Some(&1));
    /// ```
    #[inline]
    pub fn get<Q: Hash + Equivalent<T> + ?Sized>(&self, value: &Q) -> Option<SetRef<'_, T>> {
        self.map.get(value).map(SetRef)
    }

    /// Adds `value` unless an equal one is there, and tells whether it did. Of threads that race, one gets `true`.
    ///
    /// ```
    /// let set = two_way_map::ConcurrentTwoWaySet::new();
    /// assert!(set.insert(1));
    /// assert!(!set.insert(1));
    /// ```
    #[inline]
    pub fn insert(&self, value: T) -> bool {
        self.map.try_insert(value, ()).is_ok()
    }

    /// The stored value that equals `value`, which is added first if there is none.
    ///
    /// ```
    /// let names = two_way_map::ConcurrentTwoWaySet::from([String::from("ada")]);
    /// assert!(std::ptr::eq(&*names.get_or_insert("ada".into()), &*names.get("ada").unwrap()));
    /// ```
    #[inline]
    pub fn get_or_insert(&self, value: T) -> SetRef<'_, T> {
        SetRef(self.map.get_or_insert_with(value, || ()))
    }

    /// Removes the value that equals `value`, and returns it.
    ///
    /// ```
    /// let set = two_way_map::ConcurrentTwoWaySet::from([1]);
    /// assert!(set.remove(&1).is_some() && set.remove(&1).is_none());
    /// ```
    #[inline]
    pub fn remove<Q: Hash + Equivalent<T> + ?Sized>(&self, value: &Q) -> Option<SetRef<'_, T>> {
        self.map.remove(value).map(SetRef)
    }

    /// Removes the value that equals `value` if `condition` holds for it, and returns it.
    ///
    /// `condition` runs with no lock held, and **runs again** if the value is removed and put back meanwhile.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWaySet::from([1]).remove_if(&1, |&n| n > 1).is_none());
    /// ```
    #[inline]
    pub fn remove_if<Q: Hash + Equivalent<T> + ?Sized>(
        &self,
        value: &Q,
        mut condition: impl FnMut(&T) -> bool,
    ) -> Option<SetRef<'_, T>> {
        self.map.remove_if(value, |value, ()| condition(value)).map(SetRef)
    }

    /// Removes the values for which `keep` is false, as [`ConcurrentTwoWayMap::retain`] does.
    ///
    /// ```
    /// let set = two_way_map::ConcurrentTwoWaySet::from([1, 2, 3]);
    /// set.retain(|n| n % 2 == 1);
    /// assert_eq!(set.len(), 2);
    /// ```
    pub fn retain(&self, mut keep: impl FnMut(&T) -> bool) {
        self.map.retain(|value, ()| keep(value));
    }
}
