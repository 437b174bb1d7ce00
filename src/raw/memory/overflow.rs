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
    /// The block before it, or for the first the last.
    previous: Block,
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
        entries.footprint(0, size_of::<Head>(), LANES, 1)
    }

    /// The block that a tag lies in, and the tag's lane.
    pub(in crate::raw) unsafe fn around(tag: NonNull<u16>) -> (Self, usize) {
        let lane = tag.addr().get() % align_of::<Tags>() / size_of::<u16>();
        // SAFETY: the tags are the first 16 bytes of the block, and aligned to that.
        (Self(unsafe { tag.sub(lane) }.cast()), lane)
    }

    #[inline]
    pub(in crate::raw) unsafe fn tags(self) -> Tags {
        // SAFETY: the block is live.
        unsafe { (*self.0.as_ptr()).tags }
    }

    #[inline]
    pub(in crate::raw) unsafe fn next(self) -> Option<Self> {
        // SAFETY: the block is live.
        unsafe { (*self.0.as_ptr()).next }
    }

    pub(in crate::raw) unsafe fn moving(self) -> *mut u8 {
        // SAFETY: the block is live.
        unsafe { &raw mut (*self.0.as_ptr()).moving }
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
        // SAFETY: `add_block` allocated it with this footprint, which therefore exists.
        unsafe { Self::footprint(entries).unwrap_unchecked().free(self.0.cast().add(BASE)) }
    }
}

/// The overflow blocks of one bucket. A block that gains a free slot goes to the front, and a full one to the back when
/// it is met there, so that neither an insert nor a removal walks the chain.
#[derive(Clone, Copy, Default)]
struct Chain {
    first: Option<Block>,
    blocks: usize,
    taken: usize,
}

/// These require that the chain's blocks and the one that they are given are live.
#[allow(clippy::missing_safety_doc, reason = "stated on the impl")]
impl Chain {
    unsafe fn push_front(&mut self, block: Block) {
        // SAFETY: the blocks are live.
        unsafe {
            let last = self.first.map_or(block, |first| core::mem::replace(&mut (*first.0.as_ptr()).previous, block));
            ((*block.0.as_ptr()).next, (*block.0.as_ptr()).previous) = (self.first.replace(block), last);
        }
        self.blocks += 1;
    }

    unsafe fn push_back(&mut self, block: Block) {
        // SAFETY: the blocks are live.
        unsafe {
            let Some(first) = self.first else { return self.push_front(block) };
            let last = core::mem::replace(&mut (*first.0.as_ptr()).previous, block);
            (*last.0.as_ptr()).next = Some(block);
            ((*block.0.as_ptr()).next, (*block.0.as_ptr()).previous) = (None, last);
        }
        self.blocks += 1;
    }

    /// The block must be on this chain.
    unsafe fn unlink(&mut self, block: Block) {
        // SAFETY: the blocks are live.
        unsafe {
            let Head { next, previous, .. } = *block.0.as_ptr();
            if self.first == Some(block) {
                self.first = next;
            } else {
                (*previous.0.as_ptr()).next = next;
            }
            if let Some(after) = next.or(self.first) {
                (*after.0.as_ptr()).previous = previous;
            }
        }
        self.blocks -= 1;
    }

    /// A block that has a free slot.
    unsafe fn open_block(&mut self) -> Option<Block> {
        // SAFETY: the blocks are live, and the first is on this chain.
        unsafe {
            while self.taken < self.blocks * LANES && self.first?.free_lanes() == 0 {
                let full = self.first?;
                self.unlink(full);
                self.push_back(full);
            }
            self.first.filter(|first| first.free_lanes() != 0)
        }
    }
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

    #[inline]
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

    /// A free slot in the shorter of two chains, of a segment that has `buckets`. The caller must tag it at once.
    pub(in crate::raw) fn free_slot(
        &mut self,
        chains: [usize; 2],
        buckets: usize,
        entries: &EntryType,
    ) -> Fallible<Slot> {
        let [left, right] = chains.map(|bucket| (self.chains.get(bucket).map_or(0, |chain| chain.taken), bucket));
        let bucket = shorter(left, right);
        // SAFETY: the blocks of a chain are live, and the one that is taken has a free lane.
        unsafe {
            let block = match self.chains.get_mut(bucket).and_then(|chain| chain.open_block()) {
                Some(block) => block,
                None => self.add_block(bucket, buckets, entries, Chain::push_front)?,
            };
            self.chains[bucket].taken += 1;
            self.taken += 1;
            Ok(block.slot(block.free_lanes().trailing_zeros() as usize, entries.size))
        }
    }

    /// Adds a block of free slots to a chain.
    fn add_block(
        &mut self,
        bucket: usize,
        buckets: usize,
        entries: &EntryType,
        push: unsafe fn(&mut Chain, Block),
    ) -> Fallible<Block> {
        assert!(bucket < buckets);
        let chains = if self.is_empty() { Some(vector(buckets)?) } else { None };
        let base = Block::footprint(entries)?.allocate()?;
        if let Some(chains) = chains {
            self.chains = chains;
            self.chains.resize(buckets, Chain::default());
        }
        self.blocks += 1;
        // SAFETY: the block has room for its head, and is live once that is written.
        unsafe {
            let block = Block(base.sub(BASE).cast());
            block.0.write(Head {
                tags: Tags::default(),
                next: None,
                previous: block,
                bucket: bucket as u16,
                moving: 0,
            });
            push(&mut self.chains[bucket], block);
            Ok(block)
        }
    }

    /// Takes note that a slot became free. Its block is freed if all are, and else goes to the front of its chain. The
    /// other blocks keep their order.
    ///
    /// # Safety
    /// `tag` must belong to one of these blocks.
    pub(in crate::raw) unsafe fn freed(&mut self, tag: NonNull<u16>, entries: &EntryType) {
        self.taken -= 1;
        // SAFETY: the tag lies in the first 16 bytes of its block, which is on the chain of the bucket that it names.
        unsafe {
            let (block, _) = Block::around(tag);
            let chain = &mut self.chains[usize::from((*block.0.as_ptr()).bucket)];
            chain.taken -= 1;
            chain.unlink(block);
            if block.free_lanes() != u8::MAX {
                return chain.push_front(block);
            }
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
        // SAFETY: the blocks are live. A block's link is read before the block is given, so it may be linked anew.
        other.blocks().for_each(|(bucket, block)| unsafe { self.chains[bucket].push_front(block) });
        self.chains.iter_mut().zip(&other.chains).for_each(|(chain, other)| chain.taken += other.taken);
        (self.blocks, self.taken) = (self.blocks + other.blocks, self.taken + other.taken);
    }

    /// Takes on blocks with the tags of `source`, in the same order. It must have none yet.
    ///
    /// # Safety
    /// The caller must write the entries before they can be read.
    pub(in crate::raw) unsafe fn copy_tags(&mut self, source: &Self, entries: &EntryType) -> Fallible {
        for (bucket, block) in source.blocks() {
            let copy = self.add_block(bucket, source.chains.len(), entries, Chain::push_back)?;
            // SAFETY: both blocks are live.
            unsafe { (*copy.0.as_ptr()).tags = block.tags() };
            self.chains[bucket].taken = source.chains[bucket].taken;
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
