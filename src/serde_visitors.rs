//! Reads the stored forms, a plain serde map or sequence, into any of the crate's collections.
//!
//! The length that the input claims may be a lie, so a collection grows only as its entries arrive.

use core::fmt::{self, Formatter};
use core::marker::PhantomData;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

pub(crate) fn read_map<'de, D: Deserializer<'de>, C: Default, K: Deserialize<'de>, V: Deserialize<'de>>(
    input: D,
    insert: impl Fn(&mut C, K, V),
) -> Result<C, D::Error> {
    input.deserialize_map(MapVisitor(insert, PhantomData))
}

pub(crate) fn read_sequence<'de, D: Deserializer<'de>, C: Default, T: Deserialize<'de>>(
    input: D,
    insert: impl Fn(&mut C, T),
) -> Result<C, D::Error> {
    input.deserialize_seq(SequenceVisitor(insert, PhantomData))
}

struct MapVisitor<F, C, K, V>(F, PhantomData<(C, K, V)>);

impl<'de, F: Fn(&mut C, K, V), C: Default, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de>
    for MapVisitor<F, C, K, V>
{
    type Value = C;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<C, A::Error> {
        let (Self(insert, _), mut map) = (self, C::default());
        while let Some((key, value)) = input.next_entry()? {
            insert(&mut map, key, value);
        }
        Ok(map)
    }
}

struct SequenceVisitor<F, C, T>(F, PhantomData<(C, T)>);

impl<'de, F: Fn(&mut C, T), C: Default, T: Deserialize<'de>> Visitor<'de> for SequenceVisitor<F, C, T> {
    type Value = C;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<C, A::Error> {
        let (Self(insert, _), mut set) = (self, C::default());
        while let Some(value) = input.next_element()? {
            insert(&mut set, value);
        }
        Ok(set)
    }
}
