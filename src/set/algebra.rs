//! Comparing and combining two sets.

use super::{Iter, TwoWaySet};
use crate::forward::{debug_as_list, forward_clone};
use crate::raw::{self, Allocator, Global};
use core::fmt::Debug;
use core::hash::{BuildHasher, Hash};
use core::iter::{Chain, FusedIterator};
use core::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Sub, SubAssign};

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> TwoWaySet<T, S, A> {
    /// Visits the values that are here but not in `other`, at one lookup per value here.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// let (a, b) = (TwoWaySet::from([1, 2]), TwoWaySet::from([2, 3]));
    /// assert_eq!(Vec::from_iter(a.difference(&b)), [&1]);
    /// ```
    #[inline]
    pub fn difference<'a>(&'a self, other: &'a Self) -> Difference<'a, T, S, A> {
        Difference { inner: Sieve::new(self, other) }
    }

    /// Visits the values that are in exactly one of the sets, at one lookup per value of each.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// let (a, b) = (TwoWaySet::from([1, 2]), TwoWaySet::from([2, 3]));
    /// assert_eq!(Vec::from_iter(a.symmetric_difference(&b)), [&1, &3]);
    /// ```
    #[inline]
    pub fn symmetric_difference<'a>(&'a self, other: &'a Self) -> SymmetricDifference<'a, T, S, A> {
        SymmetricDifference { inner: self.difference(other).chain(other.difference(self)) }
    }

    /// Visits the values that are in both sets, at one lookup per value of the smaller.
    ///
    /// Of two equal values it yields that of the smaller set, or of this one if the sets are the same size.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// let (a, b) = (TwoWaySet::from([1, 2]), TwoWaySet::from([2, 3]));
    /// assert_eq!(Vec::from_iter(a.intersection(&b)), [&2]);
    /// ```
    #[inline]
    pub fn intersection<'a>(&'a self, other: &'a Self) -> Intersection<'a, T, S, A> {
        let (smaller, larger) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        Intersection { inner: Sieve::new(smaller, larger) }
    }

    /// Visits the values that are in either set, once each, at one lookup per value of the smaller.
    ///
    /// Of two equal values it yields that of the larger set, or of this one if the sets are the same size.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// let (a, b) = (TwoWaySet::from([1, 2]), TwoWaySet::from([2, 3]));
    /// assert_eq!(a.union(&b).sum::<i32>(), 1 + 2 + 3);
    /// ```
    #[inline]
    pub fn union<'a>(&'a self, other: &'a Self) -> Union<'a, T, S, A> {
        let (larger, smaller) = if self.len() >= other.len() { (self, other) } else { (other, self) };
        Union { inner: larger.iter().chain(smaller.difference(larger)) }
    }

    /// Whether no value is in both sets, at up to one lookup per value of the smaller.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// assert!(TwoWaySet::from([1, 2]).is_disjoint(&TwoWaySet::from([3])));
    /// ```
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.intersection(other).next().is_none()
    }

    /// Whether every value here is in `other`, at up to one lookup per value here.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// assert!(TwoWaySet::from([2]).is_subset(&TwoWaySet::from([1, 2])));
    /// ```
    pub fn is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len() && self.difference(other).next().is_none()
    }

    /// Whether every value of `other` is here, at up to one lookup per value of `other`.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// assert!(TwoWaySet::from([1, 2]).is_superset(&TwoWaySet::from([2])));
    /// ```
    #[inline]
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }

    /// Keeps the values that `other` holds, or those that it lacks.
    fn retain_by<const HELD: bool>(&mut self, other: &Self) {
        if other.map.table.is_large() {
            self.map.table.retain_groups(|group| other.map.sift(group, |(), found| found.is_some() == HELD));
        } else {
            self.retain(|value| other.contains(value) == HELD);
        }
    }
}

/// The `values` that `other` holds, or else those that it lacks.
struct Sieve<'a, T, S, const HELD: bool, A: Allocator> {
    /// Against a large set, the next values, which have been sifted already.
    group: raw::Group<'a, (T, ())>,
    values: raw::Iter<'a, (T, ())>,
    other: &'a TwoWaySet<T, S, A>,
}

impl<'a, T, S, const HELD: bool, A: Allocator> Sieve<'a, T, S, HELD, A> {
    #[inline]
    fn new(set: &'a TwoWaySet<T, S, A>, other: &'a TwoWaySet<T, S, A>) -> Self {
        Self { group: raw::Group::EMPTY, values: set.map.table.iter(), other }
    }
}

impl<T, S, const HELD: bool, A: Allocator> Clone for Sieve<'_, T, S, HELD, A> {
    #[inline]
    fn clone(&self) -> Self {
        Self { group: self.group.clone(), values: self.values.clone(), other: self.other }
    }
}

impl<'a, T: Eq + Hash, S: BuildHasher, const HELD: bool, A: Allocator> Iterator for Sieve<'a, T, S, HELD, A> {
    type Item = &'a T;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<&'a T> {
        let other = &self.other.map;
        if !other.table.is_large() {
            loop {
                let (value, ()) = self.values.next()?;
                if other.contains_key(value) == HELD {
                    return Some(value);
                }
            }
        }
        loop {
            if let Some((value, ())) = self.group.next() {
                return Some(value);
            }
            self.group = other.sift(self.values.next_group()?, |(), found| found.is_some() == HELD);
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        // Counting the group's bits is slow where the processor has no instruction for it.
        let sifted = if self.other.map.table.is_large() { self.group.len() } else { 0 };
        (0, Some(sifted + self.values.len()))
    }
}

/// The values of one set that another lacks, from [`TwoWaySet::difference`].
#[must_use = "this changes neither set, and does nothing until it is iterated"]
pub struct Difference<'a, T, S, A: Allocator = Global> {
    inner: Sieve<'a, T, S, false, A>,
}

/// The values that two sets share, from [`TwoWaySet::intersection`].
#[must_use = "this changes neither set, and does nothing until it is iterated"]
pub struct Intersection<'a, T, S, A: Allocator = Global> {
    inner: Sieve<'a, T, S, true, A>,
}

/// The values that two sets do not share, from [`TwoWaySet::symmetric_difference`].
#[must_use = "this changes neither set, and does nothing until it is iterated"]
pub struct SymmetricDifference<'a, T, S, A: Allocator = Global> {
    inner: Chain<Difference<'a, T, S, A>, Difference<'a, T, S, A>>,
}

/// The values of two sets, from [`TwoWaySet::union`].
#[must_use = "this changes neither set, and does nothing until it is iterated"]
pub struct Union<'a, T, S, A: Allocator = Global> {
    inner: Chain<Iter<'a, T>, Difference<'a, T, S, A>>,
}

/// Implements an iterator over two sets, and the operator that collects it into a new set.
macro_rules! combination {
    ($name:ident, $method:ident, $operator:ident::$apply:ident) => {
        impl<'a, T: Eq + Hash, S: BuildHasher, A: Allocator> Iterator for $name<'a, T, S, A> {
            type Item = &'a T;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn next(&mut self) -> Option<&'a T> {
                self.inner.next()
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.inner.size_hint()
            }

            #[inline]
            fn fold<B, F: FnMut(B, &'a T) -> B>(self, init: B, step: F) -> B {
                self.inner.fold(init, step)
            }
        }

        impl<T: Eq + Hash, S: BuildHasher, A: Allocator> FusedIterator for $name<'_, T, S, A> {}
        forward_clone!($name<'a, T, S, A: Allocator>);
        debug_as_list!($name<'a, T, S, A: Allocator> where [T: Debug + Eq + Hash, S: BuildHasher], |this| this.clone());

        impl<T: Eq + Hash + Clone, S: BuildHasher + Default, A: Allocator + Default> $operator<&TwoWaySet<T, S, A>> for &TwoWaySet<T, S, A> {
            type Output = TwoWaySet<T, S, A>;

            #[doc = concat!("Clones the [`", stringify!($method), "`](TwoWaySet::", stringify!($method), ") into a new set.")]
            fn $apply(self, other: &TwoWaySet<T, S, A>) -> TwoWaySet<T, S, A> {
                self.$method(other).cloned().collect()
            }
        }
    };
}

combination!(Difference, difference, Sub::sub);
combination!(Intersection, intersection, BitAnd::bitand);
combination!(SymmetricDifference, symmetric_difference, BitXor::bitxor);
combination!(Union, union, BitOr::bitor);

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> SubAssign<&Self> for TwoWaySet<T, S, A> {
    /// Removes the values that `other` holds, at one lookup per value of the smaller set.
    fn sub_assign(&mut self, other: &Self) {
        if other.len() < self.len() {
            self.map
                .for_each_key(other.iter(), |map, at, value| drop(map.table.remove(at, |(held, ())| value == held)));
        } else {
            self.retain_by::<false>(other);
        }
    }
}

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> BitAndAssign<&Self> for TwoWaySet<T, S, A> {
    /// Removes the values that `other` lacks.
    fn bitand_assign(&mut self, other: &Self) {
        self.retain_by::<true>(other);
    }
}

impl<T: Eq + Hash + Clone, S: BuildHasher, A: Allocator> BitXorAssign<&Self> for TwoWaySet<T, S, A> {
    /// Removes the values that `other` holds, and adds clones of its other values.
    fn bitxor_assign(&mut self, other: &Self) {
        self.map.for_each_key(other.iter(), |map, at, value| match map.entry_at(at, value) {
            raw::Entry::Occupied(slot) => drop(slot.remove()),
            raw::Entry::Vacant(slot) => _ = slot.insert((value.clone(), ())),
        });
    }
}

impl<T: Eq + Hash + Clone, S: BuildHasher, A: Allocator> BitOrAssign<&Self> for TwoWaySet<T, S, A> {
    /// Adds clones of the values that only `other` holds.
    fn bitor_assign(&mut self, other: &Self) {
        self.map.for_each_key(other.iter(), |map, at, value| {
            if let raw::Entry::Vacant(slot) = map.entry_at(at, value) {
                slot.insert((value.clone(), ()));
            }
        });
    }
}
