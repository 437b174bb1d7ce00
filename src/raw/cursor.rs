//! Walks the occupied slots, in directory order from the storage's `start`, with no lifetime attached.
//!
//! In that order consecutive segments differ in their low directory bits, so a map that is filled from it grows evenly.

use super::Bits;
use super::overflow::Block;
use super::search::PREFETCH_FROM_SEGMENTS;
use super::segment::{CACHE_LINE, Offset, Segment, Slot};
use super::shape::ROW_SLOTS;
use super::storage::Storage;
use crate::cpu::{self, LANES};
use core::ptr::NonNull;

/// The slots that one mask covers. The end of a mask is a mispredicted branch, so the wider the better.
pub(super) const WINDOW: usize = 64;
const WINDOWS_AHEAD: usize = 8;

/// Marks the occupied slots among the [`WINDOW`] that start at `first`.
///
/// # Safety
/// The segment must be live and have `slots` slots, and `first` must be a multiple of `WINDOW` below that.
#[inline(always)]
unsafe fn occupied<T>(segment: Segment<T>, first: usize, slots: usize) -> u64 {
    let row = |n: usize| {
        let left = Offset::of_slot(first + n * ROW_SLOTS);
        // SAFETY: a segment has tags for a power of two of whole rows, and only those are asked for.
        u64::from(unsafe { cpu::occupied(segment.tags(left), segment.tags(left.lane(LANES))) }) << (n * ROW_SLOTS)
    };
    if slots >= WINDOW {
        row(0) | row(1) | row(2) | row(3)
    } else if slots > ROW_SLOTS {
        row(0) | row(1)
    } else {
        row(0)
    }
}

/// Neighbouring slots, of a segment or of an overflow block.
pub(super) struct Window<T> {
    pub(super) first: Slot<T>,
    pub(super) occupied: Bits,
}

/// The windows of a range of the directory. Empty segments after the first are skipped.
pub(super) struct Windows<T> {
    directory: NonNull<Segment<T>>,
    directory_mask: usize,
    /// The directory indices that are still to come. They run on past the directory's end, and wrap.
    index: usize,
    end: usize,
    slots: usize,
    entries_start: usize,
    segment: Segment<T>,
    /// The segment after that. It is only prefetched.
    upcoming: Segment<T>,
    /// The next slot of `segment`, then the next bucket whose blocks are to come, then the next block.
    slot: usize,
    bucket: usize,
    block: Option<Block<T>>,
}

/// The occupied slots of some windows.
///
/// The storage must outlive it, and may change only by releasing slots that it has already given.
pub(super) struct Cursor<T> {
    window: Window<T>,
    windows: Windows<T>,
    remaining: usize,
}

copy_for_any!(Window, Windows, Cursor);

impl<T> Windows<T> {
    #[inline]
    pub(super) fn new(storage: &Storage<T>) -> Self {
        let start = storage.start as usize;
        Self {
            directory: storage.directory_start(),
            directory_mask: storage.directory().len() - 1,
            index: start + 1,
            end: start + storage.directory().len(),
            slots: storage.slots(),
            entries_start: storage.entries_start,
            segment: storage.segment(start),
            upcoming: storage.segment(start + 1),
            slot: 0,
            bucket: 0,
            block: None,
        }
    }

    /// The segment at `index`, unless it also stands at an earlier one. This reads only the directory.
    ///
    /// # Safety
    /// The storage must be live.
    #[inline(always)]
    unsafe fn first_met_at(&self, index: usize) -> Option<Segment<T>> {
        let index = index & self.directory_mask;
        // SAFETY: no index that is asked for is above the mask.
        let at = |index| unsafe { self.directory.add(index).read() };
        // A segment that stands earlier too does not look at the index's top bit.
        (index == 0 || at(index).0 != at(index ^ 1 << index.ilog2()).0).then(|| at(index))
    }

    /// Asks for what the walk needs soon. Free slots leave gaps that defeat the processor's own prefetcher, and it
    /// cannot know where the next segment lies.
    #[inline(always)]
    fn prefetch(&self) {
        if self.directory_mask + 1 >= PREFETCH_FROM_SEGMENTS {
            let at = |segment: Segment<T>, bytes| segment.0.as_ptr().wrapping_byte_add(bytes);
            let tags = at(self.upcoming, Offset::of_slot(self.slot).0);
            cpu::prefetch_far(tags);
            cpu::prefetch_far(tags.wrapping_byte_add(CACHE_LINE));
            let ahead = self.slot + WINDOWS_AHEAD * WINDOW;
            let segment = if ahead < self.slots { self.segment } else { self.upcoming };
            let entries = at(segment, self.entries_start + (ahead & (self.slots - 1)) * size_of::<T>());
            for line in 0..(WINDOW * size_of::<T>() / CACHE_LINE).min(WINDOW / 2) {
                cpu::prefetch_far(entries.wrapping_byte_add(line * CACHE_LINE));
            }
        }
    }

    /// # Safety
    /// The storage must be as [`Cursor`] requires.
    #[inline(always)]
    pub(super) unsafe fn next(&mut self) -> Option<Window<T>> {
        // SAFETY: `slot`, `bucket` and `index` are each checked against their bound. A block's link is read before
        // the block is given, and the array of chains is looked up afresh, because releasing slots can free both.
        // A block that is still to come is not empty, so its segment keeps that array and is not left before it.
        unsafe {
            loop {
                let segment = self.segment;
                if self.slot < self.slots {
                    let offset = Offset::of_slot(self.slot);
                    let entry = segment.0.byte_add(self.entries_start + offset.entry_bytes::<T>()).cast();
                    let first = Slot { segment, tag: segment.tag(offset), entry, spilled: false };
                    let occupied = Bits(occupied(segment, self.slot, self.slots));
                    self.prefetch();
                    self.slot += WINDOW;
                    return Some(Window { first, occupied });
                }
                if segment.header().overflow.is_some() {
                    crate::cpu::cold_path();
                    if let Some(block) = self.block {
                        self.block = block.next();
                        return Some(Window { first: block.slot(segment, 0), occupied: Bits(block.occupied().into()) });
                    }
                    if self.bucket * LANES < self.slots.max(ROW_SLOTS) {
                        self.block = segment.first_block(Offset::of_bucket(self.bucket));
                        self.bucket += 1;
                        continue;
                    }
                }
                if self.index == self.end {
                    return None;
                }
                if let Some(segment) = self.first_met_at(self.index).filter(|segment| segment.header().len() != 0) {
                    (self.segment, self.slot, self.bucket) = (segment, 0, 0);
                }
                self.index += 1;
                while self.index < self.end {
                    if let Some(upcoming) = self.first_met_at(self.index) {
                        self.upcoming = upcoming;
                        break;
                    }
                    self.index += 1;
                }
            }
        }
    }
}

impl<T> Storage<T> {
    /// The windows over the inline slots of the segment at `index`.
    #[inline]
    pub(super) fn inline_windows(&self, index: usize) -> impl Iterator<Item = Window<T>> {
        let segment = self.segment(index);
        // SAFETY: each window starts at a slot of the segment.
        (0..self.slots().div_ceil(WINDOW)).map(move |n| unsafe {
            let occupied = Bits(occupied(segment, n * WINDOW, self.slots()));
            Window { first: self.slot(segment, Offset::of_slot(n * WINDOW)), occupied }
        })
    }
}

impl<T> Window<T> {
    /// # Safety
    /// `bit` must be one of `occupied`, and the window's memory not freed.
    #[inline(always)]
    pub(super) unsafe fn slot(&self, bit: usize) -> Slot<T> {
        // SAFETY: an occupied slot is in the same segment or block as the first.
        unsafe { Slot { tag: self.first.tag.add(bit), entry: self.first.entry.add(bit), ..self.first } }
    }
}

impl<T> Cursor<T> {
    /// A cursor over the first `len` entries.
    #[inline]
    pub(super) fn new(storage: &Storage<T>, len: usize) -> Self {
        let (segment, tag, entry) = (Segment::unallocated(), NonNull::dangling(), NonNull::dangling());
        let window = Window { first: Slot { segment, tag, entry, spilled: false }, occupied: Bits(0) };
        Self { window, windows: Windows::new(storage), remaining: len }
    }

    #[inline]
    pub(super) fn empty() -> Self {
        Self::new(&Storage::new(), 0)
    }

    #[inline]
    pub(super) fn remaining(&self) -> usize {
        self.remaining
    }

    /// # Safety
    /// The storage must be as the type requires.
    #[inline(always)]
    pub(super) unsafe fn next(&mut self) -> Option<Slot<T>> {
        self.remaining = self.remaining.checked_sub(1)?;
        loop {
            // SAFETY: the bit is the window's, and the caller keeps the storage.
            unsafe {
                match self.window.occupied.next() {
                    Some(bit) => return Some(self.window.slot(bit)),
                    None => {
                        // Once in dozens of entries. Saying so keeps the caller's loop in registers.
                        crate::cpu::cold_path();
                        self.window = self.windows.next()?;
                    }
                }
            }
        }
    }

    /// Gives `visit` every slot to the end of the directory range, without counting them.
    ///
    /// # Safety
    /// The storage must be as the type requires, and the cursor made over all of its entries.
    #[inline]
    pub(super) unsafe fn fold<B>(mut self, mut folded: B, mut visit: impl FnMut(B, Slot<T>) -> B) -> B {
        if self.remaining == 0 {
            return folded;
        }
        loop {
            // SAFETY: the bits are the window's, and the caller keeps the storage.
            unsafe {
                for bit in self.window.occupied {
                    folded = visit(folded, self.window.slot(bit));
                }
                let Some(window) = self.windows.next() else { return folded };
                self.window = window;
            }
        }
    }

    /// Drops the entries that are left, and leaves their tags. If one panics, the rest are leaked, as in std.
    ///
    /// # Safety
    /// The storage must be as the type requires, and those entries never be read again.
    #[inline]
    pub(super) unsafe fn drop_remaining(&mut self) {
        if core::mem::needs_drop::<T>() {
            let mut rest = *self;
            self.remaining = 0;
            // SAFETY: each slot is given once, and holds an entry.
            unsafe { core::iter::from_fn(|| rest.next()).for_each(|slot| slot.entry.drop_in_place()) }
        }
    }

    /// Splits off about half of the segments that it has not begun, unless either part would be empty.
    ///
    /// # Safety
    /// The storage must be as the type requires, and the cursor made over all of its entries.
    #[cfg(feature = "rayon")]
    pub(super) unsafe fn split(&mut self) -> Option<Self> {
        while self.remaining != 0 && self.windows.index < self.windows.end {
            let Windows { index, end, .. } = self.windows;
            let middle = index.midpoint(end);
            // SAFETY: the storage is live.
            let upper: usize = (middle..end)
                .map(|index| unsafe { self.windows.first_met_at(index).map_or(0, |segment| segment.header().len()) })
                .sum();
            if upper == self.remaining {
                if middle == index {
                    break;
                }
                self.windows.index = middle;
                continue;
            }
            self.windows.end = middle;
            if upper != 0 {
                self.remaining -= upper;
                let (segment, slot) = (Segment::unallocated(), self.windows.slots);
                let windows = Windows { index: middle, end, segment, slot, block: None, ..self.windows };
                return Some(Self { windows, remaining: upper, ..Self::empty() });
            }
        }
        None
    }
}
