//! Where a stripe's entries lie. They never move, so a reference to one outlasts any split.
//!
//! An index is a chunk's number above an offset. The first chunks are short, so that a small map stays small, and
//! the slab owns them. The long ones belong to the map's pool. The slab does not know which cells are full, and drops
//! no entry.

use super::pointers::Pointers;
use super::pool::Pool;
use super::sync::atomic::Ordering::Relaxed;
use super::sync::{UnsafeCell, sized};
use alloc::boxed::Box;
use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::num::NonZeroU32;
use core::ops::Range;
use core::ptr::{NonNull, null_mut, slice_from_raw_parts_mut};

/// The most bytes in a chunk, unless one entry is larger.
const CHUNK_BYTES: usize = 16 << 10;

/// Names a cell of one slab. There is no chunk 0, which leaves 0 to mark a free lane.
pub(super) type Index = NonZeroU32;

/// Room for one entry.
pub(super) struct Cell<T>(UnsafeCell<MaybeUninit<T>>);

impl<T> Cell<T> {
    /// # Safety
    /// The cell is full, and nobody changes it while the result is in use.
    #[inline(always)]
    pub(super) unsafe fn get(&self) -> &T {
        // SAFETY: the caller's promise.
        self.0.with(|entry| unsafe { (*entry).assume_init_ref() })
    }

    /// The entry, for a caller that has the cell to itself.
    #[inline(always)]
    pub(super) fn exclusive(&self) -> *mut T {
        self.0.with_mut(|entry| entry.cast())
    }
}

pub(super) struct Slab<T> {
    chunks: Pointers<Cell<T>>,
}

impl<T> Slab<T> {
    const OFFSET_BITS: u32 = sized((CHUNK_BYTES / size_of::<T>().next_power_of_two()) | 1, 2).ilog2();
    /// Chunks below this number are short. So are all those of entries that take no room.
    const FIRST_LONG: u32 = if size_of::<Cell<T>>() == 0 { u32::MAX } else { Self::OFFSET_BITS };

    /// The pool that long chunks must come from.
    pub(super) fn pool() -> Pool {
        Pool::new(Layout::array::<Cell<T>>(1 << Self::OFFSET_BITS).expect("a chunk is 16 KB or one entry"))
    }

    /// How many cells the first `chunks` chunks have.
    pub(super) fn cells_in(chunks: u32) -> usize {
        let doubling = chunks.min(Self::OFFSET_BITS);
        (2 << doubling) - 2 + (((chunks - doubling) as usize) << Self::OFFSET_BITS)
    }

    /// How many long chunks a slab of this many cells takes from the pool.
    pub(super) fn long_chunks_for(cells: usize) -> usize {
        if size_of::<Cell<T>>() == 0 {
            return 0;
        }
        cells.saturating_sub(Self::cells_in(Self::FIRST_LONG.saturating_sub(1))).div_ceil(1 << Self::OFFSET_BITS)
    }

    /// The number of the chunk that has this index, and the index's offset in it.
    pub(super) fn position(index: u32) -> (u32, usize) {
        (index >> Self::OFFSET_BITS, (index & ((1 << Self::OFFSET_BITS) - 1)) as usize)
    }

    pub(super) fn new() -> Self {
        Self { chunks: Pointers::new() }
    }

    /// The indices of chunk `number`, which counts from 1.
    pub(super) fn indices(number: u32) -> Range<u32> {
        let first = u64::from(number) << Self::OFFSET_BITS;
        let end = u32::try_from(first + (1 << number.min(Self::OFFSET_BITS)));
        first as u32..end.expect("capacity overflow: a stripe holds fewer than 2^32 entries")
    }

    /// # Safety
    /// The chunk of `index` was added before this call, in the happens-before order.
    #[inline(always)]
    pub(super) unsafe fn cell(&self, index: Index) -> &Cell<T> {
        let index = index.get() as usize;
        // SAFETY: the chunk exists and lives as long as `self`, and the index is one of its own.
        unsafe {
            let chunk = self.chunks.get_unchecked(index >> Self::OFFSET_BITS).load(Relaxed);
            NonNull::new_unchecked(chunk.add(index & ((1 << Self::OFFSET_BITS) - 1))).as_ref()
        }
    }

    /// # Safety
    /// The caller keeps other writers out, and has added exactly the chunks from 1 to just below `number`. The pool
    /// was made by `Slab::<T>::pool`, and outlives every use of the cells.
    pub(super) unsafe fn add_chunk(&self, number: u32, pool: &Pool) {
        let (indices, position) = (Self::indices(number), number as usize);
        let old = self.chunks.as_slice();
        if old.len() <= position {
            let copy = |position: usize| old.get(position).map_or(null_mut(), |chunk| chunk.load(Relaxed));
            // SAFETY: there is no other writer, and the length grows.
            unsafe { self.chunks.grow((2 * old.len()).max(4), (), copy) };
        }
        let cells: *mut Cell<T> = if number < Self::FIRST_LONG {
            Box::into_raw(Box::<[Cell<T>]>::new_uninit_slice(indices.len())).cast()
        } else {
            pool.take().as_ptr().cast()
        };
        // Only loom's cells have a state to set up.
        #[cfg(loom)]
        for offset in 0..indices.len() {
            // SAFETY: the offset is within the new allocation.
            unsafe { cells.add(offset).write(Cell(UnsafeCell::new(MaybeUninit::uninit()))) };
        }
        // Relaxed: a reader comes here only with an index that was published later.
        self.chunks.as_slice()[position].store(cells, Relaxed);
    }

    /// The cells of each chunk that the slab owns.
    fn short_chunks(&self) -> impl Iterator<Item = *mut [Cell<T>]> {
        let added = self.chunks.as_slice().iter().skip(1).map(|chunk| chunk.load(Relaxed));
        let cells = |(chunk, number)| slice_from_raw_parts_mut(chunk, Self::indices(number).len());
        added.take_while(|chunk| !chunk.is_null()).zip(1..Self::FIRST_LONG).map(cells)
    }

    /// Without the pool's chunks.
    pub(super) fn allocation_size(&self) -> usize {
        self.chunks.allocation_size() + self.short_chunks().map(<*mut [_]>::len).sum::<usize>() * size_of::<Cell<T>>()
    }
}

impl<T> Drop for Slab<T> {
    fn drop(&mut self) {
        // SAFETY: this undoes `add_chunk`, and no reader outlives `self`.
        self.short_chunks().for_each(|cells| drop(unsafe { Box::from_raw(cells) }));
    }
}
