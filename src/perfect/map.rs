//! The public map: entries side by side, and an index that finds them.

use super::distinct::make_distinct;
use super::index::{Index, MAX_KEYS};
use super::{Error, IntoIter, Iter, Keys, Values};
use crate::Equivalent;
use crate::universal::fingerprint::Fingerprint;
use crate::universal::random_seed;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::hash::Hash;
use core::{fmt, ops};
use fastrand::Rng;

/// A map for keys that are known up front. Every lookup makes two probes, of a bucket and of a slot, and then at most
/// one key comparison.
///
/// Choose it for that worst case. On average a lookup is slower than a [`TwoWayMap`](crate::TwoWayMap)'s.
///
/// # Examples
/// ```
/// use two_way_map::PerfectMap;
///
/// let ports = PerfectMap::new([("http".to_owned(), 8080), ("ssh".to_owned(), 22), ("http".to_owned(), 80)])?;
/// assert_eq!(ports.len(), 2);
/// assert_eq!(ports.get("http"), Some(&80));
/// assert!(!ports.contains_key("gopher"));
/// assert!(ports.keys().eq(["http", "ssh"]));
/// # Ok::<(), two_way_map::perfect::Error>(())
/// ```
#[derive(Clone)]
pub struct PerfectMap<K, V> {
    entries: Box<[(K, V)]>,
    fingerprint: Fingerprint,
    index: Index,
}

impl<K: Hash + Eq, V> PerfectMap<K, V> {
    /// Builds the map in expected linear time. A repeated key keeps its first place and its last value.
    ///
    /// # Errors
    /// If two distinct keys write the same data in their `Hash`, or there are more than 2<sup>30</sup> pairs.
    ///
    /// # Examples
    /// ```
    /// let ports = two_way_map::PerfectMap::new([("http", 8080), ("ssh", 22), ("http", 80)])?;
    /// assert_eq!((ports.len(), ports["http"]), (2, 80));
    /// # Ok::<(), two_way_map::perfect::Error>(())
    /// ```
    pub fn new(pairs: impl IntoIterator<Item = (K, V)>) -> Result<Self, Error> {
        Self::with_seed(pairs, random_seed())
    }

    /// Builds the map as [`new`](Self::new) does, with hash functions that depend only on `seed` and the keys.
    ///
    /// # Errors
    /// As for `new`.
    ///
    /// # Examples
    /// ```
    /// let build = || two_way_map::PerfectMap::with_seed((0..100).map(|n| (n, n)), 7).unwrap();
    /// assert_eq!(build().slot_count(), build().slot_count());
    /// ```
    pub fn with_seed(pairs: impl IntoIterator<Item = (K, V)>, seed: u64) -> Result<Self, Error> {
        let pairs = pairs.into_iter();
        if pairs.size_hint().0 > MAX_KEYS {
            return Err(Error::TooManyKeys);
        }
        let mut entries: Vec<_> = pairs.take(MAX_KEYS + 1).collect();
        if entries.len() > MAX_KEYS {
            return Err(Error::TooManyKeys);
        }
        let mut rng = Rng::with_seed(seed);
        let (fingerprint, prints) = make_distinct(&mut entries, Fingerprint::random(&mut rng), &mut rng)?;
        Ok(Self { entries: entries.into(), fingerprint, index: Index::new(&prints, &mut rng) })
    }
}

impl<K, V> PerfectMap<K, V> {
    /// The value of `key`, which may be in any borrowed or [`Equivalent`] form.
    ///
    /// # Examples
    /// ```
    /// let ports = two_way_map::PerfectMap::new([(String::from("ssh"), 22)]).unwrap();
    /// assert_eq!((ports.get("ssh"), ports.get("ftp")), (Some(&22), None));
    /// ```
    #[inline]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<&V> {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// The stored key that equals `key`, and its value.
    ///
    /// # Examples
    /// ```
    /// let ports = two_way_map::PerfectMap::new([("ssh", 22), ("http", 80)]).unwrap();
    /// assert_eq!(ports.get_key_value("ssh"), Some((&"ssh", &22)));
    /// ```
    #[inline]
    pub fn get_key_value<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        let (stored, value) = self.entries.get(self.index.position(self.fingerprint.of(key))?)?;
        key.equivalent(stored).then_some((stored, value))
    }

    /// The value of `key`, to change in place. Only the keys are fixed.
    ///
    /// # Examples
    /// ```
    /// let mut hits = two_way_map::PerfectMap::new([("get", 0), ("put", 0)]).unwrap();
    /// *hits.get_mut("put").unwrap() += 1;
    /// assert_eq!(hits["put"], 1);
    /// ```
    #[inline]
    pub fn get_mut<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<&mut V> {
        let (stored, value) = self.entries.get_mut(self.index.position(self.fingerprint.of(key))?)?;
        key.equivalent(stored).then_some(value)
    }

    /// Whether `key` is in the map.
    ///
    /// # Examples
    /// ```
    /// let ports = two_way_map::PerfectMap::new([("ssh", 22), ("http", 80)]).unwrap();
    /// assert!(ports.contains_key("ssh") && !ports.contains_key("ftp"));
    /// ```
    #[inline]
    pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get(key).is_some()
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there is no key.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The entries, in the order that their keys first appeared.
    ///
    /// # Examples
    /// ```
    /// let ports = two_way_map::PerfectMap::new([("ssh", 22), ("http", 80)]).unwrap();
    /// assert!(ports.iter().eq([(&"ssh", &22), (&"http", &80)]));
    /// ```
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.entries.iter())
    }

    /// The keys, in the order that they first appeared.
    ///
    /// # Examples
    /// ```
    /// let ports = two_way_map::PerfectMap::new([("ssh", 22), ("http", 80)]).unwrap();
    /// assert!(ports.keys().eq(&["ssh", "http"]));
    /// ```
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.entries.iter())
    }

    /// The values, in the order of their keys.
    ///
    /// # Examples
    /// ```
    /// let ports = two_way_map::PerfectMap::new([("ssh", 22), ("http", 80)]).unwrap();
    /// assert!(ports.values().eq(&[22, 80]));
    /// ```
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.entries.iter())
    }

    /// The size of both levels together, buckets and slots. The build redraws until it is under 3 per key.
    ///
    /// # Examples
    /// ```
    /// let map = two_way_map::PerfectMap::new((0..1_000).map(|n| (n, ()))).unwrap();
    /// assert!(map.slot_count() < 3 * map.len());
    /// ```
    pub fn slot_count(&self) -> usize {
        self.index.slot_count()
    }

    /// The bytes that the map has allocated: its entries, and about 16 more for each. What keys and values allocate
    /// themselves is not counted.
    ///
    /// # Examples
    /// ```
    /// let map = two_way_map::PerfectMap::new((0..1_000_u64).map(|n| (n, n))).unwrap();
    /// assert!(map.allocation_size() < 33 * map.len());
    /// ```
    pub fn allocation_size(&self) -> usize {
        size_of_val(&*self.entries) + self.index.allocation_size()
    }
}

/// An empty map, which allocates nothing.
impl<K, V> Default for PerfectMap<K, V> {
    fn default() -> Self {
        Self {
            entries: Box::default(),
            fingerprint: Fingerprint::at(0),
            index: Index::new(&[], &mut Rng::with_seed(0)),
        }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for PerfectMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

/// Maps are equal if they hold the same entries, in any order.
impl<K: Hash + Eq, V: PartialEq> PartialEq for PerfectMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl<K: Hash + Eq, V: Eq> Eq for PerfectMap<K, V> {}

/// Panics if the key is absent.
impl<K, V, Q: Hash + Equivalent<K> + ?Sized> ops::Index<&Q> for PerfectMap<K, V> {
    type Output = V;

    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("the key is not in the perfect map")
    }
}

impl<'a, K, V> IntoIterator for &'a PerfectMap<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V>;

    fn into_iter(self) -> Iter<'a, K, V> {
        self.iter()
    }
}

impl<K, V> IntoIterator for PerfectMap<K, V> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V>;

    fn into_iter(self) -> IntoIter<K, V> {
        IntoIter(self.entries.into_vec().into_iter())
    }
}
