//! Picks one entry: uniformly at random, or whichever is quickest to find.

use super::walk::Entries;
use crate::hash::mix;
use crate::raw::memory::segment::{Bucket, Segment};
use crate::raw::memory::slot::{Slot, WINDOW};
use crate::raw::memory::storage::Storage;

/// An entry, each with the same chance if `random` is uniform.
pub(in crate::raw) fn random(storage: &Storage, random: &mut dyn FnMut() -> u64) -> Option<Slot> {
    // The mix helps a source whose high bits are poor.
    let mut below = |bound: u64| ((u128::from(mix(random())) * u128::from(bound)) >> 64) as u64;
    let (len, slots) = (storage.len() as u64, storage.slots() as u64);
    // Drawing a slot until one is full is quickest, unless that would take longer than counting. Either way is
    // uniform, so giving up on the first after some draws is too.
    let (all_slots, patience) = (slots * storage.places() as u64, 16 + storage.places() as u64 / 4);
    if !storage.has_overflow() && all_slots < len * patience {
        for _ in 0..4 * patience {
            let draw = below(all_slots);
            let (index, number) = ((draw >> slots.ilog2()) as usize, (draw & (slots - 1)) as usize);
            // A segment that fills several places counts at its first only.
            if storage.directory().is_none_or(|directory| directory.is_first(index)) {
                // SAFETY: the segment is live, and has this slot.
                unsafe {
                    let slot = storage.segment(index).slot(Bucket(0), number);
                    if slot.tag.read() % 2 == 1 {
                        return Some(slot);
                    }
                }
            }
        }
    }
    (len != 0).then(|| nth(storage, below(len) as usize))?
}

/// Finds an entry by its number, going by the segments' counts.
fn nth(storage: &Storage, mut number: usize) -> Option<Slot> {
    let mut passes = |len: usize| number.checked_sub(len).map(|rest| number = rest).is_some();
    let index = match storage.directory() {
        Some(directory) => directory.indices().find(|&index| !passes(directory.header(index).len))?,
        None => 0,
    };
    let mut entries = Entries::segment_at(storage, index);
    // SAFETY: the storage is borrowed, and the window marks the slot.
    unsafe {
        let mut window = core::iter::from_fn(|| entries.next_window()).find(|it| !passes(it.occupied.count()))?;
        window.occupied.nth(number).map(|bit| window.slot(bit, storage.entries().size))
    }
}

/// Some entry, and its segment. Taking one after another empties the segments in turn.
pub(in crate::raw) fn any(storage: &mut Storage) -> Option<(Segment, Slot)> {
    let (len, mut index) = (storage.len(), 0);
    if len == 0 {
        return None;
    }
    if let Some(directory) = storage.directory() {
        index = directory.counters().start;
        if directory.header(index).len == 0 {
            index = (index..).map(|it| directory.header(it)).find(|header| header.len != 0)?.first as usize;
            storage.change_directory(|directory| directory.counters_mut().start = index);
        }
    }
    let (segment, size) = (storage.segment(index), storage.entries().size);
    // From a fixed start, each call would pass the windows that the calls before it emptied.
    let (windows, start) = (segment.lanes().div_ceil(WINDOW), mix(len as u64) as usize >> 1);
    // SAFETY: the segment is live, each window starts at one of its slots, and it marks the slot that is taken.
    unsafe {
        let inline = (start..start + windows).find_map(|number| {
            let mut window = segment.window((number & (windows - 1)) * WINDOW);
            window.occupied.next().map(|bit| window.slot(bit, size))
        });
        let in_a_block = || {
            let mut blocks = storage.directory()?.header(index).overflow.blocks();
            blocks.find_map(|(_, block)| block.window().occupied.next().map(|lane| block.slot(lane, size)))
        };
        Some((segment, inline.or_else(in_a_block)?))
    }
}
