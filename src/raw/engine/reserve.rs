//! Makes room ahead of time, and keeps std's capacity contract.

use super::grow::{Growth, Hashing, deepest_allowed};
use super::insert::replace;
use super::{rebuild, split};
use crate::raw::memory::directory::Directory;
use crate::raw::memory::entry_type::EntryType;
use crate::raw::memory::error::{Fallible, TryReserveError};
use crate::raw::memory::shape::{Shape, brim, crowded, mean_within, sparse};
use crate::raw::memory::storage::Storage;

/// A reservation that has to ask every segment goes this many entries further for each of them, which
/// pays for asking.
const AHEAD: usize = 2;

pub(in crate::raw) fn with_capacity(entries: &'static EntryType, capacity: usize) -> Storage {
    if capacity == 0 {
        return Storage::new(entries);
    }
    holding(&Storage::new(entries), capacity).unwrap_or_else(TryReserveError::raise)
}

/// Empty storage for the same entries, with room for `capacity` of them.
#[inline(always)]
fn holding(like: &Storage, capacity: usize) -> Fallible<Storage> {
    let shape = Shape::holding(capacity, like.full_slots())?;
    if shape.depth != 0 {
        return holding_under_directory(&like.unallocated(), shape);
    }
    let mut storage = like.with_shape(shape)?;
    storage.set_capacity(shape.capacity());
    Ok(storage)
}

/// Apart, so that the call for a small table stays short.
#[inline(never)]
fn holding_under_directory(like: &Storage, shape: Shape) -> Fallible<Storage> {
    let mut storage = like.with_shape(shape)?;
    storage.set_capacity(shape.capacity());
    storage.set_reserved(shape.capacity());
    Ok(storage)
}

/// Makes room for `additional` more entries. After an error or a panic the entries and the capacity are as they were.
pub(in crate::raw) fn reserve(storage: &mut Storage, additional: usize, growth: &mut Growth<'_>) -> Fallible {
    let wanted = storage.len().checked_add(additional).ok_or(TryReserveError::OVERFLOW)?;
    let enough = match growth.hashing {
        Hashing::Anytime => storage.reserved().min(storage.capacity()),
        Hashing::AtCapacity => storage.promised(),
    };
    if additional == 0 || wanted <= enough {
        return Ok(());
    }
    if !storage.is_allocated() {
        *storage = holding(storage, wanted)?;
        return Ok(());
    }
    if wanted > storage.reserved() {
        let shape = Shape::holding(wanted, storage.full_slots())?;
        // Splitting needs no second copy of the table. But with overflow blocks it allocates midway, so that a failure
        // would leave the table larger. That is put up with where a rebuild would be a stall out of proportion.
        let len = storage.len();
        let rebuilds = (storage.places() == 1 || (storage.has_overflow() && additional >= len))
            && shape.total_slots() > storage.total_slots();
        if rebuilds {
            let larger = rebuild::larger(storage, shape, growth.rehash)?;
            replace(storage, larger, growth.parked.as_deref_mut());
        }
        // Nearly all entries of a larger table could lie in one segment, so there each segment is asked.
        let (roomy, one_segment) = (storage.shape().capacity(), Shape { depth: 0, ..storage.shape() }.capacity());
        let reserved = if wanted <= roomy && (len == 0 || (rebuilds && is_even(storage))) {
            roomy
        } else if wanted <= one_segment {
            one_segment
        } else {
            storage.change_directory(|directory| split_for(directory, len, additional, growth))?
        };
        storage.set_reserved(reserved.max(wanted));
    }
    if storage.capacity() < wanted {
        storage.set_capacity(wanted.max(storage.shape().capacity()));
    }
    if storage.directory().is_some() {
        storage.change_directory(|directory| {
            directory.counters_mut().withheld = None;
            directory.counters_mut().shrinking.reopen();
        });
    }
    Ok(())
}

/// Prepares for about `additional` inserts, if that moves no more entries than a split does. It promises nothing.
pub(in crate::raw) fn expect(storage: &mut Storage, additional: usize, growth: &mut Growth<'_>) {
    // The keys may well be present already, unless there are none.
    let likely = if storage.len() == 0 { additional } else { additional / 2 };
    let wanted = storage.len().saturating_add(likely);
    if storage.len() <= storage.full_slots() && wanted > storage.capacity() {
        let shape = Shape::fitting(wanted, storage.full_slots()).unwrap_or_else(TryReserveError::raise);
        if shape.total_slots() > storage.total_slots() {
            let larger = if storage.len() == 0 {
                storage.with_shape(shape)
            } else {
                rebuild::larger(storage, shape, growth.rehash)
            };
            replace(storage, larger.unwrap_or_else(TryReserveError::raise), growth.parked.as_deref_mut());
            storage.set_capacity(shape.grown_capacity().max(wanted));
            storage.set_reserved(if storage.len() == 0 { shape.capacity() } else { 0 });
        }
    }
}

/// Whether no segment has more entries than chance explains.
fn is_even(storage: &Storage) -> bool {
    let mean = storage.len() / storage.places();
    let is_usual = |directory: &Directory, index| directory.header(index).inline() <= mean + 5 * mean.isqrt() + 12;
    storage.directory().is_none_or(|directory| (0..directory.len()).all(|index| is_usual(directory, index)))
}

/// The depth at which the segment at `index` has room for its share of `additional` keys, if its own divide evenly.
/// Keys that share a hash get no room of their own: they overflow at any depth.
fn depth_needed(directory: &Directory, index: usize, len: usize, additional: usize) -> u32 {
    let (header, slots) = (directory.header(index), directory.segment(index).lanes());
    let share = additional >> header.depth;
    if share <= spare_share(directory, index) {
        return header.depth;
    }
    let (keys, mean) = (header.inline().saturating_add(share), mean_within(brim(slots)).max(sparse(slots)));
    let bits = (1..usize::BITS).find(|bits| keys >> bits <= mean).unwrap_or(usize::BITS);
    (header.depth + bits).min(deepest_allowed(directory, len.saturating_add(additional)))
}

/// How many keys the segment at `index` can expect without coming to need a split.
pub(in crate::raw) fn spare_share(directory: &Directory, index: usize) -> usize {
    let (inline, slots) = (directory.header(index).inline(), directory.segment(index).lanes());
    // A segment that is crowded already would be slow to fill any further.
    if inline >= crowded(slots) { 0 } else { mean_within(brim(slots).saturating_sub(inline)) }
}

/// Splits the segments that `additional` more keys could crowd, and gives the length that there is room for then.
fn split_for(directory: &mut Directory, len: usize, additional: usize, growth: &Growth<'_>) -> Fallible<usize> {
    let additional = additional.max(AHEAD * directory.runs().used());
    // A further round finds work only if a segment's entries did not divide evenly.
    loop {
        let (mut missing, mut deepest, mut room) = (0, directory.depth(), usize::MAX);
        for index in directory.indices() {
            let (depth, needed) = (directory.header(index).depth, depth_needed(directory, index, len, additional));
            missing += (1 << (needed - depth)) - 1;
            deepest = deepest.max(needed);
            // Were all the room granted, many segments would be crowded by the next time, and split in one call.
            let uncrowded = crowded(directory.segment(index).lanes()).saturating_sub(directory.header(index).inline());
            room = room.min(spare_share(directory, index).min(uncrowded / 2).saturating_mul(1 << depth));
        }
        if missing == 0 {
            return Ok(len.saturating_add(room.max(additional)));
        }
        let places = directory.len();
        // All that can fail comes first, but for overflow blocks.
        directory.prepare(deepest, missing)?;
        // A new segment's first index is above its parent's, so this order meets only the old ones.
        for first in (0..places).rev() {
            if directory.is_first(first) {
                let (depth, needed) = (directory.header(first).depth, depth_needed(directory, first, len, additional));
                for index in (first..1 << needed).step_by(1 << depth) {
                    while directory.header(index).depth < needed {
                        split::split(directory, index, growth.rehash)?;
                    }
                }
            }
        }
    }
}
