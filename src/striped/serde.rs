//! The map as a plain map, the set as a plain sequence, and a guard as what it dereferences to.

use super::{MappedRef, MappedRefMut, Ref, RefMut, StripedTwoWayMap, StripedTwoWaySet, set};
use crate::serde_visitors::{read_map, read_sequence};
use core::hash::{BuildHasher, Hash};
use serde::de::{Deserialize, Deserializer};
use serde::ser::{Serialize, Serializer};

/// Each key is locked for reading until it has been written out, so that the length matches the entries. An insert of a
/// new key may wait for a while too. A [`snapshot`](StripedTwoWayMap::snapshot) stops no writer.
impl<K: Serialize, V: Serialize, S> Serialize for StripedTwoWayMap<K, V, S> {
    fn serialize<Out: Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
        use serde::ser::SerializeMap;
        let mut entries = self.lock_all();
        let mut out = serializer.serialize_map(Some(entries.len()))?;
        entries.try_for_each(|entry| out.serialize_entry(entry.key(), entry.value()))?;
        out.end()
    }
}

/// All keys are locked for reading meanwhile, so that the length written matches them.
impl<K: Serialize, S> Serialize for StripedTwoWaySet<K, S> {
    fn serialize<Out: Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
        serializer.collect_seq(self.map.lock_all().map(set::Ref))
    }
}

impl<'de, K, V, S> Deserialize<'de> for StripedTwoWayMap<K, V, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    fn deserialize<In: Deserializer<'de>>(deserializer: In) -> Result<Self, In::Error> {
        read_map(deserializer)
    }
}

impl<'de, K: Deserialize<'de> + Hash + Eq, S: BuildHasher + Default> Deserialize<'de> for StripedTwoWaySet<K, S> {
    fn deserialize<In: Deserializer<'de>>(deserializer: In) -> Result<Self, In::Error> {
        read_sequence(deserializer)
    }
}

macro_rules! as_its_target {
    ($([$($parameters:tt)*] $guard:ty),*) => {$(
        impl<$($parameters)*> Serialize for $guard {
            fn serialize<Out: Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
                (**self).serialize(serializer)
            }
        }
    )*};
}

as_its_target!(
    [K, V: Serialize] Ref<'_, K, V>,
    [K, V: Serialize] RefMut<'_, K, V>,
    [K, V, T: Serialize + ?Sized] MappedRef<'_, K, V, T>,
    [K, V, T: Serialize + ?Sized] MappedRefMut<'_, K, V, T>,
    [K: Serialize] set::Ref<'_, K>
);
