//! Other crates' traits that applications derive, a file for each. Every one behaves as it does for std's map or set.
//!
//! Each file defines a macro for one map and its set, and applies it with `for_each_kind!`.

/// Invokes a macro with the names of each kind of map and its set.
macro_rules! for_each_kind {
    ($implement:ident) => {
        $implement!(TwoWayMap, TwoWaySet);
        #[cfg(feature = "striped-base")]
        $implement!(StripedTwoWayMap, StripedTwoWaySet);
        #[cfg(feature = "concurrent")]
        $implement!(ConcurrentTwoWayMap, ConcurrentTwoWaySet);
    };
}

#[cfg(feature = "arbitrary")]
mod arbitrary;
#[cfg(feature = "borsh")]
mod borsh;
#[cfg(any(feature = "borsh", feature = "rkyv"))]
mod entries;
#[cfg(feature = "proptest")]
mod proptest;
#[cfg(feature = "rkyv")]
mod rkyv;
#[cfg(feature = "schemars")]
mod schemars;
