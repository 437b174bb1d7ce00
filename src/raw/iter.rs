//! Cursors tied to a borrow or to ownership, which makes them safe iterators.
//!
//! Each `unsafe` call to the cursor relies on that tie: the storage is alive and unchanged.

use super::cursor::Cursor;
use super::raw::Raw;
use super::segment::Slot;
use super::storage::Storage;
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;

pub(crate) struct Iter<'a, T> {
    cursor: Cursor<T>,
    borrow: PhantomData<&'a T>,
}

/// Gives keys to read and values to write, so it can be covariant in `K`.
pub(crate) struct PairsMut<'a, K, V> {
    cursor: Cursor<(K, V)>,
    borrow: PhantomData<(&'a K, &'a mut V)>,
}

/// Owns the entries that its cursor has yet to give, but not their memory.
pub(crate) struct Part<'a, T> {
    cursor: Cursor<T>,
    owned: PhantomData<(&'a (), T)>,
}

pub(crate) struct IntoIter<T> {
    // Declared first, so that the entries are dropped before their memory is freed.
    rest: Part<'static, T>,
    _storage: Storage<T>,
}

/// Holds the table's storage while it runs, so that forgetting it leaves the table empty and valid.
pub(crate) struct Drain<'a, T> {
    rest: Part<'a, T>,
    _loan: Loan<'a, T>,
}

/// Gives storage back to its table, with every slot free, when dropped.
struct Loan<'a, T> {
    storage: Storage<T>,
    capacity: usize,
    /// Borrowed mutably for `'a`. No entry is ever written through it, so it may be covariant.
    table: NonNull<Raw<T>>,
    borrow: PhantomData<&'a ()>,
}

/// Visits each entry once, and takes out those that the caller picks.
pub(crate) struct Extractor<'a, T> {
    cursor: Cursor<T>,
    table: &'a mut Raw<T>,
}

macro_rules! send_and_sync {
    ($($name:ty: $(Send if $send:ident)?),*) => {$(
        // SAFETY: the bound is that of the references or entries that it gives.
        $(unsafe impl<T: $send> Send for $name {})?
        // SAFETY: a shared reference to it gives at most `&T`.
        unsafe impl<T: Sync> Sync for $name {}
    )*};
}

send_and_sync!(Iter<'_, T>: Send if Sync, Part<'_, T>: Send if Send, IntoIter<T>: Send if Send);
send_and_sync!(Drain<'_, T>: Send if Send, Extractor<'_, T>: Send if Send);
// SAFETY: it stands for a mutable borrow of the whole table, and each key is reached through one of it only.
unsafe impl<K: Send, V: Send> Send for PairsMut<'_, K, V> {}
// SAFETY: a shared reference to it gives at most `&(K, V)`.
unsafe impl<K: Sync, V: Sync> Sync for PairsMut<'_, K, V> {}
impl<T: RefUnwindSafe> UnwindSafe for Drain<'_, T> {}
impl<T> Unpin for Drain<'_, T> {}

impl<T> Raw<T> {
    #[inline]
    pub(crate) fn iter(&self) -> Iter<'_, T> {
        Iter::new(self.cursor())
    }

    #[inline]
    pub(crate) fn drain(&mut self) -> Drain<'_, T> {
        let (rest, capacity, storage) = (Part::new(self.cursor()), self.capacity, self.take_storage());
        Drain { rest, _loan: Loan { storage, capacity, table: NonNull::from(self), borrow: PhantomData } }
    }

    #[inline]
    pub(crate) fn extractor(&mut self) -> Extractor<'_, T> {
        Extractor { cursor: self.cursor(), table: self }
    }
}

impl<K, V> Raw<(K, V)> {
    #[inline]
    pub(crate) fn pairs_mut(&mut self) -> PairsMut<'_, K, V> {
        PairsMut::new(self.cursor())
    }
}

impl<T> Iter<'_, T> {
    #[inline]
    fn new(cursor: Cursor<T>) -> Self {
        Self { cursor, borrow: PhantomData }
    }
}

impl<T> Clone for Iter<'_, T> {
    #[inline]
    fn clone(&self) -> Self {
        Self::new(self.cursor)
    }
}

impl<K, V> PairsMut<'_, K, V> {
    #[inline]
    fn new(cursor: Cursor<(K, V)>) -> Self {
        Self { cursor, borrow: PhantomData }
    }

    /// The entries that are left.
    pub(crate) fn iter(&self) -> Iter<'_, (K, V)> {
        Iter::new(self.cursor)
    }
}

impl<T> Part<'_, T> {
    #[inline]
    fn new(cursor: Cursor<T>) -> Self {
        Self { cursor, owned: PhantomData }
    }
}

impl<T> Drop for Part<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: it owns these entries, and whoever owns the memory frees their slots without reading them.
        unsafe { self.cursor.drop_remaining() };
    }
}

impl<T> IntoIter<T> {
    /// Takes all that `table` holds.
    #[inline]
    pub(super) fn new(table: &mut Raw<T>) -> Self {
        Self { rest: Part::new(table.cursor()), _storage: table.take_storage() }
    }
}

impl<T> Default for IntoIter<T> {
    fn default() -> Self {
        Self::new(&mut Raw::new())
    }
}

impl<T> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        self.storage.forget_entries();
        // SAFETY: the table is borrowed mutably, and has had no entries or storage since the loan.
        let table = unsafe { self.table.as_mut() };
        core::mem::swap(&mut table.storage, &mut self.storage);
        table.capacity = self.capacity;
    }
}

impl<T> Extractor<'_, T> {
    #[inline]
    pub(crate) fn next_matching(&mut self, mut pick: impl FnMut(&mut T) -> bool) -> Option<T> {
        // SAFETY: each slot holds an entry and is given once, and the table changes only by releasing it.
        unsafe {
            loop {
                let mut slot = self.cursor.next()?;
                if pick(slot.entry.as_mut()) {
                    return Some(self.table.take(slot));
                }
            }
        }
    }

    /// The entries that have not been visited.
    #[inline]
    pub(crate) fn remaining(&self) -> usize {
        self.cursor.remaining()
    }
}

/// Implements iteration for a type that borrows the entries, given how a slot becomes an item.
macro_rules! borrowing {
    ($name:ident<$($param:ident),*> => $item:ty, $make:expr) => {
        impl<'a, $($param),*> Iterator for $name<'a, $($param),*> {
            type Item = $item;

            #[inline(always)]
            fn next(&mut self) -> Option<$item> {
                // SAFETY: the table is borrowed for `'a`, and each slot holds an entry and is given once.
                unsafe { self.cursor.next().map($make) }
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.cursor.remaining(), Some(self.cursor.remaining()))
            }

            #[inline]
            fn fold<B, F: FnMut(B, $item) -> B>(self, init: B, mut f: F) -> B {
                // SAFETY: as in `next`. The cursor began over all of the entries.
                unsafe { self.cursor.fold(init, |folded, slot| f(folded, $make(slot))) }
            }
        }

        impl<$($param),*> ExactSizeIterator for $name<'_, $($param),*> {}
        impl<$($param),*> FusedIterator for $name<'_, $($param),*> {}

        impl<$($param),*> Default for $name<'_, $($param),*> {
            fn default() -> Self {
                Self::new(Cursor::empty())
            }
        }
    };
}

borrowing!(Iter<T> => &'a T, |slot: Slot<T>| slot.entry.as_ref());
borrowing!(PairsMut<K, V> => (&'a K, &'a mut V), |slot: Slot<(K, V)>| {
    let pair = slot.entry.as_ptr();
    (&(*pair).0, &mut (*pair).1)
});

/// Implements iteration for a type that owns the entries, given the path to its cursor.
macro_rules! owning {
    ($($name:ty: $($cursor:ident).+),*) => {$(
        impl<T> Iterator for $name {
            type Item = T;

            #[inline(always)]
            fn next(&mut self) -> Option<T> {
                // SAFETY: it owns the entries, and each slot is given once.
                unsafe { self.$($cursor).+.next().map(|slot| slot.entry.read()) }
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.$($cursor).+.remaining(), Some(self.$($cursor).+.remaining()))
            }
        }

        impl<T> ExactSizeIterator for $name {}
        impl<T> FusedIterator for $name {}
    )*};
}

owning!(Part<'_, T>: cursor, IntoIter<T>: rest.cursor, Drain<'_, T>: rest.cursor);

macro_rules! holding_a_part {
    ($($name:ty),*) => {$(
        impl<T> $name {
            /// The entries that are left.
            pub(crate) fn iter(&self) -> Iter<'_, T> {
                Iter::new(self.rest.cursor)
            }

            /// Hands over the entries that are left, in a form that can be split.
            #[cfg(feature = "rayon")]
            pub(crate) fn part(&mut self) -> Part<'_, T> {
                core::mem::replace(&mut self.rest, Part::new(Cursor::empty()))
            }
        }
    )*};
}

holding_a_part!(IntoIter<T>, Drain<'_, T>);

macro_rules! splitting {
    ($($name:ident<$($param:ident),*>),*) => {$(
        #[cfg(feature = "rayon")]
        impl<$($param),*> $name<'_, $($param),*> {
            /// Divides the entries that are left by segment, if there is more than one.
            pub(crate) fn split(mut self) -> (Self, Option<Self>) {
                // SAFETY: the cursor began over all of the entries, and the two halves share none.
                let upper = unsafe { self.cursor.split() };
                (self, upper.map(Self::new))
            }
        }
    )*};
}

splitting!(Iter<T>, PairsMut<K, V>, Part<T>);

/// A [`PairsMut`] that crosses threads as the references it gives do, which is the bound that rayon asks of std's map.
#[cfg(feature = "rayon")]
pub(crate) struct SharedPairsMut<'a, K, V>(PairsMut<'a, K, V>);

#[cfg(feature = "rayon")]
mod shared {
    use super::{Iter, PairsMut, SharedPairsMut};

    // SAFETY: it gives only `&K` and `&mut V`.
    unsafe impl<K: Sync, V: Send> Send for SharedPairsMut<'_, K, V> {}

    impl<'a, K, V> PairsMut<'a, K, V> {
        pub(crate) fn shared(self) -> SharedPairsMut<'a, K, V> {
            SharedPairsMut(self)
        }
    }

    impl<K, V> SharedPairsMut<'_, K, V> {
        pub(crate) fn iter(&self) -> Iter<'_, (K, V)> {
            self.0.iter()
        }

        pub(crate) fn split(self) -> (Self, Option<Self>) {
            let (lower, upper) = self.0.split();
            (Self(lower), upper.map(Self))
        }
    }

    impl<'a, K, V> Iterator for SharedPairsMut<'a, K, V> {
        type Item = (&'a K, &'a mut V);

        #[inline]
        fn next(&mut self) -> Option<Self::Item> {
            self.0.next()
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            self.0.size_hint()
        }
    }
}
