//! Makes two segments of one, or doubles the rows of a bare one.
//!
//! Either way one test of the hash divides each bucket in two, and an entry keeps its lane. So the entries are copied
//! whole to both halves, and the tags alone say which copy counts. Every key is hashed before anything changes, so a
//! hasher that panics leaves the table as it was.

use super::find::Chains;
use super::rehash::Rehash;
use crate::cpu::LANES;
use crate::hash::Placement;
use crate::raw::error::{Fallible, TryReserveError};
use crate::raw::geometry::{Bucket, ROW, ROW_SLOTS};
use crate::raw::memory::directory::Directory;
use crate::raw::memory::heap::Heap;
use crate::raw::memory::overflow::{Loose, Overflow};
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{Bits, FREE, Slot, SlotSet, WINDOW};
use crate::raw::memory::storage::Storage;
use crate::raw::policy::sizes::MIN_SLOTS;

/// Whether a lane of `bucket` is in the set.
#[inline]
fn lanes_in(set: &SlotSet, bucket: Bucket) -> impl Fn(usize) -> bool {
    let first = bucket.number() * LANES;
    let lanes = (set.0[first / WINDOW] >> (first % WINDOW)) as u16;
    move |lane| lanes & 1 << lane != 0
}

/// Moves a segment's entries from the place `cut` on to the same slots of a new one, which it returns.
///
/// The directory must be prepared for it. It allocates only for overflow blocks, and changes nothing if that fails.
pub(in crate::raw) fn split(
    directory: &mut Directory,
    old: Segment,
    cut: usize,
    rehash: Rehash<'_>,
    heap: Heap<'_>,
) -> Fallible<Segment> {
    if directory.header(old).len == 0 {
        return Ok(directory.add_boundary(old, cut));
    }
    let (position, overflows) = (directory.grid().start_of(cut), !directory.header(old).overflow.is_empty());
    // SAFETY: both segments are live and of one size. Of the two copies of an entry, one is left with its tag.
    unsafe {
        let moving = old.select(|window| rehash.at_or_after(window, position));
        let blocks = if overflows { Some(copy_moving_overflow(directory, old, position, rehash, heap)?) } else { None };
        let new = directory.add_boundary(old, cut);
        new.copy_entries(0, old, old.lanes());
        for bucket in (0..old.buckets()).map(Bucket::numbered) {
            let (tags, moves) = (*old.tags(bucket), lanes_in(&moving, bucket));
            old.tags(bucket).write(tags.keep(|lane, _| !moves(lane)));
            new.tags(bucket).write(tags.keep(|lane, _| moves(lane)));
        }
        let moved = moving.len() + blocks.as_ref().map_or(0, Overflow::taken);
        (*old.header()).len -= moved;
        (*new.header()).len = moved;
        if let Some(blocks) = blocks {
            directory.change_overflow(new, heap, |overflow, supply| overflow.append(blocks, supply));
            settle_overflow(directory, old, heap);
            settle_overflow(directory, new, heap);
        }
        Ok(new)
    }
}

/// Marks the entries of a segment's overflow blocks from `position` on as moving, and copies them to new blocks.
///
/// # Safety
/// The segment must be the directory's. Of each entry that is copied, only one copy may be used from then on.
#[cold]
unsafe fn copy_moving_overflow(
    directory: &mut Directory,
    old: Segment,
    position: u64,
    rehash: Rehash<'_>,
    heap: Heap<'_>,
) -> Fallible<Overflow> {
    let mut copies = Loose::new(directory.supply(old, heap));
    // SAFETY: the segment and its blocks are live, and each slot that is given is filled at once.
    unsafe {
        let blocks = || (*old.header()).overflow.blocks();
        blocks().for_each(|(_, block)| (*block.head()).moving = rehash.at_or_after(block.window(), position) as u8);
        for (bucket, block) in blocks() {
            for from in Bits((*block.head()).moving.into()).map(|lane| block.slot(lane, old.entry_size)) {
                let to = copies.add([bucket; 2], from.tag.read())?;
                to.copy_from(from, old.entry_size);
            }
        }
    }
    Ok(copies.keep())
}

/// Frees the slots of a segment's overflow blocks that are marked as moving, and brings the other entries inline where
/// either of their buckets has room.
///
/// # Safety
/// The segment must be the directory's, and the entries that are marked must have been copied and counted elsewhere.
#[cold]
unsafe fn settle_overflow(directory: &mut Directory, segment: Segment, heap: Heap<'_>) {
    let (position, blocked) = (directory.header(segment).start as u32, directory.header(segment).blocked);
    // SAFETY: a block is freed only with its last entry, after its link and its masks were read.
    directory.change_overflow(segment, heap, |overflow, supply| unsafe {
        for bucket in (0..segment.buckets()).map(Bucket::numbered) {
            let mut next = overflow.first(bucket);
            while let Some(block) = next {
                let (moving, window) = ((*block.head()).moving, block.window());
                (next, (*block.head()).position) = (block.next(), position);
                for lane in window.occupied {
                    let from = window.slot(lane, segment.entry_size);
                    if moving >> lane & 1 == 0 {
                        let at = bucket.placement(from.tag.read(), segment.row_mask);
                        let Some(to) = Chains::new(segment, at).free_slot() else { continue };
                        to.copy_from(from, segment.entry_size);
                    }
                    from.tag.write(FREE);
                    overflow.freed(from.tag, supply);
                }
            }
        }
        // A blocked slot may get its tag back.
        if blocked == 0 {
            overflow.refilter();
        }
    });
}

/// Gives allocated, bare storage twice the slots, and returns the old. It hashes no key while the tags have the bit that
/// it needs.
pub(in crate::raw) fn double(storage: &mut Storage, rehash: Rehash<'_>, heap: Heap<'_>) -> Fallible<Storage> {
    assert!(storage.directory().is_none() && storage.is_allocated());
    let (entries, slots) = (storage.entries(), storage.slots());
    let old = storage.root_segment(entries.size);
    // SAFETY: the old segment is live, and is not used again. Each tag of the new one is written, and of the two copies
    // of an entry, one gets its tag.
    let new = unsafe {
        let hashed;
        let mut marks = None;
        if slots >= Placement::ROWS_IN_TAG * ROW_SLOTS {
            hashed = old.select(|window| rehash.having_bit(window, new_row_bit(old)));
            marks = Some(&hashed);
        }
        let new = storage.bare(entries, 2 * slots, storage.len(), heap)?;
        let to = new.root_segment(entries.size);
        to.copy_entries(0, old, slots);
        if slots < ROW_SLOTS {
            widen_tags(old, to, 2 * slots);
        } else {
            to.copy_entries(slots, old, slots);
            let bit = new_row_bit(old);
            match marks {
                Some(marks) => deal_rows(old, to, |bucket| {
                    let marked = lanes_in(marks, bucket);
                    move |lane, _| marked(lane)
                }),
                None => deal_rows(old, to, |_| |_, tag| tag & 1 << bit != 0),
            }
        }
        new
    };
    Ok(storage.replace(new))
}

/// As [`double`], for a bare segment that has less than a row and is full, or is not allocated. It frees the old storage,
/// and gives the first of the new slots. Most tables are that small, and this takes fewer steps.
#[inline(never)]
pub(in crate::raw) fn widen_full_row(storage: &mut Storage, heap: Heap<'_>) -> Slot {
    let (entries, len) = (storage.entries(), storage.len());
    let slots = (2 * len).max(MIN_SLOTS);
    // SAFETY: each of the old segment's `len` slots has an entry, which moves to the same slot of the new one with its
    // tag. The other tags are written too.
    unsafe {
        core::hint::assert_unchecked(storage.directory().is_none() && len <= ROW_SLOTS / 2);
        let mut new = storage.bare(entries, slots, len, heap).unwrap_or_else(TryReserveError::raise);
        let (from, to) = (storage.root_segment(entries.size), new.root_segment(entries.size));
        if len == 0 {
            to.free_tags(slots);
        } else {
            widen_tags(from, to, slots);
            to.entries().copy_from_nonoverlapping(from.entries(), len * entries.size);
        }
        new.set_capacity(slots);
        core::mem::replace(storage, new).free(heap);
        to.numbered(len)
    }
}

/// Writes the tags of a segment of one row, which takes over the entries of one that has at most a bucket.
///
/// # Safety
/// Both must be live, and the new one have `slots` slots, which are at least a bucket.
#[inline]
unsafe fn widen_tags(old: Segment, new: Segment, slots: usize) {
    // SAFETY: as the caller promises.
    unsafe {
        new.free_tags(slots);
        new.tags(Bucket(0)).write((*old.tags(Bucket(0))).keep(|_, tag| tag % 2 == 1));
    }
}

/// The bit of a placement that the left row gains when a segment's rows double.
#[inline]
fn new_row_bit(segment: Segment) -> u32 {
    Placement::left_bit((segment.tag_bytes() / ROW).ilog2())
}

/// Writes the tags of a segment with twice the rows. `left_bit` tells for a lane and its tag whether the key's left row
/// has the new bit.
///
/// # Safety
/// Both must be live.
#[inline]
unsafe fn deal_rows<F: Fn(usize, u16) -> bool>(old: Segment, new: Segment, left_bit: impl Fn(Bucket) -> F) {
    for bucket in (0..old.buckets()).map(Bucket::numbered) {
        // The right row is the left one XOR the offset, whose bits stand in the tag where a row's do in a byte offset.
        let offset_bit = (bucket.number() % 2 * old.tag_bytes()) as u16;
        let left_bit = left_bit(bucket);
        let goes_up = |lane, tag: u16| left_bit(lane, tag) != (tag & offset_bit != 0);
        // SAFETY: the new segment has this bucket in both of its halves.
        unsafe {
            let tags = (*old.tags(bucket)).keep(|_, tag| tag % 2 == 1);
            new.tags(bucket).write(tags.keep(|lane, tag| !goes_up(lane, tag)));
            new.tags(Bucket(bucket.0 + old.tag_bytes())).write(tags.keep(goes_up));
        }
    }
}
