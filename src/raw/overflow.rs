//! Overflow blocks: the part of a chain beyond its bucket. A good hasher almost never needs one.
//!
//! Invariants: no block is empty, each count equals the tags that it counts, and a segment has its array of chains
//! exactly while it has a block.

use super::error::{TryReserveError, allocate};

use super::search::Chains;
use super::segment::{Offset, Segment, Slot};
use super::storage::Storage;
use crate::cpu::{self, LANES, Tags};
use alloc::alloc::{Layout, dealloc};
use core::mem::MaybeUninit;
use core::ptr::NonNull;

/// The overflow blocks of one bucket.
pub(super) struct Chain<T> {
    first: Option<Block<T>>,
    len: usize,
}

/// The tags come first and fill their alignment, so a tag's address leads back to its block.
#[repr(C)]
struct Contents<T> {
    tags: Tags,
    next: Option<Block<T>>,
    bucket: u16,
    /// Scratch for a split: the lanes that go to the new segment.
    moving: u8,
    entries: [MaybeUninit<T>; LANES],
}

/// The address of an overflow block. Its unsafe methods require that the block has not been freed.
#[repr(transparent)]
pub(super) struct Block<T>(NonNull<Contents<T>>);

copy_for_any!(Block);

#[allow(clippy::missing_safety_doc, reason = "stated on the type")]
impl<T> Block<T> {
    pub(super) unsafe fn tags(self) -> Tags {
        // SAFETY: the block is allocated, and all but its entries initialised.
        unsafe { (*self.0.as_ptr()).tags }
    }

    pub(super) unsafe fn next(self) -> Option<Self> {
        // SAFETY: as in `tags`.
        unsafe { (*self.0.as_ptr()).next }
    }

    pub(super) unsafe fn moving(self) -> *mut u8 {
        // SAFETY: as in `tags`.
        unsafe { &raw mut (*self.0.as_ptr()).moving }
    }

    /// A bit for each lane that holds an entry.
    pub(super) unsafe fn occupied(self) -> u32 {
        // SAFETY: as in `tags`.
        cpu::occupied(&unsafe { self.tags() }, &Tags::default())
    }

    pub(super) unsafe fn slot(self, segment: Segment<T>, lane: usize) -> Slot<T> {
        assert!(lane < LANES);
        // SAFETY: the lane is within the block's two arrays.
        unsafe {
            let entries = NonNull::new_unchecked(&raw mut (*self.0.as_ptr()).entries).cast::<T>();
            Slot { segment, tag: self.0.cast::<u16>().add(lane), entry: entries.add(lane), spilled: true }
        }
    }

    unsafe fn free(self) {
        // SAFETY: `new_block` allocated it with this layout.
        unsafe { dealloc(self.0.as_ptr().cast(), Layout::new::<Contents<T>>()) }
    }
}

/// These require that the segment is live and has the bucket.
#[allow(clippy::missing_safety_doc, reason = "stated on the impl")]
impl<T> Segment<T> {
    unsafe fn chain(self, bucket: Offset) -> Option<*mut Chain<T>> {
        // SAFETY: the array has a chain per bucket.
        unsafe { Some(self.header().overflow?.add(bucket.bucket()).as_ptr()) }
    }

    pub(super) unsafe fn first_block(self, bucket: Offset) -> Option<Block<T>> {
        // SAFETY: every chain of the array is initialised.
        unsafe { (*self.chain(bucket)?).first }
    }

    /// The blocks of one chain. An item may be freed before the next is asked for, but no later one.
    pub(super) unsafe fn blocks(self, bucket: Offset) -> impl Iterator<Item = Block<T>> {
        // SAFETY: `successors` reads a block's link before it yields that block.
        unsafe { core::iter::successors(self.first_block(bucket), |block| block.next()) }
    }

    /// The length of a bucket's whole chain.
    pub(super) unsafe fn chain_len(self, bucket: Offset) -> usize {
        // SAFETY: the bucket exists, and every chain of the array is initialised.
        unsafe {
            let inline = self.tags(bucket).0.iter().filter(|&&tag| tag != 0).count();
            inline + self.chain(bucket).map_or(0, |chain| (*chain).len)
        }
    }
}

impl<T> Storage<T> {
    /// Searches the overflow blocks of both chains alternately.
    pub(super) fn find_spilled(&self, chains: Chains<T>, mut eq: impl FnMut(&T) -> bool) -> Option<Slot<T>> {
        // SAFETY: `chains` are two buckets of this storage, which `&self` keeps unchanged. A lane that matches a
        // key's tag is in a real block and holds an entry.
        unsafe {
            let mut blocks = [chains.left, chains.right].map(|bucket| chains.segment.first_block(bucket));
            while blocks.iter().any(Option::is_some) {
                let [left, right] = blocks.map(|block| block.map_or(Tags::default(), |block| block.tags()));
                for (side, lane) in cpu::alternately(cpu::matches(&left, &right, chains.tag)) {
                    let slot = blocks[side]?.slot(chains.segment, lane);
                    if eq(slot.entry.as_ref()) {
                        return Some(slot);
                    }
                }
                blocks = blocks.map(|block| block?.next());
            }
        }
        None
    }

    /// Tags and counts a slot in the overflow blocks of `bucket`. On failure nothing has changed.
    ///
    /// # Safety
    /// The bucket must be one of this storage's, and the caller must write the entry before it can be read.
    #[cold]
    pub(super) unsafe fn claim_spilled(
        &mut self,
        segment: Segment<T>,
        bucket: Offset,
        tag: u16,
    ) -> Result<Slot<T>, TryReserveError> {
        // SAFETY: the bucket exists, and once it has a block its segment has the array of chains.
        unsafe {
            let block = match segment.blocks(bucket).find(|block| block.occupied().trailing_ones() < LANES as u32) {
                Some(block) => block,
                None => self.new_block(segment, bucket)?,
            };
            let slot = block.slot(segment, block.occupied().trailing_ones() as usize);
            slot.tag.write(tag);
            (*segment.chain(bucket).unwrap_unchecked()).len += 1;
            segment.header_mut().spilled += 1;
            Ok(slot)
        }
    }

    fn chains_layout(&self) -> Layout {
        Layout::array::<Chain<T>>(self.buckets()).expect("a segment has few buckets")
    }

    /// Puts an empty block at the front of a chain.
    ///
    /// # Safety
    /// The bucket must be one of this storage's, and the caller must tag a slot of the block.
    unsafe fn new_block(&mut self, segment: Segment<T>, bucket: Offset) -> Result<Block<T>, TryReserveError> {
        let block = Block(allocate(Layout::new::<Contents<T>>())?);
        // SAFETY: both allocations are fresh, and are initialised here. Entries may be huge, so the block is written
        // a field at a time.
        unsafe {
            if segment.header().overflow.is_none() {
                let chains: NonNull<Chain<T>> = allocate(self.chains_layout()).inspect_err(|_| block.free())?;
                (0..self.buckets()).for_each(|bucket| chains.add(bucket).write(Chain { first: None, len: 0 }));
                segment.header_mut().overflow = Some(chains);
                self.overflowed += 1;
            }
            let contents = block.0.as_ptr();
            (*contents).tags = Tags::default();
            (*contents).next = (*segment.chain(bucket).unwrap_unchecked()).first.replace(block);
            (*contents).bucket = bucket.bucket() as u16;
            (*contents).moving = 0;
        }
        Ok(block)
    }

    /// Frees a slot of an overflow block, and the block with its last entry. No other block is touched but for a link.
    ///
    /// # Safety
    /// The slot must be a tagged, spilled slot of this storage, whose entry the caller has moved out.
    #[cold]
    #[inline(never)]
    pub(super) unsafe fn release_spilled(&mut self, slot: Slot<T>) {
        // SAFETY: the tag lies in the first 16 bytes of its block, which is on the chain of the bucket that it names.
        unsafe {
            let block = Block::<T>(slot.tag.byte_sub(slot.tag.addr().get() % align_of::<Tags>()).cast());
            let bucket = Offset::of_bucket((*block.0.as_ptr()).bucket.into());
            let chain = slot.segment.chain(bucket).unwrap_unchecked();
            slot.tag.write(0);
            (*chain).len -= 1;
            if block.occupied() == 0 {
                let mut link = &raw mut (*chain).first;
                while let Some(earlier) = (*link).filter(|other| other.0 != block.0) {
                    link = &raw mut (*earlier.0.as_ptr()).next;
                }
                *link = block.next();
                block.free();
            }
            slot.segment.header_mut().spilled -= 1;
            if slot.segment.header().spilled == 0 {
                self.free_chains(slot.segment);
            }
        }
    }

    /// Every block of the segment at `index`, with its bucket. Code that frees blocks meanwhile may free only the
    /// one just given.
    pub(super) fn blocks(&self, index: usize) -> impl Iterator<Item = (Offset, Block<T>)> {
        let segment = self.segment(index);
        // SAFETY: the directory's segments are live, and have this many buckets.
        unsafe {
            let buckets = segment.header().overflow.map_or(0, |_| self.buckets());
            (0..buckets).map(Offset::of_bucket).flat_map(move |at| segment.blocks(at).map(move |block| (at, block)))
        }
    }

    /// # Safety
    /// The segment must be one of this storage's, and its blocks already freed.
    unsafe fn free_chains(&mut self, segment: Segment<T>) {
        // SAFETY: `new_block` allocated the array with this layout.
        unsafe {
            segment.header_mut().spilled = 0;
            if let Some(chains) = segment.header_mut().overflow.take() {
                dealloc(chains.as_ptr().cast(), self.chains_layout());
                self.overflowed -= 1;
            }
        }
    }

    /// Frees every block, without dropping what it holds.
    #[inline]
    pub(super) fn free_overflow(&mut self) {
        if self.overflowed != 0 {
            self.free_all_blocks();
        }
    }

    #[cold]
    fn free_all_blocks(&mut self) {
        for index in 0..self.directory().len() {
            // SAFETY: each block is on one chain, and a segment met again has no chains left.
            unsafe {
                self.blocks(index).for_each(|(_, block)| block.free());
                self.free_chains(self.segment(index));
            }
        }
    }

    /// Gives each segment blocks with the same tags, in the same order, as its twin in `source`.
    ///
    /// # Safety
    /// Both must have the same directory structure, and this one no blocks. The caller must write the entries before
    /// they can be read, or on failure call `forget_entries`.
    #[cold]
    pub(super) unsafe fn copy_overflow_tags(&mut self, source: &Self) -> Result<(), TryReserveError> {
        for index in source.indices() {
            let segment = self.segment(index);
            let blocks: alloc::vec::Vec<_> = source.blocks(index).collect();
            for &(bucket, block) in blocks.iter().rev() {
                // SAFETY: twin segments have the same buckets.
                unsafe {
                    (*self.new_block(segment, bucket)?.0.as_ptr()).tags = block.tags();
                    let entries = block.occupied().count_ones() as usize;
                    (*segment.chain(bucket).unwrap_unchecked()).len += entries;
                    segment.header_mut().spilled += entries;
                }
            }
        }
        Ok(())
    }

    pub(super) fn overflow_size(&self) -> usize {
        if self.overflowed == 0 {
            return 0;
        }
        let blocks: usize = self.indices().map(|index| self.blocks(index).count()).sum();
        self.overflowed as usize * self.chains_layout().size() + blocks * size_of::<Contents<T>>()
    }
}
