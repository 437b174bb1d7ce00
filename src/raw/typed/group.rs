//! Takes a table's entries a few dozen at a time, for work whose cache misses are to overlap.

use super::iter::Iter;
use super::table::{RawTable, entry_in};
use crate::raw::memory::heap::Allocator;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{Bits, WINDOW, Window};
use crate::raw::operations::walk::Entries;
use core::marker::PhantomData;

/// The most windows in a group. It takes further ones while it has fewer entries than one window can.
const WINDOWS: usize = 4;

/// Some entries of neighbouring windows, or of one overflow block.
pub(crate) struct Group<'a, T> {
    /// Its own mask is not used.
    first: Window,
    masks: [u64; WINDOWS],
    borrow: PhantomData<&'a T>,
}

impl<'a, T> Group<'a, T> {
    /// The most entries in a group.
    pub(crate) const MAX_LEN: usize = 2 * WINDOW;
    pub(crate) const EMPTY: Self = Self { first: Window::EMPTY, masks: [0; WINDOWS], borrow: PhantomData };

    /// The next group, and its segment.
    ///
    /// # Safety
    /// As for [`Entries::next_window`]. The entries must be `T`s that may be read for `'a`.
    #[inline]
    unsafe fn take(entries: &mut Entries) -> Option<(Self, Segment)> {
        // SAFETY: as the caller promises.
        unsafe {
            let (first, segment) = (entries.next_window()?, entries.segment());
            let mut group = Self { first, ..Self::EMPTY };
            group.masks[0] = first.occupied.0;
            // A segment's own windows come before its blocks, so if the next is one of them, the first was too.
            while group.len() < WINDOW && entries.refill() && segment.has_inline(entries.window.tags) {
                let number = entries.window.tags.offset_from_unsigned(first.tags) / WINDOW;
                let Some(mask) = group.masks.get_mut(number) else { break };
                *mask = entries.next_window()?.occupied.0;
            }
            Some((group, segment))
        }
    }

    #[inline]
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&'a T) -> bool) {
        for (window, mask) in self.masks.iter_mut().enumerate() {
            for bit in Bits(*mask) {
                // SAFETY: the table is borrowed for `'a`, and the masks mark entries.
                let entry = unsafe { entry_in(self.first.slot(window * WINDOW + bit, size_of::<T>())) };
                *mask ^= u64::from(!keep(entry)) << bit;
            }
        }
    }
}

impl<T> Clone for Group<'_, T> {
    #[inline]
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'a, T> Iterator for Group<'a, T> {
    type Item = &'a T;

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        let (window, mask) = self.masks.iter_mut().enumerate().find(|(_, mask)| **mask != 0)?;
        let number = window * WINDOW + mask.trailing_zeros() as usize;
        *mask &= *mask - 1;
        // SAFETY: the table is borrowed for `'a`, and the masks mark entries.
        Some(unsafe { entry_in(self.first.slot(number, size_of::<T>())) })
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.masks.iter().map(|mask| mask.count_ones() as usize).sum();
        (len, Some(len))
    }
}

impl<T> ExactSizeIterator for Group<'_, T> {}

impl<'a, T> Iter<'a, T> {
    #[inline]
    pub(crate) fn next_group(&mut self) -> Option<Group<'a, T>> {
        // SAFETY: the table is borrowed for `'a`.
        Some(unsafe { Group::take(&mut self.entries) }?.0)
    }
}

impl<T, A: Allocator> RawTable<T, A> {
    /// Drops the entries that `sift` leaves out of each group.
    pub(crate) fn retain_groups(&mut self, mut sift: impl FnMut(Group<'_, T>) -> Group<'_, T>) {
        let mut entries = Entries::new(self.storage(), Self::SIZE);
        // SAFETY: the table changes only by releasing slots of a group that is no longer in use, each once.
        unsafe {
            while let Some((group, segment)) = Group::take(&mut entries) {
                let kept = sift(group.clone()).masks;
                for (window, mask) in group.masks.into_iter().enumerate() {
                    for bit in Bits(mask & !kept[window]) {
                        drop(self.take(segment, group.first.slot(window * WINDOW + bit, Self::SIZE)));
                    }
                }
            }
        }
    }
}
