//! A map's stored form: a plain serde map, as std's.

use super::{IntoIter, TwoWayMap};
use crate::raw::Allocator;
use crate::serde_visitors::read_map;
use core::hash::{BuildHasher, Hash};
use serde::de::value::MapDeserializer;
use serde::de::{Error, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

impl<K: Serialize, V: Serialize, S, A: Allocator> Serialize for TwoWayMap<K, V, S, A> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_map(self)
    }
}

impl<'de, K, V, S, A: Allocator + Default> Deserialize<'de> for TwoWayMap<K, V, S, A>
where
    K: Deserialize<'de> + Eq + Hash,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read_map(deserializer)
    }
}

impl<'de, K, V, S, E, A: Allocator> IntoDeserializer<'de, E> for TwoWayMap<K, V, S, A>
where
    K: IntoDeserializer<'de, E>,
    V: IntoDeserializer<'de, E>,
    E: Error,
{
    type Deserializer = MapDeserializer<'de, IntoIter<K, V, A>, E>;

    fn into_deserializer(self) -> Self::Deserializer {
        MapDeserializer::new(self.into_iter())
    }
}
