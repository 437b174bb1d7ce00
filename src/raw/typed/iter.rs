//! Walks that are tied to a borrow or to ownership, which makes them safe iterators.
//!
//! Each `unsafe` call on the entries relies on that tie: the storage is alive and unchanged.

use super::table::{Owner, RawTable, entry_in, entry_in_mut};
use crate::raw::memory::entry_type::DropMarked;
use crate::raw::memory::heap::{Allocator, Global, Heap};
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;
use crate::raw::operations::walk::Entries;
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;

pub(crate) struct Iter<'a, T> {
    pub(super) entries: Entries,
    borrow: PhantomData<&'a T>,
}

pub(crate) struct IterMut<'a, T> {
    pub(super) entries: Entries,
    borrow: PhantomData<&'a mut T>,
}

/// Gives keys to read and values to write, so it can be covariant in `K`.
pub(crate) struct PairsMut<'a, K, V> {
    pub(super) entries: Entries,
    borrow: PhantomData<(&'a K, &'a mut V)>,
}

// SAFETY: it stands for a mutable borrow of the whole table, and each key is reached through one of it only.
unsafe impl<K: Send, V: Send> Send for PairsMut<'_, K, V> {}

/// Gives addresses to write through, and yet is covariant. Whoever writes must see to the variance.
pub(crate) struct Pointers<'a, T> {
    entries: Entries,
    borrow: PhantomData<(&'a (), T)>,
}

/// Entries that are dropped with it, in memory that lives for `'a`. Like `Owner`, it does not mention their type.
pub(super) struct Owned<'a> {
    pub(super) entries: Entries,
    drop: Option<DropMarked>,
    memory: PhantomData<&'a ()>,
}

/// Owns the entries that it has yet to give, but not their memory.
pub(crate) struct Part<'a, T> {
    pub(super) owned: Owned<'a>,
    marker: PhantomData<T>,
}

pub(crate) struct IntoIter<T, A: Allocator = Global> {
    // Declared first, so that the entries are dropped before their memory is freed.
    pub(super) rest: Part<'static, T>,
    _memory: Memory<A>,
}

/// Storage that is freed with it, but whose entries are not its own.
struct Memory<A: Allocator>(ManuallyDrop<Owner<A>>);

impl<A: Allocator> Drop for Memory<A> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: neither field is used again.
        let (storage, allocator) = unsafe { (core::ptr::read(&self.0.storage), core::ptr::read(&self.0.allocator)) };
        storage.free(Heap::of(&allocator));
    }
}

/// Holds the table's storage while it runs, so that forgetting it leaves the table empty and valid.
pub(crate) struct Drain<'a, T, A: Allocator = Global> {
    pub(super) rest: Part<'a, T>,
    _taken: Taken<'a, A>,
}

impl<T: RefUnwindSafe, A: Allocator + UnwindSafe + RefUnwindSafe> UnwindSafe for Drain<'_, T, A> {}
impl<T, A: Allocator> Unpin for Drain<'_, T, A> {}

/// Gives storage back to its table, with every slot free, when dropped.
struct Taken<'a, A: Allocator> {
    storage: Storage,
    home: &'a mut Owner<A>,
}

/// Visits each entry once, and takes out those that the caller picks.
pub(crate) struct Extractor<'a, T, A: Allocator = Global> {
    pub(super) entries: Entries,
    pub(super) table: &'a mut RawTable<T, A>,
}

impl<T, A: Allocator> RawTable<T, A> {
    #[inline]
    pub(crate) fn iter(&self) -> Iter<'_, T> {
        Iter::new(Entries::new(self.storage(), Self::SIZE))
    }

    #[inline]
    pub(crate) fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut::new(Entries::new(self.storage_mut(), Self::SIZE))
    }

    #[inline]
    pub(crate) fn pointers(&mut self) -> Pointers<'_, T> {
        Pointers::new(Entries::new(self.storage_mut(), Self::SIZE))
    }

    #[inline]
    pub(crate) fn drain(&mut self) -> Drain<'_, T, A> {
        let storage = self.take_storage();
        Drain { rest: Part::new(Entries::new(&storage, Self::SIZE)), _taken: Taken { storage, home: &mut self.owner } }
    }

    #[inline]
    pub(crate) fn extractor(&mut self) -> Extractor<'_, T, A> {
        Extractor { entries: Entries::new(self.storage_mut(), Self::SIZE), table: self }
    }

    #[inline]
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        let mut extractor = self.extractor();
        while extractor.next_matching(|entry| !keep(entry)).is_some() {}
    }
}

impl<K, V, A: Allocator> RawTable<(K, V), A> {
    #[inline]
    pub(crate) fn pairs_mut(&mut self) -> PairsMut<'_, K, V> {
        PairsMut::new(Entries::new(self.storage_mut(), Self::SIZE))
    }
}

impl<T, A: Allocator> IntoIterator for RawTable<T, A> {
    type Item = T;
    type IntoIter = IntoIter<T, A>;

    #[inline]
    fn into_iter(self) -> IntoIter<T, A> {
        IntoIter {
            rest: Part::new(Entries::new(self.storage(), Self::SIZE)),
            _memory: Memory(ManuallyDrop::new(self.owner)),
        }
    }
}

impl<T> Clone for Iter<'_, T> {
    #[inline]
    fn clone(&self) -> Self {
        Self::new(self.entries)
    }
}

impl<T> Part<'_, T> {
    #[inline]
    pub(super) fn new(entries: Entries) -> Self {
        Self { owned: Owned { entries, drop: RawTable::<T>::TYPE.drop, memory: PhantomData }, marker: PhantomData }
    }
}

impl Drop for Owned<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(drop) = self.drop {
            // SAFETY: it owns these entries, and whoever owns the memory frees their slots without reading them.
            unsafe { self.entries.drop_remaining(drop) };
        }
    }
}

impl<T, A: Allocator + Default> Default for IntoIter<T, A> {
    fn default() -> Self {
        RawTable::new_in(A::default()).into_iter()
    }
}

impl<A: Allocator> Drop for Taken<'_, A> {
    fn drop(&mut self) {
        self.storage.forget_entries(Heap::of(&self.home.allocator));
        core::mem::swap(&mut self.home.storage, &mut self.storage);
    }
}

impl<T, A: Allocator> Extractor<'_, T, A> {
    #[inline]
    pub(crate) fn next_matching(&mut self, mut pick: impl FnMut(&mut T) -> bool) -> Option<T> {
        // SAFETY: each slot holds an entry and is given once, and the table changes only by releasing it.
        unsafe {
            loop {
                let slot = self.entries.next(size_of::<T>())?;
                if pick(entry_in_mut(slot)) {
                    return Some(self.table.take(self.entries.segment(), slot));
                }
            }
        }
    }

    /// The entries that have not been visited.
    #[inline]
    pub(crate) fn remaining(&self) -> usize {
        self.entries.remaining
    }
}

/// Implements iteration for a type that borrows the entries, given how a slot becomes an item.
macro_rules! borrowing {
    ($name:ident<$($param:ident),*> of $entry:ty => $item:ty, $make:expr) => {
        impl<'a, $($param),*> $name<'a, $($param),*> {
            #[inline]
            pub(super) fn new(entries: Entries) -> Self {
                Self { entries, borrow: PhantomData }
            }

            /// The entries that are left.
            #[allow(dead_code)]
            pub(crate) fn iter(&self) -> Iter<'_, $entry> {
                Iter::new(self.entries)
            }
        }

        impl<'a, $($param),*> Iterator for $name<'a, $($param),*> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                // SAFETY: the table is borrowed for `'a`, and each slot holds an entry and is given once.
                unsafe { Some($make(self.entries.next(RawTable::<$entry>::SIZE)?)) }
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.entries.remaining, Some(self.entries.remaining))
            }
        }

        impl<$($param),*> ExactSizeIterator for $name<'_, $($param),*> {}
        impl<$($param),*> FusedIterator for $name<'_, $($param),*> {}

        impl<$($param),*> Default for $name<'_, $($param),*> {
            fn default() -> Self {
                Self::new(Entries::NONE)
            }
        }
    };
}

/// # Safety
/// The slot must hold a pair whose key may be read, and whose value may be written, for `'a`.
#[inline]
unsafe fn pair_in<'a, K, V>(slot: Slot) -> (&'a K, &'a mut V) {
    let pair = slot.entry.as_ptr().cast::<(K, V)>();
    // SAFETY: as the caller promises.
    unsafe { (&(*pair).0, &mut (*pair).1) }
}

borrowing!(Iter<T> of T => &'a T, entry_in);
borrowing!(IterMut<T> of T => &'a mut T, entry_in_mut);
borrowing!(Pointers<T> of T => NonNull<T>, |slot: Slot| slot.entry.cast());
borrowing!(PairsMut<K, V> of (K, V) => (&'a K, &'a mut V), pair_in);

/// Implements iteration for a type that owns the entries, given the path to them.
macro_rules! owning {
    ($([$($params:tt)*] $name:ty: $($entries:ident).+),*) => {$(
        impl<$($params)*> $name {
            /// The entries that are left.
            #[allow(dead_code)]
            pub(crate) fn iter(&self) -> Iter<'_, T> {
                Iter::new(self.$($entries).+)
            }
        }

        impl<$($params)*> Iterator for $name {
            type Item = T;

            #[inline]
            fn next(&mut self) -> Option<T> {
                // SAFETY: it owns the entries, and each slot is given once.
                unsafe { Some(self.$($entries).+.next(size_of::<T>())?.entry.cast().read()) }
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.$($entries).+.remaining, Some(self.$($entries).+.remaining))
            }
        }

        impl<$($params)*> ExactSizeIterator for $name {}
        impl<$($params)*> FusedIterator for $name {}
    )*};
}

owning!(
    [T] Part<'_, T>: owned.entries,
    [T, A: Allocator] IntoIter<T, A>: rest.owned.entries,
    [T, A: Allocator] Drain<'_, T, A>: rest.owned.entries
);
