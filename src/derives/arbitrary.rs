//! A fuzzer's bytes give the same entries as they give std's map or set, so a corpus keeps its meaning.

use arbitrary::{Arbitrary, Result, Unstructured};
use core::hash::{BuildHasher, Hash};

macro_rules! collect_from_bytes {
    ($item:ty) => {
        fn arbitrary(bytes: &mut Unstructured<'a>) -> Result<Self> {
            bytes.arbitrary_iter::<$item>()?.collect()
        }

        fn arbitrary_take_rest(bytes: Unstructured<'a>) -> Result<Self> {
            bytes.arbitrary_take_rest_iter::<$item>()?.collect()
        }
    };
}

macro_rules! implement {
    ($map:ident, $set:ident) => {
        impl<'a, K, V, S> Arbitrary<'a> for crate::$map<K, V, S>
        where
            K: Arbitrary<'a> + Eq + Hash,
            V: Arbitrary<'a>,
            S: BuildHasher + Default,
        {
            collect_from_bytes!((K, V));
        }

        impl<'a, T: Arbitrary<'a> + Eq + Hash, S: BuildHasher + Default> Arbitrary<'a> for crate::$set<T, S> {
            collect_from_bytes!(T);
        }
    };
}

for_each_kind!(implement);
