//! The blocks that lengthen a segment's chains when hashes collide. A block is freed only with its segment.

use super::bucket::{Bucket, Slot};
use super::once_box::OnceBox;
use core::{array, iter};

#[derive(Default)]
pub(super) struct Block {
    pub(super) bucket: Bucket,
    next: OnceBox<Block>,
}

impl Block {
    #[inline]
    pub(super) fn next(&self) -> Option<&Self> {
        self.next.get()
    }

    /// The first free slot from this block on, with its block. The chain gains a block if it has no such slot.
    pub(super) fn vacancy(&self) -> (&Self, Slot<'_>) {
        let mut block = self;
        loop {
            match block.bucket.vacancy() {
                Some(slot) => return (block, slot),
                None => block = block.next.get_or_set(Self::default),
            }
        }
    }
}

/// The first block of each chain. Under a decent hasher there are none.
#[derive(Default)]
pub(super) struct Overflow<const CHAINS: usize>(OnceBox<[OnceBox<Block>; CHAINS]>);

impl<const CHAINS: usize> Overflow<CHAINS> {
    pub(super) fn exists(&self) -> bool {
        self.0.get().is_some()
    }

    #[inline]
    pub(super) fn blocks(&self, chain: usize) -> impl Iterator<Item = &Block> {
        iter::successors(self.0.get().and_then(|heads| heads[chain].get()), |block| block.next())
    }

    /// The chain's first block, which is added if there is none.
    pub(super) fn first_block(&self, chain: usize) -> &Block {
        self.0.get_or_set(|| array::from_fn(|_| OnceBox::default()))[chain].get_or_set(Block::default)
    }

    pub(super) fn allocation_size(&self) -> usize {
        let blocks = || (0..CHAINS).flat_map(|chain| self.blocks(chain)).count() * size_of::<Block>();
        self.0.get().map_or(0, |heads| size_of_val(heads) + blocks())
    }
}

impl<const CHAINS: usize> Drop for Overflow<CHAINS> {
    fn drop(&mut self) {
        // A loop, because a chain can be too long to drop by recursion.
        for head in self.0.take().iter_mut().flat_map(|heads| heads.iter_mut()) {
            let mut next = head.take();
            while let Some(mut block) = next {
                next = block.next.take();
            }
        }
    }
}
