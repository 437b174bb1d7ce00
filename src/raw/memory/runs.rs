//! The allocations that a directory's segments lie in.
//!
//! A segment by itself is too small for an allocator to return to the system, so it would stay resident once freed.
//! A *run* holds several. Runs grow with the table, so that the unused part of the last stays a small share of it.
//!
//! Invariant: each segment of a run is given out, on the run's list of holes, or past its `touched` ones.

use super::entry_type::Footprint;
use super::heap::Heap;
use crate::raw::error::{Fallible, TryReserveError};
use crate::raw::policy::shrinking::tolerated_surplus;
use alloc::alloc::Layout;
use core::cell::Cell;
use core::ptr::NonNull;

/// The size from which glibc maps an allocation by itself, and unmaps it when it is freed.
const MAPPED_BYTES: usize = 128 << 10;
/// The largest run that a table takes as it grows. To unmap a larger one would be a stall.
const GROWN_BYTES: usize = 1 << 20;
/// The largest block that glibc keeps for the next table once it has been freed, with its pages still in place.
const KEPT_BYTES: usize = 31 << 20;
/// A reservation of this much is first asked for at once. Asked a run at a time, a system that overcommits would never
/// refuse, and would kill the process instead. Freeing a smaller block would raise glibc's mapping threshold.
const DOUBTFUL_BYTES: usize = 64 << 20;

/// What comes before a run's segments. Each of those leads to it, so it is only ever shared.
#[derive(Default)]
struct RunHead {
    older: Cell<Option<Run>>,
    segments: usize,
    used: Cell<usize>,
    touched: Cell<usize>,
    /// The base of a segment that was given back. The word before it leads to the next.
    hole: Cell<Option<NonNull<u8>>>,
    /// The segments that cannot move.
    fixed: Cell<usize>,
    /// Whether it is being emptied, and gives out no segment.
    is_closed: Cell<bool>,
}

/// The address of a run that has not been freed.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::raw) struct Run(NonNull<RunHead>);

impl Run {
    fn head(&self) -> &RunHead {
        // SAFETY: the run is live. Its cells are written only while its table is borrowed mutably.
        unsafe { self.0.as_ref() }
    }

    fn older(&self) -> Option<Self> {
        self.head().older.get()
    }

    /// The segments that are not given out.
    fn unused(self) -> usize {
        self.head().segments - self.head().used.get()
    }

    pub(super) fn is_closed(self) -> bool {
        self.head().is_closed.get()
    }

    /// Counts one more segment that cannot move, or one less.
    #[cfg(feature = "striped-base")]
    pub(in crate::raw) fn count_fixed(self, change: isize) {
        self.head().fixed.update(|fixed| fixed.wrapping_add_signed(change));
    }
}

pub(in crate::raw) struct Runs {
    newest: Option<Run>,
    /// Where the search for a hole begins, if not at the newest.
    open: Option<Run>,
    /// Of one segment, padded to its alignment.
    footprint: Footprint,
    runs: usize,
    /// The segments that all runs have room for, those that are given out, and those that could be.
    room: usize,
    used: usize,
    spare: usize,
    has_closed: bool,
}

impl Runs {
    pub(super) fn new(footprint: Footprint) -> Self {
        let footprint = Footprint { layout: footprint.layout.pad_to_align(), ..footprint };
        Self { newest: None, open: None, footprint, runs: 0, room: 0, used: 0, spare: 0, has_closed: false }
    }

    #[inline]
    pub(in crate::raw) fn room(&self) -> usize {
        self.room
    }

    #[inline]
    pub(in crate::raw) fn used(&self) -> usize {
        self.used
    }

    pub(super) fn has_spare(&self) -> bool {
        self.spare != 0
    }

    #[inline]
    pub(super) fn used_bytes(&self) -> usize {
        self.used * self.segment_bytes()
    }

    #[inline]
    fn segment_bytes(&self) -> usize {
        self.footprint.layout.size()
    }

    /// A run has its head, and slack to align the segments by hand: allocators take a slow path for large alignments.
    fn overhead(&self) -> usize {
        size_of::<RunHead>() + self.footprint.layout.align()
    }

    pub(super) fn allocation_size(&self) -> usize {
        self.runs * self.overhead() + self.room * self.segment_bytes()
    }

    fn layout(&self, segments: usize) -> Fallible<Layout> {
        let size = self.segment_bytes().checked_mul(segments).and_then(|it| it.checked_add(self.overhead()));
        size.and_then(|size| Layout::from_size_align(size, align_of::<RunHead>()).ok())
            .ok_or(TryReserveError::CapacityOverflow)
    }

    /// Newest first.
    fn all(&self) -> impl Iterator<Item = Run> + use<> {
        core::iter::successors(self.newest, Run::older)
    }

    /// The segments of the next run, if `missing` are needed now.
    ///
    /// A table that grows by itself mostly has a power of two of segments, so runs of such lengths mostly leave no room
    /// unused. No run is longer than those before it together, so a table that shrinks can keep just as many as it needs.
    fn next_length(&self, missing: usize) -> usize {
        let mapped = MAPPED_BYTES.div_ceil(self.segment_bytes()).next_power_of_two();
        let length = (self.room / 32).max(mapped).max(missing).min(self.room).min(GROWN_BYTES / self.segment_bytes());
        1 << length.max(1).ilog2()
    }

    /// Makes sure that `count` more segments can be taken, and looks ahead to more. On an error nothing has changed.
    pub(super) fn reserve(&mut self, count: usize, heap: Heap<'_>) -> Fallible {
        if self.spare < count {
            self.reopen();
        }
        self.add(count.saturating_sub(self.spare), heap, Self::next_length)
    }

    /// Adds room for just `count` segments, in runs that are quick to free. On an error nothing has changed.
    pub(super) fn add_exactly(&mut self, count: usize, heap: Heap<'_>) -> Fallible {
        self.add(count, heap, |runs, missing| runs.next_length(missing).min(missing))
    }

    /// As `add_exactly`, but in one run if the allocator may keep that for the next table.
    pub(super) fn add_at_once(&mut self, count: usize, heap: Heap<'_>) -> Fallible {
        if self.layout(count)?.size() <= KEPT_BYTES { self.push(count, heap) } else { self.add_exactly(count, heap) }
    }

    fn add(&mut self, count: usize, heap: Heap<'_>, length: fn(&Self, usize) -> usize) -> Fallible {
        let (whole, before, wanted) = (self.layout(count)?, self.newest, self.room + count);
        if whole.size() >= DOUBTFUL_BYTES {
            // An arena would never get a trial allocation back.
            if !heap.is_global() {
                return self.push(count, heap);
            }
            // SAFETY: it was just allocated with this layout. The hint keeps the compiler from removing both calls.
            unsafe { heap.free(core::hint::black_box(heap.allocate(whole)?), whole) };
        }
        while self.room < wanted {
            if let Err(error) = self.push(length(self, wanted - self.room), heap) {
                self.all().take_while(|&run| Some(run) != before).for_each(|run| self.free(run, heap));
                return Err(error);
            }
        }
        Ok(())
    }

    fn push(&mut self, segments: usize, heap: Heap<'_>) -> Fallible {
        let run = Run(heap.allocate(self.layout(segments)?)?.cast());
        let older = self.newest.replace(run).into();
        // SAFETY: the layout begins with room for the head.
        unsafe { run.0.write(RunHead { older, segments, ..RunHead::default() }) };
        (self.runs, self.room, self.spare, self.open) =
            (self.runs + 1, self.room + segments, self.spare + segments, None);
        Ok(())
    }

    fn free(&mut self, run: Run, heap: Heap<'_>) {
        let segments = run.head().segments;
        if self.newest == Some(run) {
            self.newest = run.older();
        } else if let Some(newer) = self.all().find(|newer| newer.older() == Some(run)) {
            newer.head().older.set(run.older());
        }
        self.spare -= if run.is_closed() { 0 } else { run.unused() };
        (self.runs, self.room, self.open) = (self.runs - 1, self.room - segments, None);
        // SAFETY: `push` allocated it with this layout, which therefore exists.
        unsafe { heap.free(run.0.cast(), self.layout(segments).unwrap_unchecked()) };
    }

    pub(super) fn free_all(&mut self, heap: Heap<'_>) {
        self.all().for_each(|run| self.free(run, heap));
    }

    /// The base of an uninitialised segment, and its run. Panics if none was reserved.
    pub(super) fn take(&mut self) -> (NonNull<u8>, Run) {
        let mut runs = core::iter::successors(self.open, Run::older).chain(self.all());
        let run = runs.find(|run| !run.is_closed() && run.unused() != 0).expect("there is room");
        (self.open, self.used, self.spare) = (Some(run), self.used + 1, self.spare - 1);
        let head = run.head();
        head.used.update(|used| used + 1);
        // SAFETY: a hole holds its link. If there is none, the run has room for the slack and an untouched segment.
        unsafe {
            if let Some(hole) = head.hole.get() {
                head.hole.set(hole.cast().sub(1).read());
                return (hole, run);
            }
            let first = run.0.add(1).cast::<u8>();
            let slack = first.addr().get().wrapping_neg() & (self.footprint.layout.align() - 1);
            let number = head.touched.replace(head.touched.get() + 1);
            (first.add(slack + number * self.segment_bytes() + self.footprint.below), run)
        }
    }

    /// Makes a hole of a segment.
    ///
    /// # Safety
    /// `take` must have given both, and the segment must not be used again.
    pub(super) unsafe fn give_back(&mut self, base: NonNull<u8>, run: Run) {
        let head = run.head();
        // SAFETY: a segment has tags before its base.
        unsafe { base.cast().sub(1).write(head.hole.replace(Some(base))) };
        head.used.update(|used| used - 1);
        (self.used, self.spare) = (self.used - 1, self.spare + usize::from(!run.is_closed()));
    }

    /// Closes the runs that the others have room for, the newest first. If that leaves much unused, as it does of a
    /// reservation's one run, it replaces the largest with shorter ones, provided that those can be had. Tells whether it
    /// closed any.
    pub(in crate::raw) fn close_surplus(&mut self, heap: Heap<'_>) -> bool {
        self.reopen();
        let can_close = |run: &Run| run.head().fixed.get() == 0 && !run.is_closed();
        let mut surplus = self.spare;
        for run in self.all().filter(can_close) {
            if let Some(rest) = surplus.checked_sub(run.head().segments) {
                surplus = rest;
                self.close(run);
            }
        }
        let largest = self.all().filter(can_close).max_by_key(|run| run.head().segments);
        if let Some(run) = largest.filter(|_| surplus > tolerated_surplus(self.used))
            && self.add_exactly(run.head().segments - surplus, heap).is_ok()
        {
            self.close(run);
        }
        self.has_closed
    }

    fn close(&mut self, run: Run) {
        run.head().is_closed.set(true);
        (self.has_closed, self.spare) = (true, self.spare - run.unused());
    }

    fn reopen(&mut self) {
        if core::mem::take(&mut self.has_closed) {
            self.spare = self.room - self.used;
            self.all().for_each(|run| run.head().is_closed.set(false));
        }
    }

    /// Frees a run that is closed and empty, and tells whether there was one.
    pub(in crate::raw) fn free_one(&mut self, heap: Heap<'_>) -> bool {
        self.all().find(|run| run.is_closed() && run.head().used.get() == 0).map(|run| self.free(run, heap)).is_some()
    }
}
