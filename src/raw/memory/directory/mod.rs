//! The directory: which segment holds the keys of each place.
//!
//! Invariant: each segment fills one interval of places, whose positions its header names. All its segments are live,
//! of one size, and have a header.

mod boundaries;
mod counters;

pub(in crate::raw) use counters::{Counters, Shrinking};

use super::block::Pool;
use super::entry_type::{EntryType, TYPE_BELOW};
use super::heap::{Heap, or_undo};
use super::overflow::{Overflow, Supply};
use super::runs::Runs;
use super::segment::{Header, Segment};
use crate::cpu::CACHE_LINE;
use crate::raw::error::Fallible;
use crate::raw::geometry::{self, Grid, MAX_PLACES, ROW_SLOTS};
use crate::raw::policy::sizes::Shape;
use alloc::alloc::Layout;
use core::cell::RefCell;
use core::ops::Range;
use core::ptr::NonNull;

#[cfg(test)]
std::thread_local! {
    /// Lets tests count the work of calls that must not walk the directory.
    pub(in crate::raw) static PLACES_READ: core::cell::Cell<usize> = const { core::cell::Cell::new(0) };
}

/// What lies before the places, in their allocation.
#[repr(C)]
struct DirectoryHead {
    /// First, which is where storage looks for it.
    entries: &'static EntryType,
    /// Early, so that writing them does not take from other cores the cache lines that hold places.
    counters: Counters,
    runs: Runs,
    pool: Pool,
    /// The places of the widest segment, and how many segments are that wide.
    widest: usize,
    widest_count: usize,
    /// How many random keys its segments are good for, which the widest decides.
    planned: usize,
    slots: usize,
    grid: Grid,
    /// The length less the storage's tally, wrapping.
    len_offset: usize,
    places: [NonNull<u8>; 0],
}

/// Owns the segments' memory, but never drops an entry. Its address is [`TYPE_BELOW`] bytes into its head.
#[repr(transparent)]
pub(in crate::raw) struct Directory(NonNull<u8>);

impl Directory {
    /// The bytes from a directory's address to its first place.
    pub(super) const PLACES: usize = core::mem::offset_of!(DirectoryHead, places) - TYPE_BELOW;

    /// A directory of empty segments, one for each place.
    pub(super) fn even(entries: &'static EntryType, shape: Shape, heap: Heap<'_>) -> Fallible<Self> {
        let grid = Grid(shape.segments as u32);
        let places = (0..grid.turns()).filter_map(|turn| grid.place_at_turn(turn, |place| place));
        Self::new(
            entries,
            shape.slots,
            grid,
            heap,
            |runs| runs.add_at_once(shape.segments, heap),
            places.map(|it| it..it + 1),
        )
    }

    /// A directory of empty segments with the same boundaries.
    pub(in crate::raw) fn alike(&self, heap: Heap<'_>) -> Fallible<Self> {
        let intervals = self.segments().map(|segment| self.places_of(segment));
        Self::new(
            self.entries(),
            self.slots(),
            self.grid(),
            heap,
            |runs| runs.add_exactly(self.runs().used(), heap),
            intervals,
        )
    }

    /// The `intervals` must cover the grid, and `reserve` must make room for a segment for each.
    fn new(
        entries: &'static EntryType,
        slots: usize,
        grid: Grid,
        heap: Heap<'_>,
        reserve: impl FnOnce(&mut Runs) -> Fallible,
        intervals: impl Iterator<Item = Range<usize>>,
    ) -> Fallible<Self> {
        assert!(slots >= ROW_SLOTS);
        let footprint = entries.footprint(size_of::<Header>(), slots * size_of::<u16>(), slots, CACHE_LINE)?;
        let runs = RefCell::new(Runs::new(footprint));
        let allocate = || reserve(&mut runs.borrow_mut()).and_then(|()| heap.allocate(Self::layout(grid)));
        let start = or_undo(allocate, || runs.borrow_mut().free_all(heap))?;
        let (counters, runs, pool, planned) = (Counters::default(), runs.into_inner(), Pool::new(entries), 0);
        let (widest, widest_count, len_offset, places) = (0, 0, 0, []);
        let head = DirectoryHead {
            entries,
            counters,
            runs,
            pool,
            widest,
            widest_count,
            planned,
            slots,
            grid,
            len_offset,
            places,
        };
        // SAFETY: the allocation has room for the head, and every place is filled before one is read.
        let mut directory = unsafe {
            start.cast().write(head);
            Self(start.add(TYPE_BELOW))
        };
        for places in intervals {
            let segment = directory.take_segment();
            directory.set_places(segment, places);
        }
        directory.replan();
        Ok(directory)
    }

    pub(super) fn free(mut self, heap: Heap<'_>) {
        self.free_overflow(heap);
        self.runs_mut().free_all(heap);
        // SAFETY: the head was allocated with this layout.
        unsafe { heap.free(self.start().cast(), Self::layout(self.grid())) };
    }

    fn layout(grid: Grid) -> Layout {
        assert!((1..=MAX_PLACES).contains(&grid.places()));
        Layout::from_size_align(
            size_of::<DirectoryHead>() + size_of::<NonNull<u8>>() * grid.places(),
            align_of::<DirectoryHead>(),
        )
        .expect("the longest directory fits in the address space")
    }

    #[inline]
    fn start(&self) -> NonNull<DirectoryHead> {
        // SAFETY: its address is that far into the head.
        unsafe { self.0.sub(TYPE_BELOW).cast() }
    }

    #[inline]
    fn head(&self) -> &DirectoryHead {
        // SAFETY: the head lives as long as the directory.
        unsafe { self.start().as_ref() }
    }

    #[inline]
    fn head_mut(&mut self) -> &mut DirectoryHead {
        // SAFETY: as in `head`, and `&mut self` excludes other uses.
        unsafe { self.start().as_mut() }
    }

    /// The address of the first place. Each holds the base of a segment.
    #[inline]
    pub(in crate::raw) fn first_place(&self) -> NonNull<NonNull<u8>> {
        // SAFETY: the places follow the head, in its allocation.
        unsafe { self.0.add(Self::PLACES).cast() }
    }

    #[inline]
    fn bases(&self) -> &[NonNull<u8>] {
        // SAFETY: every place is filled.
        unsafe { core::slice::from_raw_parts(self.first_place().as_ptr(), self.grid().places()) }
    }

    #[inline]
    pub(in crate::raw) fn counters(&self) -> &Counters {
        &self.head().counters
    }

    #[inline]
    pub(in crate::raw) fn counters_mut(&mut self) -> &mut Counters {
        &mut self.head_mut().counters
    }

    #[inline]
    pub(super) fn len_offset(&self) -> usize {
        self.head().len_offset
    }

    #[inline]
    pub(super) fn set_len_offset(&mut self, offset: usize) {
        self.head_mut().len_offset = offset;
    }

    pub(in crate::raw) fn entries(&self) -> &'static EntryType {
        self.head().entries
    }

    #[inline]
    pub(in crate::raw) fn runs(&self) -> &Runs {
        &self.head().runs
    }

    pub(in crate::raw) fn runs_mut(&mut self) -> &mut Runs {
        &mut self.head_mut().runs
    }

    pub(in crate::raw) fn pool(&self) -> &Pool {
        &self.head().pool
    }

    #[inline]
    pub(in crate::raw) fn grid(&self) -> Grid {
        self.head().grid
    }

    /// Per segment.
    #[inline]
    pub(in crate::raw) fn slots(&self) -> usize {
        self.head().slots
    }

    #[cfg(any(test, fuzzing, loom))]
    pub(in crate::raw) fn widest(&self) -> usize {
        self.head().widest
    }

    /// How many random keys its segments are good for.
    #[inline]
    pub(in crate::raw) fn planned(&self) -> usize {
        self.head().planned
    }

    #[inline]
    pub(in crate::raw) fn view(&self, base: NonNull<u8>) -> Segment {
        Segment { base, row_mask: geometry::row_mask(self.slots()), entry_size: self.head().entries.size }
    }

    #[inline]
    pub(in crate::raw) fn segment(&self, place: usize) -> Segment {
        #[cfg(test)]
        PLACES_READ.set(PLACES_READ.get() + 1);
        self.view(self.bases()[place])
    }

    /// The segment for a position, unless that is past the last.
    #[inline]
    pub(in crate::raw) fn segment_at(&self, position: u64) -> Option<Segment> {
        (position < geometry::END).then(|| self.segment(self.grid().place_of(position)))
    }

    #[inline]
    pub(in crate::raw) fn header(&self, segment: Segment) -> &Header {
        // SAFETY: the segment is live. Only a share of a parallel insert writes a header under a shared borrow, and it
        // asks for no header but its own.
        unsafe { &*segment.header() }
    }

    #[inline]
    pub(in crate::raw) fn places_of(&self, segment: Segment) -> Range<usize> {
        self.grid().place_of(self.header(segment).start)..self.grid().place_of(self.header(segment).end)
    }

    /// The segment that iteration meets at a turn, if any. This reads no segment.
    #[inline]
    pub(in crate::raw) fn segment_at_turn(&self, turn: usize) -> Option<Segment> {
        Some(self.segment(self.grid().place_at_turn(turn, |place| self.bases()[place])?))
    }

    /// Each segment with its turn, in the order of iteration.
    pub(in crate::raw) fn turns(&self) -> impl Iterator<Item = (usize, Segment)> {
        let start = self.counters().start;
        (start..start + self.grid().turns()).filter_map(|turn| Some((turn, self.segment_at_turn(turn)?)))
    }

    pub(in crate::raw) fn segments(&self) -> impl Iterator<Item = Segment> {
        self.turns().map(|(_, segment)| segment)
    }

    /// Makes iteration start at a turn.
    pub(in crate::raw) fn start_at(&mut self, turn: usize) {
        self.counters_mut().start = turn & (self.grid().turns() - 1);
    }

    /// Whether the other has the same places, and boundaries between the same ones.
    pub(in crate::raw) fn is_like(&self, other: &Self) -> bool {
        let mut pairs = self.bases().windows(2).zip(other.bases().windows(2));
        self.grid() == other.grid() && pairs.all(|(one, other)| (one[0] == one[1]) == (other[0] == other[1]))
    }

    pub(in crate::raw) fn allocation_size(&self) -> usize {
        let chains = self.counters().overflowed * Overflow::chains_size(self.segment(0).buckets());
        Self::layout(self.grid()).size() + self.runs().allocation_size() + self.pool().allocation_size() + chains
    }

    /// Runs `change` on the overflow blocks of one of its segments, and keeps count of the segments that have any.
    pub(in crate::raw) fn change_overflow<R>(
        &mut self,
        segment: Segment,
        heap: Heap<'_>,
        change: impl FnOnce(&mut Overflow, &mut Supply<'_>) -> R,
    ) -> R {
        /// Counts also if the allocator panics after `change` has added a block.
        struct Recount<'a> {
            directory: &'a mut Directory,
            segment: Segment,
            had_any: bool,
        }
        impl Drop for Recount<'_> {
            #[inline]
            fn drop(&mut self) {
                let has_any = !self.directory.header(self.segment).overflow.is_empty();
                let counters = self.directory.counters_mut();
                counters.overflowed = counters.overflowed + usize::from(has_any) - usize::from(self.had_any);
                if counters.overflowed == 0 {
                    counters.withheld = None;
                }
            }
        }
        let recount = Recount { had_any: !self.header(segment).overflow.is_empty(), directory: self, segment };
        let mut supply = recount.directory.supply(segment, heap);
        // SAFETY: the segment is live, and `&mut self` excludes other uses.
        change(unsafe { &mut (*segment.header()).overflow }, &mut supply)
    }

    /// For blocks that are to be a segment's.
    pub(in crate::raw) fn supply<'a>(&'a mut self, segment: Segment, heap: Heap<'a>) -> Supply<'a> {
        let position = self.header(segment).start as u32;
        Supply { pool: &mut self.head_mut().pool, heap, buckets: segment.buckets(), position }
    }

    /// Frees every overflow block, without dropping what it holds or counting that it is gone.
    pub(super) fn free_overflow(&mut self, heap: Heap<'_>) {
        let mut position = 0;
        while let Some(segment) = self.segment_at(position).filter(|_| self.counters().overflowed != 0) {
            self.change_overflow(segment, heap, Overflow::clear);
            position = self.header(segment).end;
        }
    }
}
