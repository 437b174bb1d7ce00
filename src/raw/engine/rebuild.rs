//! Copies a table's entries into storage of another shape. The old storage stays in charge of them, unchanged, until
//! the caller replaces it, so an error or a panic loses nothing.

use super::insert::{any_slot, free_slot};
use super::rehash::Rehash;
use super::search::Chains;
use super::walk::Entries;
use crate::hash::Placement;
use crate::raw::memory::error::Fallible;
use crate::raw::memory::segment::{Bucket, ROW, Segment};
use crate::raw::memory::shape::{ROW_SLOTS, Shape};
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;

/// Whether a table of this shape can be filled from tags alone, with no key hashed.
pub(in crate::raw) fn tags_suffice(shape: Shape) -> bool {
    shape.depth == 0 && shape.slots <= Placement::ROWS_IN_TAG * ROW_SLOTS
}

/// Where an entry that has `tag` and lies in `bucket` belongs, in a segment of no more rows.
pub(in crate::raw) fn placement_in(segment: Segment, bucket: Bucket, tag: u16) -> Placement {
    let left = if bucket.number().is_multiple_of(2) { bucket } else { segment.other_bucket(bucket, tag) };
    Placement::of_row(left.0 / ROW, tag)
}

/// Calls `visit` with each entry of a segment's own slots, and its bucket.
///
/// # Safety
/// The segment must be live.
pub(in crate::raw) unsafe fn for_each_inline(segment: Segment, mut visit: impl FnMut(Bucket, Slot)) {
    // SAFETY: the segment is live, and the windows mark its entries.
    unsafe {
        for window in segment.windows() {
            for slot in window.occupied.map(|bit| window.slot(bit, segment.entry_size)) {
                visit(Bucket::numbered(segment.number_of(slot) / crate::cpu::LANES), slot);
            }
        }
    }
}

/// # Safety
/// `from` must hold an entry of the type that `new` is for. Only one of the two copies may be used from then on.
#[inline]
unsafe fn add(new: &mut Storage, at: Placement, from: Slot) -> Fallible {
    // SAFETY: the slot is free and in the key's segment, and is filled at once.
    unsafe {
        let chains = Chains::of(new, at);
        let (to, segment) = match free_slot(chains) {
            Some(slot) => (slot, chains.segment),
            // This may move the segment under a directory.
            None => (any_slot(new, at, None)?, new.segment(at.directory())),
        };
        to.copy_from(from, segment.entry_size);
        new.claim(segment, to, at.tag());
    }
    Ok(())
}

/// A copy of a larger shape.
pub(in crate::raw) fn larger(storage: &Storage, shape: Shape, rehash: Rehash<'_>) -> Fallible<Storage> {
    let size = storage.entries().size;
    let (mut new, mut entries) = (storage.with_shape(shape)?, Entries::new(storage, size));
    // SAFETY: the storage is borrowed. User code sees only the original of an entry, and only before it is copied.
    unsafe {
        while let Some(from) = entries.next(size) {
            let at = if tags_suffice(shape) { Placement::of_row(0, from.tag.read()) } else { rehash.placement(from) };
            add(&mut new, at, from)?;
        }
    }
    Ok(new)
}

/// A copy of a table of one segment, in one of `slots` that are no more than it has and no fewer than its entries.
/// No key is hashed.
pub(in crate::raw) fn smaller(storage: &Storage, slots: usize) -> Fallible<Storage> {
    let (mut new, segment, mut added) = (storage.with_shape(Shape { slots, depth: 0 })?, storage.segment(0), Ok(()));
    // SAFETY: the storage is borrowed, and each slot that is visited holds an entry.
    unsafe {
        let mut visit = |bucket, from: Slot| {
            if added.is_ok() {
                added = add(&mut new, placement_in(segment, bucket, from.tag.read()), from);
            }
        };
        for_each_inline(segment, &mut visit);
        for (bucket, block) in storage.directory().into_iter().flat_map(|it| it.header(0).overflow.blocks()) {
            block
                .window()
                .occupied
                .for_each(|lane| visit(Bucket::numbered(bucket), block.slot(lane, segment.entry_size)));
        }
    }
    added.map(|()| new)
}
