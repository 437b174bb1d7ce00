//! The allocations that a directory's segments lie in.
//!
//! A segment by itself is too small for an allocator to return to the system, so it would stay resident once freed.
//! A *run* holds several. Runs grow with the table, so that the unused part of the last stays a small share of it.
//!
//! Invariant: a bit of `used` is set exactly while that segment is given out.

use super::entry_type::Footprint;
use super::error::{Fallible, TryReserveError, allocate, vector};
use super::slot::Bits;
use alloc::alloc::{Layout, dealloc};
use alloc::vec::Vec;
use core::ptr::NonNull;

/// The size from which glibc maps an allocation by itself, and unmaps it when it is freed.
const MAPPED_BYTES: usize = 128 << 10;
/// The largest run of several segments. To unmap a larger one would be a stall.
const MAX_BYTES: usize = 1 << 20;
/// A reservation of this much is first asked for at once. Asked a run at a time, a system that overcommits would never
/// refuse, and would kill the process instead. Freeing a smaller block would raise glibc's mapping threshold.
const DOUBTFUL_BYTES: usize = 64 << 20;

struct Run {
    start: NonNull<u8>,
    segments: usize,
    used: u64,
}

impl Run {
    fn hole(&self) -> Option<usize> {
        Some(self.used.trailing_ones() as usize).filter(|&hole| hole < self.segments)
    }
}

/// The next thing to do so that a run can be freed.
pub(super) enum Chore {
    /// Move the segment with this base into an earlier run.
    Move(NonNull<u8>),
    /// Nothing was in the way, and the run is now freed.
    Done,
}

pub(in crate::raw) struct Runs {
    runs: Vec<Run>,
    /// Of one segment, padded to its alignment.
    footprint: Footprint,
    /// The segments that all runs have room for, and those that are given out.
    room: usize,
    used: usize,
    /// No run before this one has a hole.
    open: usize,
}

impl Runs {
    pub(super) fn new(footprint: Footprint) -> Self {
        let footprint = Footprint { layout: footprint.layout.pad_to_align(), ..footprint };
        Self { runs: Vec::new(), footprint, room: 0, used: 0, open: 0 }
    }

    pub(in crate::raw) fn room(&self) -> usize {
        self.room
    }

    pub(in crate::raw) fn used(&self) -> usize {
        self.used
    }

    pub(in crate::raw) fn segment_bytes(&self) -> usize {
        self.footprint.layout.size()
    }

    pub(super) fn allocation_size(&self) -> usize {
        self.runs.capacity() * size_of::<Run>()
            + self.runs.len() * self.footprint.layout.align()
            + self.room * self.segment_bytes()
    }

    /// It has slack to align the segments by hand, because allocators take a slow path for large alignments.
    fn layout(&self, segments: usize) -> Fallible<Layout> {
        let size =
            self.segment_bytes().checked_mul(segments).and_then(|it| it.checked_add(self.footprint.layout.align()));
        size.and_then(|size| Layout::from_size_align(size, 1).ok()).ok_or(TryReserveError::OVERFLOW)
    }

    /// The segments of the run that follows `room` others, on the way to `wanted`.
    ///
    /// A table mostly has a power of two of segments, so runs of such lengths mostly leave no room unused. No run is
    /// longer than those before it together, so a table that shrinks can keep just the first few.
    fn next_length(&self, room: usize, wanted: usize) -> usize {
        let mapped = MAPPED_BYTES.div_ceil(self.segment_bytes()).next_power_of_two();
        let length = (room / 32).max(mapped.min(room / 8)).max(room.min(wanted - room));
        1 << length.min(MAX_BYTES / self.segment_bytes()).clamp(1, u64::BITS as usize).ilog2()
    }

    /// Makes sure that `count` more segments can be taken. On an error nothing has changed.
    pub(super) fn reserve(&mut self, count: usize) -> Fallible {
        let wanted = self.used + count;
        if wanted <= self.room {
            return Ok(());
        }
        let whole = self.layout(wanted - self.room)?;
        if whole.size() >= DOUBTFUL_BYTES {
            // SAFETY: it was just allocated with this layout. The hint keeps the compiler from removing both calls.
            unsafe { dealloc(core::hint::black_box(allocate(whole)?).as_ptr(), whole) };
        }
        let (before, mut after, mut room) = (self.runs.len(), self.runs.len(), self.room);
        while room < wanted {
            (after, room) = (after + 1, room + self.next_length(room, wanted));
        }
        let mut shorter = None;
        if after > self.runs.capacity() {
            let mut longer = vector(after.max(2 * before))?;
            longer.append(&mut self.runs);
            shorter = Some(core::mem::replace(&mut self.runs, longer));
        }
        let pushed = (before..after).try_for_each(|_| self.push(wanted));
        if pushed.is_err() {
            (before..self.runs.len()).rev().for_each(|run| self.free(run));
            if let Some(mut shorter) = shorter {
                shorter.append(&mut self.runs);
                self.runs = shorter;
            }
        }
        pushed
    }

    fn push(&mut self, wanted: usize) -> Fallible {
        let segments = self.next_length(self.room, wanted);
        let start = allocate(self.layout(segments)?)?;
        self.runs.push(Run { start, segments, used: 0 });
        self.room += segments;
        Ok(())
    }

    fn free(&mut self, run: usize) {
        let Run { start, segments, .. } = self.runs.remove(run);
        // SAFETY: `push` allocated it with this layout, which therefore exists.
        unsafe { dealloc(start.as_ptr(), self.layout(segments).unwrap_unchecked()) };
        (self.room, self.open) = (self.room - segments, self.open.min(run));
    }

    fn base(&self, run: &Run, segment: usize) -> NonNull<u8> {
        assert!(segment < run.segments);
        let slack = run.start.addr().get().wrapping_neg() & (self.footprint.layout.align() - 1);
        // SAFETY: the run has room for the slack and for this segment.
        unsafe { run.start.add(slack + segment * self.segment_bytes() + self.footprint.below) }
    }

    /// The base of an uninitialised segment, in the first hole. Panics if none was reserved.
    pub(super) fn take(&mut self) -> NonNull<u8> {
        loop {
            if let Some(hole) = self.runs[self.open].hole() {
                self.runs[self.open].used |= 1 << hole;
                self.used += 1;
                return self.base(&self.runs[self.open], hole);
            }
            self.open += 1;
        }
    }

    /// Makes a hole of a segment that was taken.
    pub(super) fn give_back(&mut self, base: NonNull<u8>) {
        let number = |run: &Run| base.addr().get().wrapping_sub(self.base(run, 0).addr().get());
        let bytes = self.segment_bytes();
        let run = self.runs.iter().rposition(|run| number(run) < run.segments * bytes).expect("it lies in a run");
        self.runs[run].used &= !(1 << (number(&self.runs[run]) / bytes));
        (self.used, self.open) = (self.used - 1, self.open.min(run));
    }

    /// Works on the last run that the earlier ones could do without, and whose segments are all `movable`.
    pub(super) fn tidy(&mut self, movable: impl Fn(NonNull<u8>) -> bool) -> Option<Chore> {
        let (mut earlier_room, mut earlier_used) = (self.room, self.used);
        for (number, run) in self.runs.iter().enumerate().rev() {
            earlier_room -= run.segments;
            if earlier_room < earlier_used {
                break;
            }
            earlier_used -= run.used.count_ones() as usize;
            let mut bases = Bits(run.used).map(|segment| self.base(run, segment));
            if bases.clone().all(&movable) {
                let Some(base) = bases.next() else {
                    self.free(number);
                    return Some(Chore::Done);
                };
                return Some(Chore::Move(base));
            }
        }
        if self.runs.len() <= self.runs.capacity() / 4 {
            self.runs.shrink_to_fit();
        }
        None
    }
}

impl Drop for Runs {
    fn drop(&mut self) {
        (0..self.runs.len()).rev().for_each(|run| self.free(run));
    }
}
