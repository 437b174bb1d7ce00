//! Splits one segment in two.
//!
//! Every key is hashed before anything moves, so a hasher that panics leaves the segment whole.

use super::segment::{Offset, Segment};
use super::shape::MAX_SLOTS;
use super::storage::{Spare, Storage};
use super::{Bits, cursor};
use crate::cpu::{LANES, Tags};
use crate::hash::Placement;
use core::hint::select_unpredictable;

impl<T> Storage<T> {
    /// Moves the entries whose next directory bit is set from the segment at `index` to the same buckets of a spare
    /// one. The directory must already have that bit. It allocates only if the segment has overflow blocks.
    pub(super) fn split(&mut self, index: usize, spare: &mut Spare<T>, rehash: &impl Fn(&T) -> Placement) {
        assert_eq!(self.slots(), self.full_slots());
        let (old, depth) = (self.segment(index), self.depth_at(index));
        let moves = |entry: &T| (rehash(entry).directory() >> depth) as u64 & 1;
        let mut moving = [0; MAX_SLOTS / cursor::WINDOW];
        for (window, moving) in self.inline_windows(index).zip(&mut moving) {
            // SAFETY: the window marks the slots that hold entries.
            let entry = |bit| unsafe { window.slot(bit).entry.as_ref() };
            *moving = window.occupied.fold(0, |moving, bit| moving | moves(entry(bit)) << bit);
        }
        for (_, block) in self.blocks(index) {
            // SAFETY: the block is live, and the mask marks the lanes that hold entries.
            unsafe {
                let moves = |lane| moves(block.slot(old, lane).entry.as_ref()) << lane;
                *block.moving() = Bits(block.occupied().into()).map(moves).sum::<u64>() as u8;
            }
        }
        let new = self.add_sibling(index, spare);
        // SAFETY: both are full-size segments of this storage, `new` is empty, and the masks mark only entries.
        unsafe {
            self.deal_inline(old, new, &moving);
            if old.header().overflow.is_some() {
                self.deal_spilled(old, new);
            }
        }
    }

    /// Deals each bucket's entries to the front of that bucket in `old` or `new`, where a lookup's prefetch lands.
    ///
    /// # Safety
    /// Both must be full-size segments of this storage, and `new` empty. `moving` must mark only occupied slots.
    unsafe fn deal_inline(&mut self, old: Segment<T>, new: Segment<T>, moving: &[u64]) {
        let entries_start = self.entries_start;
        for bucket in 0..self.buckets() {
            let moving = moving[bucket * LANES / cursor::WINDOW] >> (bucket * LANES % cursor::WINDOW);
            let bucket = Offset::of_bucket(bucket);
            let (mut kept, mut moved) = (bucket, bucket);
            // SAFETY: neither end passes the lane that is being dealt, so all offsets stay in the bucket and no
            // waiting entry is overwritten. A free slot is copied too, as bytes, to spare a branch.
            unsafe {
                let entry = |segment: Segment<T>, at: Offset| {
                    segment.0.byte_add(entries_start + at.entry_bytes::<T>()).cast::<T>()
                };
                let tags = old.tag(bucket).cast().replace(Tags::default());
                for (lane, tag) in tags.0.into_iter().enumerate() {
                    let moves = (moving >> lane) as usize & 1;
                    let (segment, to) = select_unpredictable(moves == 1, (new, moved), (old, kept));
                    entry(segment, to).copy_from(entry(old, bucket.lane(lane)), 1);
                    segment.tag(to).write(tag);
                    (kept, moved) = (kept.lane(usize::from(tag & 1) - moves), moved.lane(moves));
                }
            }
        }
        let moved = moving.iter().map(|moving| moving.count_ones() as u16).sum();
        // SAFETY: both segments are allocated.
        unsafe {
            old.header_mut().inline -= moved;
            new.header_mut().inline = moved;
        }
    }

    /// Moves each entry of `old`'s overflow blocks to its segment, and inline if either of its buckets has room.
    ///
    /// # Safety
    /// Both must be segments of this storage, and the `moving` mask of each of `old`'s blocks just set.
    #[cold]
    unsafe fn deal_spilled(&mut self, old: Segment<T>, new: Segment<T>) {
        for bucket in (0..self.buckets()).map(Offset::of_bucket) {
            // SAFETY: a block is freed only with its last entry, after its masks and link were read. Each entry is
            // copied to a slot just claimed, and then its old one is released.
            unsafe {
                for block in old.blocks(bucket) {
                    let moving = *block.moving();
                    for lane in Bits(block.occupied().into()) {
                        let (from, moves) = (block.slot(old, lane), moving >> lane & 1 == 1);
                        let (segment, tag) = (if moves { new } else { old }, from.tag.read());
                        let buckets = [bucket, self.other_bucket(bucket, tag)];
                        let to = match buckets.into_iter().find_map(|bucket| self.free_slot_in(segment, bucket)) {
                            Some(slot) => self.claim(slot, tag),
                            None if moves => self.claim_spilled(new, bucket, tag).unwrap_or_else(|error| error.raise()),
                            None => continue,
                        };
                        to.entry.copy_from_nonoverlapping(from.entry, 1);
                        self.release_spilled(from);
                    }
                }
            }
        }
    }
}
