//! Reads a table's structure: chain statistics, and for tests its invariants.

use crate::ChainStats;
use crate::cpu::LANES;
use crate::raw::memory::segment::Bucket;
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;
use alloc::vec::Vec;

/// The first directory index of each segment.
fn indices(storage: &Storage) -> impl Iterator<Item = usize> {
    let is_first = |&index: &usize| storage.directory().map_or(storage.is_allocated(), |it| it.is_first(index));
    (0..storage.places()).filter(is_first)
}

/// The buckets of a segment that have any slot.
fn buckets(storage: &Storage) -> impl Iterator<Item = Bucket> + use<> {
    (0..storage.slots().div_ceil(LANES)).map(Bucket::numbered)
}

/// The entries of one chain of the segment at `index`, in search order, each with its tag.
pub(in crate::raw) fn chain(storage: &Storage, index: usize, bucket: Bucket) -> impl Iterator<Item = (u16, Slot)> {
    let (segment, lanes) = (storage.segment(index), storage.slots().saturating_sub(bucket.number() * LANES).min(LANES));
    let blocks = storage.directory().into_iter().flat_map(move |it| it.header(index).overflow.chain(bucket.number()));
    // SAFETY: the segment has these lanes, and the borrow keeps it and its blocks unchanged.
    unsafe {
        let inline = (0..lanes).map(move |lane| segment.slot(bucket, lane));
        let spilled = blocks.flat_map(move |block| (0..LANES).map(move |lane| block.slot(lane, segment.entry_size)));
        inline.chain(spilled).map(|slot| (slot.tag.read(), slot)).filter(|&(tag, _)| tag % 2 == 1)
    }
}

pub(in crate::raw) fn record_chains(storage: &Storage, stats: &mut ChainStats) {
    for index in indices(storage) {
        let lens: Vec<usize> = buckets(storage).map(|bucket| chain(storage, index, bucket).count()).collect();
        for bucket in buckets(storage) {
            stats.record_chain(lens[bucket.number()]);
            for (before, (tag, _)) in chain(storage, index, bucket).enumerate() {
                let other = storage.segment(index).other_bucket(bucket, tag);
                let other_len = lens.get(other.number()).copied().unwrap_or(0);
                stats.record_entry(bucket.number().is_multiple_of(2), before, other_len);
            }
        }
    }
}

/// Panics unless the directory, all counts and every entry's place are as they should be.
#[cfg(any(test, fuzzing, loom))]
pub(in crate::raw) fn check_invariants(storage: &Storage, rehash: super::rehash::Rehash<'_>) {
    use super::search::Chains;
    use crate::raw::memory::overflow::Block;
    assert_eq!(storage.capacity() != 0, storage.is_allocated());
    assert!(storage.directory().is_some() || storage.len() <= storage.capacity());
    assert!(storage.len() != storage.capacity() || storage.may_be_full());
    assert!(storage.places() == 1 || storage.slots() == storage.full_slots());
    let mut len = 0;
    for index in indices(storage) {
        let (segment, mut count) = (storage.segment(index), 0);
        for bucket in buckets(storage) {
            for (tag, slot) in chain(storage, index, bucket) {
                // SAFETY: the slot holds an entry.
                let at = unsafe { rehash.placement(slot) };
                let chains = Chains::of(storage, at);
                assert_eq!((chains.segment.base, at.tag()), (segment.base, tag));
                let pair = [bucket, segment.other_bucket(bucket, tag)];
                assert!(pair == [chains.left(), chains.right()] || pair == [chains.right(), chains.left()]);
                count += 1;
            }
        }
        assert_eq!(count, storage.len_at(index));
        len += count;
    }
    assert_eq!(len, storage.len());
    let Some(directory) = storage.directory() else { return assert!(!storage.has_overflow()) };
    assert_eq!((directory.len(), directory.indices().count()), (storage.places(), directory.runs().used()));
    for index in 0..directory.len() {
        let header = directory.header(index);
        assert!((directory.shape().depth..=directory.deepest()).contains(&header.depth));
        assert_eq!(header.first as usize, index & ((1 << header.depth) - 1));
        assert_eq!(directory.segment(index).base, directory.segment(header.first as usize).base);
        // SAFETY: the blocks are live.
        let taken = |(_, block): (_, Block)| unsafe { block.tags() }.0.iter().filter(|&&tag| tag != 0).count();
        assert_eq!(header.overflow.taken(), header.overflow.blocks().map(taken).sum::<usize>());
        assert!(header.overflow.blocks().all(|block| taken(block) != 0));
    }
    let overflowed = directory.indices().filter(|&index| !directory.header(index).overflow.is_empty()).count();
    assert_eq!((overflowed, overflowed != 0), (directory.counters().overflowed, storage.has_overflow()));
    assert!(directory.counters().start < directory.len() && directory.is_first(directory.counters().start));
}
