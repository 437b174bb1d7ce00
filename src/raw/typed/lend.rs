//! What a table needs so that its entries can be lent out while it grows and shrinks.
//!
//! An entry on loan must not be moved, copied or dropped. Calls that move nothing need no more care than that the
//! caller forms no reference to an entry that a borrower may be writing. Before a call that may move entries, the
//! caller *blocks* the slot of each one on loan. The entry then stays where it is but is no longer the table's: no
//! search, count or walk meets it. When its loan ends, the caller reads it out, *unblocks* the slot, and inserts it
//! again.
//!
//! The table never frees or reuses memory that has a blocked slot. If it has to leave all of its memory behind, it
//! hands that to the caller as [`Parked`].
//!
//! While a slot is blocked, the table may be used only through this module and for searches and removals.

use super::entry::ready_slot;
use super::table::RawTable;
use crate::hash::Placement;
use crate::raw::engine::grow::{Growth, Hashing, make_room};
use crate::raw::engine::insert::any_slot;
use crate::raw::engine::reserve;
use crate::raw::engine::scan::{self, Cursor};
use crate::raw::engine::search::Chains;
use crate::raw::engine::shrink::{self, Fit};
use crate::raw::engine::walk::Entries;
use crate::raw::memory::error::TryReserveError;
use crate::raw::memory::slot::{BLOCKED, Slot};
use crate::raw::memory::storage::Storage;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ptr::NonNull;

/// The address of an entry. It is *current* until that entry is taken or a call may have moved it.
pub(crate) struct Handle<T>(Slot, PhantomData<*mut T>);

impl<T> Copy for Handle<T> {}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Handle<T> {
    #[inline]
    pub(crate) fn entry(self) -> NonNull<T> {
        self.0.entry.cast()
    }

    /// An address that tells slots apart, even when entries have no size.
    #[inline]
    pub(crate) fn id(self) -> usize {
        self.0.tag.addr().get()
    }
}

/// A slot that is blocked.
pub(crate) struct Blocked {
    segment: NonNull<u8>,
    tag: NonNull<u16>,
}

/// Memory that the table has left. Every slot that was blocked in the table until then is in here instead, and needs
/// no unblocking. Dropping it frees the memory, and drops no entry.
#[derive(Default)]
pub(crate) struct Parked(Vec<Storage>);

impl Parked {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn allocation_size(&self) -> usize {
        self.0.iter().map(Storage::allocation_size).sum()
    }
}

/// The entries of the segment in which a scan's cursor stands.
pub(crate) struct Interval<T> {
    entries: Entries,
    /// Whether the cursor is inside the segment, so that keys which it does not precede must be skipped.
    pub(crate) begun: bool,
    /// Where the next segment begins.
    pub(crate) next: Option<Cursor>,
    marker: PhantomData<*mut T>,
}

impl<T> Interval<T> {
    /// # Safety
    /// Since the interval was made, the table must not have changed but by taking entries that it already gave.
    #[inline]
    pub(crate) unsafe fn next_entry(&mut self) -> Option<Handle<T>> {
        // SAFETY: as the caller promises.
        Some(Handle(unsafe { self.entries.next(size_of::<T>()) }?, PhantomData))
    }
}

/// In the methods that may move entries, `parked` must be given exactly while the table has a blocked slot, and every
/// entry that is on loan must be blocked.
#[allow(clippy::missing_safety_doc, reason = "stated on the impl")]
impl<T> RawTable<T> {
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn find_handle(&self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<Handle<T>> {
        Some(Handle(self.search(at, eq, true)?, PhantomData))
    }

    pub(crate) fn interval(&self, cursor: Cursor) -> Option<Interval<T>> {
        let scan::Interval { entries, begun, next } = scan::interval(self.storage(), cursor)?;
        Some(Interval { entries, begun, next, marker: PhantomData })
    }

    /// Adds an entry, or gives it back if others might have to move for it.
    #[inline]
    pub(crate) fn insert_moving_nothing(&mut self, at: Placement, entry: T) -> Result<Handle<T>, T> {
        match ready_slot(self.storage(), Chains::new(self.storage().segment_for(at, Self::SIZE), at)) {
            // SAFETY: the slot is free, and in the key's segment.
            Some(slot) => Ok(unsafe { self.fill(at, slot, entry) }),
            None => Err(entry),
        }
    }

    #[inline]
    unsafe fn fill(&mut self, at: Placement, slot: Slot, entry: T) -> Handle<T> {
        let storage = self.storage_mut();
        // SAFETY: the slot is free and in the key's segment, and the entry is written straight after the claim.
        unsafe {
            storage.claim(storage.segment_for(at, Self::SIZE), slot, at.tag());
            slot.entry.cast().write(entry);
        }
        Handle(slot, PhantomData)
    }

    /// Makes room for a key, so that `insert_with_room` can take it. It may move entries.
    pub(crate) unsafe fn make_room(
        &mut self,
        at: Placement,
        rehash: impl Fn(&T) -> Placement,
        parked: Option<&mut Parked>,
    ) {
        let mut growth = Growth { parked: parked.map(|it| &mut it.0), ..Self::growth(&rehash, Hashing::Anytime) };
        make_room(self.storage_mut(), at, &mut growth);
    }

    /// Adds an entry with no user code called. It may move entries. `make_room` or `unblock` must have come just before.
    pub(crate) unsafe fn insert_with_room(
        &mut self,
        at: Placement,
        entry: T,
        parked: Option<&mut Parked>,
    ) -> Handle<T> {
        let storage = self.storage_mut();
        let slot = any_slot(storage, at, parked.map(|it| &mut it.0)).unwrap_or_else(TryReserveError::raise);
        storage.set_capacity(storage.capacity().max(storage.len() + 1));
        // SAFETY: the slot is free, and in the key's segment.
        unsafe { self.fill(at, slot, entry) }
    }

    /// Takes out an entry that has the placement `at`. The handle must be current. No other entry moves.
    #[inline]
    pub(crate) unsafe fn take_handle(&mut self, at: Placement, handle: Handle<T>) -> T {
        // SAFETY: as the caller promises.
        unsafe { self.take(self.storage().segment_for(at, Self::SIZE), handle.0) }
    }

    /// Blocks the slot of an entry that lies in the segment for `at`. The handle must be current. The caller owns the
    /// entry from here on.
    pub(crate) unsafe fn block(&mut self, at: Placement, handle: Handle<T>) -> Blocked {
        let (storage, tag) = (self.storage_mut(), handle.0.tag);
        let segment = storage.segment(at.directory());
        // SAFETY: the slot is a counted one of this segment.
        unsafe {
            tag.write(BLOCKED);
            storage.set_len(storage.len() - 1);
            if storage.directory().is_some() {
                (*segment.header()).len -= 1;
                (*segment.header()).blocked += 1;
            }
        }
        Blocked { segment: segment.base, tag }
    }

    /// Frees a slot that is blocked in this table, and not in parked memory. Its entry must have been read out.
    pub(crate) unsafe fn unblock(&mut self, Blocked { segment: base, tag }: Blocked) {
        let storage = self.storage_mut();
        let segment = crate::raw::memory::segment::Segment { base, ..storage.segment(0) };
        // SAFETY: a segment with a blocked slot stays where it is. The slot is counted again, for `release` to undo.
        unsafe {
            storage.set_len(storage.len() + 1);
            if storage.directory().is_some() {
                (*segment.header()).len += 1;
                (*segment.header()).blocked -= 1;
            }
            storage.release(segment, tag);
        }
    }

    /// It may move entries.
    pub(crate) unsafe fn try_reserve_around(
        &mut self,
        additional: usize,
        rehash: impl Fn(&T) -> Placement,
        parked: Option<&mut Parked>,
    ) -> Result<(), TryReserveError> {
        let mut growth = Growth { parked: parked.map(|it| &mut it.0), ..Self::growth(&rehash, Hashing::Anytime) };
        reserve::reserve(self.storage_mut(), additional, &mut growth)
    }

    /// Whether so few slots are in use that shrinking loosely would free about half of them or more.
    #[inline]
    pub(crate) fn is_sparse(&self) -> bool {
        shrink::is_sparse(self.storage())
    }

    /// Does a bounded piece of shrinking, and tells whether more is left to do. It may move entries, and hashes none.
    /// `loosely` leaves room for as many entries again.
    pub(crate) unsafe fn shrink_step_around(
        &mut self,
        min_capacity: usize,
        loosely: bool,
        parked: Option<&mut Parked>,
    ) -> bool {
        shrink::step(self.storage_mut(), Fit { min_capacity, loosely }, parked.map(|it| &mut it.0))
    }
}
