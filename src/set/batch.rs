//! Membership tests of many values, with their cache misses overlapped.

use super::TwoWaySet;
use crate::Equivalent;
use crate::raw::Allocator;
use core::hash::{BuildHasher, Hash};

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> TwoWaySet<T, S, A> {
    /// Tells for each of `values` whether the set has it, lazily and in order, as
    /// [`TwoWayMap::get_batch`](crate::TwoWayMap::get_batch) does.
    ///
    /// ```
    /// let primes = two_way_map::TwoWaySet::from([2, 3, 5]);
    /// assert!(primes.contains_batch(&[3, 4, 5]).eq([true, false, true]));
    /// ```
    #[inline]
    pub fn contains_batch<'k, Q, I>(&self, values: I) -> impl Iterator<Item = bool>
    where
        Q: Hash + Equivalent<T> + ?Sized + 'k,
        I: IntoIterator<Item = &'k Q>,
    {
        self.map.get_batch(values).map(|found| found.is_some())
    }
}
