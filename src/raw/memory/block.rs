//! One overflow block, and the pool that numbers all those of a table.

use super::entry_type::{BASE, EntryType, Footprint};
use super::heap::{Heap, or_undo};
use super::slot::{Bits, FREE, Slot, Window};
use crate::cpu::{self, LANES, Tags};
use crate::raw::error::Fallible;
use core::ptr::NonNull;

/// What comes before a block's entries. The tags come first and fill their alignment, so a tag leads back to its block.
#[repr(C)]
pub(in crate::raw) struct BlockHead {
    pub(super) tags: Tags,
    pub(super) next: Option<Block>,
    /// The block before it, or for the first the last.
    pub(super) previous: Block,
    /// Its number in the pool.
    pub(in crate::raw) number: usize,
    /// Some position of its segment.
    pub(in crate::raw) position: u32,
    pub(in crate::raw) bucket: u16,
    /// Scratch for a split: the lanes that go to the new segment.
    pub(in crate::raw) moving: u8,
}

/// The address of an overflow block. Its unsafe methods require that the block has not been freed.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::raw) struct Block(NonNull<BlockHead>);

#[allow(clippy::missing_safety_doc, reason = "stated on the type")]
impl Block {
    /// The block that a tag lies in, and the tag's lane.
    pub(in crate::raw) unsafe fn around(tag: NonNull<u16>) -> (Self, usize) {
        let lane = tag.addr().get() % align_of::<Tags>() / size_of::<u16>();
        // SAFETY: the tags are the first 16 bytes of the block, and aligned to that.
        (Self(unsafe { tag.sub(lane) }.cast()), lane)
    }

    #[inline]
    pub(in crate::raw) fn head(self) -> *mut BlockHead {
        self.0.as_ptr()
    }

    #[inline]
    pub(in crate::raw) unsafe fn tags(self) -> Tags {
        // SAFETY: the block is live.
        unsafe { (*self.head()).tags }
    }

    #[inline]
    pub(in crate::raw) unsafe fn next(self) -> Option<Self> {
        // SAFETY: the block is live.
        unsafe { (*self.head()).next }
    }

    #[inline]
    pub(in crate::raw) unsafe fn window(self) -> Window {
        // SAFETY: the block is live, and its entries follow its head.
        unsafe {
            let occupied = Bits(cpu::occupied(&self.tags(), &Tags::default()).into());
            Window { tags: self.0.cast(), entries: self.0.add(1).cast(), occupied }
        }
    }

    #[inline]
    pub(in crate::raw) unsafe fn slot(self, lane: usize, entry_size: usize) -> Slot {
        debug_assert!(lane < LANES);
        // SAFETY: the block is live, and has this lane.
        unsafe { self.window().slot(lane, entry_size) }
    }

    /// A bit for each free lane.
    pub(super) unsafe fn free_lanes(self) -> u8 {
        // SAFETY: the block is live.
        let tags = unsafe { self.tags() };
        cpu::matches(&tags, &tags, FREE) as u8
    }
}

#[derive(Clone, Copy)]
enum Number {
    Taken(Block),
    /// It names the next free one.
    Free(usize),
}

/// Owns a table's overflow blocks, and gives each a number that stays its own. It holds no memory while there are none.
pub(in crate::raw) struct Pool {
    entries: &'static EntryType,
    numbers: Option<NonNull<[Number]>>,
    first_free: usize,
    blocks: usize,
}

impl Pool {
    pub(super) fn new(entries: &'static EntryType) -> Self {
        Self { entries, numbers: None, first_free: 0, blocks: 0 }
    }

    pub(super) fn entry_size(&self) -> usize {
        self.entries.size
    }

    fn footprint(&self) -> Fallible<Footprint> {
        self.entries.footprint(0, size_of::<BlockHead>(), LANES, 1)
    }

    fn numbers(&self) -> &[Number] {
        // SAFETY: it owns the array.
        self.numbers.map_or(&[], |numbers| unsafe { numbers.as_ref() })
    }

    /// More than any block's number.
    pub(in crate::raw) fn number_limit(&self) -> usize {
        self.numbers().len()
    }

    pub(in crate::raw) fn get(&self, number: usize) -> Option<Block> {
        if let Number::Taken(block) = *self.numbers().get(number)? { Some(block) } else { None }
    }

    pub(super) fn allocation_size(&self) -> usize {
        size_of_val(self.numbers()) + self.blocks * self.footprint().map_or(0, |block| block.layout.size())
    }

    /// A block of free slots, on no chain.
    pub(super) fn allocate(&mut self, bucket: usize, position: u32, heap: Heap<'_>) -> Fallible<Block> {
        let (footprint, number) = (self.footprint()?, self.first_free);
        let base = footprint.allocate(heap)?;
        // SAFETY: the block has room for its head. The first free number is in the array, once that has grown.
        unsafe {
            if number == self.number_limit() {
                or_undo(|| self.grow(heap), || footprint.free(base, heap))?;
            }
            let block = Block(base.sub(BASE).cast());
            let (tags, bucket) = (Tags::default(), bucket as u16);
            block.0.write(BlockHead { tags, next: None, previous: block, number, position, bucket, moving: 0 });
            let Number::Free(next) = self.replace(number, Number::Taken(block)) else { unreachable!() };
            (self.first_free, self.blocks) = (next, self.blocks + 1);
            Ok(block)
        }
    }

    fn replace(&mut self, number: usize, with: Number) -> Number {
        // SAFETY: it owns the array.
        core::mem::replace(&mut unsafe { self.numbers.expect("it has a block").as_mut() }[number], with)
    }

    fn grow(&mut self, heap: Heap<'_>) -> Fallible {
        let mut longer = heap.array(Number::Free(0), (2 * self.number_limit()).max(4))?;
        // SAFETY: it owns both arrays.
        unsafe {
            for (number, new) in longer.as_mut().iter_mut().enumerate() {
                *new = self.numbers().get(number).copied().unwrap_or(Number::Free(number + 1));
            }
            self.numbers.replace(longer).into_iter().for_each(|shorter| heap.free_array(shorter));
        }
        Ok(())
    }

    /// # Safety
    /// The block must be this pool's, and not be used again.
    pub(super) unsafe fn free(&mut self, block: Block, heap: Heap<'_>) {
        // SAFETY: `allocate` made it with this footprint, which therefore exists.
        unsafe {
            let number = (*block.head()).number;
            debug_assert!(self.get(number) == Some(block));
            self.replace(number, Number::Free(self.first_free));
            (self.first_free, self.blocks) = (number, self.blocks - 1);
            self.footprint().unwrap_unchecked().free(block.0.cast().add(BASE), heap);
            if let Some(numbers) = self.numbers.take_if(|_| self.blocks == 0) {
                self.first_free = 0;
                heap.free_array(numbers);
            }
        }
    }
}
