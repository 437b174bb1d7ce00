//! Shares a table out among threads.

use super::iter::{Drain, IntoIter, Iter, IterMut, PairsMut, Part};
use super::table::{RawTable, entry_in, entry_in_mut};
use crate::hash::Placement;
use crate::raw::geometry::Grid;
use crate::raw::memory::heap::Allocator;
use crate::raw::memory::storage::Storage;
use crate::raw::operations::find::{Candidates, Chains};
use crate::raw::operations::lookahead::{fetch_entry, fetch_tags};
use crate::raw::operations::relocate::relocate;
use crate::raw::operations::walk::Entries;
use alloc::vec::Vec;
use core::marker::PhantomData;

macro_rules! holding_a_part {
    ($($name:ty),*) => {$(
        impl<T, A: Allocator> $name {
            /// Hands over the entries that are left, in a form that can be split.
            pub(crate) fn part(&mut self) -> Part<'_, T> {
                core::mem::replace(&mut self.rest, Part::new(Entries::NONE))
            }
        }
    )*};
}

holding_a_part!(IntoIter<T, A>, Drain<'_, T, A>);

macro_rules! splitting {
    ($($name:ident<$($param:ident),*>: $($entries:ident).+),*) => {$(
        impl<$($param),*> $name<'_, $($param),*> {
            /// Divides the entries that are left in two, if there is more than one.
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

/// The segments that start in one part of the positions, for one thread to insert into. It never changes the directory
/// or an overflow block's tags, and no other share touches its segments.
pub(crate) struct Share<'a, T> {
    storage: &'a Storage,
    number: usize,
    parts: Grid,
    added: &'a mut Added,
    entries: PhantomData<&'a mut T>,
}

/// The entries that a share has added, in a cache line of its own.
#[derive(Clone, Default)]
#[repr(align(128))]
struct Added(usize);

impl<T, A: Allocator> RawTable<T, A> {
    /// The most shares that are worth dividing the table into. With fewer segments in each, too many keys would belong
    /// to a neighbour's.
    pub(crate) fn most_shares(&self) -> usize {
        self.storage().directory().map_or(0, |directory| directory.runs().used() / 8)
    }

    /// Divides the table into `count` shares. Panics unless it has a directory.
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
        assert!(self.storage().directory().is_some());
        let mut tally = Tally(self.storage_mut(), alloc::vec![Added::default(); count]);
        let (storage, parts) = (&*tally.0, Grid(count as u32));
        let share = |(number, added)| Share { storage, number, parts, added, entries: PhantomData };
        work(tally.1.iter_mut().enumerate().map(share).collect())
    }
}

/// The number of the share, among `count`, that most likely has a key's segment.
#[inline]
pub(crate) fn likely_share(at: Placement, count: usize) -> usize {
    Grid(count as u32).place_of(at.position())
}

impl<T> Share<'_, T> {
    /// A key's chains, unless they are another share's.
    #[inline]
    fn chains(&self, at: Placement) -> Option<Chains> {
        let segment = self.storage.segment_for(at, size_of::<T>());
        // SAFETY: the segment is live and under a directory, and no share writes this field.
        let start = unsafe { (*segment.header()).start };
        (self.parts.place_of(start) == self.number).then(|| Chains::new(segment, at))
    }

    /// Whether a key's segment is this share's.
    #[inline]
    pub(crate) fn has(&self, at: Placement) -> bool {
        self.chains(at).is_some()
    }

    /// Fetches the memory that these keys need.
    pub(crate) fn fetch(&self, keys: &[Placement]) {
        keys.iter().for_each(|&at| fetch_tags(Chains::new(self.storage.segment_for(at, size_of::<T>()), at)));
        // SAFETY: the segments are live, and this share's.
        keys.iter().filter_map(|&at| self.chains(at)).for_each(|chains| _ = unsafe { fetch_entry(chains, true) });
    }

    #[inline]
    pub(crate) fn find_mut(&mut self, at: Placement, mut eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        let chains = self.chains(at)?;
        // SAFETY: the segment is this share's, and a slot with a key's tag holds an entry.
        unsafe {
            if chains.matches() == 0 && !self.storage.has_overflow() {
                return None;
            }
            let mut candidates = Candidates::new(self.storage, at, size_of::<T>());
            core::iter::from_fn(|| candidates.next()).find(|&slot| eq(entry_in(slot))).map(|slot| entry_in_mut(slot))
        }
    }

    /// Adds an entry, or gives it back if that would take a split, an overflow block or another share's segment.
    #[inline]
    pub(crate) fn try_insert(&mut self, at: Placement, entry: T) -> Result<(), T> {
        let Some(chains) = self.chains(at) else { return Err(entry) };
        // SAFETY: the segment is this share's, and is under a directory. The slot is free, and is counted as it is
        // filled.
        unsafe {
            let Some(slot) = chains.free_slot().or_else(|| relocate(chains, |_, _| ())) else { return Err(entry) };
            slot.entry.cast().write(entry);
            slot.tag.write(at.tag());
            (*chains.segment.header()).len += 1;
        }
        self.added.0 += 1;
        Ok(())
    }
}
