//! A set's stored form: a plain serde sequence, as std's.

use super::{IntoIter, TwoWaySet};
use core::fmt::{self, Formatter};
use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;
use serde::de::value::SeqDeserializer;
use serde::de::{Error, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

impl<T: Serialize, S> Serialize for TwoWaySet<T, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_seq(self)
    }
}

impl<'de, T: Deserialize<'de> + Eq + Hash, S: BuildHasher + Default> Deserialize<'de> for TwoWaySet<T, S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(SetVisitor(PhantomData))
    }
}

struct SetVisitor<T, S>(PhantomData<TwoWaySet<T, S>>);

impl<'de, T: Deserialize<'de> + Eq + Hash, S: BuildHasher + Default> Visitor<'de> for SetVisitor<T, S> {
    type Value = TwoWaySet<T, S>;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        // The length that the input claims may be a lie, so the set grows only as values arrive.
        let mut set = TwoWaySet::default();
        while let Some(value) = input.next_element()? {
            set.insert(value);
        }
        Ok(set)
    }
}

impl<'de, T: IntoDeserializer<'de, E>, S, E: Error> IntoDeserializer<'de, E> for TwoWaySet<T, S> {
    type Deserializer = SeqDeserializer<IntoIter<T>, E>;

    fn into_deserializer(self) -> Self::Deserializer {
        SeqDeserializer::new(self.into_iter())
    }
}
