//! A segment: rows of a left and a right bucket, and the overflow blocks that lengthen their chains.
//!
//! An entry never changes lanes within a segment, and a block is freed only with its segment. Once a split has
//! replaced a segment, nobody writes to it again.

use super::bucket::{ALL_LANES, Bucket, Fingerprint, LANES, Lanes};
use super::slab::Index;
use super::sync::atomic::AtomicPtr;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::sized;
use crate::ChainStats;
use crate::choice::shorter;
use crate::cpu;
use crate::hash::Placement;
use alloc::boxed::Box;
use core::hint::select_unpredictable;
use core::ptr::null_mut;
use core::{array, iter};

const ROWS: usize = sized(32, 1);
/// Even chains are left ones, odd chains right ones.
pub(super) const CHAINS: usize = 2 * ROWS;
pub(super) const CAPACITY: usize = CHAINS * LANES;

/// Where a key belongs within its stripe.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub(super) fingerprint: Fingerprint,
    left_row: usize,
}

impl Spot {
    #[inline(always)]
    pub(super) fn new(at: Placement) -> Self {
        Self { fingerprint: Fingerprint(at.fingerprint()), left_row: at.left() }
    }

    /// The spot of an entry that lies in `chain`.
    pub(super) fn of_entry(chain: usize, fingerprint: Fingerprint) -> Self {
        Self { fingerprint, left_row: (chain / 2) ^ (chain % 2 * Placement::offset(fingerprint.tag())) }
    }

    #[inline(always)]
    fn chains(self) -> [usize; 2] {
        let right_row = self.left_row ^ Placement::offset(self.fingerprint.tag());
        [self.left_row % ROWS * 2, right_row % ROWS * 2 + 1]
    }
}

/// A lane of a bucket.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub(super) bucket: &'a Bucket,
    pub(super) lane: usize,
}

impl Slot<'_> {
    #[inline(always)]
    pub(super) fn index(self) -> Option<Index> {
        self.bucket.index(self.lane)
    }
}

/// A box that is set at most once, while readers look on.
struct Link<T>(AtomicPtr<T>);

impl<T> Default for Link<T> {
    fn default() -> Self {
        Self(AtomicPtr::new(null_mut()))
    }
}

impl<T> Link<T> {
    #[inline(always)]
    fn get(&self) -> Option<&T> {
        // Acquire: pairs with the store in `get_or_set`.
        let target = self.0.load(Acquire);
        // SAFETY: a link is null or a box, which is freed only through `&mut self`.
        unsafe { target.as_ref() }
    }

    fn get_or_set(&self, make: impl FnOnce() -> T) -> &T {
        self.get().unwrap_or_else(|| {
            // Release: pairs with the load in `get`.
            self.0.store(Box::into_raw(Box::new(make())), Release);
            self.get().expect("the link was just set")
        })
    }

    fn take(&mut self) -> Option<Box<T>> {
        let target = self.0.load(Relaxed);
        (!target.is_null()).then(|| {
            self.0.store(null_mut(), Relaxed);
            // SAFETY: the pointer came from a box, and the link has just given it up.
            unsafe { Box::from_raw(target) }
        })
    }
}

#[derive(Default)]
struct Block {
    bucket: Bucket,
    next: Link<Block>,
}

#[repr(C)]
pub(super) struct Segment {
    buckets: [Bucket; CHAINS],
    /// The first block of each chain. Under a decent hasher there are none.
    overflow: Link<[Link<Block>; CHAINS]>,
    pub(super) depth: u32,
}

impl Segment {
    pub(super) fn empty(depth: u32) -> Box<Self> {
        Box::new(Self { buckets: array::from_fn(|_| Bucket::default()), overflow: Link::default(), depth })
    }

    #[inline(always)]
    pub(super) fn buckets(&self, spot: Spot) -> [&Bucket; 2] {
        let [left, right] = spot.chains();
        [&self.buckets[left], &self.buckets[right]]
    }

    /// As `buckets`, for a segment that may have been freed.
    #[inline(always)]
    pub(super) fn bucket_addresses(segment: *const Self, spot: Spot) -> [*const Bucket; 2] {
        spot.chains().map(|chain| segment.cast::<Bucket>().wrapping_add(chain))
    }

    fn blocks(&self, chain: usize) -> impl Iterator<Item = &Block> {
        iter::successors(self.overflow.get().and_then(|heads| heads[chain].get()), |block| block.next.get())
    }

    fn chain(&self, chain: usize) -> impl Iterator<Item = &Bucket> {
        iter::once(&self.buckets[chain]).chain(self.blocks(chain).map(|block| &block.bucket))
    }

    /// The slots of a chain that have a tag.
    pub(super) fn slots(&self, chain: usize) -> impl Iterator<Item = Slot<'_>> {
        self.chain(chain).flat_map(|bucket| bucket.used().map(move |lane| Slot { bucket, lane }))
    }

    /// The slots of the key's two buckets that have its tag.
    #[inline(always)]
    pub(super) fn candidates(&self, spot: Spot) -> impl Iterator<Item = Slot<'_>> {
        let [left, right] = self.buckets(spot);
        let mut hits = cpu::matches(&left.tags(), &right.tags(), spot.fingerprint.tag());
        iter::from_fn(move || {
            let bit = (hits != 0).then(|| hits.trailing_zeros() as usize)?;
            hits &= hits - 1;
            Some(Slot { bucket: select_unpredictable(bit < cpu::LANES, left, right), lane: bit % LANES })
        })
    }

    /// Tries the slots that have the key's tag: those of its two buckets, then those of both chains' overflow blocks.
    pub(super) fn search<'a, R>(&'a self, spot: Spot, mut try_slot: impl FnMut(Slot<'a>) -> Option<R>) -> Option<R> {
        self.candidates(spot).find_map(&mut try_slot).or_else(|| {
            let mut blocks = spot.chains().into_iter().flat_map(|chain| self.blocks(chain));
            blocks.find_map(|Block { bucket, .. }| {
                bucket.matches(spot.fingerprint.tag()).find_map(|lane| try_slot(Slot { bucket, lane }))
            })
        })
    }

    #[cold]
    pub(super) fn slot_of(&self, spot: Spot, index: Index) -> Option<Slot<'_>> {
        self.search(spot, |slot| (slot.index() == Some(index)).then_some(slot))
    }

    /// A free slot in the emptier of the key's two buckets.
    #[inline(always)]
    pub(super) fn vacancy(&self, spot: Spot) -> Option<Slot<'_>> {
        let [left, right] = self.buckets(spot);
        let (left_tags, right_tags) = (left.tags(), right.tags());
        let (free, fullness) = (cpu::matches(&left_tags, &right_tags, 0), cpu::fullness(&left_tags, &right_tags));
        let (bucket, free) = shorter((fullness.0, (left, free)), (fullness.1, (right, free >> cpu::LANES)));
        Lanes(free & ALL_LANES).next().map(|lane| Slot { bucket, lane })
    }

    /// A free slot in the shorter of the key's two chains, which gains a block if it has none.
    pub(super) fn overflow_vacancy(&self, spot: Spot) -> Slot<'_> {
        let [left, right] = spot.chains().map(|chain| (self.chain_len(chain), chain));
        self.vacancy_from(self.head(shorter(left, right))).1
    }

    fn head(&self, chain: usize) -> &Link<Block> {
        &self.overflow.get_or_set(|| array::from_fn(|_| Link::default()))[chain]
    }

    /// The first free slot in the blocks from `link` on, with the link to its block.
    fn vacancy_from<'a>(&'a self, mut link: &'a Link<Block>) -> (&'a Link<Block>, Slot<'a>) {
        loop {
            let Block { bucket, next } = link.get_or_set(Block::default);
            match bucket.free().next() {
                Some(lane) => return (link, Slot { bucket, lane }),
                None => link = next,
            }
        }
    }

    fn chain_len(&self, chain: usize) -> usize {
        self.chain(chain).map(|bucket| bucket.used().len()).sum()
    }

    /// Whether the buckets are at least half full. Below that, a full pair of them means that hashes collide.
    pub(super) fn is_crowded(&self) -> bool {
        self.buckets.iter().map(|bucket| bucket.used().len()).sum::<usize>() >= CAPACITY / 2
    }

    /// A segment of the given depth with those entries that belong to `prefix`, each in the chain that it has here.
    pub(super) fn extract(&self, prefix: u32, depth: u32) -> Box<Self> {
        let mut part = Box::<Self>::new_uninit();
        let fields = part.as_mut_ptr();
        // SAFETY: each field is written. That is done in place because a copy from the stack would take as long again.
        let part = unsafe {
            for (chain, bucket) in self.buckets.iter().enumerate() {
                (&raw mut (*fields).buckets[chain]).write(bucket.extract(prefix, depth));
            }
            (&raw mut (*fields).overflow).write(Link::default());
            (&raw mut (*fields).depth).write(depth);
            part.assume_init()
        };
        if self.overflow.get().is_some() {
            (0..CHAINS).for_each(|chain| part.adopt_overflow(self, chain, prefix));
        }
        part
    }

    #[cold]
    fn adopt_overflow(&self, parent: &Self, chain: usize, prefix: u32) {
        let mut tail = None;
        for Block { bucket, .. } in parent.blocks(chain) {
            for lane in bucket.used().filter(|&lane| bucket.fingerprint(lane).prefix(self.depth) == prefix) {
                let first = &self.buckets[chain];
                let to = first.free().next().map(|lane| Slot { bucket: first, lane }).unwrap_or_else(|| {
                    let (link, slot) = self.vacancy_from(tail.unwrap_or_else(|| self.head(chain)));
                    tail = Some(link);
                    slot
                });
                let index = bucket.index(lane).expect("under the lock, a lane with a tag has an index");
                to.bucket.fill(to.lane, bucket.fingerprint(lane), index);
            }
        }
    }

    pub(super) fn record(&self, stats: &mut ChainStats) {
        let lens: [_; CHAINS] = array::from_fn(|chain| self.chain_len(chain));
        for (chain, &len) in lens.iter().enumerate() {
            stats.record_chain(len);
            for (before, slot) in self.slots(chain).enumerate() {
                let other = Spot::of_entry(chain, slot.bucket.fingerprint(slot.lane)).chains()[1 - chain % 2];
                stats.record_entry(chain % 2 == 0, before, lens[other]);
            }
        }
    }

    pub(super) fn allocation_size(&self) -> usize {
        let blocks = || (0..CHAINS).flat_map(|chain| self.blocks(chain)).count() * size_of::<Block>();
        size_of::<Self>() + self.overflow.get().map_or(0, |heads| size_of_val(heads) + blocks())
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        #[cfg(loom)]
        self.buckets.iter_mut().for_each(Bucket::claim);
        // A loop, because a chain can be too long to drop by recursion.
        for head in self.overflow.take().iter_mut().flat_map(|heads| heads.iter_mut()) {
            let mut next = head.take();
            while let Some(mut block) = next {
                next = block.next.take();
            }
        }
    }
}

/// A walk over one segment's slots that can be put down and taken up again.
pub(super) struct Cursor<'a> {
    segment: &'a Segment,
    chain: usize,
    bucket: &'a Bucket,
    block: Option<&'a Block>,
    /// Counted on leaving the chain's first bucket, so that a loop that keeps inserting cannot keep itself going.
    blocks_left: usize,
    lanes: Lanes,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(segment: &'a Segment) -> Self {
        let bucket = &segment.buckets[0];
        Self { segment, chain: 0, bucket, block: None, blocks_left: 0, lanes: bucket.used() }
    }

    pub(super) fn segment(&self) -> &'a Segment {
        self.segment
    }
}

impl<'a> Iterator for Cursor<'a> {
    type Item = Slot<'a>;

    #[inline]
    fn next(&mut self) -> Option<Slot<'a>> {
        loop {
            if let Some(lane) = self.lanes.next() {
                return Some(Slot { bucket: self.bucket, lane });
            }
            self.block = match self.block {
                Some(block) => {
                    self.blocks_left -= 1;
                    block.next.get().filter(|_| self.blocks_left > 0)
                }
                None => self.segment.overflow.get().and_then(|heads| heads.get(self.chain)?.get()).inspect(|_| {
                    self.blocks_left = self.segment.blocks(self.chain).count();
                }),
            };
            self.bucket = match self.block {
                Some(block) => &block.bucket,
                None => {
                    self.chain += 1;
                    self.segment.buckets.get(self.chain)?
                }
            };
            self.lanes = self.bucket.used();
        }
    }
}
