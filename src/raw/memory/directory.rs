//! The directory: which segment holds the keys with given directory bits (extendible hashing).
//!
//! Invariant: it has `2^depth` places, and a segment of depth `d` fills every one that agrees with its `first` on the
//! low `d` bits. All its segments are live, of one size, and have a header.

use super::entry_type::{EntryType, TYPE_BELOW};
use super::error::{Fallible, allocate};
use super::overflow::Overflow;
use super::runs::{Chore, Runs};
use super::segment::{Header, Segment};
use super::shape::{ROW_SLOTS, Shape};
use crate::cpu::CACHE_LINE;
use crate::hash::Placement;
use alloc::alloc::{Layout, dealloc};
use core::ptr::NonNull;

#[cfg(test)]
std::thread_local! {
    /// Lets tests count the work of calls that must not walk the directory.
    pub(in crate::raw) static PLACES_READ: core::cell::Cell<usize> = const { core::cell::Cell::new(0) };
}

/// What only growing, shrinking and iteration need to know of a table.
#[derive(Clone, Default)]
pub(in crate::raw) struct Counters {
    pub(in crate::raw) capacity: usize,
    /// The length up to which inserts are known not to allocate, plus `removals` as it was then.
    pub(in crate::raw) reserved: u64,
    /// Counts up from when a split was put off to keep a promise, until no overflow is left. See `Storage::promised`.
    pub(in crate::raw) withheld: Option<usize>,
    /// The segments that have overflow blocks.
    pub(in crate::raw) overflowed: usize,
    /// The index at which iteration starts. It is the first of its segment.
    pub(in crate::raw) start: usize,
    /// The index at which an insert last looked for overflow that a split could end.
    pub(in crate::raw) patrol: usize,
    pub(in crate::raw) shrinking: Shrinking,
    pub(in crate::raw) removals: u64,
}

/// How far shrinking in steps has come.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::raw) enum Shrinking {
    #[default]
    NotBegun,
    /// The indices below `below` are still to be merged. The table had `len` entries when the sweep began.
    Sweeping { below: usize, len: usize },
    /// Nothing was left to do after this many removals.
    Finished { removals: u64 },
}

impl Shrinking {
    /// Takes note that there may be more to do. A sweep that is under way goes on, or it might never end.
    pub(in crate::raw) fn reopen(&mut self) {
        if matches!(self, Self::Finished { .. }) {
            *self = Self::NotBegun;
        }
    }
}

/// What lies before the places, in their allocation.
#[repr(C)]
struct Head {
    /// First, which is where storage looks for it.
    entries: &'static EntryType,
    /// Early, so that writing them does not take from other cores the cache lines that hold places.
    counters: Counters,
    runs: Runs,
    slots: usize,
    depth: u32,
    /// How many segments have each depth.
    census: [u32; Placement::MAX_DEPTH as usize + 1],
    /// The length less the storage's tally, wrapping.
    len_offset: usize,
    places: [NonNull<u8>; 0],
}

/// Owns the segments' memory, but never drops an entry. Its address is [`TYPE_BELOW`] bytes into its head.
#[repr(transparent)]
pub(in crate::raw) struct Directory(NonNull<u8>);

impl Directory {
    /// The bytes from a directory's address to its first place.
    pub(super) const PLACES: usize = core::mem::offset_of!(Head, places) - TYPE_BELOW;

    /// A directory of `depth` bits with `segments` empty segments. `depth_at` must describe a valid one.
    pub(in crate::raw) fn new(
        entries: &'static EntryType,
        Shape { slots, depth }: Shape,
        segments: usize,
        depth_at: &dyn Fn(usize) -> u32,
    ) -> Fallible<Self> {
        assert!(slots >= ROW_SLOTS);
        let mut runs =
            Runs::new(entries.footprint(size_of::<Header>(), slots * size_of::<u16>(), slots, CACHE_LINE)?);
        runs.reserve(segments)?;
        let head = allocate(Self::layout(depth))?;
        let (census, counters) = Default::default();
        // SAFETY: the allocation has room for the head, and `add_segment` fills every place before one is read.
        let mut directory = unsafe {
            head.cast().write(Head { runs, entries, slots, depth, census, counters, len_offset: 0, places: [] });
            Self(head.add(TYPE_BELOW))
        };
        for first in (0..1 << depth).filter(|&index| index >> depth_at(index) == 0) {
            directory.add_segment(first, depth_at(first));
        }
        Ok(directory)
    }

    fn layout(depth: u32) -> Layout {
        Layout::from_size_align(size_of::<Head>() + (size_of::<NonNull<u8>>() << depth), align_of::<Head>())
            .expect("the deepest directory fits in the address space")
    }

    #[inline]
    fn start(&self) -> NonNull<Head> {
        // SAFETY: its address is that far into the head.
        unsafe { self.0.sub(TYPE_BELOW).cast() }
    }

    #[inline]
    fn head(&self) -> &Head {
        // SAFETY: the head lives as long as the directory.
        unsafe { self.start().as_ref() }
    }

    #[inline]
    fn head_mut(&mut self) -> &mut Head {
        // SAFETY: as in `head`, and `&mut self` excludes other uses.
        unsafe { self.start().as_mut() }
    }

    /// The address of the first place.
    #[inline]
    pub(in crate::raw) fn places(&self) -> NonNull<NonNull<u8>> {
        // SAFETY: the places follow the head, in its allocation.
        unsafe { self.0.add(Self::PLACES).cast() }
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

    pub(in crate::raw) fn runs(&self) -> &Runs {
        &self.head().runs
    }

    #[inline]
    pub(in crate::raw) fn depth(&self) -> u32 {
        self.head().depth
    }

    /// The number of places.
    #[inline]
    pub(in crate::raw) fn len(&self) -> usize {
        1 << self.depth()
    }

    /// A shape that it is at least as roomy as.
    pub(in crate::raw) fn shape(&self) -> Shape {
        let shallowest = self.head().census.iter().position(|&segments| segments != 0);
        Shape { slots: self.head().slots, depth: shallowest.unwrap_or(0) as u32 }
    }

    /// The depth of its deepest segment.
    pub(in crate::raw) fn deepest(&self) -> u32 {
        self.head().census.iter().rposition(|&segments| segments != 0).unwrap_or(0) as u32
    }

    #[inline]
    fn view(&self, base: NonNull<u8>) -> Segment {
        Segment { base, row_mask: Segment::row_mask(self.head().slots), entry_size: self.head().entries.size }
    }

    /// The segment for an index, of which only the low bits count.
    #[inline]
    pub(in crate::raw) fn segment(&self, index: usize) -> Segment {
        #[cfg(test)]
        PLACES_READ.set(PLACES_READ.get() + 1);
        // SAFETY: the mask keeps the index among the places.
        self.view(unsafe { self.places().add(index & (self.len() - 1)).read() })
    }

    #[inline]
    pub(in crate::raw) fn header(&self, index: usize) -> &Header {
        // SAFETY: the segment is live. Only a share of a parallel insert writes a header under a shared borrow, and it
        // asks for no header but its own.
        unsafe { &*self.segment(index).header() }
    }

    /// The first index of each segment.
    pub(in crate::raw) fn indices(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&index| self.is_first(index))
    }

    /// Whether an index below `len` is the first of its segment. This reads no segment.
    #[inline]
    pub(in crate::raw) fn is_first(&self, index: usize) -> bool {
        // A segment that stands earlier too does not look at the index's top bit.
        index == 0 || self.segment(index).base != self.segment(index ^ 1 << index.ilog2()).base
    }

    pub(in crate::raw) fn allocation_size(&self) -> usize {
        let overflow = |index| self.header(index).overflow.allocation_size(self.head().entries);
        let overflow: usize = if self.counters().overflowed == 0 { 0 } else { self.indices().map(overflow).sum() };
        Self::layout(self.depth()).size() + self.runs().allocation_size() + overflow
    }

    /// Gives it `depth` bits, no fewer than its segments use, and room for `segments` more. On an error nothing has
    /// changed.
    pub(in crate::raw) fn prepare(&mut self, depth: u32, segments: usize) -> Fallible {
        assert!((self.deepest()..=Placement::MAX_DEPTH).contains(&depth));
        if depth == self.depth() {
            return self.head_mut().runs.reserve(segments);
        }
        let (old_layout, new_layout) = (Self::layout(self.depth()), Self::layout(depth));
        let new = allocate(new_layout)?;
        // SAFETY: the head moves as plain bytes. Both lengths are powers of two, and the shorter is a whole period of
        // the places, so copies of it fill the new directory.
        unsafe {
            self.head_mut().runs.reserve(segments).inspect_err(|_| dealloc(new.as_ptr(), new_layout))?;
            let (old, old_places, period) = (self.start(), self.places(), self.len().min(1 << depth));
            new.cast().copy_from_nonoverlapping(old, 1);
            self.0 = new.add(TYPE_BELOW);
            self.head_mut().depth = depth;
            for start in (0..self.len()).step_by(period) {
                self.places().add(start).copy_from_nonoverlapping(old_places, period);
            }
            dealloc(old.as_ptr().cast(), old_layout);
        }
        Ok(())
    }

    /// Makes the places that agree with `first` on `depth` bits lead to `segment`.
    fn point(&mut self, segment: Segment, first: usize, depth: u32) {
        assert!(depth <= self.depth());
        // SAFETY: each index is among the places, and the segment is one of this directory's.
        unsafe {
            (first..self.len()).step_by(1 << depth).for_each(|index| self.places().add(index).write(segment.base));
            ((*segment.header()).first, (*segment.header()).depth) = (first as u32, depth);
        }
    }

    fn add_segment(&mut self, first: usize, depth: u32) -> Segment {
        let base = self.head_mut().runs.take();
        let segment = self.view(base);
        // SAFETY: the run has room for a segment here, which nothing else uses.
        unsafe {
            segment.free_tags(self.head().slots);
            segment.header().write(Header { len: 0, overflow: Overflow::default(), blocked: 0, first: 0, depth: 0 });
        }
        self.point(segment, first, depth);
        self.head_mut().census[depth as usize] += 1;
        segment
    }

    /// Deepens the segment at `index` by one bit, and leads the keys that have that bit to a new, empty segment, which
    /// it returns. No entry moves. Panics unless `prepare` has provided the bit and the room.
    pub(in crate::raw) fn add_sibling(&mut self, index: usize) -> Segment {
        let &Header { first, depth, .. } = self.header(index);
        assert!(depth < self.depth());
        let old = self.segment(index);
        let sibling = self.add_segment(first as usize | 1 << depth, depth + 1);
        // SAFETY: the segment is live, and `&mut self` excludes other uses.
        unsafe { (*old.header()).depth += 1 };
        self.head_mut().census[depth as usize] -= 1;
        self.head_mut().census[depth as usize + 1] += 1;
        sibling
    }

    /// Leads the keys of the segment at `index` to its sibling, and gives its memory back to its run.
    ///
    /// # Safety
    /// The sibling must have the same depth, and must have taken over the segment's entries and overflow blocks.
    pub(in crate::raw) unsafe fn remove_segment(&mut self, index: usize) {
        let (gone, &Header { first, depth, .. }) = (self.segment(index), self.header(index));
        let bit = 1 << (depth - 1);
        self.point(self.segment(first as usize ^ bit), first as usize & !bit, depth - 1);
        let start = self.header(self.counters().start).first as usize;
        let head = self.head_mut();
        head.runs.give_back(gone.base);
        head.census[depth as usize] -= 2;
        head.census[depth as usize - 1] += 1;
        head.counters.start = start;
    }

    /// Frees a run, or moves a segment out of one that could then be freed. Tells whether it did either.
    pub(in crate::raw) fn tidy_runs(&mut self) -> bool {
        let (like, slots) = (self.segment(0), self.head().slots);
        // SAFETY: the segments that are given out are live. One with no blocked slot is referred to only by places.
        unsafe {
            let chore = self.head_mut().runs.tidy(|base| (*Segment { base, ..like }.header()).blocked == 0);
            if let Some(Chore::Move(base)) = chore {
                let (from, to) = (Segment { base, ..like }, Segment { base: self.head_mut().runs.take(), ..like });
                to.copy_entries(0, from, slots, false);
                to.copy_tags(from);
                to.header().write(from.header().read());
                self.point(to, (*to.header()).first as usize, (*to.header()).depth);
                self.head_mut().runs.give_back(base);
            }
            chore.is_some()
        }
    }

    /// Runs `change` on the overflow blocks of one of its segments, and keeps count of the segments that have any.
    ///
    /// # Safety
    /// The segment must be one of this directory's.
    pub(in crate::raw) unsafe fn change_overflow<R>(
        &mut self,
        segment: Segment,
        change: impl FnOnce(&mut Overflow, &EntryType) -> R,
    ) -> R {
        // SAFETY: the segment is live, and `&mut self` excludes other uses.
        let overflow = unsafe { &mut (*segment.header()).overflow };
        let had_any = !overflow.is_empty();
        let result = change(overflow, self.head().entries);
        let counters = self.counters_mut();
        counters.overflowed = counters.overflowed + usize::from(!overflow.is_empty()) - usize::from(had_any);
        if counters.overflowed == 0 {
            counters.withheld = None;
        }
        result
    }

    /// Frees every overflow block, without dropping what it holds or counting that it is gone.
    pub(in crate::raw) fn free_overflow(&mut self) {
        for index in 0..self.len() {
            if self.counters().overflowed == 0 {
                break;
            }
            // SAFETY: it is this directory's segment.
            unsafe { self.change_overflow(self.segment(index), Overflow::clear) };
        }
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        self.free_overflow();
        let layout = Self::layout(self.depth());
        // SAFETY: the head is dropped once, and was allocated with this layout.
        unsafe {
            self.start().drop_in_place();
            dealloc(self.start().as_ptr().cast(), layout);
        }
    }
}
