//! Makes two segments of one, or doubles the rows of a bare one.
//!
//! Either way one more bit of the hash divides each bucket in two, and an entry keeps its lane. So the entries are
//! copied whole to both halves, and the tags alone say which copy counts. Every key is hashed before anything changes,
//! so a hasher that panics leaves the table as it was.

use super::insert::{Parked, free_slot, replace};
use super::rebuild::placement_in;
use super::rehash::Rehash;
use super::search::Chains;
use crate::cpu::LANES;
use crate::hash::Placement;
use crate::raw::memory::directory::Directory;
use crate::raw::memory::error::Fallible;
use crate::raw::memory::overflow::Overflow;
use crate::raw::memory::segment::{Bucket, ROW, Segment};
use crate::raw::memory::shape::{MAX_SLOTS, ROW_SLOTS};
use crate::raw::memory::slot::{Bits, FREE, WINDOW};
use crate::raw::memory::storage::Storage;

/// Marks some of a segment's own slots.
struct Marks([u64; MAX_SLOTS / WINDOW]);

impl Marks {
    /// The entries whose placement has bit number `bit` set.
    ///
    /// # Safety
    /// The segment must be live.
    unsafe fn having_bit(segment: Segment, bit: u32, rehash: Rehash<'_>) -> Self {
        let mut marks = Self([0; MAX_SLOTS / WINDOW]);
        // SAFETY: the segment is live.
        unsafe { segment.windows().zip(&mut marks.0).for_each(|(it, marks)| *marks = rehash.having_bit(it, bit)) };
        marks
    }

    /// Whether a lane of `bucket` is marked.
    #[inline]
    fn in_bucket(&self, bucket: Bucket) -> impl Fn(usize) -> bool {
        let first = bucket.number() * LANES;
        let lanes = (self.0[first / WINDOW] >> (first % WINDOW)) as u16;
        move |lane| lanes & 1 << lane != 0
    }
}

/// Moves the entries whose next directory bit is set from the segment at `index` to the same slots of a new one.
///
/// The directory must be prepared for it. It allocates only for overflow blocks, and changes nothing if that fails.
pub(in crate::raw) fn split(directory: &mut Directory, index: usize, rehash: Rehash<'_>) -> Fallible {
    let (old, bit) = (directory.segment(index), Placement::directory_bit(directory.header(index).depth));
    if directory.header(index).len == 0 {
        directory.add_sibling(index);
        return Ok(());
    }
    // SAFETY: both segments are live and of one size. Of the two copies of an entry, one is left with its tag.
    unsafe {
        let moving = Marks::having_bit(old, bit, rehash);
        let overflows = !directory.header(index).overflow.is_empty();
        let blocks = if overflows { Some(copy_moving_overflow(directory, old, bit, rehash)?) } else { None };
        let new = directory.add_sibling(index);
        new.copy_entries(0, old, old.lanes(), (*old.header()).blocked != 0);
        for bucket in (0..old.buckets()).map(Bucket::numbered) {
            let (tags, moves) = (*old.tags(bucket), moving.in_bucket(bucket));
            old.tags(bucket).write(tags.keep(|lane, _| !moves(lane)));
            new.tags(bucket).write(tags.keep(|lane, _| moves(lane)));
        }
        let moved = moving.0.iter().map(|marks| marks.count_ones() as usize).sum();
        (*old.header()).len -= moved;
        (*new.header()).len = moved;
        if let Some(blocks) = blocks {
            (*old.header()).len -= blocks.taken();
            (*new.header()).len += blocks.taken();
            directory.change_overflow(new, |overflow, _| overflow.append(blocks));
            settle_overflow(directory, old);
            settle_overflow(directory, new);
        }
    }
    Ok(())
}

/// Marks the entries of a segment's overflow blocks that have `bit` as moving, and copies them to new blocks.
///
/// # Safety
/// The segment must be the directory's. Of each entry that is copied, only one copy may be used from then on.
#[cold]
unsafe fn copy_moving_overflow(
    directory: &Directory,
    old: Segment,
    bit: u32,
    rehash: Rehash<'_>,
) -> Fallible<Overflow> {
    let (entries, mut copies) = (directory.entries(), Overflow::default());
    // SAFETY: the segment and its blocks are live, and each slot that is given is filled at once.
    unsafe {
        let blocks = || (*old.header()).overflow.blocks();
        blocks().for_each(|(_, block)| *block.moving() = rehash.having_bit(block.window(), bit) as u8);
        for (bucket, block) in blocks() {
            for lane in Bits((*block.moving()).into()) {
                let slot =
                    copies.free_slot([bucket; 2], old.buckets(), entries).inspect_err(|_| copies.clear(entries))?;
                slot.copy_from(block.slot(lane, entries.size), entries.size);
            }
        }
    }
    Ok(copies)
}

/// Frees the slots of a segment's overflow blocks that are marked as moving, and brings the other entries inline where
/// either of their buckets has room.
///
/// # Safety
/// The segment must be the directory's, and the entries that are marked must have been copied and counted elsewhere.
#[cold]
unsafe fn settle_overflow(directory: &mut Directory, segment: Segment) {
    // SAFETY: a block is freed only with its last entry, after its link and its masks were read.
    unsafe {
        for bucket in 0..segment.buckets() {
            let mut next = (*segment.header()).overflow.first(bucket);
            while let Some(block) = next {
                let (moving, window) = (*block.moving(), block.window());
                next = block.next();
                for lane in window.occupied {
                    let from = window.slot(lane, segment.entry_size);
                    if moving >> lane & 1 == 0 {
                        let at = placement_in(segment, Bucket::numbered(bucket), from.tag.read());
                        let Some(to) = free_slot(Chains::new(segment, at)) else { continue };
                        to.copy_from(from, segment.entry_size);
                    }
                    from.tag.write(FREE);
                    directory.change_overflow(segment, |overflow, entries| overflow.freed(from.tag, entries));
                }
            }
        }
    }
}

/// Gives allocated, bare storage twice the slots. It hashes no key while the tags have the bit that it needs.
pub(in crate::raw) fn double(storage: &mut Storage, rehash: Rehash<'_>, parked: Parked<'_>) -> Fallible {
    assert!(storage.directory().is_none() && storage.is_allocated());
    let (entries, slots) = (storage.entries(), storage.slots());
    let old = storage.root_segment(entries.size);
    // SAFETY: the old segment is live, and is not used again. Each tag of the new one is written, and of the two copies
    // of an entry, one gets its tag.
    let new = unsafe {
        let hashed;
        let mut marks = None;
        if slots >= Placement::ROWS_IN_TAG * ROW_SLOTS {
            hashed = Marks::having_bit(old, new_row_bit(old), rehash);
            marks = Some(&hashed);
        }
        let new = storage.bare(entries, 2 * slots, storage.len())?;
        let to = new.root_segment(entries.size);
        to.copy_entries(0, old, slots, parked.is_some());
        if slots < ROW_SLOTS {
            to.free_tags(2 * slots);
            *to.tags(Bucket(0)) = (*old.tags(Bucket(0))).keep(|_, tag| tag % 2 == 1);
        } else {
            to.copy_entries(slots, old, slots, parked.is_some());
            let bit = new_row_bit(old);
            match marks {
                Some(marks) => deal_rows(old, to, |bucket| {
                    let marked = marks.in_bucket(bucket);
                    move |lane, _| marked(lane)
                }),
                None => deal_rows(old, to, |_| |_, tag| tag & 1 << bit != 0),
            }
        }
        new
    };
    replace(storage, new, parked);
    Ok(())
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
