//! Joins two sibling segments. A tag names an entry's other bucket, so no key is hashed.

use super::insert::{free_slot, overflow_slot, relocate};
use super::rebuild::{for_each_inline, placement_in};
use super::search::Chains;
use crate::raw::memory::directory::Directory;
use crate::raw::memory::error::TryReserveError;
use crate::raw::memory::segment::{Bucket, Segment};
use crate::raw::memory::shape::{MAX_SLOTS, sparse};
use crate::raw::memory::slot::{FREE, Slot};

/// Marks some of a segment's own slots.
struct Marks(Segment, [bool; MAX_SLOTS]);

impl Marks {
    fn at(&mut self, slot: Slot) -> &mut bool {
        &mut self.1[self.0.number_of(slot)]
    }
}

/// Merges the segment at `index` into its sibling, which must have the same depth, unless their keys crowd some
/// buckets. The first must have no blocked slot.
pub(in crate::raw) fn merge(directory: &mut Directory, index: usize) {
    let sibling = index ^ 1 << (directory.header(index).depth - 1);
    assert!(directory.header(index).blocked == 0 && directory.header(index).depth == directory.header(sibling).depth);
    let (from, to) = (directory.segment(index), directory.segment(sibling));
    let (mut guests, mut homeless, mut homeless_count) =
        (Marks(to, [false; MAX_SLOTS]), Marks(from, [false; MAX_SLOTS]), 0);
    // SAFETY: both segments are live, and the directory is borrowed mutably. `from` keeps its entries until it is
    // removed. If it is not, the copies lose their tags again.
    unsafe {
        let chains = |bucket, slot: Slot| Chains::new(to, placement_in(from, bucket, slot.tag.read()));
        for_each_inline(from, |bucket: Bucket, slot| {
            let chains = chains(bucket, slot);
            let moved = |from, to| *guests.at(to) = core::mem::take(guests.at(from));
            if let Some(copy) = free_slot(chains).or_else(|| relocate(chains, moved)) {
                copy.copy_from(slot, from.entry_size);
                *guests.at(copy) = true;
            } else {
                (*homeless.at(slot), homeless_count) = (true, homeless_count + 1);
            }
        });
        if homeless_count != 0 {
            // Keys that share hashes collide at any load. A few blocks for them cost less than the segment does.
            let (slots, len) = (from.lanes(), (*from.header()).inline() + (*to.header()).inline());
            if slots < MAX_SLOTS / 4 || len > sparse(slots) || homeless_count > slots / 8 {
                return for_each_inline(to, |_, slot| {
                    if *guests.at(slot) {
                        slot.tag.write(FREE)
                    }
                });
            }
            // Both segments have a tag for most entries now, so a failure must not unwind.
            let no_unwind = Abort;
            for_each_inline(from, |bucket, slot| {
                if *homeless.at(slot) {
                    let copy = overflow_slot(directory, chains(bucket, slot)).unwrap_or_else(TryReserveError::raise);
                    copy.copy_from(slot, from.entry_size);
                }
            });
            core::mem::forget(no_unwind);
        }
        let blocks = directory.change_overflow(from, |overflow, _| core::mem::take(overflow));
        directory.change_overflow(to, |overflow, _| overflow.append(blocks));
        (*to.header()).len += (*from.header()).len;
        directory.remove_segment(index);
    }
}

/// Turns unwinding into an abort.
struct Abort;

impl Drop for Abort {
    fn drop(&mut self) {
        panic!("out of memory while merging two segments");
    }
}
