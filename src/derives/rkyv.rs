//! The archived types of std's map and set, so either can read what the other wrote.
//!
//! A resolver carries the length that was written, as another thread may change a shared map's before `resolve`.

use super::entries::Entries;
use crate::{TwoWayMap, TwoWaySet};
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use rkyv::collections::swiss_table::{ArchivedHashMap, ArchivedHashSet, HashMapResolver, HashSetResolver};
use rkyv::rancor::{Fallible, Source};
use rkyv::ser::{Allocator, Writer};
use rkyv::{Archive, Deserialize, Place, Serialize};

/// How full an archived table is, as a fraction. It is what rkyv takes for std's.
const LOAD_FACTOR: (usize, usize) = (7, 8);

macro_rules! implement {
    ($map:ident, $set:ident) => {
        impl<K: Archive<Archived: Eq + Hash> + Eq + Hash, V: Archive, S> Archive for crate::$map<K, V, S> {
            type Archived = ArchivedHashMap<K::Archived, V::Archived>;
            type Resolver = (usize, HashMapResolver);

            fn resolve(&self, (len, resolver): Self::Resolver, out: Place<Self::Archived>) {
                ArchivedHashMap::resolve_from_len(len, LOAD_FACTOR, resolver, out);
            }
        }

        impl<T: Archive<Archived: Eq + Hash> + Eq + Hash, S> Archive for crate::$set<T, S> {
            type Archived = ArchivedHashSet<T::Archived>;
            type Resolver = (usize, HashSetResolver);

            fn resolve(&self, (len, resolver): Self::Resolver, out: Place<Self::Archived>) {
                ArchivedHashSet::resolve_from_len(len, LOAD_FACTOR, resolver, out);
            }
        }

        impl<K, V, S, Out> Serialize<Out> for crate::$map<K, V, S>
        where
            K: Serialize<Out, Archived: Eq + Hash> + Eq + Hash,
            V: Serialize<Out>,
            Out: Fallible<Error: Source> + Writer + Allocator + ?Sized,
        {
            fn serialize(&self, out: &mut Out) -> Result<Self::Resolver, Out::Error> {
                self.with_entries(|entries| {
                    let pairs = entries.iter().copied();
                    let resolver = Self::Archived::serialize_from_iter::<_, _, _, K, V, _>(pairs, LOAD_FACTOR, out)?;
                    Ok((entries.len(), resolver))
                })
            }
        }

        impl<T, S, Out> Serialize<Out> for crate::$set<T, S>
        where
            T: Serialize<Out, Archived: Eq + Hash> + Eq + Hash,
            Out: Fallible<Error: Source> + Writer + Allocator + ?Sized,
        {
            fn serialize(&self, out: &mut Out) -> Result<Self::Resolver, Out::Error> {
                self.map.with_entries(|entries| {
                    let values = entries.iter().map(|&(value, ())| value);
                    Ok((entries.len(), Self::Archived::serialize_from_iter::<_, T, _>(values, LOAD_FACTOR, out)?))
                })
            }
        }

        impl<K, V, S, In> Deserialize<crate::$map<K, V, S>, In> for ArchivedHashMap<K::Archived, V::Archived>
        where
            K: Archive<Archived: Deserialize<K, In> + Eq + Hash> + Eq + Hash,
            V: Archive<Archived: Deserialize<V, In>>,
            S: BuildHasher + Default,
            In: Fallible + ?Sized,
        {
            fn deserialize(&self, input: &mut In) -> Result<crate::$map<K, V, S>, In::Error> {
                self.iter().map(|(key, value)| Ok((key.deserialize(input)?, value.deserialize(input)?))).collect()
            }
        }

        impl<T, S, In> Deserialize<crate::$set<T, S>, In> for ArchivedHashSet<T::Archived>
        where
            T: Archive<Archived: Deserialize<T, In> + Eq + Hash> + Eq + Hash,
            S: BuildHasher + Default,
            In: Fallible + ?Sized,
        {
            fn deserialize(&self, input: &mut In) -> Result<crate::$set<T, S>, In::Error> {
                self.iter().map(|value| value.deserialize(input)).collect()
            }
        }
    };
}

for_each_kind!(implement);

// For `#[rkyv(compare(PartialEq))]`, which needs only this direction. A second `PartialEq` on our types would break
// the inference in `map == pairs.collect()`.
impl<K, V, S, ArchivedK, ArchivedV> PartialEq<TwoWayMap<K, V, S>> for ArchivedHashMap<ArchivedK, ArchivedV>
where
    K: Borrow<ArchivedK> + Eq + Hash,
    S: BuildHasher,
    ArchivedK: Eq + Hash,
    ArchivedV: PartialEq<V>,
{
    fn eq(&self, map: &TwoWayMap<K, V, S>) -> bool {
        self.len() == map.len() && self.iter().all(|(key, value)| map.get(key).is_some_and(|ours| value == ours))
    }
}

impl<T, S, ArchivedT> PartialEq<TwoWaySet<T, S>> for ArchivedHashSet<ArchivedT>
where
    T: Borrow<ArchivedT> + Eq + Hash,
    S: BuildHasher,
    ArchivedT: Eq + Hash,
{
    fn eq(&self, set: &TwoWaySet<T, S>) -> bool {
        self.len() == set.len() && self.iter().all(|value| set.contains(value))
    }
}
