//! Overflow blocks: the part of a chain beyond its bucket. A good hasher almost never needs one.
//!
//! Invariant: each block is on the chain of the bucket that it names, and some slot of it is not free.

use super::entry_type::{BASE, EntryType, Footprint};
use super::error::{Fallible, vector};
use super::slot::{Bits, FREE, Slot, Window};
use crate::choice::shorter;
use crate::cpu::{self, LANES, Tags};
use alloc::vec::Vec;
use core::ptr::NonNull;

/// What comes before a block's entries. The tags come first and fill their alignment, so a tag leads back to its block.
#[repr(C)]
struct Head {
    tags: Tags,
    next: Option<Block>,
    bucket: u16,
    /// Scratch for a split: the lanes that go to the new segment.
    moving: u8,
}

/// The address of an overflow block. Its unsafe methods require that the block has not been freed.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::raw) struct Block(NonNull<Head>);

#[allow(clippy::missing_safety_doc, reason = "stated on the type")]
impl Block {
    fn footprint(entries: &EntryType) -> Fallible<Footprint> {
        const { assert!(size_of::<Head>() == BASE) };
        entries.footprint(0, BASE, LANES, 1)
    }

    /// The block that a tag lies in, and the tag's lane.
    pub(in crate::raw) unsafe fn around(tag: NonNull<u16>) -> (Self, usize) {
        let lane = tag.addr().get() % align_of::<Tags>() / size_of::<u16>();
        // SAFETY: the tags are the first 16 bytes of the block, and aligned to that.
        (Self(unsafe { tag.sub(lane) }.cast()), lane)
    }

    pub(in crate::raw) unsafe fn tags(self) -> Tags {
        // SAFETY: the block is live.
        unsafe { (*self.0.as_ptr()).tags }
    }

    pub(in crate::raw) unsafe fn next(self) -> Option<Self> {
        // SAFETY: the block is live.
        unsafe { (*self.0.as_ptr()).next }
    }

    pub(in crate::raw) unsafe fn moving(self) -> *mut u8 {
        // SAFETY: the block is live.
        unsafe { &raw mut (*self.0.as_ptr()).moving }
    }

    pub(in crate::raw) unsafe fn window(self) -> Window {
        // SAFETY: the block is live, and its entries follow its head.
        unsafe {
            let occupied = Bits(cpu::occupied(&self.tags(), &Tags::default()).into());
            Window { tags: self.0.cast(), entries: self.0.add(1).cast(), occupied }
        }
    }

    pub(in crate::raw) unsafe fn slot(self, lane: usize, entry_size: usize) -> Slot {
        // SAFETY: the block is live, and has this lane.
        unsafe { self.window().slot(lane % LANES, entry_size) }
    }

    /// A bit for each free lane.
    unsafe fn free_lanes(self) -> u8 {
        // SAFETY: the block is live.
        let tags = unsafe { self.tags() };
        cpu::matches(&tags, &tags, FREE) as u8
    }

    unsafe fn free(self, entries: &EntryType) {
        // SAFETY: `push` allocated it with this footprint, which therefore exists.
        unsafe { Self::footprint(entries).unwrap_unchecked().free(self.0.add(1).cast()) }
    }
}

/// The overflow blocks of one bucket, newest first.
#[derive(Clone, Copy, Default)]
struct Chain {
    first: Option<Block>,
    blocks: u32,
    /// Whether a block after the first may have a free slot. Without removals none has, and an insert takes no walk.
    holes: bool,
}

/// The overflow blocks of one segment. Every call must be given the same `EntryType`, and `clear` must come last.
#[derive(Default)]
pub(in crate::raw) struct Overflow {
    /// One for each bucket, or none while there is no block.
    chains: Vec<Chain>,
    blocks: usize,
    taken: usize,
}

impl Overflow {
    #[inline]
    pub(in crate::raw) fn is_empty(&self) -> bool {
        self.blocks == 0
    }

    /// The slots that are not free.
    #[inline]
    pub(in crate::raw) fn taken(&self) -> usize {
        self.taken
    }

    pub(in crate::raw) fn allocation_size(&self, entries: &EntryType) -> usize {
        let block = Block::footprint(entries).map_or(0, |block| block.layout.size());
        self.chains.capacity() * size_of::<Chain>() + self.blocks * block
    }

    pub(in crate::raw) fn first(&self, bucket: usize) -> Option<Block> {
        self.chains.get(bucket)?.first
    }

    /// The blocks of one chain.
    pub(in crate::raw) fn chain(&self, bucket: usize) -> impl Iterator<Item = Block> {
        // SAFETY: the blocks of a chain are live while `self` is borrowed.
        core::iter::successors(self.first(bucket), |block| unsafe { block.next() })
    }

    /// Every block, with its bucket.
    pub(in crate::raw) fn blocks(&self) -> impl Iterator<Item = (usize, Block)> {
        (0..self.chains.len()).flat_map(|bucket| self.chain(bucket).map(move |block| (bucket, block)))
    }

    /// The length of a bucket's part beyond its inline slots, if only its first block has free slots.
    fn len(&self, bucket: usize) -> usize {
        let Some(&Chain { first: Some(first), blocks, .. }) = self.chains.get(bucket) else { return 0 };
        // SAFETY: the blocks of a chain are live.
        blocks as usize * LANES - unsafe { first.free_lanes() }.count_ones() as usize
    }

    /// A block of this chain that has a free slot.
    fn open_block(&mut self, bucket: usize) -> Option<Block> {
        let reach = if self.chains.get(bucket)?.holes { usize::MAX } else { 1 };
        // SAFETY: the blocks of a chain are live.
        let open = self.chain(bucket).take(reach).find(|block| unsafe { block.free_lanes() } != 0);
        self.chains[bucket].holes &= open.is_some();
        open
    }

    /// A free slot in the shorter of two chains, of a segment that has `buckets`. The caller must tag it at once.
    pub(in crate::raw) fn free_slot(
        &mut self,
        chains: [usize; 2],
        buckets: usize,
        entries: &EntryType,
    ) -> Fallible<Slot> {
        let [left, right] = chains.map(|bucket| (self.len(bucket), bucket));
        let bucket = shorter(left, right);
        // A hole in the longer chain is used before memory is taken, so that churn cannot pile up blocks.
        let holed = chains.into_iter().find(|&bucket| self.chains.get(bucket).is_some_and(|chain| chain.holes));
        let block = match self.open_block(bucket).or_else(|| self.open_block(holed?)) {
            Some(block) => block,
            None => self.push(bucket, buckets, entries)?,
        };
        self.taken += 1;
        // SAFETY: the block is live, and has a free lane.
        Ok(unsafe { block.slot(block.free_lanes().trailing_zeros() as usize, entries.size) })
    }

    /// Puts a block of free slots at the front of a chain.
    fn push(&mut self, bucket: usize, buckets: usize, entries: &EntryType) -> Fallible<Block> {
        let chains = if self.is_empty() { Some(vector(buckets)?) } else { None };
        // SAFETY: the head ends at the base.
        let block = Block(unsafe { Block::footprint(entries)?.allocate()?.cast().sub(1) });
        if let Some(chains) = chains {
            self.chains = chains;
            self.chains.resize(buckets, Chain::default());
        }
        let chain = &mut self.chains[bucket];
        let head = Head { tags: Tags::default(), next: chain.first.replace(block), bucket: bucket as u16, moving: 0 };
        // SAFETY: the block has room for its head.
        unsafe { block.0.write(head) };
        chain.blocks += 1;
        self.blocks += 1;
        Ok(block)
    }

    /// Takes note that a slot became free, and frees its block if all are. No other block changes but for a link.
    ///
    /// # Safety
    /// `tag` must belong to one of these blocks.
    pub(in crate::raw) unsafe fn freed(&mut self, tag: NonNull<u16>, entries: &EntryType) {
        self.taken -= 1;
        // SAFETY: the tag lies in the first 16 bytes of its block, which is on the chain of the bucket that it names.
        unsafe {
            let (block, _) = Block::around(tag);
            let chain = &mut self.chains[usize::from((*block.0.as_ptr()).bucket)];
            if block.free_lanes() != u8::MAX {
                chain.holes = true;
                return;
            }
            chain.blocks -= 1;
            let mut link = &raw mut chain.first;
            while let Some(earlier) = (*link).filter(|&other| other != block) {
                link = &raw mut (*earlier.0.as_ptr()).next;
            }
            *link = block.next();
            block.free(entries);
        }
        self.blocks -= 1;
        if self.is_empty() {
            self.chains = Vec::new();
        }
    }

    /// Takes over the blocks of a segment with as many buckets. It allocates nothing, and no entry moves.
    pub(in crate::raw) fn append(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
            return;
        }
        // A block's link is read before the block is given, so it may be linked anew.
        for (bucket, block) in other.blocks() {
            let chain = &mut self.chains[bucket];
            // SAFETY: the block is live, and now belongs to this chain alone.
            unsafe { (*block.0.as_ptr()).next = chain.first.replace(block) };
            (chain.blocks, chain.holes) = (chain.blocks + 1, true);
        }
        (self.blocks, self.taken) = (self.blocks + other.blocks, self.taken + other.taken);
    }

    /// Adds blocks with the tags of `source`, in the same order.
    ///
    /// # Safety
    /// The caller must write the entries before they can be read.
    pub(in crate::raw) unsafe fn copy_tags(&mut self, source: &Self, entries: &EntryType) -> Fallible {
        let blocks: Vec<_> = source.blocks().collect();
        for &(bucket, block) in blocks.iter().rev() {
            let copy = self.push(bucket, source.chains.len(), entries)?;
            // SAFETY: both blocks are live.
            unsafe { (*copy.0.as_ptr()).tags = block.tags() };
            self.chains[bucket].holes = source.chains[bucket].holes;
        }
        self.taken = source.taken;
        Ok(())
    }

    /// Frees every block, without dropping what it holds.
    pub(in crate::raw) fn clear(&mut self, entries: &EntryType) {
        // SAFETY: each block is on one chain, and its link is read before it is given.
        core::mem::take(self).blocks().for_each(|(_, block)| unsafe { block.free(entries) });
    }
}
