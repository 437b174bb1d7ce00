//! Moves the boundary between two neighbouring segments, and the entries that it passes. A merge moves it to the end.
//!
//! A tag names an entry's two buckets, which are the same in any segment. So a merge hashes no key.

use super::find::Chains;
use super::rehash::Rehash;
use super::relocate::relocate;
use crate::raw::geometry::MAX_SLOTS;
use crate::raw::memory::directory::Directory;
use crate::raw::memory::heap::Heap;
use crate::raw::memory::overflow::Loose;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{FREE, SlotSet};
use crate::raw::policy::shrinking::may_merge_with_overflow;
use core::mem;

/// Copies of another segment's entries. They lose their tags again when this is dropped.
struct Copies(Segment, SlotSet);

impl Copies {
    /// Copies the `moving` entries of `from` into `to`, and also gives those that found no slot.
    ///
    /// # Safety
    /// The two must be distinct, live and of one size, and `moving` must mark entries. If the result is forgotten, the
    /// originals must not be used again.
    unsafe fn make(from: Segment, to: Segment, moving: &SlotSet) -> (Self, SlotSet) {
        let (mut copies, mut left_over) = (SlotSet::default(), SlotSet::default());
        for number in moving.iter() {
            let moved = |old, new| {
                let is_copy = copies.replace(to.number_of(old), false);
                copies.replace(to.number_of(new), is_copy);
            };
            // SAFETY: as the caller promises.
            unsafe {
                let chains = Chains::new(to, from.placement(number));
                match chains.free_slot().or_else(|| relocate(chains, moved)) {
                    Some(slot) => {
                        slot.copy_from(from.numbered(number), from.entry_size);
                        copies.replace(to.number_of(slot), true)
                    }
                    None => left_over.replace(number, true),
                };
            }
        }
        (Self(to, copies), left_over)
    }
}

impl Drop for Copies {
    fn drop(&mut self) {
        // SAFETY: the segment is still live, and has these slots.
        self.1.iter().for_each(|number| unsafe { self.0.numbered(number).tag.write(FREE) });
    }
}

/// Makes one segment of two neighbours, and gives it. It changes nothing if both have blocked slots, or their keys
/// crowd some buckets, or that takes memory which cannot be had.
pub(in crate::raw) fn merge(
    directory: &mut Directory,
    lower: Segment,
    upper: Segment,
    heap: Heap<'_>,
) -> Option<Segment> {
    let weight = |segment| (directory.header(segment).blocked, directory.header(segment).taken());
    let (from, to, cut) = if weight(lower) < weight(upper) {
        (lower, upper, directory.places_of(lower).start)
    } else {
        (upper, lower, directory.places_of(upper).end)
    };
    let taken = directory.header(from).taken() + directory.header(to).taken();
    if directory.header(from).blocked != 0 {
        return None;
    }
    // SAFETY: both segments are live, and the directory is borrowed mutably. `from` keeps its entries until the copies
    // are kept, and is then removed.
    unsafe {
        if (*from.header()).len != 0 {
            let (copies, left_over) = Copies::make(from, to, &from.select(|window| window.occupied.0));
            if !may_merge_with_overflow(left_over.len(), taken, directory.slots()) {
                return None;
            }
            let mut blocks = Loose::new(directory.supply(to, heap));
            for number in left_over.iter() {
                let chains = Chains::new(to, from.placement(number));
                let slot = blocks.add([chains.left(), chains.right()], chains.tag()).ok()?;
                slot.copy_from(from.numbered(number), from.entry_size);
            }
            let blocks = blocks.keep();
            mem::forget(copies);
            (*to.header()).len += mem::take(&mut (*from.header()).len);
            for blocks in [blocks, directory.change_overflow(from, heap, |overflow, _| mem::take(overflow))] {
                directory.change_overflow(to, heap, |overflow, supply| overflow.append(blocks, supply));
            }
        }
        directory.move_boundary(lower, upper, cut);
    }
    Some(to)
}

/// Moves the boundary between two neighbours up, as far as brings the lower one at most `room` entries, and at most
/// to the place `limit`. It moves it only to a multiple of `stride`, stops short of a merge, and changes nothing if the
/// entries do not all find a slot.
pub(in crate::raw) fn fill_lower(
    directory: &mut Directory,
    [lower, upper]: [Segment; 2],
    room: usize,
    (limit, stride): (usize, usize),
    rehash: Rehash<'_>,
) {
    let (grid, header, mut cuts) = (directory.grid(), directory.header(upper), directory.places_of(upper));
    cuts.end = cuts.end.min(limit + 1);
    if cuts.len() < 2 || room == 0 || header.blocked != 0 || !header.overflow.is_empty() {
        return;
    }
    // SAFETY: both segments are live, and the directory is borrowed mutably. Every key is hashed before anything
    // changes. Of the two copies of an entry, one is left with its tag.
    unsafe {
        let (mut moving, mut places) = (upper.select(|window| window.occupied.0), [u32::MAX; MAX_SLOTS]);
        let places = &mut places[..upper.lanes()];
        for number in moving.iter() {
            places[number] = grid.place_of(rehash.placement(upper.numbered(number)).position()) as u32;
        }
        while cuts.len() > 1 {
            let middle = cuts.start.midpoint(cuts.end);
            let count: u32 = places.iter().map(|&place| u32::from(place < middle as u32)).sum();
            *if count as usize <= room { &mut cuts.start } else { &mut cuts.end } = middle;
        }
        cuts.start -= cuts.start % stride;
        if cuts.start <= directory.places_of(upper).start {
            return;
        }
        places.iter().enumerate().for_each(|(number, &place)| _ = moving.replace(number, place < cuts.start as u32));
        let (copies, left_over) = Copies::make(upper, lower, &moving);
        if left_over.len() == 0 {
            mem::forget(copies);
            moving.iter().for_each(|number| upper.numbered(number).tag.write(FREE));
            (*upper.header()).len -= moving.len();
            (*lower.header()).len += moving.len();
            directory.move_boundary(lower, upper, cuts.start);
        }
    }
}
