//! The trait impls that the iterators of maps, sets and tables have in common. Each iterator wraps one field, `inner`.

/// Implements the iterator traits by passing each of `inner`'s items through a projection.
macro_rules! forward_iterator {
    ($name:ident<$($param:tt $(: $bound:ident $(+ $more:ident)?)?),*> => $item:ty, |$from:pat_param| $to:expr) => {
        impl<$($param $(: $bound $(+ $more)?)?),*> Iterator for $name<$($param),*> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                let $from = self.inner.next()?;
                Some($to)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.inner.size_hint()
            }

            #[inline]
            fn count(self) -> usize {
                self.inner.len()
            }

            #[inline]
            fn fold<B, F: FnMut(B, $item) -> B>(self, init: B, mut step: F) -> B {
                self.inner.fold(init, |state, $from| step(state, $to))
            }
        }

        impl<$($param $(: $bound $(+ $more)?)?),*> ExactSizeIterator for $name<$($param),*> {}
        impl<$($param $(: $bound $(+ $more)?)?),*> core::iter::FusedIterator for $name<$($param),*> {}
    };
}

/// Implements `Default`, without the bounds that a derive would put on the parameters.
macro_rules! forward_default {
    ($($name:ident<$($param:tt $(: $bound:ident $(+ $more:ident)?)?),*>),*) => {$(
        impl<$($param $(: $bound $(+ $more)?)?),*> Default for $name<$($param),*> {
            #[inline]
            fn default() -> Self {
                Self { inner: Default::default() }
            }
        }
    )*};
}

/// Implements `Clone`, without the bounds that a derive would put on the parameters.
macro_rules! forward_clone {
    ($($name:ident<$($param:tt $(: $bound:ident $(+ $more:ident)?)?),*>),*) => {$(
        impl<$($param $(: $bound $(+ $more)?)?),*> Clone for $name<$($param),*> {
            #[inline]
            fn clone(&self) -> Self {
                Self { inner: self.inner.clone() }
            }
        }
    )*};
}

/// Implements `Debug` as a list of the items that are left.
macro_rules! debug_as_list {
    ($name:ident<$($param:tt $(: $bound:ident $(+ $more:ident)?)?),*> where [$($bounds:tt)*], |$this:ident| $items:expr) => {
        impl<$($param $(: $bound $(+ $more)?)?),*> core::fmt::Debug for $name<$($param),*> where $($bounds)* {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let $this = self;
                f.debug_list().entries($items).finish()
            }
        }
    };
}

pub(crate) use {debug_as_list, forward_clone, forward_default, forward_iterator};
