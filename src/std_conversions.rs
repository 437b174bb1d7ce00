//! Conversions to and from std's map and set. Each hashes every key once.
//!
//! The result has its type's default hasher, as with `From<[T; N]>`, so that `from` needs no annotation.
//! `into_iter().collect()` gives any other.

use core::hash::Hash;
use std::collections::{HashMap, HashSet};

macro_rules! conversions {
    ($(#[$example:meta])* $ours:ident, $theirs:ident, $key:ident $(, $value:ident)?) => {
        /// Moves the entries, and hashes them with the default hasher. For another, use `into_iter().collect()`.
        $(#[$example])*
        impl<$key: Eq + Hash, $($value,)? S> From<$theirs<$key, $($value,)? S>> for crate::$ours<$key, $($value)?> {
            fn from(source: $theirs<$key, $($value,)? S>) -> Self {
                Self::from_iter(source)
            }
        }

        /// Moves the entries, and hashes them with std's hasher. For another, use `into_iter().collect()`.
        impl<$key: Eq + Hash, $($value,)? S> From<crate::$ours<$key, $($value,)? S>> for $theirs<$key, $($value)?> {
            fn from(source: crate::$ours<$key, $($value,)? S>) -> Self {
                Self::from_iter(source)
            }
        }
    };
}

conversions! {
    ///
    /// ```
    /// use std::collections::HashMap;
    ///
    /// let mut map = two_way_map::TwoWayMap::from(HashMap::from([(1, 'a')]));
    /// map.insert(2, 'b');
    /// assert_eq!(HashMap::from(map), HashMap::from([(1, 'a'), (2, 'b')]));
    /// ```
    TwoWayMap, HashMap, K, V
}
conversions!(TwoWaySet, HashSet, T);
#[cfg(feature = "striped-base")]
conversions!(StripedTwoWayMap, HashMap, K, V);
#[cfg(feature = "striped-base")]
conversions!(StripedTwoWaySet, HashSet, T);
#[cfg(feature = "concurrent")]
conversions!(ConcurrentTwoWayMap, HashMap, K, V);
#[cfg(feature = "concurrent")]
conversions!(ConcurrentTwoWaySet, HashSet, T);
