//! Reads a table's structure: chain statistics, and for tests its invariants.

use crate::ChainStats;
use crate::cpu::LANES;
use crate::raw::geometry::{Bucket, MAX_SLOTS};
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;

/// The buckets of a segment that have any slot.
fn buckets(storage: &Storage) -> impl Iterator<Item = Bucket> + use<> {
    (0..storage.slots().div_ceil(LANES)).map(Bucket::numbered)
}

/// The entries of one chain of a segment, in search order, each with its tag.
pub(in crate::raw) fn chain(storage: &Storage, segment: Segment, bucket: Bucket) -> impl Iterator<Item = (u16, Slot)> {
    let lanes = storage.slots().saturating_sub(bucket.number() * LANES).min(LANES);
    let blocks = storage.overflow(segment).into_iter().flat_map(move |overflow| overflow.chain(bucket));
    // SAFETY: the segment has these lanes, and the borrow keeps it and its blocks unchanged.
    unsafe {
        let inline = (0..lanes).map(move |lane| segment.slot(bucket, lane));
        let spilled = blocks.flat_map(move |block| (0..LANES).map(move |lane| block.slot(lane, segment.entry_size)));
        inline.chain(spilled).map(|slot| (slot.tag.read(), slot)).filter(|&(tag, _)| tag % 2 == 1)
    }
}

pub(in crate::raw) fn record_chains(storage: &Storage, stats: &mut ChainStats) {
    for segment in storage.segments() {
        let mut lens = [0; MAX_SLOTS / LANES];
        buckets(storage).for_each(|bucket| lens[bucket.number()] = chain(storage, segment, bucket).count());
        for bucket in buckets(storage) {
            stats.record_chain(lens[bucket.number()]);
            for (before, (tag, _)) in chain(storage, segment, bucket).enumerate() {
                let other_len = lens[segment.other_bucket(bucket, tag).number()];
                stats.record_entry(bucket.number().is_multiple_of(2), before, other_len);
            }
        }
    }
}

/// Panics unless the directory, all counts and every entry's place are as they should be.
#[cfg(any(test, fuzzing, loom))]
pub(in crate::raw) fn check_invariants(storage: &Storage, rehash: super::rehash::Rehash<'_>) {
    use super::find::Chains;
    use super::index;
    use crate::raw::memory::block::Block;
    use crate::raw::memory::slot::BLOCKED;
    assert_eq!(storage.capacity() != 0, storage.is_allocated());
    assert!(storage.directory().is_some() || storage.len() <= storage.capacity());
    assert!(storage.len() != storage.capacity() || storage.may_be_full());
    assert!(storage.places() == 1 || storage.slots() == storage.full_slots());
    let mut len = 0;
    for segment in storage.segments() {
        // SAFETY: the segment has a tag for each lane, also for those that have no slot.
        let is_blocked = |lane| unsafe { segment.first_tag().cast::<u16>().add(lane).read() } == BLOCKED;
        assert!((storage.slots()..segment.lanes()).all(is_blocked));
        let mut count = 0;
        for bucket in buckets(storage) {
            for (tag, slot) in chain(storage, segment, bucket) {
                // SAFETY: the slot holds an entry.
                let at = unsafe { rehash.placement(slot) };
                let chains = Chains::of(storage, at);
                assert_eq!((chains.segment.base, at.tag()), (segment.base, tag));
                let pair = [bucket, segment.other_bucket(bucket, tag)];
                assert!(pair == [chains.left(), chains.right()] || pair == [chains.right(), chains.left()]);
                let (home, same, again) = index::slot_at(storage, index::index_of(storage, segment, slot)).unwrap();
                assert!(home == segment && same.tag == slot.tag && Chains::of(storage, again).left() == chains.left());
                assert!(
                    segment.has_inline(slot.tag)
                        || storage.overflow(segment).unwrap().first_with(bucket, tag).is_some()
                );
                count += 1;
            }
        }
        assert_eq!(count, storage.len_of(segment));
        len += count;
    }
    assert_eq!(len, storage.len());
    let Some(directory) = storage.directory() else { return assert!(!storage.has_overflow()) };
    assert_eq!((directory.grid().places(), directory.segments().count()), (storage.places(), directory.runs().used()));
    let widths = || directory.segments().map(|segment| directory.places_of(segment).len());
    assert_eq!((widths().sum::<usize>(), widths().max()), (storage.places(), Some(directory.widest())));
    for segment in directory.segments() {
        let (header, places) = (directory.header(segment), directory.places_of(segment));
        assert_eq!([header.start, header.end], [places.start, places.end].map(|it| directory.grid().start_of(it)));
        assert!(places.into_iter().all(|place| directory.segment(place) == segment));
        // SAFETY: the blocks are live.
        let taken = |(_, block): (_, Block)| unsafe { block.tags() }.0.iter().filter(|&&tag| tag != 0).count();
        assert_eq!(header.overflow.taken(), header.overflow.blocks().map(taken).sum::<usize>());
        assert!(header.overflow.blocks().all(|block| taken(block) != 0));
    }
    let overflowed = directory.segments().filter(|&segment| !directory.header(segment).overflow.is_empty()).count();
    assert_eq!((overflowed, overflowed != 0), (directory.counters().overflowed, storage.has_overflow()));
}
