//! The part of a segment's chains beyond their buckets. A good hasher almost never needs any.
//!
//! Invariant: each block is on the chain of the bucket that it names, and some slot of it is not free.

use super::block::{Block, BlockHead, Pool};
use super::heap::{Heap, or_undo};
use super::slot::{FREE, Slot};
use crate::choice::shorter;
use crate::cpu::{self, LANES};
use crate::raw::error::Fallible;
use crate::raw::geometry::Bucket;
use core::ptr::NonNull;

/// The overflow blocks of one bucket. A block that gains a free slot goes to the front, and a full one to the back when
/// it is met there, so that neither an insert nor a removal walks the chain.
#[derive(Clone, Copy, Default)]
struct Chain {
    first: Option<Block>,
    /// A Bloom filter of the tags that it has had since it was last empty. A long chain is mostly entries of a few
    /// hashes, and this lets searches for other keys pass it by.
    filter: u64,
    blocks: usize,
    taken: usize,
}

#[inline]
fn filter_word(tag: u16) -> usize {
    usize::from(tag >> 13)
}

#[inline]
fn filter_bits(tag: u16) -> u64 {
    1 << (tag >> 1 & 63) | 1 << (tag >> 7 & 63)
}

/// These require that the chain's blocks and the one that they are given are live.
#[allow(clippy::missing_safety_doc, reason = "stated on the impl")]
impl Chain {
    unsafe fn push_front(&mut self, block: Block) {
        // SAFETY: the blocks are live.
        unsafe {
            let last = self.first.map_or(block, |first| core::mem::replace(&mut (*first.head()).previous, block));
            ((*block.head()).next, (*block.head()).previous) = (self.first.replace(block), last);
        }
        self.blocks += 1;
    }

    unsafe fn push_back(&mut self, block: Block) {
        // SAFETY: the blocks are live.
        unsafe {
            let Some(first) = self.first else { return self.push_front(block) };
            let last = core::mem::replace(&mut (*first.head()).previous, block);
            (*last.head()).next = Some(block);
            ((*block.head()).next, (*block.head()).previous) = (None, last);
        }
        self.blocks += 1;
    }

    /// The block must be on this chain.
    unsafe fn unlink(&mut self, block: Block) {
        // SAFETY: the blocks are live.
        unsafe {
            let BlockHead { next, previous, .. } = *block.head();
            if self.first == Some(block) {
                self.first = next;
            } else {
                (*previous.head()).next = next;
            }
            if let Some(after) = next.or(self.first) {
                (*after.head()).previous = previous;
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

/// The overflow blocks of one segment. Every call must be given the table's pool, and `clear` must come last.
#[derive(Default)]
pub(in crate::raw) struct Overflow {
    /// One for each bucket, or none while there is no block.
    chains: Option<NonNull<[Chain]>>,
    taken: usize,
    /// As a chain's filter, for the whole segment. It spares most searches the cache misses of reading the chains.
    filter: [u64; 8],
}

/// What adding a block to a segment takes.
pub(in crate::raw) struct Supply<'a> {
    pub(super) pool: &'a mut Pool,
    pub(super) heap: Heap<'a>,
    pub(super) buckets: usize,
    pub(super) position: u32,
}

/// Blocks that are no segment's yet. They are freed with this, as after an error or a panic of the allocator.
pub(in crate::raw) struct Loose<'a>(Overflow, Supply<'a>);

impl<'a> Loose<'a> {
    pub(in crate::raw) fn new(supply: Supply<'a>) -> Self {
        Self(Overflow::default(), supply)
    }

    /// As [`Overflow::add`].
    pub(in crate::raw) fn add(&mut self, buckets: [Bucket; 2], tag: u16) -> Fallible<Slot> {
        self.0.add(buckets, tag, &mut self.1)
    }

    /// The caller must give them to a segment at once.
    pub(in crate::raw) fn keep(mut self) -> Overflow {
        core::mem::take(&mut self.0)
    }
}

impl Drop for Loose<'_> {
    fn drop(&mut self) {
        self.0.clear(&mut self.1);
    }
}

impl Overflow {
    #[inline]
    pub(in crate::raw) fn is_empty(&self) -> bool {
        self.chains.is_none()
    }

    /// The slots that are not free.
    #[inline]
    pub(in crate::raw) fn taken(&self) -> usize {
        self.taken
    }

    #[inline]
    fn chains(&self) -> &[Chain] {
        // SAFETY: it owns the array.
        self.chains.map_or(&[], |chains| unsafe { chains.as_ref() })
    }

    fn chains_mut(&mut self) -> &mut [Chain] {
        // SAFETY: it owns the array.
        self.chains.map_or(&mut [], |mut chains| unsafe { chains.as_mut() })
    }

    /// The bytes that a segment of so many buckets takes for having any block.
    pub(super) fn chains_size(buckets: usize) -> usize {
        buckets * size_of::<Chain>()
    }

    #[inline]
    pub(in crate::raw) fn first(&self, bucket: Bucket) -> Option<Block> {
        self.chains().get(bucket.number())?.first
    }

    /// Asks for the first blocks of two chains. Their cache misses then overlap with those of the buckets' tags, which
    /// saves an insert a fifth of its time with 20 entries for each hash.
    #[inline]
    pub(in crate::raw) fn prefetch(&self, buckets: [Bucket; 2]) {
        for bucket in buckets {
            cpu::prefetch(self.first(bucket).map_or(core::ptr::null(), |block| block.head().cast_const()));
        }
    }

    /// As `first`, unless the chain is sure not to have `tag`.
    #[inline]
    pub(in crate::raw) fn first_with(&self, bucket: Bucket, tag: u16) -> Option<Block> {
        if !self.filter[filter_word(tag)] & filter_bits(tag) != 0 {
            return None;
        }
        self.chains().get(bucket.number()).filter(|chain| !chain.filter & filter_bits(tag) == 0)?.first
    }

    /// The blocks of one chain. A block's link is read before the block is given.
    pub(in crate::raw) fn chain(&self, bucket: Bucket) -> impl Iterator<Item = Block> {
        // SAFETY: the blocks of a chain are live while `self` is borrowed.
        core::iter::successors(self.first(bucket), |block| unsafe { block.next() })
    }

    /// Every block, with its bucket.
    pub(in crate::raw) fn blocks(&self) -> impl Iterator<Item = (Bucket, Block)> {
        let buckets = (0..self.chains().len()).map(Bucket::numbered);
        buckets.flat_map(|bucket| self.chain(bucket).map(move |block| (bucket, block)))
    }

    /// A free slot in the shorter of two chains. The caller must give it `tag` at once.
    pub(in crate::raw) fn add(&mut self, buckets: [Bucket; 2], tag: u16, supply: &mut Supply<'_>) -> Fallible<Slot> {
        let [left, right] = buckets.map(|it| (self.chains().get(it.number()).map_or(0, |chain| chain.taken), it));
        let bucket = shorter(left, right).number();
        // SAFETY: the blocks of a chain are live, and the one that is taken has a free lane.
        unsafe {
            let block = match self.chains_mut().get_mut(bucket).and_then(|chain| chain.open_block()) {
                Some(block) => block,
                None => self.add_block(bucket, supply, Chain::push_front)?,
            };
            self.taken += 1;
            self.filter[filter_word(tag)] |= filter_bits(tag);
            let chain = &mut self.chains_mut()[bucket];
            (chain.taken, chain.filter) = (chain.taken + 1, chain.filter | filter_bits(tag));
            Ok(block.slot(block.free_lanes().trailing_zeros() as usize, supply.pool.entry_size()))
        }
    }

    /// Adds a block of free slots to a chain.
    fn add_block(
        &mut self,
        bucket: usize,
        supply: &mut Supply<'_>,
        push: unsafe fn(&mut Chain, Block),
    ) -> Fallible<Block> {
        let &mut Supply { ref mut pool, heap, buckets, position } = supply;
        let block = pool.allocate(bucket, position, heap)?;
        // SAFETY: the block is live, and on no chain.
        unsafe {
            if self.is_empty() {
                self.chains = Some(or_undo(|| heap.array(Chain::default(), buckets), || pool.free(block, heap))?);
            }
            push(&mut self.chains_mut()[bucket], block);
        }
        Ok(block)
    }

    /// Takes note that a slot became free. Its block is freed if all are, and else goes to the front of its chain. The
    /// other blocks keep their order.
    ///
    /// # Safety
    /// `tag` must belong to one of these blocks.
    pub(in crate::raw) unsafe fn freed(&mut self, tag: NonNull<u16>, supply: &mut Supply<'_>) {
        self.taken -= 1;
        // SAFETY: the tag lies in the first 16 bytes of its block, which is on the chain of the bucket that it names.
        unsafe {
            debug_assert_eq!(tag.read(), FREE);
            let (block, _) = Block::around(tag);
            let chain = &mut self.chains_mut()[usize::from((*block.head()).bucket)];
            chain.taken -= 1;
            chain.unlink(block);
            if block.free_lanes() != u8::MAX {
                return chain.push_front(block);
            }
            if chain.taken == 0 {
                chain.filter = 0;
            }
            supply.pool.free(block, supply.heap);
        }
        if self.taken == 0 {
            self.clear(supply);
        }
    }

    /// Makes the filters forget the tags that have gone. No slot may be blocked.
    pub(in crate::raw) fn refilter(&mut self) {
        let mut filter = [0; 8];
        for chain in self.chains_mut() {
            chain.filter = 0;
            // SAFETY: the blocks of a chain are live.
            let tags = core::iter::successors(chain.first, |block| unsafe { block.next() })
                .flat_map(|block| unsafe { block.tags().0 });
            for tag in tags.filter(|&tag| tag != FREE) {
                debug_assert!(tag % 2 == 1);
                chain.filter |= filter_bits(tag);
                filter[filter_word(tag)] |= filter_bits(tag);
            }
        }
        self.filter = filter;
    }

    /// Takes over the blocks of a segment with as many buckets. It allocates nothing, and no entry moves.
    pub(in crate::raw) fn append(&mut self, other: Self, supply: &mut Supply<'_>) {
        let Some(chains) = other.chains else { return };
        if self.is_empty() {
            return *self = other;
        }
        // SAFETY: the blocks are live. A block's link is read before the block is given, so it may be linked anew.
        other.blocks().for_each(|(bucket, block)| unsafe { self.chains_mut()[bucket.number()].push_front(block) });
        for (chain, other) in self.chains_mut().iter_mut().zip(other.chains()) {
            (chain.taken, chain.filter) = (chain.taken + other.taken, chain.filter | other.filter);
        }
        self.taken += other.taken;
        self.filter.iter_mut().zip(other.filter).for_each(|(word, other)| *word |= other);
        // SAFETY: the array was the other's.
        unsafe { supply.heap.free_array(chains) };
    }

    /// Takes on blocks with the tags of `source`, in the same order. It must have none yet.
    ///
    /// # Safety
    /// The caller must write the entries before they can be read.
    pub(in crate::raw) unsafe fn copy_tags(&mut self, source: &Self, supply: &mut Supply<'_>) -> Fallible {
        debug_assert!(self.is_empty());
        for (bucket, block) in source.blocks() {
            let copy = self.add_block(bucket.number(), supply, Chain::push_back)?;
            // SAFETY: both blocks are live.
            unsafe { (*copy.head()).tags = block.tags() };
        }
        for (chain, source) in self.chains_mut().iter_mut().zip(source.chains()) {
            (chain.taken, chain.filter) = (source.taken, source.filter);
        }
        (self.taken, self.filter) = (source.taken, source.filter);
        Ok(())
    }

    /// Frees every block, without dropping what it holds.
    pub(in crate::raw) fn clear(&mut self, supply: &mut Supply<'_>) {
        let gone = core::mem::take(self);
        // SAFETY: each block is on one chain, and its link is read before it is given. The array goes last.
        unsafe {
            gone.blocks().for_each(|(_, block)| supply.pool.free(block, supply.heap));
            gone.chains.into_iter().for_each(|chains| supply.heap.free_array(chains));
        }
    }
}
