//! The sequential table, behind a safe interface. It sees placements and closures, never a hasher.
//!
//! Memory safety rests on one rule: a slot holds an entry exactly when its tag is odd. It does not depend on where an
//! entry lies, so a wrong `Hash` or `Eq` can lose an entry from lookups but not from iteration or drop. User code runs
//! only while that rule and all counts hold, or under a guard that restores them.
//!
//! `Storage` keeps the memory, tags and per-segment counts. `Raw` adds ownership of the entries, the length and the
//! capacity. `Table` is `Raw` as the drop checker should see it.

#![allow(unsafe_code)]

/// Implements `Copy` for types that only point at a `T`, which a derive would require to be `Copy` itself.
macro_rules! copy_for_any {
    ($($name:ident),*) => {$(
        impl<T> Copy for $name<T> {}

        impl<T> Clone for $name<T> {
            #[inline(always)]
            fn clone(&self) -> Self {
                *self
            }
        }
    )*};
}

mod clone;
mod cursor;
mod entry;
mod error;
mod grow;
mod inspect;
mod iter;
mod overflow;
mod owner;
mod place;
mod raw;
mod search;
mod segment;
mod shape;
mod split;
mod storage;
#[cfg(test)]
mod tests;

pub(crate) use entry::{Entry, Occupied, Vacant};
pub use error::TryReserveError;
pub(crate) use iter::{Drain, Extractor, IntoIter, Iter, PairsMut};
#[cfg(feature = "rayon")]
pub(crate) use iter::{Part, SharedPairsMut};
pub(crate) use owner::Table;

/// The numbers of a mask's set bits, lowest first.
#[derive(Clone, Copy)]
struct Bits(u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let bit = core::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(bit as usize)
    }
}
