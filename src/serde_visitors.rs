//! Reads the stored forms, a plain serde map or sequence, into any of the crate's collections.
//!
//! The length that the input claims may be a lie, so a collection grows only as its entries arrive.

use core::fmt::{self, Formatter};
use core::marker::PhantomData;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

pub(crate) fn read_map<'de, D: Deserializer<'de>, C, K: Deserialize<'de>, V: Deserialize<'de>>(
    input: D,
) -> Result<C, D::Error>
where
    C: Default + Extend<(K, V)>,
{
    input.deserialize_map(MapVisitor(PhantomData))
}

pub(crate) fn read_sequence<'de, D: Deserializer<'de>, C: Default + Extend<T>, T: Deserialize<'de>>(
    input: D,
) -> Result<C, D::Error> {
    input.deserialize_seq(SequenceVisitor(PhantomData))
}

/// Collects items up to the end or the first error.
fn collect<C: Default + Extend<T>, T, E>(mut next: impl FnMut() -> Result<Option<T>, E>) -> Result<C, E> {
    let (mut collection, mut failure) = (C::default(), None);
    collection.extend(core::iter::from_fn(|| next().map_err(|error| failure = Some(error)).ok()?));
    failure.map_or(Ok(collection), Err)
}

struct MapVisitor<C, K, V>(PhantomData<(C, K, V)>);

impl<'de, C: Default + Extend<(K, V)>, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for MapVisitor<C, K, V> {
    type Value = C;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<C, A::Error> {
        collect(|| input.next_entry())
    }
}

struct SequenceVisitor<C, T>(PhantomData<(C, T)>);

impl<'de, C: Default + Extend<T>, T: Deserialize<'de>> Visitor<'de> for SequenceVisitor<C, T> {
    type Value = C;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<C, A::Error> {
        collect(|| input.next_element())
    }
}
