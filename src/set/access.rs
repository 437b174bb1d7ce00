//! Looking up, inserting and removing one value.

use super::TwoWaySet;
use crate::raw::Allocator;
use crate::{Equivalent, raw};
use core::hash::{BuildHasher, Hash};
use core::mem;

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> TwoWaySet<T, S, A> {
    /// Whether the set holds `value`.
    ///
    /// ```
    /// let set = two_way_map::TwoWaySet::from(["oak".to_string()]);
    /// assert!(set.contains("oak") && !set.contains("elm"));
    /// ```
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn contains<Q: Hash + Equivalent<T> + ?Sized>(&self, value: &Q) -> bool {
        self.map.contains_key(value)
    }

    /// The stored value that equals `value`.
    ///
    /// ```
    /// let set = two_way_map::TwoWaySet::from(["oak".to_string()]);
    /// assert_eq!(set.get("oak"), Some(&"oak".to_string()));
    /// ```
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<Q: Hash + Equivalent<T> + ?Sized>(&self, value: &Q) -> Option<&T> {
        self.map.get_key_value(value).map(|(stored, ())| stored)
    }

    /// Adds `value`, and tells whether it is new. An equal value that is already stored stays.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::new();
    /// assert!(set.insert(7));
    /// assert!(!set.insert(7));
    /// ```
    #[inline]
    pub fn insert(&mut self, value: T) -> bool {
        self.map.insert(value, ()).is_none()
    }

    /// Adds `value` without looking for it first, and returns it in its place.
    ///
    /// # Safety
    ///
    /// The set must lack the value. See [`TwoWayMap::insert_unique_unchecked`](crate::TwoWayMap::insert_unique_unchecked).
    ///
    /// # Examples
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::new();
    /// // SAFETY: the set is empty.
    /// assert_eq!(unsafe { set.insert_unique_unchecked(7) }, &7);
    /// ```
    #[inline]
    #[allow(unsafe_code, reason = "hashbrown declares this method unsafe")]
    pub unsafe fn insert_unique_unchecked(&mut self, value: T) -> &T {
        &self.map.insert_unique(value, ()).0
    }

    /// Adds `value`, and returns the equal value whose place it took.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([String::new()]);
    /// assert_eq!(set.replace(String::with_capacity(64)), Some(String::new()));
    /// assert!(set.get("").unwrap().capacity() >= 64);
    /// ```
    #[inline]
    pub fn replace(&mut self, value: T) -> Option<T> {
        match self.map.table_entry(&value) {
            raw::Entry::Occupied(slot) => Some(mem::replace(&mut slot.into_mut().0, value)),
            raw::Entry::Vacant(slot) => {
                slot.insert((value, ()));
                None
            }
        }
    }

    /// The stored value that equals `value`, which is `value` itself if there was none.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::new();
    /// assert_eq!(set.get_or_insert(7), &7);
    /// assert!(set.contains(&7));
    /// ```
    #[inline]
    pub fn get_or_insert(&mut self, value: T) -> &T {
        let slot = match self.map.table_entry(&value) {
            raw::Entry::Occupied(slot) => slot,
            raw::Entry::Vacant(slot) => slot.insert((value, ())),
        };
        &slot.into_mut().0
    }

    /// The stored value that equals `value`, which `make` makes if there was none.
    ///
    /// # Panics
    ///
    /// If what `make` returns differs from `value`.
    ///
    /// # Examples
    ///
    /// ```
    /// use std::rc::Rc;
    ///
    /// let mut names = two_way_map::TwoWaySet::<Rc<str>>::new();
    /// let first = names.get_or_insert_with("oak", |name| name.into()).clone();
    /// assert!(Rc::ptr_eq(&first, names.get_or_insert_with("oak", |name| name.into())));
    /// ```
    #[inline]
    #[track_caller]
    pub fn get_or_insert_with<Q, F>(&mut self, value: &Q, make: F) -> &T
    where
        Q: Hash + Equivalent<T> + ?Sized,
        F: FnOnce(&Q) -> T,
    {
        let slot = match self.map.table_entry(value) {
            raw::Entry::Occupied(slot) => slot,
            raw::Entry::Vacant(slot) => {
                let new = make(value);
                assert!(value.equivalent(&new), "the new value is not equivalent to the one that was looked up");
                slot.insert((new, ()))
            }
        };
        &slot.into_mut().0
    }

    /// Removes `value`, and tells whether it was there.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([7]);
    /// assert!(set.remove(&7));
    /// assert!(!set.remove(&7));
    /// ```
    #[inline]
    pub fn remove<Q: Hash + Equivalent<T> + ?Sized>(&mut self, value: &Q) -> bool {
        self.map.remove(value).is_some()
    }

    /// Removes and returns the stored value that equals `value`.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from(["oak".to_string()]);
    /// assert_eq!(set.take("oak"), Some("oak".to_string()));
    /// ```
    #[inline]
    pub fn take<Q: Hash + Equivalent<T> + ?Sized>(&mut self, value: &Q) -> Option<T> {
        self.map.remove_entry(value).map(|(stored, ())| stored)
    }
}
