//! The map's writes. Each searches like a reader, decides with no lock held, and then has the table make the change
//! if the key's entry is still the one that it saw. If not, it decides again.

use super::map::has_key;
use super::raw::{Entry, Found, Intent, Lookup, Pending};
use super::{ConcurrentTwoWayMap, Ref};
use crate::Equivalent;
use core::error::Error;
use core::fmt;
use core::hash::{BuildHasher, Hash};

/// What the closure given to [`compute`](ConcurrentTwoWayMap::compute) wants done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change<V> {
    /// Store this value, in place of the present one if there is one.
    Insert(V),
    /// Remove the entry, if there is one.
    Remove,
    /// Leave the map as it is.
    Leave,
}

/// What [`compute`](ConcurrentTwoWayMap::compute) did.
#[derive(Debug)]
pub enum Computed<'a, K, V> {
    /// The key was absent, and now has this entry.
    Inserted(Ref<'a, K, V>),
    /// One entry took the place of another.
    Replaced {
        /// The entry that the closure saw.
        old: Ref<'a, K, V>,
        /// The entry with the value that it returned.
        new: Ref<'a, K, V>,
    },
    /// This entry was removed.
    Removed(Ref<'a, K, V>),
    /// Nothing changed. This is the entry that the closure saw, if any.
    Unchanged(Option<Ref<'a, K, V>>),
}

/// The error of [`try_insert`](ConcurrentTwoWayMap::try_insert): the key has an entry.
#[derive(Debug)]
#[non_exhaustive]
pub struct OccupiedError<'a, K, V> {
    /// The entry that is in the map.
    pub current: Ref<'a, K, V>,
    /// The key that was not inserted.
    pub key: K,
    /// The value that was not inserted.
    pub value: V,
}

impl<K: fmt::Debug, V> fmt::Display for OccupiedError<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the key {:?} is already in the map", self.key)
    }
}

impl<K: fmt::Debug, V: fmt::Debug> Error for OccupiedError<'_, K, V> {}

#[inline(always)]
fn same_key<K: Eq, V>(a: &(K, V), b: &(K, V)) -> bool {
    a.0 == b.0
}

type Pair<'g, K, V> = Entry<'g, (K, V)>;

/// Adds an entry for a key that was just seen to be absent, or gives the entry that got there first.
#[inline(always)]
fn add<'g, K: Eq, V>(
    lookup: Lookup<'g, (K, V)>,
    entry: &mut Pending<(K, V)>,
) -> Result<Pair<'g, K, V>, Pair<'g, K, V>> {
    lookup.put(None, entry, same_key).map_err(|winner| winner.expect("only an equal key keeps a new entry out").entry())
}

impl<K: Hash + Eq, V, S: BuildHasher> ConcurrentTwoWayMap<K, V, S> {
    /// Stores an entry, and returns the one that it replaced.
    ///
    /// Unlike std's, it replaces the key as well, because readers may still hold the old entry.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::new();
    /// assert!(map.insert(1, 'a').is_none());
    /// assert_eq!(map.insert(1, 'b').as_deref(), Some(&'a'));
    /// ```
    #[inline]
    pub fn insert(&self, key: K, value: V) -> Option<Ref<'_, K, V>> {
        let at = self.placement(&key);
        let entry = &mut Pending::new((key, value));
        let old = self.raw.with_lookup(at, Intent::Put, |lookup| {
            let seen = lookup.find(has_key(&entry.get().0));
            lookup.overwrite(seen, entry, same_key)
        });
        old.map(Ref)
    }

    /// Stores an entry if the key has none, and returns it.
    ///
    /// # Errors
    /// If the key has an entry. The error gives that entry, and the key and the value back.
    ///
    /// # Examples
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::new();
    /// assert_eq!(*map.try_insert(1, 'a').unwrap(), 'a');
    /// let error = map.try_insert(1, 'b').unwrap_err();
    /// assert_eq!((*error.current, error.value), ('a', 'b'));
    /// ```
    #[inline]
    pub fn try_insert(&self, key: K, value: V) -> Result<Ref<'_, K, V>, OccupiedError<'_, K, V>> {
        let at = self.placement(&key);
        let (entry, mut added) = (&mut Pending::new((key, value)), false);
        let current = self.raw.with_lookup(at, Intent::Read, |lookup| {
            let seen = lookup.find(has_key(&entry.get().0));
            let outcome = seen.map_or_else(|| add(lookup, entry), |found| Err(found.entry()));
            added = outcome.is_ok();
            Some(outcome.unwrap_or_else(|winner| winner))
        });
        let current = Ref(current.expect("the key has an entry either way"));
        if added {
            return Ok(current);
        }
        let (key, value) = entry.take();
        Err(OccupiedError { current, key, value })
    }

    /// The entry for `key`, which is first inserted with the value from `make` if there is none.
    ///
    /// `make` runs at most once, with no lock held. Threads that race may each run theirs: one value is stored, all get
    /// that one, and the others are dropped. To run it once in all, store a [`OnceLock`](std::sync::OnceLock).
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::new();
    /// assert_eq!(*map.get_or_insert_with(1, || 'a'), 'a');
    /// assert_eq!(*map.get_or_insert_with(1, || 'b'), 'a');
    /// ```
    #[inline]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> Ref<'_, K, V> {
        let at = self.placement(&key);
        let current = self.raw.with_lookup(at, Intent::Read, |lookup| {
            let seen = lookup.find(has_key(&key));
            Some(match seen {
                Some(found) => found.entry(),
                None => add(lookup, &mut Pending::new((key, make()))).unwrap_or_else(|winner| winner),
            })
        });
        Ref(current.expect("the key has an entry either way"))
    }

    /// Replaces the value for `key` with what `change` makes of it, and returns the new entry. An absent key stays so.
    ///
    /// The key is taken by value because the new entry needs one of its own.
    ///
    /// `change` runs with no lock held, and **runs again** if the entry is changed meanwhile. So one that writes to
    /// this very key every time never finishes, and a slow one can be starved by fast writers of the key.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([("hits", 1)]);
    /// assert_eq!(map.update("hits", |hits| hits + 1).as_deref(), Some(&2));
    /// assert!(map.update("misses", |misses| misses + 1).is_none());
    /// ```
    #[inline]
    pub fn update(&self, mut key: K, mut change: impl FnMut(&V) -> V) -> Option<Ref<'_, K, V>> {
        let at = self.placement(&key);
        let new = self.raw.with_lookup(at, Intent::Change, |lookup| {
            let mut seen = lookup.find(has_key(&key));
            loop {
                let value = change(&seen?.get().1);
                let entry = &mut Pending::new((key, value));
                match lookup.put(seen, entry, same_key) {
                    Ok(new) => return Some(new),
                    Err(present) => (key, seen) = (entry.take().0, present),
                }
            }
        });
        new.map(Ref)
    }

    /// Replaces the value for `key` with what `change` makes of it, or inserts `first()`. Returns the new entry.
    ///
    /// Both closures run with no lock held. `change` **runs again** if the entry is changed meanwhile, as in
    /// [`update`](Self::update). `first` runs at most once, and its value is dropped if another thread inserts sooner.
    ///
    /// ```
    /// let counts = two_way_map::ConcurrentTwoWayMap::new();
    /// for word in ["to", "be", "or", "not", "to", "be"] {
    ///     counts.update_or_insert_with(word, |count| count + 1, || 1);
    /// }
    /// assert_eq!(counts.get_cloned("be"), Some(2));
    /// ```
    #[inline]
    pub fn update_or_insert_with(
        &self,
        mut key: K,
        mut change: impl FnMut(&V) -> V,
        first: impl FnOnce() -> V,
    ) -> Ref<'_, K, V> {
        let at = self.placement(&key);
        let new = self.raw.with_lookup(at, Intent::Put, |lookup| {
            let mut seen = lookup.find(has_key(&key));
            let (mut first, mut first_value) = (Some(first), None);
            loop {
                let value = match seen {
                    Some(found) => change(&found.get().1),
                    None => first_value.take().or_else(|| first.take().map(|first| first()))?,
                };
                let entry = &mut Pending::new((key, value));
                match lookup.put(seen, entry, same_key) {
                    Ok(new) => return Some(new),
                    Err(present) => {
                        let (same, value) = entry.take();
                        if seen.is_none() {
                            first_value = Some(value);
                        }
                        (key, seen) = (same, present);
                    }
                }
            }
        });
        Ref(new.expect("the first value is kept until it is stored"))
    }

    /// Shows `decide` the value for `key`, if any, and makes the change that it returns, as one atomic step.
    ///
    /// `decide` runs with no lock held, and **runs again** if the entry is changed meanwhile, as in
    /// [`update`](Self::update).
    ///
    /// ```
    /// use two_way_map::concurrent::{Change, Computed, ConcurrentTwoWayMap};
    ///
    /// let users = ConcurrentTwoWayMap::from([("file", 2)]);
    /// let release = |count: Option<&u32>| match count {
    ///     Some(1) => Change::Remove,
    ///     Some(count) => Change::Insert(count - 1),
    ///     None => Change::Leave,
    /// };
    /// assert!(matches!(users.compute("file", release), Computed::Replaced { new, .. } if *new == 1));
    /// assert!(matches!(users.compute("file", release), Computed::Removed(_)));
    /// assert!(matches!(users.compute("file", release), Computed::Unchanged(None)));
    /// ```
    pub fn compute(&self, mut key: K, mut decide: impl FnMut(Option<&V>) -> Change<V>) -> Computed<'_, K, V> {
        let at = self.placement(&key);
        let mut removed = false;
        let entries = self.raw.with_lookup_of_two(at, |lookup| {
            let mut seen = lookup.find(has_key(&key));
            loop {
                let old = seen.map(Found::entry);
                match (decide(old.map(|old| &old.get().1)), seen) {
                    (Change::Insert(value), _) => {
                        let entry = &mut Pending::new((key, value));
                        match lookup.put(seen, entry, same_key) {
                            Ok(new) => return [old, Some(new)],
                            Err(present) => (key, seen) = (entry.take().0, present),
                        }
                    }
                    (Change::Remove, Some(found)) => {
                        removed = lookup.remove(found);
                        if removed {
                            return [old, None];
                        }
                        seen = lookup.find(has_key(&key));
                    }
                    (Change::Remove | Change::Leave, _) => return [old, None],
                }
            }
        });
        match entries.map(|entry| entry.map(Ref)) {
            [None, Some(new)] => Computed::Inserted(new),
            [Some(old), Some(new)] => Computed::Replaced { old, new },
            [Some(old), None] if removed => Computed::Removed(old),
            [old, None] => Computed::Unchanged(old),
        }
    }

    /// Removes the entry for `key`, and returns it.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]);
    /// assert_eq!(map.remove(&1).as_deref(), Some(&'a'));
    /// assert!(map.remove(&1).is_none());
    /// ```
    #[inline]
    pub fn remove<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<Ref<'_, K, V>> {
        self.remove_if(key, |_, _| true)
    }

    /// Removes the entry for `key` if `condition` holds for it, and returns it.
    ///
    /// `condition` runs with no lock held, and **runs again** if the entry is replaced meanwhile.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 10)]);
    /// assert!(map.remove_if(&1, |_, &value| value > 10).is_none());
    /// assert!(map.remove_if(&1, |_, &value| value == 10).is_some());
    /// ```
    #[inline]
    pub fn remove_if<Q: Hash + Equivalent<K> + ?Sized>(
        &self,
        key: &Q,
        mut condition: impl FnMut(&K, &V) -> bool,
    ) -> Option<Ref<'_, K, V>> {
        let at = self.placement(key);
        let old = self.raw.with_lookup(at, Intent::Change, |lookup| {
            loop {
                let found = lookup.find(has_key(key)).filter(|found| condition(&found.get().0, &found.get().1))?;
                if lookup.remove(found) {
                    return Some(found.entry());
                }
            }
        });
        old.map(Ref)
    }

    /// Removes the entries for which `keep` is false. It meets the entries as [`iter`](Self::iter) does.
    ///
    /// `keep` runs with no lock held. If an entry that it rejects is replaced meanwhile, it **runs again** on the new
    /// one, so no value is removed unseen. Unless a thread is pinned on the map, all removed entries are dropped before
    /// it returns.
    ///
    /// ```
    /// let map: two_way_map::ConcurrentTwoWayMap<u32, u32> = (0..10).map(|n| (n, n)).collect();
    /// map.retain(|_, value| value % 2 == 0);
    /// assert_eq!(map.len(), 5);
    /// ```
    pub fn retain(&self, mut keep: impl FnMut(&K, &V) -> bool) {
        {
            let pinned = self.raw.pin();
            let view = pinned.view();
            for found in view.walk() {
                let (key, value) = found.get();
                if !keep(key, value) && !view.lookup(self.placement(key)).remove(found) {
                    self.remove_if(key, |key, value| !keep(key, value));
                }
            }
        }
        // After the pin has ended, as that keeps all that was removed from being dropped.
        self.raw.finish_removals();
    }
}
