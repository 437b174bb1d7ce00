//! Walks the entries, with no lifetime attached. [`Grid::place_at_turn`] gives the order of the segments.

use crate::cpu::{self, CACHE_LINE};
use crate::raw::geometry::{Bucket, Grid, ROW};
use crate::raw::memory::block::Block;
use crate::raw::memory::entry_type::DropMarked;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{Bits, Slot, WINDOW, Window};
use crate::raw::memory::storage::Storage;
use core::ptr::NonNull;

/// A walk over fewer places than this prefetches nothing.
const PREFETCH_PLACES: usize = 16;
const WINDOWS_AHEAD: usize = 8;
/// The position of a walk that is in no segment yet.
const BETWEEN: u32 = u32::MAX;

/// The windows of a range of turns. Its unsafe methods require that the storage is live, and has changed only
/// by releasing slots of windows that were already given.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Walk {
    segment: Segment,
    /// The next slot of `segment`. Past its last, the numbers of the buckets whose blocks are to come follow.
    position: u32,
    grid: Grid,
    /// The turns that are still to come.
    turn: u32,
    end: u32,
    places: Option<NonNull<NonNull<u8>>>,
    block: Option<Block>,
    /// The base of the segment after this one. It is only prefetched.
    upcoming: NonNull<u8>,
}

#[allow(clippy::missing_safety_doc, reason = "stated on the type")]
impl Walk {
    /// `entry_size` is a parameter so that it can be a constant.
    #[inline]
    pub(in crate::raw) fn new(storage: &Storage, entry_size: usize) -> Self {
        let segment = storage.root_segment(entry_size);
        let mut walk = Self { segment, ..Entries::NONE.walk };
        if let Some(directory) = storage.directory() {
            (walk.position, walk.places, walk.grid) = (BETWEEN, Some(directory.first_place()), directory.grid());
            walk.turn = directory.counters().start as u32;
            walk.end = walk.turn + walk.grid.turns() as u32;
        }
        walk
    }

    /// The segment of the window that was given last.
    #[inline]
    pub(in crate::raw) fn segment(&self) -> Segment {
        self.segment
    }

    /// The segment that a turn comes to, unless an earlier one did. This reads only the directory.
    unsafe fn segment_at(&self, turn: u32) -> Option<Segment> {
        let places = self.places?;
        // SAFETY: the grid asks only for places that it has.
        let base = |place| unsafe { places.add(place).read() };
        Some(Segment { base: base(self.grid.place_at_turn(turn as usize, base)?), ..self.segment })
    }

    /// Asks for what the walk needs soon. Free slots leave gaps that defeat the processor's own prefetcher, and it
    /// cannot know where the next segment lies.
    fn prefetch(&self, slot: usize) {
        let Segment { base, entry_size, .. } = self.segment;
        let tags = Segment { base: self.upcoming, ..self.segment }.first_tag().wrapping_add(slot * size_of::<u16>());
        cpu::prefetch_far(tags);
        cpu::prefetch_far(tags.wrapping_add(CACHE_LINE));
        if slot == 0 {
            cpu::prefetch_far(tags.wrapping_sub(CACHE_LINE));
        }
        let (ahead, slots) = (slot + WINDOWS_AHEAD * WINDOW, self.segment.lanes());
        let base = if ahead < slots { base } else { self.upcoming };
        let entries = base.as_ptr().wrapping_add(self.segment.row_mask + (ahead & (slots - 1)) * entry_size);
        for line in 0..(WINDOW * entry_size / CACHE_LINE).min(WINDOW / 2) {
            cpu::prefetch_far(entries.wrapping_add(line * CACHE_LINE));
        }
    }

    /// The next window that has an entry, or else an empty one.
    pub(in crate::raw) unsafe fn next(&mut self) -> Window {
        // SAFETY: the position is checked against the segment's slots.
        unsafe {
            while (self.position as usize) < self.segment.lanes() {
                let slot = self.position as usize;
                let window = self.segment.window(slot);
                self.position += WINDOW as u32;
                if self.grid.places() >= PREFETCH_PLACES {
                    self.prefetch(slot);
                }
                if window.occupied.0 != 0 {
                    return window;
                }
            }
            self.next_elsewhere()
        }
    }

    /// Goes on to the segment's overflow blocks, or to the next segment that has an entry.
    #[inline(never)]
    unsafe fn next_elsewhere(&mut self) -> Window {
        if self.places.is_none() {
            return Window::EMPTY;
        }
        // SAFETY: a block's link is read before the block is given, and the chains are looked up afresh, because
        // releasing slots can free both. A block that is still to come has not been freed.
        unsafe {
            while self.position != BETWEEN && !(*self.segment.header()).overflow.is_empty() {
                let bucket = self.position as usize - self.segment.lanes().next_multiple_of(WINDOW);
                if let Some(block) = self.block {
                    self.block = block.next();
                    if block.window().occupied.0 != 0 {
                        return block.window();
                    }
                } else if bucket < self.segment.buckets() {
                    self.block = (*self.segment.header()).overflow.first(Bucket::numbered(bucket));
                    self.position += 1;
                } else {
                    break;
                }
            }
            while self.turn != self.end {
                let segment = self.segment_at(self.turn).filter(|segment| (*segment.header()).len != 0);
                self.turn += 1;
                if let Some(segment) = segment {
                    let upcoming = (self.turn..self.end).find_map(|turn| self.segment_at(turn));
                    (self.segment, self.position, self.upcoming) = (segment, 0, upcoming.unwrap_or(segment).base);
                    // The segment has an entry, so this goes no further than its blocks.
                    return self.next();
                }
            }
        }
        Window::EMPTY
    }
}

/// The mask of a segment's first window. It is not inlined, and takes and gives only registers.
///
/// # Safety
/// The segment must be live.
#[inline(never)]
unsafe fn first_mask(base: NonNull<u8>, row_mask: usize) -> Bits {
    // SAFETY: as the caller promises.
    unsafe { Segment { base, row_mask, entry_size: 0 }.window(0).occupied }
}

/// The entries of some windows. Its unsafe methods require what those of [`Walk`] do.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Entries {
    pub(in crate::raw) window: Window,
    pub(in crate::raw) remaining: usize,
    walk: Walk,
}

// SAFETY: it is a set of addresses. The typed iterators that hold one say where their entries may go.
unsafe impl Send for Entries {}
// SAFETY: as above.
unsafe impl Sync for Entries {}

#[allow(clippy::missing_safety_doc, reason = "stated on the type")]
impl Entries {
    pub(in crate::raw) const NONE: Self = {
        let base = NonNull::dangling();
        let segment = Segment { base, row_mask: 0, entry_size: 0 };
        let walk =
            Walk { segment, position: 0, grid: Grid(1), turn: 0, end: 0, places: None, block: None, upcoming: base };
        Self { window: Window::EMPTY, remaining: 0, walk }
    };

    /// `entry_size` is a parameter so that it can be a constant.
    #[inline]
    pub(in crate::raw) fn new(storage: &Storage, entry_size: usize) -> Self {
        let (mut walk, mut window) = (Walk::new(storage, entry_size), Window::EMPTY);
        // Most tables are small, and then the walk is never asked.
        if walk.places.is_none() {
            let Segment { base, row_mask, .. } = walk.segment;
            // SAFETY: the storage is borrowed, and each segment has a first window.
            window = unsafe {
                Window {
                    tags: base.sub(ROW).cast(),
                    entries: walk.segment.entries(),
                    occupied: first_mask(base, row_mask),
                }
            };
            walk.position = WINDOW as u32;
        }
        Self { window, remaining: storage.len(), walk }
    }

    /// Those of one segment.
    pub(in crate::raw) fn of_segment(storage: &Storage, segment: Segment) -> Self {
        let walk = Walk { segment, places: storage.directory().map(|it| it.first_place()), ..Self::NONE.walk };
        Self { window: Window::EMPTY, remaining: storage.len_of(segment), walk }
    }

    /// The segment of the slot that was given last.
    #[inline]
    pub(in crate::raw) fn segment(&self) -> Segment {
        self.walk.segment
    }

    /// Makes sure that the window has an entry, if any remains.
    #[inline]
    pub(in crate::raw) unsafe fn refill(&mut self) -> bool {
        if self.window.occupied.0 == 0 {
            if self.remaining == 0 {
                return false;
            }
            cpu::cold_path();
            // The call is given a copy, so that the caller's loop can keep the other fields in registers.
            let mut walk = self.walk;
            // SAFETY: as the caller promises. An entry remains, so the walk finds a window that has one.
            unsafe {
                self.window = walk.next();
                core::hint::assert_unchecked(self.window.occupied.0 != 0);
            }
            self.walk = walk;
        }
        true
    }

    /// `entry_size` is a parameter so that it can be a constant.
    #[inline]
    pub(in crate::raw) unsafe fn next(&mut self, entry_size: usize) -> Option<Slot> {
        // SAFETY: as the caller promises, and the number is that of one of the window's entries.
        unsafe {
            if !self.refill() {
                return None;
            }
            self.remaining -= 1;
            let number = self.window.occupied.next().unwrap_unchecked();
            Some(self.window.slot(number, entry_size))
        }
    }

    /// Takes all that is left of a window.
    #[inline]
    pub(in crate::raw) unsafe fn next_window(&mut self) -> Option<Window> {
        // SAFETY: as the caller promises.
        let window = unsafe { self.refill() }.then_some(self.window)?;
        self.remaining -= window.occupied.0.count_ones() as usize;
        self.window.occupied.0 = 0;
        Some(window)
    }

    /// Drops as many entries as `remaining` says, even if more slots have tags, and leaves the tags. If one panics,
    /// the rest are leaked, as in std.
    ///
    /// They must never be read again, and `drop` must be for their type.
    pub(in crate::raw) unsafe fn drop_remaining(mut self, drop: DropMarked) {
        // SAFETY: as the caller promises.
        unsafe {
            while self.remaining != 0 && self.refill() {
                let mut marked = core::mem::take(&mut self.window.occupied.0);
                if marked.count_ones() as usize > self.remaining {
                    marked = Bits(marked).take(self.remaining).map(|bit| 1 << bit).sum();
                }
                self.remaining -= marked.count_ones() as usize;
                drop(self.window.entries, marked);
            }
        }
    }
}

#[cfg(feature = "rayon")]
#[allow(clippy::missing_safety_doc, reason = "stated on the type")]
impl Entries {
    /// Splits off about half of the entries, unless there are fewer than two.
    pub(in crate::raw) unsafe fn split(&mut self) -> Option<Self> {
        // SAFETY: as the caller promises.
        (self.remaining > 1).then(|| unsafe { self.split_segments().unwrap_or_else(|| self.split_windows()) })
    }

    /// Splits off the later half of entries that all lie in one segment.
    unsafe fn split_windows(&mut self) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            self.refill();
            let mut upper = *self;
            if self.window.occupied.0.count_ones() as usize == self.remaining {
                (0..self.remaining / 2).for_each(|_| _ = upper.next(0));
                self.window.occupied.0 ^= upper.window.occupied.0;
            } else {
                // The earlier part ends with its count, which it looks at only between windows.
                while upper.remaining > self.remaining / 2
                    && upper.refill()
                    && upper.window.occupied.count() < upper.remaining
                {
                    upper.next_window();
                }
            }
            self.remaining -= upper.remaining;
            upper
        }
    }

    /// Splits off about half of the segments that it has not begun, unless either part would be empty.
    unsafe fn split_segments(&mut self) -> Option<Self> {
        while self.walk.turn < self.walk.end {
            let Walk { turn, end, .. } = self.walk;
            let middle = turn.midpoint(end);
            // SAFETY: the storage is live.
            let len_at = |turn| unsafe { self.walk.segment_at(turn).map_or(0, |segment| (*segment.header()).len) };
            let upper: usize = (middle..end).map(len_at).sum();
            if upper == self.remaining {
                if middle == turn {
                    break;
                }
                self.walk.turn = middle;
                continue;
            }
            self.walk.end = middle;
            if upper != 0 {
                self.remaining -= upper;
                let walk = Walk { turn: middle, end, position: BETWEEN, block: None, ..self.walk };
                return Some(Self { window: Window::EMPTY, remaining: upper, walk });
            }
        }
        None
    }
}
