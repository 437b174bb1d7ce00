//! One stripe: a table and a slab that readers share, and the search through them.

use super::bucket::Slot;
use super::directory::Directory;
use super::lock::StripeLock;
use super::once_box::OnceBox;
use super::segment::{Address, Header, Segment};
use super::slab::{Cell, Index, Slab};
use super::spare::Spare;
use super::sync::UnsafeCell;
use super::sync::atomic::Ordering::{Acquire, Relaxed};
use super::sync::atomic::{AtomicBool, AtomicU8, AtomicU32};
use crate::cpu::atomic::prefetch_for_write;
use crate::cpu::prefetch;
use core::marker::PhantomData;

/// What writers change, on two cache lines that readers never load.
#[repr(C, align(128))]
pub(super) struct WriterState {
    pub(super) lock: StripeLock,
    pub(super) len: AtomicU32,
    pub(super) spare: UnsafeCell<Spare>,
}

#[cfg(not(loom))]
const _: () = assert!(size_of::<WriterState>() == 128);

impl WriterState {
    pub(super) fn new() -> Self {
        Self { lock: StripeLock::default(), len: AtomicU32::new(0), spare: UnsafeCell::new(Spare::new()) }
    }
}

/// Its fields seldom change, and lie close together for all stripes. A stripe allocates nothing until it is written to.
///
/// Dropping a stripe frees only its memory. Its entries are dropped by `OwnedStripe`.
pub(super) struct Stripe<T> {
    pub(super) directory: Directory,
    pub(super) slab: Slab<T>,
    /// Whether any segment has had an overflow block. While none has, a miss reads only two buckets.
    pub(super) overflowed: AtomicBool,
    /// No segment is shallower than this, so a `reserve` that needs no more has no segment to look at.
    pub(super) reserved_depth: AtomicU8,
    pub(super) state: OnceBox<WriterState>,
}

/// What a search is for. A writer's search also fetches the lines that it will change, so that their misses overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Intent {
    Read,
    /// A write follows if the key is found.
    Change,
    /// A write follows either way.
    Put,
}

/// Ties a value to exactly one pin: unlike a reference's lifetime, this one cannot be shortened to pass for another.
pub(super) type Brand<'g> = PhantomData<fn(&'g ()) -> &'g ()>;

/// An entry that is safe to read for `'g`.
pub(crate) struct Entry<'g, T>(pub(super) &'g Cell<T>, pub(super) Brand<'g>);

/// An entry with the slot in which a search found it, so that a write can name it as the one that it expects.
///
/// The pin that covers `'g` keeps its cell and its segment from being reused, so for that long its index identifies it.
pub(crate) struct Found<'g, T> {
    pub(super) cell: &'g Cell<T>,
    pub(super) index: Index,
    pub(super) segment: *mut Header,
    pub(super) slot: Slot<'g>,
}

copy_for_any_entry!(Entry, Found);

impl<'g, T> Entry<'g, T> {
    #[inline(always)]
    pub(crate) fn get(self) -> &'g T {
        // SAFETY: the entry was in the table after the pin began, so it is not dropped before the pin ends.
        unsafe { self.0.get() }
    }
}

impl<'g, T> Found<'g, T> {
    #[inline(always)]
    pub(crate) fn entry(self) -> Entry<'g, T> {
        Entry(self.cell, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> &'g T {
        self.entry().get()
    }
}

impl<T> Stripe<T> {
    pub(super) fn new() -> Self {
        let (overflowed, reserved_depth) = (AtomicBool::new(false), AtomicU8::new(0));
        Self { directory: Directory::new(), slab: Slab::new(), overflowed, reserved_depth, state: OnceBox::default() }
    }

    /// Whether it has ever been written to.
    #[inline]
    pub(super) fn is_used(&self) -> bool {
        self.state.get().is_some()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        // Acquire: pairs with the store in `Writer::set_len`.
        self.state.get().map_or(0, |state| state.len.load(Acquire) as usize)
    }

    /// The entry in a slot, if it has one.
    ///
    /// # Safety
    /// The slot is in `segment`, which is this stripe's and was reached under a pin that lasts for `'g`.
    #[inline(always)]
    pub(super) unsafe fn entry_in<'g>(&'g self, segment: Segment<'g>, slot: Slot<'g>) -> Option<Found<'g, T>> {
        let index = slot.index()?;
        // SAFETY: the chunk was added before the index was published.
        Some(Found { cell: unsafe { self.slab.cell(index) }, index, segment: segment.as_raw(), slot })
    }

    /// # Safety
    /// For `'g` the caller stays pinned, or has the stripe to itself.
    #[inline(always)]
    pub(super) unsafe fn find<'g>(
        &'g self,
        address: Address,
        intent: Intent,
        is_it: impl Fn(&T) -> bool,
    ) -> Option<Found<'g, T>> {
        // SAFETY: the caller is pinned, so the segment and the entries that it names stay.
        unsafe {
            let segment = self.directory.segment(address.fingerprint)?;
            let buckets = segment.buckets(address);
            if let Some(slot) = buckets.candidates(address.fingerprint).next() {
                if intent == Intent::Change {
                    self.prefetch_state(0);
                    prefetch_for_write(slot.bucket);
                }
                if intent != Intent::Read {
                    self.prefetch_state(1);
                }
                if let Some(found) = self.entry_in(segment, slot)
                    && is_it(found.get())
                {
                    return Some(found);
                }
            } else if !self.overflowed.load(Relaxed) {
                // Relaxed: the flag is set before the write that needs it, and never cleared.
                if intent != Intent::Put {
                    buckets.show_tags_read();
                }
                return None;
            }
            // Put together here, so that the common path need not build its result in memory.
            let mut found = None;
            self.find_slow(segment.as_raw(), address, is_it, &mut found);
            found.map(|Found { cell, index, slot, .. }| Found { cell, index, segment: segment.as_raw(), slot })
        }
    }

    /// The whole search, for the rare key that is not the first with its tag, or that may have overflowed.
    ///
    /// # Safety
    /// As for `entry_in`.
    #[cold]
    #[inline(never)]
    unsafe fn find_slow<'g>(
        &'g self,
        segment: *mut Header,
        address: Address,
        is_it: impl Fn(&T) -> bool,
        found: &mut Option<Found<'g, T>>,
    ) {
        // SAFETY: the caller has just found the segment in the directory.
        let segment = unsafe { Segment::from_raw(segment) };
        // SAFETY: as in `find`.
        *found = segment.search(address, |slot| unsafe { self.entry_in(segment, slot) }.filter(|hit| is_it(hit.get())));
    }

    /// Starts to fetch a key's two buckets, and for a sure write the lock. It needs no pin, and pays most ahead of one:
    /// a pin's fence holds later loads back, but these misses overlap with those of the operation before.
    #[inline(always)]
    pub(super) fn prefetch(&self, address: Address, intent: Intent) {
        let Some([left, right]) = self.directory.bucket_addresses(address) else { return };
        if intent == Intent::Put {
            prefetch_for_write(left);
            prefetch_for_write(right);
            self.prefetch_state(0);
        } else {
            prefetch(left);
            prefetch(right);
        }
    }

    /// Line 0 has the lock and the head of the free list, line 1 the head of the retired list.
    #[inline(always)]
    fn prefetch_state(&self, line: usize) {
        prefetch_for_write(self.state.address().wrapping_byte_add(64 * line));
    }
}
