//! A set's stored form: a plain serde sequence, as std's.

use super::{IntoIter, TwoWaySet};
use crate::raw::Allocator;
use crate::serde_visitors::{read_sequence, read_sequence_into};
use core::hash::{BuildHasher, Hash};
use serde::de::value::SeqDeserializer;
use serde::de::{Error, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

impl<T: Serialize, S, A: Allocator> Serialize for TwoWaySet<T, S, A> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_seq(self)
    }
}

impl<'de, T: Deserialize<'de> + Eq + Hash, S: BuildHasher + Default, A: Allocator + Default> Deserialize<'de>
    for TwoWaySet<T, S, A>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read_sequence(deserializer)
    }

    /// Refills the set, which keeps its hasher and its memory.
    fn deserialize_in_place<D: Deserializer<'de>>(deserializer: D, set: &mut Self) -> Result<(), D::Error> {
        read_sequence_into(deserializer, set, Self::clear)
    }
}

impl<'de, T: IntoDeserializer<'de, E>, S, E: Error, A: Allocator> IntoDeserializer<'de, E> for TwoWaySet<T, S, A> {
    type Deserializer = SeqDeserializer<IntoIter<T, A>, E>;

    fn into_deserializer(self) -> Self::Deserializer {
        SeqDeserializer::new(self.into_iter())
    }
}
