//! Copies a table's entries into storage of another shape. The old storage stays in charge of them, unchanged, until
//! it is replaced, so an error or a panic loses nothing.

use super::find::Chains;
use super::rehash::Rehash;
use super::relocate::relocate;
use super::walk::Entries;
use crate::hash::Placement;
use crate::raw::error::Fallible;
use crate::raw::geometry::Bucket;
use crate::raw::memory::heap::Heap;
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::{Scratch, Storage};
use crate::raw::policy::sizes::Shape;

/// Puts a bare segment under a directory, which gives it a header. Returns the old storage.
pub(in crate::raw) fn add_directory(storage: &mut Storage, heap: Heap<'_>) -> Fallible<Storage> {
    assert!(storage.directory().is_none());
    let mut new = storage.with_directory(Shape::lone(storage.slots()), heap)?;
    let (from, to) = (storage.segment_at(0), new.segment_at(0));
    // SAFETY: the two have as many slots, and the old one is not used again.
    unsafe {
        to.copy_entries(0, from, storage.slots());
        for bucket in (0..from.buckets()).map(Bucket::numbered) {
            to.tags(bucket).write((*from.tags(bucket)).keep(|_, tag| tag % 2 == 1));
        }
        (*to.header()).len = storage.len();
        new.set_len(storage.len());
    }
    Ok(storage.replace(new))
}

/// A free slot in an overflow block of the shorter chain. There must be a directory. The caller must claim the slot at
/// once.
pub(in crate::raw) fn overflow_slot(storage: &mut Storage, chains: Chains, heap: Heap<'_>) -> Fallible<Slot> {
    let buckets = [chains.left(), chains.right()];
    storage.change_directory(|directory| {
        directory.change_overflow(chains.segment, heap, |overflow, supply| overflow.add(buckets, chains.tag(), supply))
    })
}

/// # Safety
/// `from` must hold an entry of the type that `new` is for. Only one of the two copies may be used from then on.
#[inline]
unsafe fn add(Scratch(new, heap): &mut Scratch<'_>, at: Placement, from: Slot) -> Fallible {
    // SAFETY: the slot is free and in the key's segment, and is filled at once.
    unsafe {
        let mut chains = Chains::of(new, at);
        let may_relocate = || new.overflow(chains.segment).is_none_or(|it| it.first(chains.left()).is_none());
        let to = match chains.free_slot().or_else(|| may_relocate().then(|| relocate(chains, |_, _| ()))?) {
            Some(slot) => slot,
            None => {
                if new.directory().is_none() {
                    add_directory(new, *heap)?.free(*heap);
                    chains = Chains::of(new, at);
                }
                overflow_slot(new, chains, *heap)?
            }
        };
        to.entry.copy_from_nonoverlapping(from.entry, chains.segment.entry_size);
        new.claim(chains.segment, to, at.tag());
    }
    Ok(())
}

/// Moves the entries into a larger shape, and returns the old storage.
pub(in crate::raw) fn enlarge(
    storage: &mut Storage,
    shape: Shape,
    rehash: Rehash<'_>,
    heap: Heap<'_>,
) -> Fallible<Storage> {
    let size = storage.entries().size;
    let (mut new, mut entries) = (Scratch(storage.with_shape(shape, heap)?, heap), Entries::new(storage, size));
    // SAFETY: the storage is borrowed. User code sees only the original of an entry, and only before it is copied.
    unsafe {
        while let Some(from) = entries.next(size) {
            let at = if shape.tags_suffice() { Placement::of_row(0, from.tag.read()) } else { rehash.placement(from) };
            add(&mut new, at, from)?;
        }
    }
    Ok(storage.replace(new.keep()))
}

/// A copy of a table of one segment, in one of `slots` that are no more than it has and no fewer than its entries.
/// No key is hashed.
pub(in crate::raw) fn smaller<'a>(storage: &Storage, slots: usize, heap: Heap<'a>) -> Fallible<Scratch<'a>> {
    let (mut new, segment) = (Scratch(storage.with_shape(Shape::lone(slots), heap)?, heap), storage.segment_at(0));
    // SAFETY: the storage is borrowed, and each slot that is visited holds an entry.
    unsafe {
        for number in segment.select(|window| window.occupied.0).iter() {
            add(&mut new, segment.placement(number), segment.numbered(number))?;
        }
        for (bucket, block) in storage.overflow(segment).into_iter().flat_map(|overflow| overflow.blocks()) {
            for from in block.window().occupied.map(|lane| block.slot(lane, segment.entry_size)) {
                add(&mut new, bucket.placement(from.tag.read(), segment.row_mask), from)?;
            }
        }
    }
    Ok(new)
}
