//! The strategy and the parameters of std's map or set, so a saved seed still gives its failing case.

use core::hash::{BuildHasher, Hash};
use proptest::arbitrary::{Arbitrary, Mapped, ParamsFor, any_with};
use proptest::strategy::Strategy;
use std::collections::{HashMap, HashSet};

macro_rules! collect_from {
    ($theirs:ty) => {
        type Parameters = ParamsFor<$theirs>;
        type Strategy = Mapped<$theirs, Self>;

        fn arbitrary_with(parameters: Self::Parameters) -> Self::Strategy {
            any_with::<$theirs>(parameters).prop_map(Self::from_iter)
        }
    };
}

macro_rules! implement {
    ($map:ident, $set:ident) => {
        impl<K: Arbitrary + Eq + Hash, V: Arbitrary, S: BuildHasher + Default> Arbitrary for crate::$map<K, V, S> {
            collect_from!(HashMap<K, V>);
        }

        impl<T: Arbitrary + Eq + Hash, S: BuildHasher + Default> Arbitrary for crate::$set<T, S> {
            collect_from!(HashSet<T>);
        }
    };
}

for_each_kind!(implement);
