//! Shares a table out among threads, segment by segment.

use super::iter::{Drain, IntoIter, Iter, IterMut, PairsMut, Part};
use super::table::{RawTable, entry_in, entry_in_mut};
use crate::hash::Placement;
use crate::raw::engine::insert::{free_slot, relocate};
use crate::raw::engine::search::{Candidates, Chains};
use crate::raw::engine::walk::Entries;
use crate::raw::memory::storage::Storage;
use alloc::vec::Vec;
use core::marker::PhantomData;

macro_rules! holding_a_part {
    ($($name:ty),*) => {$(
        impl<T> $name {
            /// Hands over the entries that are left, in a form that can be split.
            pub(crate) fn part(&mut self) -> Part<'_, T> {
                core::mem::replace(&mut self.rest, Part::new(Entries::NONE))
            }
        }
    )*};
}

holding_a_part!(IntoIter<T>, Drain<'_, T>);

macro_rules! splitting {
    ($($name:ident<$($param:ident),*>: $($entries:ident).+),*) => {$(
        impl<$($param),*> $name<'_, $($param),*> {
            /// Divides the entries that are left by segment, if there is more than one.
            pub(crate) fn split(mut self) -> (Self, Option<Self>) {
                // SAFETY: the storage is alive and unchanged, and the two halves share no entry.
                let upper = unsafe { self.$($entries).+.split() };
                (self, upper.map(Self::new))
            }
        }
    )*};
}

splitting!(Iter<T>: entries, IterMut<T>: entries, PairsMut<K, V>: entries, Part<T>: owned.entries);

/// A [`PairsMut`] that crosses threads as the references it gives do, which is the bound that rayon asks of std's map.
pub(crate) struct SharedPairsMut<'a, K, V>(PairsMut<'a, K, V>);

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

/// The segments whose directory index ends in `number`, for one thread to insert into. It never changes the directory
/// or an overflow block's tags, and no other share touches its segments.
pub(crate) struct Share<'a, T> {
    storage: &'a Storage,
    number: usize,
    mask: usize,
    added: &'a mut Added,
    entries: PhantomData<&'a mut T>,
}

/// The entries that a share has added, in a cache line of its own.
#[derive(Clone, Default)]
#[repr(align(128))]
struct Added(usize);

impl<T> RawTable<T> {
    /// The most shares that the table can be divided into. It is a power of two.
    pub(crate) fn most_shares(&self) -> usize {
        1 << self.storage().shape().depth
    }

    /// Divides the table into `count` shares. A key belongs to that numbered `at.directory() % count`.
    ///
    /// Panics unless `count` is a power of two, from 2 up to `most_shares`.
    pub(crate) fn with_shares<R>(&mut self, count: usize, work: impl FnOnce(Vec<Share<'_, T>>) -> R) -> R {
        /// Brings the length up to date, also after a panic.
        struct Tally<'a>(&'a mut Storage, Vec<Added>);
        impl Drop for Tally<'_> {
            fn drop(&mut self) {
                let len = self.0.len() + self.1.iter().map(|added| added.0).sum::<usize>();
                // SAFETY: each share has counted the slots that it tagged.
                unsafe { self.0.set_len(len) };
                self.0.set_capacity(self.0.capacity().max(len));
            }
        }
        assert!(count.is_power_of_two() && (2..=self.most_shares()).contains(&count));
        let mut tally = Tally(self.storage_mut(), alloc::vec![Added::default(); count]);
        let (storage, mask) = (&*tally.0, count - 1);
        let share = |(number, added)| Share { storage, number, mask, added, entries: PhantomData };
        work(tally.1.iter_mut().enumerate().map(share).collect())
    }
}

impl<T> Share<'_, T> {
    #[inline]
    fn chains(&self, at: Placement) -> Chains {
        assert!(at.directory() & self.mask == self.number, "the key belongs to another share");
        Chains::new(self.storage.segment_for(at, size_of::<T>()), at)
    }

    /// Fetches the memory that these keys need.
    pub(crate) fn fetch(&self, keys: &[Placement]) {
        keys.iter().for_each(|&at| crate::raw::engine::lookahead::fetch_tags(self.chains(at)));
        crate::raw::engine::lookahead::fetch_entries(self.storage, keys, true);
    }

    #[inline]
    pub(crate) fn find_mut(&mut self, at: Placement, mut eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        let chains = self.chains(at);
        // SAFETY: the segment is this share's, and a slot with a key's tag holds an entry.
        unsafe {
            if chains.matches() == 0 && !self.storage.has_overflow() {
                return None;
            }
            let mut candidates = Candidates::new(self.storage, at, size_of::<T>());
            core::iter::from_fn(|| candidates.next()).find(|&slot| eq(entry_in(slot))).map(|slot| entry_in_mut(slot))
        }
    }

    /// Adds an entry, or gives it back if that would take a split or an overflow block.
    #[inline]
    pub(crate) fn try_insert(&mut self, at: Placement, entry: T) -> Result<(), T> {
        let chains = self.chains(at);
        // SAFETY: the segment is this share's, and is under a directory. The slot is free, and is counted as it is
        // filled.
        unsafe {
            let Some(slot) = free_slot(chains).or_else(|| relocate(chains, |_, _| ())) else { return Err(entry) };
            slot.entry.cast().write(entry);
            slot.tag.write(at.tag());
            (*chains.segment.header()).len += 1;
        }
        self.added.0 += 1;
        Ok(())
    }
}
