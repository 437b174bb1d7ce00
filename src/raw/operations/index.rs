//! Names each slot by a number, which holds until an insert or until the table is reshaped.
//!
//! A segment's own slots are numbered from its first place times the slots of a segment. Those of the overflow blocks
//! follow, by each block's number in the pool.

use crate::cpu::LANES;
use crate::hash::Placement;
use crate::raw::geometry::Bucket;
use crate::raw::memory::block::Block;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;

/// The index of the first slot of the first overflow block.
#[inline]
fn inline_limit(storage: &Storage) -> usize {
    storage.places().saturating_mul(storage.slots())
}

/// More than any slot's index.
#[inline]
pub(in crate::raw) fn limit(storage: &Storage) -> usize {
    inline_limit(storage).saturating_add(storage.directory().map_or(0, |it| it.pool().number_limit() * LANES))
}

/// The index of a slot of `segment`, or of one of its blocks.
#[inline]
pub(in crate::raw) fn index_of(storage: &Storage, segment: Segment, slot: Slot) -> usize {
    if segment.has_inline(slot.tag) {
        let place = storage.directory().map_or(0, |directory| directory.places_of(segment).start);
        return place * storage.slots() + segment.number_of(slot);
    }
    // SAFETY: a slot of the segment that is not inline is in one of its blocks.
    unsafe {
        let (block, lane) = Block::around(slot.tag);
        inline_limit(storage) + (*block.head()).number * LANES + lane
    }
}

/// The slot with an index if it holds an entry, with its segment and a placement that leads to the same chains.
#[inline]
pub(in crate::raw) fn slot_at(storage: &Storage, index: usize) -> Option<(Segment, Slot, Placement)> {
    // SAFETY: the storage is borrowed, and the slot's number is below those of its segment or its block.
    unsafe {
        let (segment, slot, bucket, position) = match index.checked_sub(inline_limit(storage)) {
            None => {
                let (place, number) = (index >> storage.slots().ilog2(), index & (storage.slots() - 1));
                let (segment, position) = match storage.directory() {
                    Some(it) if it.places_of(it.segment(place)).start != place => return None,
                    Some(it) => (it.segment(place), it.header(it.segment(place)).start),
                    None => (storage.segment_at(0), 0),
                };
                (segment, segment.numbered(number), number / LANES, position)
            }
            Some(number) => {
                let block = storage.directory()?.pool().get(number / LANES)?;
                let position = (*block.head()).position.into();
                let segment = storage.segment_at(position);
                (segment, block.slot(number % LANES, segment.entry_size), (*block.head()).bucket.into(), position)
            }
        };
        let at = Bucket::numbered(bucket).placement(slot.tag.read(), segment.row_mask).with_position(position);
        (slot.tag.read() % 2 == 1).then_some((segment, slot, at))
    }
}
