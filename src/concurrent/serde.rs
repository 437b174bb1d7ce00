//! The map as a plain map and the set as a plain sequence, as std's are.

use super::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};
use alloc::vec::Vec;
use core::fmt;
use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};

/// The entries are listed first, so that the length written matches them even while other threads write.
impl<K: Serialize, V: Serialize, S> Serialize for ConcurrentTwoWayMap<K, V, S> {
    fn serialize<Out: Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
        serializer.collect_map(self.pin().iter().collect::<Vec<_>>())
    }
}

/// The values are listed first, so that the length written matches them even while other threads write.
impl<T: Serialize, S> Serialize for ConcurrentTwoWaySet<T, S> {
    fn serialize<Out: Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
        serializer.collect_seq(self.pin().iter().map(|(value, ())| value).collect::<Vec<_>>())
    }
}

/// Builds a collection an item at a time, and takes no notice of the length that the input claims.
struct Collect<C>(PhantomData<C>);

impl<'de, K, V, S> Visitor<'de> for Collect<ConcurrentTwoWayMap<K, V, S>>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    type Value = ConcurrentTwoWayMap<K, V, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        let map = Self::Value::default();
        while let Some((key, value)) = input.next_entry()? {
            map.insert(key, value);
        }
        Ok(map)
    }
}

impl<'de, T: Deserialize<'de> + Hash + Eq, S: BuildHasher + Default> Visitor<'de>
    for Collect<ConcurrentTwoWaySet<T, S>>
{
    type Value = ConcurrentTwoWaySet<T, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        let set = Self::Value::default();
        while let Some(value) = input.next_element()? {
            set.insert(value);
        }
        Ok(set)
    }
}

impl<'de, K, V, S> Deserialize<'de> for ConcurrentTwoWayMap<K, V, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    fn deserialize<In: Deserializer<'de>>(deserializer: In) -> Result<Self, In::Error> {
        deserializer.deserialize_map(Collect::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de> + Hash + Eq, S: BuildHasher + Default> Deserialize<'de> for ConcurrentTwoWaySet<T, S> {
    fn deserialize<In: Deserializer<'de>>(deserializer: In) -> Result<Self, In::Error> {
        deserializer.deserialize_seq(Collect::<Self>(PhantomData))
    }
}
