//! The bytes of std's map or set: a length, and the entries in the order of their keys.
//!
//! Reading goes through a `BTreeMap`, which has the same bytes. Only borsh knows whether its `de_strict_order` feature
//! is on, so this way it refuses just what it refuses for std's map, and it trusts a claimed length no more.

use super::entries::Entries;
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use borsh::io::{Read, Result, Write};
use borsh::{BorshDeserialize, BorshSerialize};
use core::hash::{BuildHasher, Hash};

fn write_sorted<K, V>(mut entries: Vec<(&K, &V)>, writer: &mut impl Write) -> Result<()>
where
    K: BorshSerialize + Ord,
    V: BorshSerialize,
{
    if size_of::<K>() == 0 {
        // borsh refuses keys of no size, but cannot see them behind references. This gives its error.
        return BTreeSet::<K>::new().serialize(writer);
    }
    entries.sort_unstable_by_key(|&(key, _)| key);
    entries.serialize(writer)
}

macro_rules! implement {
    ($map:ident, $set:ident) => {
        impl<K: BorshSerialize + Ord, V: BorshSerialize, S> BorshSerialize for crate::$map<K, V, S> {
            fn serialize<W: Write>(&self, writer: &mut W) -> Result<()> {
                self.with_entries(|entries| write_sorted(entries, writer))
            }
        }

        impl<T: BorshSerialize + Ord, S> BorshSerialize for crate::$set<T, S> {
            fn serialize<W: Write>(&self, writer: &mut W) -> Result<()> {
                // The values are `()`, which takes no bytes.
                BorshSerialize::serialize(&self.map, writer)
            }
        }

        impl<K, V, S> BorshDeserialize for crate::$map<K, V, S>
        where
            K: BorshDeserialize + Hash + Ord,
            V: BorshDeserialize,
            S: BuildHasher + Default,
        {
            fn deserialize_reader<R: Read>(reader: &mut R) -> Result<Self> {
                BTreeMap::<K, V>::deserialize_reader(reader).map(Self::from_iter)
            }
        }

        impl<T: BorshDeserialize + Hash + Ord, S: BuildHasher + Default> BorshDeserialize for crate::$set<T, S> {
            fn deserialize_reader<R: Read>(reader: &mut R) -> Result<Self> {
                BTreeSet::<T>::deserialize_reader(reader).map(Self::from_iter)
            }
        }
    };
}

for_each_kind!(implement);
