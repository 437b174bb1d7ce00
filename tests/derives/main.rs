//! Other crates' traits and std's conversions, each against std's own map and set.

#[path = "../support/mod.rs"]
mod support;

/// Makes a module of tests for each kind of map, in which `Map` and `Set` stand for it and its set.
macro_rules! for_each_kind {
    (@ $kind:ident, $map:ident, $set:ident, $($tests:item)*) => {
        mod $kind {
            use super::*;
            use two_way_map::{$map as Map, $set as Set};
            $($tests)*
        }
    };
    ($($tests:item)*) => {
        for_each_kind!(@ sequential, TwoWayMap, TwoWaySet, $($tests)*);
        #[cfg(feature = "striped")]
        for_each_kind!(@ striped, StripedTwoWayMap, StripedTwoWaySet, $($tests)*);
        #[cfg(feature = "concurrent")]
        for_each_kind!(@ lock_free, ConcurrentTwoWayMap, ConcurrentTwoWaySet, $($tests)*);
    };
}

#[cfg(feature = "arbitrary")]
mod arbitrary;
#[cfg(feature = "borsh")]
mod borsh;
mod conversions;
#[cfg(feature = "proptest")]
mod proptest;
#[cfg(feature = "rkyv")]
mod rkyv;
#[cfg(feature = "schemars")]
mod schemars;

use std::collections::{HashMap, HashSet};

#[global_allocator]
static ALLOCATOR: support::allocator::Counting = support::allocator::Counting;

/// Empty, small and large.
fn samples() -> [(HashMap<String, u32>, HashSet<u32>); 3] {
    [0, 3, 2500].map(|len| ((0..len).map(|n| (n.to_string(), n)).collect(), (0..len).map(|n| n * 7).collect()))
}
