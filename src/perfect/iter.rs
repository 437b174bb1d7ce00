//! The iterators of a perfect map. All go in the order that the keys first appeared.

use alloc::vec;
use core::iter::FusedIterator;
use core::{fmt, slice};

macro_rules! iterator {
    ($(#[$doc:meta])* $name:ident<$($life:lifetime,)? K, V>($inner:ty) -> $item:ty, $project:expr) => {
        $(#[$doc])*
        #[must_use = "iterators are lazy"]
        pub struct $name<$($life,)? K, V>(pub(super) $inner);

        impl<$($life,)? K, V> Iterator for $name<$($life,)? K, V> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map($project)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($life,)? K, V> DoubleEndedIterator for $name<$($life,)? K, V> {
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back().map($project)
            }
        }

        impl<$($life,)? K, V> ExactSizeIterator for $name<$($life,)? K, V> {}

        impl<$($life,)? K, V> FusedIterator for $name<$($life,)? K, V> {}

        impl<$($life,)? K, V> Clone for $name<$($life,)? K, V>
        where
            $inner: Clone,
        {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<$($life,)? K, V> fmt::Debug for $name<$($life,)? K, V> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("len", &self.len()).finish_non_exhaustive()
            }
        }
    };
}

iterator! {
    /// The entries of a perfect map, from [`iter`](super::PerfectMap::iter).
    Iter<'a, K, V>(slice::Iter<'a, (K, V)>) -> (&'a K, &'a V), |(key, value)| (key, value)
}

iterator! {
    /// The keys of a perfect map, from [`keys`](super::PerfectMap::keys).
    Keys<'a, K, V>(slice::Iter<'a, (K, V)>) -> &'a K, |(key, _)| key
}

iterator! {
    /// The values of a perfect map, from [`values`](super::PerfectMap::values).
    Values<'a, K, V>(slice::Iter<'a, (K, V)>) -> &'a V, |(_, value)| value
}

iterator! {
    /// The entries of a perfect map, moved out of it.
    IntoIter<K, V>(vec::IntoIter<(K, V)>) -> (K, V), core::convert::identity
}
