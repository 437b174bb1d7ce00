//! Changes which places lead to which segment. No entry moves from one segment to another here.

use super::{Directory, DirectoryHead};
use crate::raw::error::Fallible;
use crate::raw::geometry::Grid;
use crate::raw::memory::entry_type::TYPE_BELOW;
use crate::raw::memory::heap::{Heap, or_undo};
use crate::raw::memory::overflow::Overflow;
use crate::raw::memory::segment::{Header, Segment};
use crate::raw::policy::sizes::planned;
use core::cmp::Ordering;
use core::ops::Range;

impl Directory {
    /// Gives it `places`, and room for `segments` more. On an error nothing has changed.
    ///
    /// The places must be a multiple of those that it has, or a divisor on which all boundaries lie.
    pub(in crate::raw) fn prepare(&mut self, places: usize, segments: usize, heap: Heap<'_>) -> Fallible {
        let (old_grid, grid) = (self.grid(), Grid(places as u32));
        if grid == old_grid {
            return self.runs_mut().reserve(segments, heap);
        }
        let (repeat, stride) = (places.div_ceil(old_grid.places()), old_grid.places().div_ceil(places));
        assert_eq!(old_grid.places() * repeat, places * stride);
        debug_assert!(self.bases().chunks(stride).all(|bases| bases.first() == bases.last()));
        let new = heap.allocate(Self::layout(grid))?;
        // SAFETY: the head moves as plain bytes, and each new place is filled from an old one.
        unsafe {
            or_undo(|| self.runs_mut().reserve(segments, heap), || heap.free(new, Self::layout(grid)))?;
            new.cast().copy_from_nonoverlapping(self.start(), 1);
            let old = core::mem::replace(self, Self(new.add(TYPE_BELOW)));
            for (place, &base) in old.bases().iter().step_by(stride).enumerate() {
                (0..repeat).for_each(|copy| self.first_place().add(place * repeat + copy).write(base));
            }
            let head = self.head_mut();
            (head.grid, head.widest) = (grid, head.widest * repeat / stride);
            heap.free(old.start().cast(), Self::layout(old_grid));
        }
        Ok(())
    }

    /// Fewer places that all its boundaries lie on, if there are such.
    pub(in crate::raw) fn coarser(&self) -> Option<usize> {
        match self.grid().places() {
            1 => None,
            _ if self.runs().used() == 1 => Some(1),
            places => self.bases().chunks(2).all(|pair| pair.first() == pair.get(1)).then_some(places / 2),
        }
    }

    /// An empty segment with no places. Panics unless `prepare` has made room.
    pub(super) fn take_segment(&mut self) -> Segment {
        let (base, run) = self.runs_mut().take();
        let segment = self.view(base);
        // SAFETY: the run has room for a segment here, which nothing else uses.
        unsafe {
            segment.free_tags(self.slots());
            segment.header().write(Header { len: 0, overflow: Overflow::default(), blocked: 0, start: 0, end: 0, run });
        }
        segment
    }

    /// Leads `places` to a segment, in place of those that it had.
    pub(super) fn set_places(&mut self, segment: Segment, places: Range<usize>) {
        assert!(places.end <= self.grid().places());
        let (grid, old_width) = (self.grid(), self.places_of(segment).len());
        let DirectoryHead { widest, widest_count, .. } = self.head_mut();
        *widest_count -= usize::from(old_width == *widest && old_width != 0);
        match places.len().cmp(widest) {
            Ordering::Greater => (*widest, *widest_count) = (places.len(), 1),
            Ordering::Equal => *widest_count += 1,
            Ordering::Less => {}
        }
        // SAFETY: the segment is live, and the places are the directory's.
        unsafe {
            ((*segment.header()).start, (*segment.header()).end) =
                (grid.start_of(places.start), grid.start_of(places.end));
            places.for_each(|place| self.first_place().add(place).write(segment.base));
        }
    }

    /// Gives the places of two neighbours below `cut` to the lower one, and the others to the upper one. One that is
    /// left with none goes back to its run.
    ///
    /// # Safety
    /// A segment that is left with no places must have no entry, blocked slot or overflow block, and not be used again.
    pub(in crate::raw) unsafe fn move_boundary(&mut self, lower: Segment, upper: Segment, cut: usize) {
        debug_assert_eq!(self.header(lower).end, self.header(upper).start);
        let (start, end) = (self.places_of(lower).start, self.places_of(upper).end);
        assert!((start..=end).contains(&cut));
        for (segment, places) in [(lower, start..cut), (upper, cut..end)] {
            self.set_places(segment, places.clone());
            if places.is_empty() {
                let &Header { len, blocked, ref overflow, run, .. } = self.header(segment);
                debug_assert!(len == 0 && blocked == 0 && overflow.is_empty());
                // SAFETY: as the caller promises.
                unsafe { self.runs_mut().give_back(segment.base, run) };
            }
        }
        self.replan();
    }

    /// Brings what is known of the widest segment up to date.
    pub(super) fn replan(&mut self) {
        if self.head().widest_count == 0 {
            let widths = || self.bases().chunk_by(PartialEq::eq).map(<[_]>::len);
            let widest = widths().max().unwrap_or(0);
            let count = widths().filter(|&width| width == widest).count();
            (self.head_mut().widest, self.head_mut().widest_count) = (widest, count);
        }
        let head = self.head_mut();
        head.planned = planned(head.slots, head.grid.places(), head.widest);
    }

    /// Leads a segment's places from `cut` on to a new, empty segment, which it returns. Panics unless that leaves both
    /// some, and `prepare` has made room.
    pub(in crate::raw) fn add_boundary(&mut self, lower: Segment, cut: usize) -> Segment {
        let places = self.places_of(lower);
        assert!(places.start < cut && cut < places.end);
        let upper = self.take_segment();
        self.set_places(upper, places.end..places.end);
        // SAFETY: both keep some places.
        unsafe { self.move_boundary(lower, upper, cut) };
        upper
    }

    /// Moves a segment to another run if its own is closed, and tells whether it did.
    pub(in crate::raw) fn evacuate(&mut self, from: Segment) -> bool {
        let &Header { run: old_run, blocked, .. } = self.header(from);
        if !old_run.is_closed() || blocked != 0 || !self.runs().has_spare() {
            return false;
        }
        let (base, run) = self.runs_mut().take();
        let to = self.view(base);
        // SAFETY: the new segment takes over all of the old one. With no blocked slot, only places refer to that.
        unsafe {
            to.copy_entries(0, from, self.slots());
            to.copy_tags(from);
            to.header().write(Header { run, ..from.header().read() });
            self.set_places(to, self.places_of(to));
            self.runs_mut().give_back(from.base, old_run);
        }
        true
    }
}
