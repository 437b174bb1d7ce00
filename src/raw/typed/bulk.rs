//! Work on many entries at a time: looking ahead, scanning, and picking any one of them.

use super::entry::Entry;
use super::iter::{Extractor, Iter};
use super::table::{RawTable, entry_in};
use crate::hash::Placement;
use crate::raw::memory::heap::Allocator;
use crate::raw::operations::find::Chains;
use crate::raw::operations::scan::{Cursor, Step};
use crate::raw::operations::{lookahead, sample};
use crate::raw::policy::growth::Hashing;
use core::mem::needs_drop;

impl<T, A: Allocator> RawTable<T, A> {
    /// Whether entries are so small and plain that the processor overlaps several operations by itself.
    const IS_WORDS: bool = size_of::<T>() <= 16 && !needs_drop::<T>();

    /// Whether it is so far out of the cache that looking ahead pays.
    #[inline]
    pub(crate) fn is_large(&self) -> bool {
        self.storage().has_bytes(if Self::IS_WORDS { 6 << 20 } else { 1 << 20 })
    }

    /// The same for inserts of mostly new keys, which wait for no entry.
    #[inline]
    pub(crate) fn is_large_for_new_keys(&self) -> bool {
        self.storage().has_bytes(if Self::IS_WORDS { 24 << 20 } else { 1 << 20 })
    }

    /// The first stage of looking ahead: asks for a key's tags.
    #[inline]
    pub(crate) fn fetch_tags(&self, at: Placement) {
        lookahead::fetch_tags(Chains::new(self.storage().segment_for(at, Self::SIZE), at));
    }

    /// The second stage: asks for the entry that most likely is the key's, and gives it. With `inserting`, it asks for
    /// the slot that an absent key would get.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn fetch_entry(&self, at: Placement, inserting: bool) -> Option<&T> {
        if !self.storage().is_allocated() {
            return None;
        }
        let chains = Chains::new(self.storage().segment_for(at, Self::SIZE), at);
        // SAFETY: the storage's segments are live, and a slot with a key's tag holds an entry.
        unsafe { Some(lookahead::fetch_entry(chains, inserting)?.cast().as_ref()) }
    }

    /// The second stage for several lookups.
    #[inline]
    pub(crate) fn fetch_entries(&self, keys: &[Placement]) {
        lookahead::fetch_entries(self.storage(), keys, false);
    }

    /// As [`RawTable::find`], for a key whose memory has been fetched.
    #[inline]
    pub(crate) fn find_fetched(&self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<&T> {
        // SAFETY: a slot that was found holds an entry.
        Some(unsafe { entry_in(self.search(at, eq, false)?) })
    }

    /// As [`RawTable::entry`], for a key whose memory has been fetched.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry_fetched(
        &mut self,
        at: Placement,
        eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
    ) -> Entry<'_, T, A> {
        self.entry_with(at, eq, rehash, Hashing::Anytime, false)
    }

    /// Visits the entries of one step of a scan. It hashes some only if shrinking or a reservation has moved a boundary past
    /// the cursor.
    pub(crate) fn scan<'a>(
        &'a self,
        cursor: Cursor,
        rehash: impl Fn(&T) -> Placement,
        mut visit: impl FnMut(&'a T),
    ) -> Option<Cursor> {
        let mut step = Step::new(cursor);
        while let Some((entries, begun_at)) = step.next(self.storage()) {
            let is_due = |entry: &&T| begun_at.is_none_or(|cursor| cursor.precedes(rehash(entry)));
            Iter::new(entries).filter(is_due).for_each(&mut visit);
        }
        step.cursor
    }

    /// As [`RawTable::scan`], and drops the entries that are not to be kept.
    pub(crate) fn scan_retain(
        &mut self,
        cursor: Cursor,
        rehash: impl Fn(&T) -> Placement,
        mut keep: impl FnMut(&mut T) -> bool,
    ) -> Option<Cursor> {
        let mut step = Step::new(cursor);
        while let Some((entries, begun_at)) = step.next(self.storage_mut()) {
            let mut extractor = Extractor { entries, table: self };
            let mut goes = |entry: &mut T| begun_at.is_none_or(|cursor| cursor.precedes(rehash(entry))) && !keep(entry);
            while extractor.next_matching(&mut goes).is_some() {}
        }
        step.cursor
    }

    #[inline]
    pub(crate) fn random_entry(&self, mut random: impl FnMut() -> u64) -> Option<&T> {
        // SAFETY: the slot holds an entry.
        Some(unsafe { entry_in(sample::random(self.storage(), &mut random)?.1) })
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<T> {
        let (segment, slot) = sample::any(self.storage_mut())?;
        // SAFETY: the slot holds an entry, in that segment.
        Some(unsafe { self.take(segment, slot) })
    }
}
