//! The map as a plain map and the set as a plain sequence, as std's are.

use super::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};
use crate::serde_visitors::{read_map, read_sequence};
use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash};
use serde::de::{Deserialize, Deserializer};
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

impl<'de, K, V, S> Deserialize<'de> for ConcurrentTwoWayMap<K, V, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    fn deserialize<In: Deserializer<'de>>(deserializer: In) -> Result<Self, In::Error> {
        read_map(deserializer)
    }
}

impl<'de, T: Deserialize<'de> + Hash + Eq, S: BuildHasher + Default> Deserialize<'de> for ConcurrentTwoWaySet<T, S> {
    fn deserialize<In: Deserializer<'de>>(deserializer: In) -> Result<Self, In::Error> {
        read_sequence(deserializer)
    }
}
