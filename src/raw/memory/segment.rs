//! One segment, and the buckets and slots in it.
//!
//! ```text
//! | header, under a directory only | tags: left 0, right 0, left 1, right 1, ... | entries, in the same order |
//!                                                         ^ base
//! ```
//!
//! Invariant: a segment has the tags of a power of two of rows, and an entry for each tag that is not [`BLOCKED`] for
//! good. The smallest segments block most of their one row, and so need no search of their own.

use super::overflow::Overflow;
use super::runs::Run;
use super::slot::{BLOCKED, Bits, FREE, Slot, SlotSet, WINDOW, Window};
use crate::cpu::{self, LANES, Tags};
use crate::hash::Placement;
use crate::raw::geometry::{BUCKET, Bucket, ROW, ROW_SLOTS};
use core::ptr::NonNull;

#[repr(align(16))]
pub(in crate::raw) struct Header {
    /// The entries, those in overflow blocks included.
    pub(in crate::raw) len: usize,
    pub(in crate::raw) overflow: Overflow,
    /// The slots that are [`BLOCKED`]. While there are any, the segment stays where it is.
    pub(in crate::raw) blocked: usize,
    /// The first position of its keys, and the one after their last.
    pub(in crate::raw) start: u64,
    pub(in crate::raw) end: u64,
    pub(in crate::raw) run: Run,
}

impl Header {
    /// The segment's own slots that are not free.
    #[inline]
    pub(in crate::raw) fn taken(&self) -> usize {
        self.len + self.blocked - self.overflow.taken()
    }
}

/// A view of a segment. Its unsafe methods require that the segment is *live*, which is initialised and not yet
/// freed, and that it has the bucket or the slot that they are given.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Segment {
    /// Where the first row's tags end. The entries then begin `row_mask` further on, which saves a lookup an addition.
    pub(in crate::raw) base: NonNull<u8>,
    /// Keeps the bits of a byte offset that pick a row.
    pub(in crate::raw) row_mask: usize,
    pub(in crate::raw) entry_size: usize,
}

impl PartialEq for Segment {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.base == other.base
    }
}

// SAFETY: it is an address. The typed entry that holds one says where it may go.
unsafe impl Send for Segment {}
// SAFETY: as above.
unsafe impl Sync for Segment {}

#[allow(clippy::missing_safety_doc, reason = "stated on the type")]
impl Segment {
    #[inline]
    pub(in crate::raw) fn tag_bytes(self) -> usize {
        self.row_mask + ROW
    }

    #[inline]
    pub(in crate::raw) fn first_tag(self) -> *mut u8 {
        self.base.as_ptr().wrapping_sub(ROW)
    }

    /// The slots that have tags.
    #[inline]
    pub(in crate::raw) fn lanes(self) -> usize {
        self.tag_bytes() / size_of::<u16>()
    }

    #[inline]
    pub(in crate::raw) fn buckets(self) -> usize {
        self.tag_bytes() / BUCKET
    }

    /// The other bucket of an entry that has `tag` and lies in `bucket`.
    #[inline]
    pub(in crate::raw) fn other_bucket(self, bucket: Bucket, tag: u16) -> Bucket {
        bucket.other(tag, self.row_mask)
    }

    /// Whether a slot is one of its own, and not in an overflow block.
    #[inline]
    pub(in crate::raw) fn has_inline(self, tag: NonNull<u16>) -> bool {
        tag.addr().get().wrapping_sub(self.first_tag().addr()) < self.tag_bytes()
    }

    /// The number of one of its own slots.
    #[inline]
    pub(in crate::raw) fn number_of(self, slot: Slot) -> usize {
        debug_assert!(self.has_inline(slot.tag));
        (slot.tag.addr().get() - self.first_tag().addr()) / size_of::<u16>()
    }

    /// Only a segment under a directory has one.
    #[inline]
    pub(in crate::raw) unsafe fn header(self) -> *mut Header {
        // SAFETY: the header comes before the tags.
        unsafe { self.base.sub(ROW).cast::<Header>().sub(1).as_ptr() }
    }

    /// The address of the first entry.
    #[inline]
    pub(in crate::raw) unsafe fn entries(self) -> NonNull<u8> {
        // SAFETY: the entries follow the tags.
        unsafe { self.base.add(self.row_mask) }
    }

    /// The bytes from the first entry to the one whose tag lies `offset` bytes after the first tag.
    #[inline]
    pub(in crate::raw) fn entry_offset(self, offset: usize) -> usize {
        if self.entry_size.is_multiple_of(2) { offset * (self.entry_size / 2) } else { offset / 2 * self.entry_size }
    }

    #[inline]
    pub(in crate::raw) unsafe fn tags(self, bucket: Bucket) -> *mut Tags {
        debug_assert!(bucket.0 < self.tag_bytes() && bucket.0.is_multiple_of(BUCKET));
        // SAFETY: the segment has the bucket.
        unsafe { self.base.sub(ROW).add(bucket.0).cast().as_ptr() }
    }

    /// The slot that lies `lane` slots after the first of `bucket`.
    #[inline]
    pub(in crate::raw) unsafe fn slot(self, bucket: Bucket, lane: usize) -> Slot {
        let offset = bucket.0 + lane * size_of::<u16>();
        debug_assert!(offset < self.tag_bytes());
        // SAFETY: the segment has the slot.
        unsafe {
            Slot { tag: self.base.sub(ROW).add(offset).cast(), entry: self.entries().add(self.entry_offset(offset)) }
        }
    }

    #[inline]
    pub(in crate::raw) unsafe fn numbered(self, number: usize) -> Slot {
        // SAFETY: the segment has the slot.
        unsafe { self.slot(Bucket(0), number) }
    }

    /// As `numbered`, but the segment need not be live any more.
    #[cfg(feature = "striped-base")]
    #[inline]
    pub(in crate::raw) fn address_of(self, number: usize) -> Slot {
        let at = |bytes: isize| NonNull::new(self.base.as_ptr().wrapping_offset(bytes)).unwrap_or(self.base);
        let tag = at((number * size_of::<u16>()) as isize - ROW as isize).cast();
        Slot { tag, entry: at((self.row_mask + number * self.entry_size) as isize) }
    }

    /// Where the entry in slot `number` belongs, in a segment of no more rows.
    #[inline]
    pub(in crate::raw) unsafe fn placement(self, number: usize) -> Placement {
        // SAFETY: the segment has the slot.
        Bucket::numbered(number / LANES).placement(unsafe { self.numbered(number).tag.read() }, self.row_mask)
    }

    /// The same slot, which is one of its own. The compiler folds an entry's address into the compare of its key, and
    /// works it out again afterwards. This has it do so in one instruction, for the sizes that one can scale by.
    #[inline]
    pub(in crate::raw) unsafe fn found(self, slot: Slot) -> Slot {
        if !matches!(self.entry_size, 2 | 4 | 8 | 16) {
            return slot;
        }
        // SAFETY: the segment has the slot.
        unsafe {
            let offset = slot.tag.as_ptr().byte_offset_from_unsigned(self.first_tag());
            let (entries, offset) = cpu::base_and_index(self.entries(), offset);
            Slot { entry: entries.add(self.entry_offset(offset)), ..slot }
        }
    }

    #[inline]
    pub(in crate::raw) unsafe fn free_slot_in(self, bucket: Bucket) -> Option<Slot> {
        // SAFETY: the segment has the bucket, and a free slot is not blocked.
        unsafe {
            let free = cpu::matches(&*self.tags(bucket), &*self.tags(bucket), FREE);
            (free != 0).then(|| self.slot(bucket, free.trailing_zeros() as usize))
        }
    }

    /// The window that starts at slot `first`, a multiple of [`WINDOW`].
    #[inline]
    pub(in crate::raw) unsafe fn window(self, first: usize) -> Window {
        debug_assert!(first < self.lanes() && first.is_multiple_of(WINDOW));
        // SAFETY: the segment has slot `first`, and tags for a power of two of rows. Only those are read.
        unsafe {
            let tags = self.base.sub(ROW).cast::<u16>().add(first);
            let row = |n: usize| {
                let [left, right] = tags.add(n * ROW_SLOTS).cast::<[Tags; 2]>().as_ref();
                u64::from(cpu::occupied(left, right)) << (n * ROW_SLOTS)
            };
            let mut occupied = row(0);
            if self.row_mask != 0 {
                occupied |= row(1);
                if self.row_mask != ROW {
                    occupied |= row(2) | row(3);
                }
            }
            Window { tags, entries: self.entries().add(first * self.entry_size), occupied: Bits(occupied) }
        }
    }

    /// The windows over its own slots.
    #[inline]
    pub(in crate::raw) unsafe fn windows(self) -> impl Iterator<Item = Window> {
        // SAFETY: each starts at a slot of the segment.
        (0..self.lanes().div_ceil(WINDOW)).map(move |n| unsafe { self.window(n * WINDOW) })
    }

    /// The slots of its own that `pick` marks in each window.
    #[inline]
    pub(in crate::raw) unsafe fn select(self, mut pick: impl FnMut(Window) -> u64) -> SlotSet {
        let mut set = SlotSet::default();
        // SAFETY: the segment is live.
        unsafe { self.windows() }.zip(&mut set.0).for_each(|(window, word)| *word = pick(window));
        set
    }

    /// Marks its `slots` slots free, and the rest of its row blocked.
    #[inline]
    pub(in crate::raw) unsafe fn free_tags(self, slots: usize) {
        // SAFETY: the segment has a tag per slot, and at least a row of them.
        unsafe {
            if slots > ROW_SLOTS {
                return self.first_tag().write_bytes(0, self.tag_bytes());
            }
            static ROWS: [[u16; ROW_SLOTS]; 2] = [[FREE; ROW_SLOTS], [BLOCKED; ROW_SLOTS]];
            let row = ROWS.as_ptr().cast::<u16>().add(ROW_SLOTS - slots);
            self.first_tag().cast::<u16>().copy_from_nonoverlapping(row, ROW_SLOTS);
        }
    }

    /// Copies the tags of a segment with as many rows.
    #[inline]
    pub(in crate::raw) unsafe fn copy_tags(self, from: Self) {
        debug_assert!(self.base != from.base && self.row_mask == from.row_mask);
        // SAFETY: the two are distinct. The arms do the same, but a constant size needs no call.
        unsafe {
            match self.tag_bytes() {
                ROW => self.first_tag().copy_from_nonoverlapping(from.first_tag(), ROW),
                bytes => self.first_tag().copy_from_nonoverlapping(from.first_tag(), bytes),
            }
        }
    }

    /// Copies the entries of the first `slots` slots of `from` to the slots that start at `first` here. No tag changes.
    ///
    /// Copying all the bytes is far quicker than picking out the entries, unless they are large. But the bytes of a
    /// blocked slot must not be read.
    #[inline]
    pub(in crate::raw) unsafe fn copy_entries(self, first: usize, from: Self, slots: usize) {
        debug_assert!(self.base != from.base && slots <= from.lanes() && first + slots <= self.lanes());
        let size = self.entry_size;
        // SAFETY: the two are distinct, and have these slots.
        unsafe {
            let to = self.entries().add(first * size);
            let tags = core::slice::from_raw_parts(from.first_tag().cast::<u16>(), slots);
            if size <= 128 && !tags.iter().fold(false, |any, &tag| any | (tag == BLOCKED)) {
                return cpu::copy(from.entries().as_ptr(), to.as_ptr(), slots * size);
            }
            from.copy_each_entry(to);
        }
    }

    #[inline(never)]
    unsafe fn copy_each_entry(self, to: NonNull<u8>) {
        // SAFETY: the windows mark the entries, for each of which there is room at the same distance from `to`.
        unsafe {
            for (n, window) in self.windows().enumerate() {
                for offset in window.occupied.map(|bit| (n * WINDOW + bit) * self.entry_size) {
                    to.add(offset).copy_from_nonoverlapping(self.entries().add(offset), self.entry_size);
                }
            }
        }
    }
}
