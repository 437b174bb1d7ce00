//! A stripe's books on the cells and segments that are not in its table. They are kept under the stripe's lock.
//!
//! A cell goes round: fresh, at hand, in the table, retired, in limbo until a grace period has finished, emptied, in
//! the pool, at hand again. Most writes touch only the two short arrays, which share the lock's cache lines.

use super::directory::Frozen;
use super::grace::{Grace, Period};
use super::slab::{Index, Slab};
use super::sync::sized;
use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem::{needs_drop, take};
use core::ops::Range;

const AT_HAND: usize = sized(13, 1);
const RETIRED: usize = sized(16, 2);

#[repr(C)]
pub(super) struct Stock {
    at_hand_len: u8,
    retired_len: u8,
    /// Set when the writer should, once it has unlocked, see to what waits for a grace period.
    due: bool,
    at_hand: [Index; AT_HAND],
    retired: [Index; RETIRED],
    pool: Vec<Index>,
    limbo: VecDeque<Index>,
    /// `limbo` in runs: the period that each waits for, and its length.
    runs: VecDeque<(Period, usize)>,
    frozen: VecDeque<(Period, Frozen)>,
    /// The cells of chunk `opened` that were never used. Later chunks are reserved, and wholly unused.
    fresh: Range<u32>,
    opened: u32,
    chunks: u32,
}

impl Stock {
    pub(super) fn new() -> Self {
        Self {
            at_hand_len: 0,
            retired_len: 0,
            due: false,
            at_hand: [Index::MAX; AT_HAND],
            retired: [Index::MAX; RETIRED],
            pool: Vec::new(),
            limbo: VecDeque::new(),
            runs: VecDeque::new(),
            frozen: VecDeque::new(),
            fresh: 0..0,
            opened: 0,
            chunks: 0,
        }
    }

    #[inline(always)]
    pub(super) fn take_due(&mut self) -> bool {
        self.due && take(&mut self.due)
    }

    /// An empty cell that no reader can see.
    ///
    /// # Safety
    /// `slab` and `grace` are the ones that these books are about.
    #[inline(always)]
    pub(super) unsafe fn take_cell<T>(&mut self, slab: &Slab<T>, grace: &Grace) -> Index {
        if self.at_hand_len == 0 {
            // SAFETY: the caller's promise.
            unsafe { self.refill(slab, grace) };
        }
        self.at_hand_len -= 1;
        self.at_hand[usize::from(self.at_hand_len)]
    }

    /// # Safety
    /// As for `take_cell`.
    #[cold]
    unsafe fn refill<T>(&mut self, slab: &Slab<T>, grace: &Grace) {
        if self.pool.is_empty() && self.is_waiting() {
            self.recycle::<T>(grace);
            self.due = true;
        }
        let len = if self.pool.is_empty() {
            if self.fresh.is_empty() {
                if self.opened == self.chunks {
                    // SAFETY: the caller's promise.
                    unsafe { self.add_chunk(slab) };
                }
                self.opened += 1;
                self.fresh = Slab::<T>::indices(self.opened);
            }
            let len = self.fresh.len().min(AT_HAND);
            for (cell, index) in self.at_hand[..len].iter_mut().rev().zip(&mut self.fresh) {
                *cell = Index::new(index).expect("chunks count from 1");
            }
            len
        } else {
            let len = self.pool.len().min(AT_HAND);
            let rest = self.pool.len() - len;
            self.at_hand[..len].copy_from_slice(&self.pool[rest..]);
            self.pool.truncate(rest);
            len
        };
        self.at_hand_len = len as u8;
    }

    /// # Safety
    /// As for `take_cell`.
    unsafe fn add_chunk<T>(&mut self, slab: &Slab<T>) {
        // SAFETY: `&mut self` is the writer's, and `chunks` counts the chunks of this slab.
        unsafe { slab.add_chunk(self.chunks + 1) };
        self.chunks += 1;
    }

    /// Adds chunks until there are `wanted` empty cells.
    ///
    /// # Safety
    /// As for `take_cell`.
    pub(super) unsafe fn reserve<T>(&mut self, slab: &Slab<T>, wanted: usize) {
        let unopened: usize = (self.opened + 1..=self.chunks).map(|number| Slab::<T>::indices(number).len()).sum();
        let mut empty = usize::from(self.at_hand_len) + self.pool.len() + self.fresh.len() + unopened;
        while empty < wanted {
            // SAFETY: the caller's promise.
            unsafe { self.add_chunk(slab) };
            empty += Slab::<T>::indices(self.chunks).len();
        }
    }

    /// Takes in a cell that has just been unlinked from the table.
    #[inline(always)]
    pub(super) fn retire<T>(&mut self, index: Index, grace: &Grace) {
        self.retired[usize::from(self.retired_len) % RETIRED] = index;
        self.retired_len += 1;
        if usize::from(self.retired_len) == RETIRED {
            self.seal::<T>(grace);
            self.due = true;
        }
    }

    /// Moves the retired cells to limbo.
    #[cold]
    pub(super) fn seal<T>(&mut self, grace: &Grace) {
        let len = usize::from(take(&mut self.retired_len));
        if len > 0 {
            let period = grace.next();
            self.limbo.extend(&self.retired[..len]);
            match self.runs.back_mut() {
                Some((last, run)) if *last == period => *run += len,
                _ => self.runs.push_back((period, len)),
            }
        }
        self.recycle::<T>(grace);
    }

    /// Takes in a segment that has just been unlinked from the directory.
    pub(super) fn retire_segment<T>(&mut self, segment: Frozen, grace: &Grace) {
        self.frozen.push_back((grace.next(), segment));
        self.due = true;
        self.recycle::<T>(grace);
    }

    /// Frees or pools what has served its time and needs no destructor. It does a bounded amount, to keep writes short.
    fn recycle<T>(&mut self, grace: &Grace) {
        let finished = grace.finished();
        self.free_segments(finished, 4);
        if !needs_drop::<T>() {
            let ripe = self.count_out(finished, 64 * RETIRED);
            self.pool.extend(self.limbo.drain(..ripe));
        }
    }

    pub(super) fn free_segments(&mut self, finished: Period, most: usize) {
        let ripe = self.frozen.iter().take(most).take_while(|(period, _)| *period <= finished).count();
        self.frozen.drain(..ripe);
    }

    /// Frees the replaced segments at once.
    ///
    /// # Safety
    /// No reader can be in them.
    pub(super) unsafe fn free_all_segments(&mut self) {
        self.frozen = VecDeque::new();
    }

    /// Takes up to `most` cells that have served their time off `runs`, and tells how many.
    fn count_out(&mut self, finished: Period, most: usize) -> usize {
        let mut ripe = 0;
        while let Some((_, run)) = self.runs.front_mut().filter(|(period, _)| *period <= finished && ripe < most) {
            let taken = (*run).min(most - ripe);
            ripe += taken;
            *run -= taken;
            if *run == 0 {
                self.runs.pop_front();
            }
        }
        ripe
    }

    /// Lends out up to `most` full cells that no reader can see, to be emptied and then given back.
    pub(super) fn take_ripe(&mut self, finished: Period, most: usize) -> Vec<Index> {
        let ripe = self.count_out(finished, most);
        self.limbo.drain(..ripe).collect()
    }

    pub(super) fn give_back(&mut self, emptied: &[Index]) {
        self.pool.extend_from_slice(emptied);
    }

    pub(super) fn is_waiting(&self) -> bool {
        !self.limbo.is_empty() || !self.frozen.is_empty()
    }

    /// How many cells are in limbo.
    #[inline(always)]
    pub(super) fn backlog(&self) -> usize {
        self.limbo.len()
    }

    /// Gives up every full cell that is not in the table, whether or not it has served its time.
    pub(super) fn take_all_retired(&mut self) -> Vec<Index> {
        let mut cells = Vec::from(take(&mut self.limbo));
        cells.extend_from_slice(&self.retired[..usize::from(take(&mut self.retired_len))]);
        self.runs.clear();
        cells
    }

    pub(super) fn allocation_size(&self) -> usize {
        (self.pool.capacity() + self.limbo.capacity()) * size_of::<Index>()
            + self.runs.capacity() * size_of::<(Period, usize)>()
            + self.frozen.capacity() * size_of::<(Period, Frozen)>()
            + self.frozen.iter().map(|(_, segment)| segment.allocation_size()).sum::<usize>()
    }
}
