//! A stripe's cells and segments that are not in its table: its free list and its retired lists.
//!
//! They are kept under the stripe's lock. Most writes touch only the short heads of the lists, which share the lock's
//! two cache lines. The cells that are retired here need no destructor: the others go through the map's `DropQueue`.

use super::grace::Grace;
use super::pool::Pools;
use super::retired::RetiredList;
use super::segment::OwnedSegment;
use super::slab::{Index, Slab};
use super::sync::sized;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::mem::{needs_drop, take};

const FREE_HEAD: usize = sized(11, 1);
pub(super) const RETIRED_HEAD: usize = sized(14, 2);
/// The most that one write recycles, to keep it short.
const CELLS_PER_WRITE: usize = 1024;
const SEGMENTS_PER_WRITE: usize = 4;

/// What all stripes of a map share.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub(super) grace: &'a Grace,
    pub(super) pools: &'a Pools,
}

/// The rest of the lists, which a stripe does without until it has retired a few things.
#[derive(Default)]
struct Tails {
    free: Vec<Index>,
    retired: RetiredList<Index>,
    segments: RetiredList<OwnedSegment>,
}

/// Every method that is given a slab or a `Shared` must be given those of this stripe.
#[repr(C)]
pub(super) struct Spare {
    free_len: u8,
    retired_len: u8,
    /// Set when the writer should advance the grace periods once it has unlocked.
    due: bool,
    free: [Index; FREE_HEAD],
    /// The first index that was never used. It may lie just past its chunk, or in one that is not there yet.
    unused: u32,
    chunks: u32,
    retired: [Index; RETIRED_HEAD],
    tails: Option<Box<Tails>>,
}

impl Spare {
    pub(super) fn new() -> Self {
        let (free, retired) = ([Index::MAX; FREE_HEAD], [Index::MAX; RETIRED_HEAD]);
        Self { free_len: 0, retired_len: 0, due: false, free, unused: 0, chunks: 0, retired, tails: None }
    }

    #[inline(always)]
    pub(super) fn take_due(&mut self) -> bool {
        self.due && take(&mut self.due)
    }

    /// An empty cell that no reader can see.
    ///
    /// # Safety
    /// See the type.
    #[inline(always)]
    pub(super) unsafe fn take_cell<T>(&mut self, slab: &Slab<T>, shared: Shared<'_>) -> Index {
        if self.free_len == 0 {
            // SAFETY: the caller's promise.
            unsafe { self.refill(slab, shared) };
        }
        self.free_len -= 1;
        self.free[usize::from(self.free_len)]
    }

    /// Fills the head of the free list: from its tail, else with expired cells, else with unused ones.
    ///
    /// # Safety
    /// See the type.
    #[cold]
    unsafe fn refill<T>(&mut self, slab: &Slab<T>, shared: Shared<'_>) {
        if let Some(tails) = &mut self.tails {
            if tails.free.is_empty() && tails.is_waiting() {
                // SAFETY: the caller's promise.
                unsafe { tails.recycle(shared, CELLS_PER_WRITE, SEGMENTS_PER_WRITE) };
                self.due |= tails.free.is_empty() && tails.is_waiting();
            }
            let rest = tails.free.len().saturating_sub(FREE_HEAD);
            let taken = &tails.free[rest..];
            if !taken.is_empty() {
                self.free[..taken.len()].copy_from_slice(taken);
                self.free_len = taken.len() as u8;
                return tails.free.truncate(rest);
            }
        }
        // The stripe's other cells may be waiting in the drop queue.
        self.due |= needs_drop::<T>();
        let (number, _) = Slab::<T>::position(self.unused);
        let unused = match Slab::<T>::indices(number) {
            chunk if number == 0 || self.unused == chunk.end => Slab::<T>::indices(number + 1),
            chunk => self.unused..chunk.end,
        };
        if Slab::<T>::position(unused.start).0 > self.chunks {
            // SAFETY: the caller's promise.
            unsafe { self.add_chunk(slab, shared) };
        }
        let len = unused.len().min(FREE_HEAD);
        (self.free_len, self.unused) = (len as u8, unused.start + len as u32);
        for (free, index) in self.free[..len].iter_mut().rev().zip(unused) {
            *free = Index::new(index).expect("chunks count from 1");
        }
    }

    /// # Safety
    /// See the type.
    unsafe fn add_chunk<T>(&mut self, slab: &Slab<T>, shared: Shared<'_>) {
        // SAFETY: `&mut self` is the writer's, `chunks` counts the chunks of this slab, and the pool is its map's.
        unsafe { slab.add_chunk(self.chunks + 1, &shared.pools.chunks) };
        self.chunks += 1;
    }

    /// Adds chunks until there are `wanted` empty cells.
    ///
    /// # Safety
    /// See the type.
    pub(super) unsafe fn reserve<T>(&mut self, slab: &Slab<T>, shared: Shared<'_>, wanted: usize) {
        let (number, offset) = Slab::<T>::position(self.unused);
        let ever_used = Slab::<T>::cells_in(number.saturating_sub(1)) + offset;
        let free = usize::from(self.free_len) + self.tails.as_ref().map_or(0, |tails| tails.free.len());
        while Slab::<T>::cells_in(self.chunks) - ever_used + free < wanted {
            // SAFETY: the caller's promise.
            unsafe { self.add_chunk(slab, shared) };
        }
    }

    /// Takes back cells that the drop queue has emptied.
    pub(super) fn free(&mut self, emptied: impl Iterator<Item = Index>) {
        for index in emptied {
            if let Some(head) = self.free.get_mut(usize::from(self.free_len)) {
                *head = index;
                self.free_len += 1;
            } else {
                self.tails.get_or_insert_default().free.push(index);
            }
        }
    }

    /// Takes in a cell that has just been unlinked from the table, and whose entry needs no destructor.
    ///
    /// # Safety
    /// See the type.
    #[inline(always)]
    pub(super) unsafe fn retire(&mut self, index: Index, shared: Shared<'_>) {
        self.retired[usize::from(self.retired_len)] = index;
        self.retired_len += 1;
        if usize::from(self.retired_len) == RETIRED_HEAD {
            // SAFETY: the caller's promise.
            unsafe { self.retire_batch(shared) };
        }
    }

    /// # Safety
    /// See the type.
    #[cold]
    unsafe fn retire_batch(&mut self, shared: Shared<'_>) {
        self.seal(shared.grace);
        // SAFETY: the caller's promise.
        unsafe { self.recycle(shared, CELLS_PER_WRITE, SEGMENTS_PER_WRITE) };
        // Periods that other stripes ask for serve this one too, so one batch can wait for those.
        self.due |= self.backlog() > sized(RETIRED_HEAD, 0);
    }

    /// Moves the head of the retired list to its tail, and seals it.
    pub(super) fn seal(&mut self, grace: &Grace) {
        if self.retired_len > 0 {
            let retired = &mut self.tails.get_or_insert_default().retired;
            retired.extend(&self.retired[..usize::from(take(&mut self.retired_len))]);
            retired.seal(grace);
        }
    }

    /// Takes in a segment that has just been unlinked from the directory.
    ///
    /// # Safety
    /// See the type.
    pub(super) unsafe fn retire_segment(&mut self, segment: OwnedSegment, shared: Shared<'_>) {
        let tails = self.tails.get_or_insert_default();
        tails.segments.push(segment);
        tails.segments.seal(shared.grace);
        // SAFETY: the caller's promise.
        unsafe { tails.recycle(shared, CELLS_PER_WRITE, SEGMENTS_PER_WRITE) };
        self.due = true;
    }

    /// Frees up to so many expired cells and segments.
    ///
    /// # Safety
    /// See the type.
    pub(super) unsafe fn recycle(&mut self, shared: Shared<'_>, cells: usize, segments: usize) {
        // SAFETY: the caller's promise.
        self.tails.iter_mut().for_each(|tails| unsafe { tails.recycle(shared, cells, segments) });
    }

    /// Whether anything sealed is still on a retired list.
    pub(super) fn is_waiting(&self) -> bool {
        self.tails.as_ref().is_some_and(|tails| tails.is_waiting())
    }

    /// How many sealed cells are on the retired list.
    #[inline(always)]
    pub(super) fn backlog(&self) -> usize {
        self.tails.as_ref().map_or(0, |tails| tails.retired.len())
    }

    pub(super) fn allocation_size(&self) -> usize {
        self.tails.as_deref().map_or(0, |Tails { free, retired, segments }| {
            let lists = free.capacity() * size_of::<Index>() + retired.allocation_size() + segments.allocation_size();
            size_of::<Tails>() + lists + segments.iter().map(|segment| segment.get().allocation_size()).sum::<usize>()
        })
    }
}

impl Tails {
    fn is_waiting(&self) -> bool {
        self.retired.len() + self.segments.len() > 0
    }

    /// # Safety
    /// See `Spare`.
    unsafe fn recycle(&mut self, shared: Shared<'_>, cells: usize, segments: usize) {
        let finished = shared.grace.finished();
        if self.retired.len() > 0 {
            self.retired.move_expired(finished, cells, &mut self.free);
        }
        if self.segments.len() > 0 {
            for segment in self.segments.take_expired(finished, segments) {
                // SAFETY: the stripe's segments come from its map's pool.
                unsafe { segment.recycle(&shared.pools.segments) };
            }
        }
    }
}
