//! A segment: a header, then rows of a left and a right bucket. Even chains are left ones, odd chains right ones.
//!
//! A stripe's first segment is *small*, with one row. All later ones are full-size. An entry never changes slots within
//! a segment, and nobody writes to a segment once it has been replaced.

use super::bucket::{Bucket, Fingerprint, LANES, Pair, Slot};
use super::overflow::{Block, Overflow};
use super::pool::Pool;
use super::slab::Index;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::atomic::{AtomicU8, AtomicU64};
use super::sync::sized;
use crate::ChainStats;
use crate::choice::shorter;
use crate::cpu;
use crate::hash::Placement;
use alloc::boxed::Box;
use core::alloc::Layout;
use core::marker::PhantomData;
use core::ptr::{self, NonNull};
use core::{array, iter};

const ROWS: usize = sized(32, 2);
pub(super) const CHAINS: usize = 2 * ROWS;
pub(super) const CAPACITY: usize = CHAINS * LANES;
pub(super) const SMALL_CAPACITY: usize = 2 * LANES;
const BUCKET_BYTES: u32 = size_of::<Bucket>() as u32;
const _: () = assert!(BUCKET_BYTES.is_power_of_two());

/// The bits of a key's placement that say where it belongs within its stripe.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub(super) fingerprint: Fingerprint,
    left_row: u32,
}

impl Address {
    #[inline(always)]
    pub(super) fn new(at: Placement) -> Self {
        Self { fingerprint: Fingerprint(at.fingerprint()), left_row: at.left() as u32 }
    }

    /// How many bytes from the first bucket the key's left and right one lie, in a segment of this size.
    #[inline(always)]
    fn offsets(self, size: Size) -> [usize; 2] {
        let right_row = self.left_row ^ Placement::offset(self.fingerprint.tag()) as u32;
        [self.left_row << 1, right_row << 1 | 1].map(|chain| (chain.wrapping_mul(BUCKET_BYTES) & size.0) as usize)
    }

    /// The key's left and right chain in a segment of this size.
    #[inline(always)]
    pub(super) fn chains(self, size: Size) -> [usize; 2] {
        self.offsets(size).map(|offset| offset / size_of::<Bucket>())
    }
}

/// The size of a segment, as the offset of its last bucket. That also masks any offset into the segment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Size(u32);

impl Size {
    const SMALL: Self = Self(BUCKET_BYTES);
    pub(super) const FULL: Self = Self((CHAINS as u32 - 1) * BUCKET_BYTES);
}

/// What a table knows of one entry, which is all that it takes to put the entry in another segment.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub(super) address: Address,
    pub(super) index: Index,
    /// 0 if it is in its left chain, 1 if in its right one.
    pub(super) side: u8,
}

#[repr(C, align(64))]
pub(super) struct Header {
    /// A bit for each chain that has an entry. It is set before the entry is stored, and cleared after the last one is
    /// removed. A well-filled segment has no empty chain, so its writers leave this line alone.
    occupied: AtomicU64,
    overflow: Overflow<CHAINS>,
    depth: u32,
    size: Size,
    /// In a small segment, the left row that each slot's entry will have in a full-size one.
    left_rows: [AtomicU8; SMALL_CAPACITY],
}

/// A segment's memory.
#[repr(C)]
struct Memory<const BUCKETS: usize>(Header, [Bucket; BUCKETS]);

/// A reference to a segment of either size.
#[derive(Clone, Copy)]
pub(super) struct Segment<'a> {
    start: NonNull<Header>,
    size: Size,
    lifetime: PhantomData<&'a Header>,
}

impl<'a> Segment<'a> {
    /// # Safety
    /// `start` came from `OwnedSegment::into_raw`, and the segment is not freed while the result is in use.
    pub(super) unsafe fn from_raw(start: *mut Header) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::from_raw_parts(start, (*start).size) }
    }

    /// As `from_raw`, without a look at the header, which would be one more cache miss.
    ///
    /// # Safety
    /// As for `from_raw`, and `size` is the segment's.
    #[inline(always)]
    pub(super) unsafe fn from_raw_parts(start: *mut Header, size: Size) -> Self {
        // SAFETY: the caller's promise.
        Self { start: unsafe { NonNull::new_unchecked(start) }, size, lifetime: PhantomData }
    }

    #[inline(always)]
    pub(super) fn as_raw(self) -> *mut Header {
        self.start.as_ptr()
    }

    #[inline(always)]
    fn header(self) -> &'a Header {
        // SAFETY: the segment is alive.
        unsafe { self.start.as_ref() }
    }

    /// The first bucket of each chain.
    #[inline(always)]
    fn all_buckets(self) -> &'a [Bucket] {
        // SAFETY: the segment is alive, and has two buckets for each row behind its header.
        unsafe { core::slice::from_raw_parts(self.as_raw().add(1).cast(), (self.size.0 / BUCKET_BYTES) as usize + 1) }
    }

    /// Where a key's two buckets are in a segment that may have been freed.
    #[inline(always)]
    pub(super) fn bucket_addresses(start: *const Header, size: Size, address: Address) -> [*const Bucket; 2] {
        address.offsets(size).map(|offset| start.wrapping_add(1).wrapping_byte_add(offset).cast())
    }

    #[inline(always)]
    pub(super) fn buckets(self, address: Address) -> Pair<'a> {
        // SAFETY: the mask keeps both buckets within the segment.
        Pair(Self::bucket_addresses(self.as_raw(), self.size, address).map(|bucket| unsafe { &*bucket }))
    }

    pub(super) fn depth(self) -> u32 {
        super::count_work();
        self.header().depth
    }

    #[inline(always)]
    pub(super) fn is_small(self) -> bool {
        self.size == Size::SMALL
    }

    pub(super) fn size(self) -> Size {
        self.size
    }

    pub(super) fn has_overflow(self) -> bool {
        self.header().overflow.exists()
    }

    /// The chains that have entries, a bit for each.
    #[inline]
    pub(super) fn occupied(self) -> u64 {
        // Acquire: pairs with the store in `set_occupied`.
        self.header().occupied.load(Acquire)
    }

    fn set_occupied(self, occupied: u64) {
        // Release: pairs with the load in `occupied`. An iteration that skips a chain comes after its last removal.
        self.header().occupied.store(occupied, Release);
    }

    #[inline]
    pub(super) fn first_bucket(self, chain: usize) -> &'a Bucket {
        &self.all_buckets()[chain]
    }

    #[inline]
    pub(super) fn blocks(self, chain: usize) -> impl Iterator<Item = &'a Block> {
        self.header().overflow.blocks(chain)
    }

    fn chain(self, chain: usize) -> impl Iterator<Item = &'a Bucket> {
        iter::once(self.first_bucket(chain)).chain(self.blocks(chain).map(|block| &block.bucket))
    }

    fn chain_len(self, chain: usize) -> usize {
        self.chain(chain).map(|bucket| bucket.used().len()).sum()
    }

    /// The slots of a chain that have a tag.
    fn slots(self, chain: usize) -> impl Iterator<Item = Slot<'a>> {
        self.chain(chain).flat_map(|bucket| bucket.used().map(move |lane| Slot { bucket, lane }))
    }

    /// Tries the slots that have the key's tag: those of its two buckets, then those of both chains' overflow blocks.
    pub(super) fn search<R>(self, address: Address, mut try_slot: impl FnMut(Slot<'a>) -> Option<R>) -> Option<R> {
        let buckets = self.buckets(address);
        buckets.candidates(address.fingerprint).find_map(&mut try_slot).or_else(|| {
            buckets.show_tags_read();
            let mut blocks = address.chains(self.size).into_iter().flat_map(|chain| self.blocks(chain));
            blocks.find_map(|Block { bucket, .. }| {
                let mut lanes = bucket.matches(address.fingerprint.tag());
                bucket.show_tags_read();
                lanes.find_map(|lane| try_slot(Slot { bucket, lane }))
            })
        })
    }

    #[cold]
    pub(super) fn slot_of(self, address: Address, index: Index) -> Option<Slot<'a>> {
        self.search(address, |slot| (slot.index() == Some(index)).then_some(slot))
    }

    /// A free slot in the shorter of the key's two chains, which gains a block if it has none.
    pub(super) fn overflow_vacancy(self, address: Address) -> Slot<'a> {
        let [left, right] = address.chains(self.size).map(|chain| (self.chain_len(chain), chain));
        self.header().overflow.first_block(shorter(left, right)).vacancy().1
    }

    /// Stores an index in a free slot of one of the key's chains. The caller holds the lock.
    #[inline(always)]
    pub(super) fn fill(self, slot: Slot<'_>, address: Address, index: Index) {
        if slot.bucket.is_empty() || self.is_small() {
            cpu::cold_path();
            self.note_fill(slot, address);
        }
        slot.bucket.fill(slot.lane, address.fingerprint, index);
    }

    /// Brings the header up to date. A block is used only behind a full bucket, so its chain is marked already.
    #[inline(never)]
    fn note_fill(self, slot: Slot<'_>, address: Address) {
        for chain in address.chains(self.size) {
            if ptr::eq(slot.bucket, self.first_bucket(chain)) {
                self.set_occupied(self.header().occupied.load(Relaxed) | 1 << chain);
                if self.is_small() {
                    self.header().left_rows[chain * LANES + slot.lane].store(address.left_row as u8, Relaxed);
                }
            }
        }
    }

    /// Frees a slot of one of the key's chains. The caller holds the lock.
    #[inline(always)]
    pub(super) fn vacate(self, slot: Slot<'_>, address: Address) {
        slot.bucket.vacate(slot.lane);
        if slot.bucket.is_empty() {
            cpu::cold_path();
            self.note_empty_chains(address);
        }
    }

    #[inline(never)]
    fn note_empty_chains(self, address: Address) {
        let empty = address.chains(self.size).into_iter().filter(|&chain| self.chain(chain).all(Bucket::is_empty));
        self.set_occupied(empty.fold(self.header().occupied.load(Relaxed), |occupied, chain| occupied & !(1 << chain)));
    }

    /// Frees every slot, and passes on the index that it held. The caller holds the lock.
    pub(super) fn clear(self, mut unlinked: impl FnMut(Index)) {
        let occupied = self.occupied();
        for slot in Chains(occupied).flat_map(|chain| self.slots(chain)) {
            let index = slot.index().expect("under the lock, a lane with a tag has an index");
            slot.bucket.vacate(slot.lane);
            unlinked(index);
        }
        if occupied != 0 {
            self.set_occupied(0);
        }
    }

    /// Whether the buckets are at least half full. Below that, a full pair of them means that hashes collide.
    pub(super) fn is_half_full(self) -> bool {
        self.all_buckets().iter().map(|bucket| bucket.used().len()).sum::<usize>() >= CAPACITY / 2
    }

    fn address_in(self, chain: usize, slot: Slot<'_>) -> Address {
        let fingerprint = slot.bucket.fingerprint(slot.lane);
        let left_row = if self.is_small() {
            self.header().left_rows[chain * LANES + slot.lane].load(Relaxed).into()
        } else {
            (chain / 2) ^ (chain % 2 * Placement::offset(fingerprint.tag()))
        };
        Address { fingerprint, left_row: left_row as u32 }
    }

    fn record(self, chain: usize, slot: Slot<'_>) -> Record {
        let index = slot.index().expect("under the lock, a lane with a tag has an index");
        Record { address: self.address_in(chain, slot), index, side: (chain % 2) as u8 }
    }

    /// The record of each entry. The caller keeps writers out.
    pub(super) fn records(self) -> impl Iterator<Item = Record> {
        Chains(self.occupied()).flat_map(move |chain| self.slots(chain).map(move |slot| self.record(chain, slot)))
    }

    /// The records of the entries in overflow blocks. The caller keeps writers out.
    fn overflow_records(self) -> impl Iterator<Item = Record> {
        let blocks = Chains(self.occupied()).flat_map(move |chain| self.blocks(chain).map(move |block| (chain, block)));
        blocks.flat_map(move |(chain, Block { bucket, .. })| {
            bucket.used().map(move |lane| self.record(chain, Slot { bucket, lane }))
        })
    }

    /// Puts each record in the chain that it names, in a segment that is not yet published.
    pub(super) fn insert_records(self, records: impl Iterator<Item = Record>) {
        let mut tails: [Option<&Block>; CHAINS] = [None; CHAINS];
        for Record { address, index, side } in records {
            let chain = address.chains(self.size)[usize::from(side)];
            let slot = self.first_bucket(chain).vacancy().unwrap_or_else(|| {
                let (tail, slot) = tails[chain].unwrap_or_else(|| self.header().overflow.first_block(chain)).vacancy();
                tails[chain] = Some(tail);
                slot
            });
            self.fill(slot, address, index);
        }
    }

    /// A full-size copy of a small segment.
    pub(super) fn enlarge(self, pool: &Pool) -> OwnedSegment {
        let large = OwnedSegment::full_size(0, pool);
        for Record { address, index, .. } in self.records() {
            let slot = large.get().buckets(address).vacancy().expect("any two buckets hold a small segment's entries");
            large.get().fill(slot, address, index);
        }
        large
    }

    /// A segment of the given depth with those entries of a full-size one that belong to `prefix`, in the same chains.
    pub(super) fn extract(self, prefix: u32, depth: u32, pool: &Pool) -> OwnedSegment {
        let buckets: &[Bucket; CHAINS] = self.all_buckets().try_into().expect("a small segment is not split");
        let part = OwnedSegment::from_buckets(depth, pool, |chain| buckets[chain].extract(prefix, depth));
        if self.has_overflow() {
            part.get().insert_records(
                self.overflow_records().filter(|record| record.address.fingerprint.prefix(depth) == prefix),
            );
        }
        part
    }

    pub(super) fn add_to(self, stats: &mut ChainStats) {
        let chains = self.all_buckets().len();
        let lens: [_; CHAINS] = array::from_fn(|chain| if chain < chains { self.chain_len(chain) } else { 0 });
        for (chain, &len) in lens[..chains].iter().enumerate() {
            stats.record_chain(len);
            for (before, slot) in self.slots(chain).enumerate() {
                let other = self.address_in(chain, slot).chains(self.size)[1 - chain % 2];
                stats.record_entry(chain % 2 == 0, before, lens[other]);
            }
        }
    }

    /// Without the memory that belongs to the pool.
    pub(super) fn allocation_size(self) -> usize {
        if self.is_small() { size_of::<Memory<2>>() } else { self.header().overflow.allocation_size() }
    }
}

/// A set of a segment's chains, a bit for each.
pub(super) struct Chains(pub(super) u64);

impl Iterator for Chains {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let chain = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(chain)
    }
}

/// The owner of a segment. A small one is a box. A full-size one is a piece of a pool, which must outlive it.
pub(super) struct OwnedSegment(NonNull<Header>);

impl OwnedSegment {
    pub(super) const FULL_SIZE: Layout = Layout::new::<Memory<CHAINS>>();

    /// The pool that full-size segments must come from.
    pub(super) fn pool() -> Pool {
        Pool::new(Self::FULL_SIZE)
    }

    fn header(depth: u32, size: Size, occupied: u64) -> Header {
        let occupied = AtomicU64::new(occupied);
        Header { occupied, overflow: Overflow::default(), depth, size, left_rows: Default::default() }
    }

    pub(super) fn small() -> Self {
        let memory = Box::new(Memory::<2>(Self::header(0, Size::SMALL, 0), Default::default()));
        Self(NonNull::from(Box::leak(memory)).cast())
    }

    pub(super) fn full_size(depth: u32, pool: &Pool) -> Self {
        Self::from_buckets(depth, pool, |_| Bucket::default())
    }

    #[inline(always)]
    fn from_buckets(depth: u32, pool: &Pool, bucket: impl Fn(usize) -> Bucket) -> Self {
        let (memory, mut occupied) = (pool.take().cast::<Memory<CHAINS>>(), 0);
        // SAFETY: the piece has room for a `Memory`. It is written in place because a copy would take as long again.
        unsafe {
            for chain in 0..CHAINS {
                let bucket = bucket(chain);
                occupied |= u64::from(!bucket.is_empty()) << chain;
                (&raw mut (*memory.as_ptr()).1[chain]).write(bucket);
            }
            (&raw mut (*memory.as_ptr()).0).write(Self::header(depth, Size::FULL, occupied));
        }
        Self(memory.cast())
    }

    pub(super) fn get(&self) -> Segment<'_> {
        // SAFETY: `self` keeps the segment alive.
        unsafe { Segment::from_raw(self.0.as_ptr()) }
    }

    pub(super) fn into_raw(self) -> *mut Header {
        core::mem::ManuallyDrop::new(self).0.as_ptr()
    }

    /// # Safety
    /// `start` came from `into_raw`, the segment gets no other owner, and the result is kept while anybody uses it.
    pub(super) unsafe fn from_raw(start: *mut Header) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { NonNull::new_unchecked(start) })
    }

    /// Frees the segment, and lets the pool use its piece again.
    ///
    /// # Safety
    /// A full-size segment came from this pool.
    pub(super) unsafe fn recycle(self, pool: &Pool) {
        let piece = (!self.get().is_small()).then_some(self.0.cast());
        drop(self);
        // SAFETY: the caller's promise, and the segment is gone.
        piece.into_iter().for_each(|piece| unsafe { pool.give_back(piece) });
    }
}

impl Drop for OwnedSegment {
    fn drop(&mut self) {
        // SAFETY: nobody else uses the segment, and its header tells which of the two types it has.
        unsafe {
            if self.get().is_small() {
                drop(Box::from_raw(self.0.cast::<Memory<2>>().as_ptr()));
            } else {
                self.0.cast::<Memory<CHAINS>>().drop_in_place();
            }
        }
    }
}

/// Has loom check that no reader is still in the segment, as it does not see memory being freed.
#[cfg(loom)]
impl<const BUCKETS: usize> Drop for Memory<BUCKETS> {
    fn drop(&mut self) {
        self.1.iter_mut().for_each(Bucket::claim);
    }
}
