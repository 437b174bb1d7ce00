//! Picks one entry: uniformly at random, or whichever is quickest to find.

use super::walk::Entries;
use crate::hash::mix;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{Slot, WINDOW};
use crate::raw::memory::storage::Storage;

/// An entry and its segment, each entry with the same chance if `random` is uniform.
pub(in crate::raw) fn random(storage: &Storage, random: &mut dyn FnMut() -> u64) -> Option<(Segment, Slot)> {
    // The mix helps a source whose high bits are poor.
    let mut below = |bound: u64| ((u128::from(mix(random())) * u128::from(bound)) >> 64) as u64;
    let (len, slots) = (storage.len() as u64, storage.slots() as u64);
    // Drawing a slot until one is full is quickest, unless that would take longer than counting. Either way is
    // uniform, so giving up on the first after some draws is too.
    let turns = storage.places().next_power_of_two() as u64;
    let (all_slots, patience) = (slots * turns, 16 + turns / 4);
    if !storage.has_overflow() && all_slots < len * patience {
        for _ in 0..4 * patience {
            let draw = below(all_slots);
            let (turn, number) = ((draw >> slots.ilog2()) as usize, (draw & (slots - 1)) as usize);
            // Each segment has just one turn.
            if let Some(segment) =
                storage.directory().map_or(Some(storage.segment_at(0)), |it| it.segment_at_turn(turn))
            {
                // SAFETY: the segment is live, and has this slot.
                unsafe {
                    let slot = segment.numbered(number);
                    if slot.tag.read() % 2 == 1 {
                        return Some((segment, slot));
                    }
                }
            }
        }
    }
    (len != 0).then(|| nth(storage, below(len) as usize))?
}

/// Finds an entry by its number, going by the segments' counts.
fn nth(storage: &Storage, mut number: usize) -> Option<(Segment, Slot)> {
    let mut passes = |len: usize| number.checked_sub(len).map(|rest| number = rest).is_some();
    let segment = storage.segments().find(|&segment| !passes(storage.len_of(segment)))?;
    let mut entries = Entries::of_segment(storage, segment);
    // SAFETY: the storage is borrowed, and the window marks the slot.
    unsafe {
        let mut window = core::iter::from_fn(|| entries.next_window()).find(|it| !passes(it.occupied.count()))?;
        window.occupied.nth(number).map(|bit| (segment, window.slot(bit, storage.entries().size)))
    }
}

/// Some entry, and its segment. Taking one after another empties the segments in turn.
pub(in crate::raw) fn any(storage: &mut Storage) -> Option<(Segment, Slot)> {
    let (len, size) = (storage.len(), storage.entries().size);
    if len == 0 {
        return None;
    }
    let mut segment = storage.root_segment(size);
    if let Some(directory) = storage.directory() {
        let turn;
        (turn, segment) = directory.turns().find(|&(_, segment)| directory.header(segment).len != 0)?;
        if turn != directory.counters().start {
            storage.change_directory(|directory| directory.start_at(turn));
        }
    }
    // From a fixed start, each call would pass the windows that the calls before it emptied.
    let (windows, start) = (segment.lanes().div_ceil(WINDOW), mix(len as u64) as usize >> 1);
    // SAFETY: the segment is live, each window starts at one of its slots, and it marks the slot that is taken.
    unsafe {
        let inline = (start..start + windows).find_map(|number| {
            let mut window = segment.window((number & (windows - 1)) * WINDOW);
            window.occupied.next().map(|bit| window.slot(bit, size))
        });
        let in_a_block = || {
            let mut blocks = storage.overflow(segment)?.blocks();
            blocks.find_map(|(_, block)| block.window().occupied.next().map(|lane| block.slot(lane, size)))
        };
        Some((segment, inline.or_else(in_a_block)?))
    }
}
