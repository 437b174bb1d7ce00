//! Reading and writing by key.
//!
//! The calls that return a guard are always inlined: one that comes back through memory costs a third more.

use super::raw::{Exclusive, InUse, LazyStripe, Shared};
use super::{Entry, Ref, RefMut, StripedTwoWayMap, TryResult, stripe_at};
use crate::hash::Placement;
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};

#[inline(always)]
pub(super) fn is_key<K: Borrow<Q>, Q: Eq + ?Sized>(key: &Q) -> impl Fn(&K) -> bool + Copy {
    move |stored| key == stored.borrow()
}

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    #[inline(always)]
    pub(super) fn placer(&self) -> impl Fn(&K) -> Placement + Copy {
        let hasher = &self.hasher;
        move |key| Placement::of(hasher, key)
    }

    #[inline(always)]
    fn locate<Q: Hash + ?Sized>(&self, key: &Q) -> (&LazyStripe<K, V>, Placement) {
        let at = Placement::of(&self.hasher, key);
        (stripe_at(&self.stripes, at), at)
    }

    /// Stores a value, and returns the one that it replaces. A key that is present stays as it was stored.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::new();
    /// assert_eq!((map.insert("oak", 1), map.insert("oak", 2)), (None, Some(1)));
    /// ```
    #[inline]
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        let (stripe, at) = self.locate(&key);
        stripe.make().insert(at, key, value, self.placer())
    }

    /// Locks a key for reading, if it is present.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.get("oak").unwrap().pair(), (&"oak", &300));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<Q>(&self, key: &Q) -> Option<Ref<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let (stripe, at) = self.locate(key);
        stripe.to_search()?.get(at, is_key(key)).map(Ref)
    }

    /// Locks a key for writing, if it is present.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// *map.get_mut("oak").unwrap() += 1;
    /// assert_eq!(*map.get("oak").unwrap(), 301);
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_mut<Q>(&self, key: &Q) -> Option<RefMut<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let (stripe, at) = self.locate(key);
        stripe.to_search()?.get(at, is_key(key)).map(RefMut)
    }

    /// As [`get`](Self::get), but gives [`TryResult::Locked`] rather than wait for this key.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// let _oak = map.get_mut("oak");
    /// assert!(map.try_get("oak").is_locked() && map.try_get("elm").is_present());
    /// ```
    #[inline]
    pub fn try_get<Q>(&self, key: &Q) -> TryResult<Ref<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let (stripe, at) = self.locate(key);
        TryResult::of(stripe.to_search().map_or(Ok(None), |stripe| stripe.try_get(at, is_key(key))), Ref)
    }

    /// As [`get_mut`](Self::get_mut), but gives [`TryResult::Locked`] rather than wait for this key.
    #[inline]
    pub fn try_get_mut<Q>(&self, key: &Q) -> TryResult<RefMut<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let (stripe, at) = self.locate(key);
        TryResult::of(stripe.to_search().map_or(Ok(None), |stripe| stripe.try_get(at, is_key(key))), RefMut)
    }

    /// As [`get`](Self::get), but waits without blocking the thread, on any executor.
    ///
    /// The guard may be held across an `await`. Other tasks must then ask for that key through the `async` methods
    /// too, or they may block the thread that the holder needs. The future may be dropped at any time.
    ///
    /// ```
    /// async fn age(ages: &two_way_map::StripedTwoWayMap<String, u32>, name: &str) -> Option<u32> {
    ///     Some(*ages.get_async(name).await?)
    /// }
    /// ```
    pub async fn get_async<'a, Q>(&'a self, key: &Q) -> Option<Ref<'a, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let (stripe, at) = self.locate(key);
        stripe.to_search()?.get_async(at, is_key(key)).await.map(Ref)
    }

    /// As [`get_mut`](Self::get_mut), but waits as [`get_async`](Self::get_async) does.
    pub async fn get_mut_async<'a, Q>(&'a self, key: &Q) -> Option<RefMut<'a, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let (stripe, at) = self.locate(key);
        stripe.to_search()?.get_async(at, is_key(key)).await.map(RefMut)
    }

    /// Locks several keys for writing, in an order that cannot deadlock with another such call.
    ///
    /// # Panics
    /// If two of the keys are equal, present or not.
    ///
    /// ```
    /// let accounts = two_way_map::StripedTwoWayMap::from([("ann", 10), ("bo", 0)]);
    /// if let [Some(mut from), Some(mut to)] = accounts.get_disjoint_mut(["ann", "bo"]) {
    ///     *from -= 4;
    ///     *to += 4;
    /// }
    /// assert_eq!(*accounts.get("bo").unwrap(), 4);
    /// ```
    #[track_caller]
    pub fn get_disjoint_mut<Q, const N: usize>(&self, keys: [&Q; N]) -> [Option<RefMut<'_, K, V>>; N]
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let places = keys.map(|key| self.locate(key));
        let mut order: [usize; N] = core::array::from_fn(|n| n);
        order.sort_unstable_by_key(|&n| places[n].1.bits());
        let hash_alike = |a: &usize, b: &usize| places[*a].1 == places[*b].1;
        for group in order.chunk_by(hash_alike) {
            let repeats = |n: usize| group[..n].iter().any(|&earlier| keys[earlier] == keys[group[n]]);
            assert!(!(1..group.len()).any(repeats), "duplicate keys found");
        }
        let mut guards = [const { None }; N];
        // Keys with one hash have no order. So it waits for one of those only while it holds none of the others.
        for group in order.chunk_by_mut(hash_alike) {
            let mut held = 0;
            while let Some(&n) = group.get(held) {
                let ((stripe, at), is_key) = (places[n], is_key(keys[n]));
                let loan = match stripe.to_search() {
                    None => Ok(None),
                    Some(stripe) if held == 0 => Ok(stripe.get(at, is_key)),
                    Some(stripe) => stripe.try_get(at, is_key),
                };
                match loan {
                    Ok(loan) => (guards[n], held) = (loan.map(RefMut), held + 1),
                    Err(InUse) => {
                        group[..held].iter().for_each(|&n| guards[n] = None);
                        group.swap(0, core::mem::take(&mut held));
                    }
                }
            }
        }
        guards
    }

    /// Whether a key is present. It waits as [`get`](Self::get) does.
    #[inline]
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let (stripe, at) = self.locate(key);
        stripe.to_search().is_some_and(|stripe| stripe.contains(at, is_key(key)))
    }

    /// Calls `f` with a key locked for reading, if it is present.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, "one")]);
    /// assert_eq!(map.view(&1, |_, name| name.len()), Some(3));
    /// ```
    #[inline]
    pub fn view<Q, R>(&self, key: &Q, f: impl FnOnce(&K, &V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let loan: Shared<'_, K, V> = self.get(key)?.0;
        Some(f(loan.pair().0, loan.pair().1))
    }

    /// Replaces a key's value by what `f` makes of it, if the key is present. If `f` panics, the key is removed.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, String::from("on"))]);
    /// map.alter(&1, |_, name| name + "e");
    /// assert_eq!(*map.get(&1).unwrap(), "one");
    /// ```
    #[inline]
    pub fn alter<Q>(&self, key: &Q, f: impl FnOnce(&K, V) -> V)
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        if let Some(RefMut(loan)) = self.get_mut(key) {
            loan.alter(f);
        }
    }

    /// Removes a key, and returns it with its value.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!((map.remove("oak"), map.remove("oak")), (Some(("oak", 300)), None));
    /// ```
    #[inline]
    pub fn remove<Q>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let (stripe, at) = self.locate(key);
        stripe.to_search()?.remove(at, is_key(key), self.placer())
    }

    /// Removes a key if `f` holds of it. No other thread can come in between.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.remove_if("oak", |_, &age| age < 100), None);
    /// ```
    pub fn remove_if<Q>(&self, key: &Q, f: impl FnOnce(&K, &V) -> bool) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_if_mut(key, |key, value| f(key, value))
    }

    /// As [`remove_if`](Self::remove_if), and `f` may change the value.
    pub fn remove_if_mut<Q>(&self, key: &Q, f: impl FnOnce(&K, &mut V) -> bool) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let mut loan: Exclusive<'_, K, V> = self.get_mut(key)?.0;
        let (key, value) = loan.pair_mut();
        f(key, value).then(|| loan.remove(Some(&self.placer())))
    }

    /// Locks a key for writing, whether it is present or not.
    ///
    /// Of several threads that ask for an absent key, one gets the vacant entry. The others wait, and find its value.
    ///
    /// ```
    /// let counts = two_way_map::StripedTwoWayMap::new();
    /// for word in ["a", "b", "a"] {
    ///     *counts.entry(word).or_insert(0) += 1;
    /// }
    /// assert_eq!(*counts.get("a").unwrap(), 2);
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn entry(&self, key: K) -> Entry<'_, K, V> {
        let (stripe, at) = self.locate(&key);
        Entry::new(stripe.make().entry(at, key, self.placer()))
    }

    /// As [`entry`](Self::entry), but gives `None` rather than wait for this key.
    #[inline]
    pub fn try_entry(&self, key: K) -> Option<Entry<'_, K, V>> {
        let (stripe, at) = self.locate(&key);
        stripe.make().try_entry(at, key, self.placer()).map(Entry::new)
    }

    /// As [`entry`](Self::entry), but waits as [`get_async`](Self::get_async) does.
    ///
    /// ```
    /// use two_way_map::striped::{Entry, StripedTwoWayMap};
    ///
    /// # async fn fetch(_: &str) -> String { String::new() }
    /// /// However many tasks ask at once, a page is fetched once.
    /// async fn page(cache: &StripedTwoWayMap<String, String>, url: &str) -> String {
    ///     match cache.entry_async(url.to_owned()).await {
    ///         Entry::Occupied(entry) => entry.get().clone(),
    ///         Entry::Vacant(entry) => entry.insert(fetch(url).await).clone(),
    ///     }
    /// }
    /// ```
    pub async fn entry_async(&self, key: K) -> Entry<'_, K, V> {
        let (stripe, at) = self.locate(&key);
        Entry::new(stripe.make().entry_async(at, key, self.placer()).await)
    }
}
