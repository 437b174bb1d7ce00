//! The map as a plain map, the set as a plain sequence, and a guard as what it dereferences to.

use super::iter::Loans;
use super::raw::{InUse, Shared, Unavailable};
use super::{MappedRef, MappedRefMut, Ref, RefMut, StripedTwoWayMap, StripedTwoWaySet, set};
use crate::serde_visitors::{read_map, read_sequence};
use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash};
use core::time::Duration;
use serde::de::{Deserialize, Deserializer};
use serde::ser::{Serialize, Serializer};

/// Locks every key for reading. If a writer keeps one for long, it may be waiting for another, so all are given up.
fn lock_all<K, V, S>(map: &StripedTwoWayMap<K, V, S>) -> Vec<Shared<'_, K, V>> {
    let mut patience = Duration::from_millis(10);
    loop {
        let (mut loans, mut held) = (Loans::new(map.all_stripes()), Vec::new());
        loop {
            match loans.try_next(Unavailable::Wait(patience)) {
                Ok(Some(loan)) => held.push(loan),
                Ok(None) => return held,
                Err(InUse) => break,
            }
        }
        drop(held);
        loans.next();
        patience *= 2;
    }
}

/// All keys are locked for reading meanwhile, so that the length written matches the entries.
impl<K: Serialize, V: Serialize, S> Serialize for StripedTwoWayMap<K, V, S> {
    fn serialize<Out: Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
        use serde::ser::SerializeMap;
        let loans = lock_all(self);
        let mut out = serializer.serialize_map(Some(loans.len()))?;
        loans.into_iter().try_for_each(|loan| out.serialize_entry(loan.pair().0, loan.pair().1))?;
        out.end()
    }
}

/// All keys are locked for reading meanwhile, so that the length written matches them.
impl<K: Serialize, S> Serialize for StripedTwoWaySet<K, S> {
    fn serialize<Out: Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
        serializer.collect_seq(lock_all(&self.map).into_iter().map(|loan| set::Ref(Ref(loan))))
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
