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
    let mut collection = C::default();
    read_sequence_into(input, &mut collection, |_| ())?;
    Ok(collection)
}

/// Calls `prepare` once the input proves to be a sequence, and then adds its items to the collection.
pub(crate) fn read_sequence_into<'de, D: Deserializer<'de>, C: Extend<T>, T: Deserialize<'de>>(
    input: D,
    collection: &mut C,
    prepare: fn(&mut C),
) -> Result<(), D::Error> {
    input.deserialize_seq(SequenceVisitor { collection, prepare, item: PhantomData })
}

/// Adds items up to the end or the first error.
fn extend<T, E>(collection: &mut impl Extend<T>, mut next: impl FnMut() -> Result<Option<T>, E>) -> Result<(), E> {
    let mut failure = None;
    collection.extend(core::iter::from_fn(|| next().map_err(|error| failure = Some(error)).ok()?));
    failure.map_or(Ok(()), Err)
}

struct MapVisitor<C, K, V>(PhantomData<(C, K, V)>);

impl<'de, C: Default + Extend<(K, V)>, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for MapVisitor<C, K, V> {
    type Value = C;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<C, A::Error> {
        let mut collection = C::default();
        extend(&mut collection, || input.next_entry())?;
        Ok(collection)
    }
}

struct SequenceVisitor<'a, C, T> {
    collection: &'a mut C,
    prepare: fn(&mut C),
    item: PhantomData<T>,
}

impl<'de, C: Extend<T>, T: Deserialize<'de>> Visitor<'de> for SequenceVisitor<'_, C, T> {
    type Value = ();

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<(), A::Error> {
        (self.prepare)(self.collection);
        extend(self.collection, || input.next_element())
    }
}
