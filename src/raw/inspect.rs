//! Reads a table's structure: chain statistics, and for tests its invariants.

use super::raw::Raw;
use super::segment::{Offset, Slot};
use super::storage::Storage;
use crate::ChainStats;
use crate::cpu::LANES;
use alloc::vec::Vec;

impl<T> Storage<T> {
    /// The buckets of a segment that are not blocked.
    fn real_buckets(&self) -> impl Iterator<Item = Offset> {
        (0..self.slots() / LANES).map(Offset::of_bucket)
    }

    /// The tagged slots of one chain of the segment at `index`, in search order, each with its tag.
    pub(super) fn chain(&self, index: usize, bucket: Offset) -> impl Iterator<Item = (u16, Slot<T>)> {
        assert!(self.slots() > bucket.bucket() * LANES);
        let segment = self.segment(index);
        // SAFETY: the bucket exists and is not blocked, and `&self` keeps its chain unchanged.
        unsafe {
            let inline = (0..LANES).map(move |lane| self.slot(segment, bucket.lane(lane)));
            let spilled = segment.blocks(bucket).flat_map(move |block| (0..LANES).map(move |n| block.slot(segment, n)));
            inline.chain(spilled).map(|slot| (slot.tag.read(), slot)).filter(|&(tag, _)| tag != 0)
        }
    }
}

impl<T> Raw<T> {
    pub(crate) fn chain_stats(&self) -> ChainStats {
        let (storage, mut stats) = (&self.storage, ChainStats::new());
        for index in storage.indices() {
            let lens: Vec<usize> = storage.real_buckets().map(|bucket| storage.chain(index, bucket).count()).collect();
            for bucket in storage.real_buckets() {
                stats.record_chain(lens[bucket.bucket()]);
                for (before, (tag, _)) in storage.chain(index, bucket).enumerate() {
                    let other_len = lens.get(storage.other_bucket(bucket, tag).bucket()).copied().unwrap_or(0);
                    stats.record_entry(bucket.bucket().is_multiple_of(2), before, other_len);
                }
            }
        }
        stats
    }

    /// Panics unless the directory, all counts and every entry's place are as they should be.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn check_invariants(&self, rehash: impl Fn(&T) -> crate::hash::Placement) {
        let storage = &self.storage;
        assert!(self.len <= self.capacity);
        assert_eq!(self.capacity == 0, storage.slots() == 0);
        assert!(storage.depth() == 0 || storage.slots() == storage.full_slots());
        for (index, segment) in storage.directory().iter().enumerate() {
            let depth = storage.depth_at(index);
            assert!((storage.shape().depth..=storage.depth()).contains(&depth));
            assert_eq!(segment.0, storage.segment(index & ((1 << depth) - 1)).0);
        }
        assert_eq!(storage.start >> storage.depth_at(storage.start as usize), 0);
        assert_eq!(storage.indices().count(), storage.segments());
        let (mut len, mut overflowed) = (0, 0);
        for index in storage.indices() {
            let (segment, mut counts) = (storage.segment(index), [0, 0]);
            // SAFETY: the segment, its buckets and its blocks are live, and a tagged slot holds an entry.
            unsafe {
                for bucket in storage.real_buckets() {
                    assert_eq!(segment.chain_len(bucket), storage.chain(index, bucket).count());
                    for (tag, slot) in storage.chain(index, bucket) {
                        let chains = storage.chains(rehash(slot.entry.as_ref()));
                        assert_eq!((chains.segment.0, chains.tag), (segment.0, tag));
                        let pair = [bucket, storage.other_bucket(bucket, tag)];
                        assert!(pair == [chains.left, chains.right] || pair == [chains.right, chains.left]);
                        counts[usize::from(slot.spilled)] += 1;
                    }
                }
                assert!(storage.blocks(index).all(|(_, block)| block.occupied() != 0));
                let header = segment.header();
                assert_eq!(counts, [header.inline.into(), header.spilled]);
                assert_eq!(header.overflow.is_some(), header.spilled != 0);
                len += header.len();
                overflowed += u32::from(header.spilled != 0);
            }
        }
        assert_eq!((len, overflowed), (self.len, storage.overflowed));
    }
}
