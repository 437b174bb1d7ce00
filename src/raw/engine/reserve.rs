//! Makes room ahead of time, and keeps std's capacity contract.

use super::grow::{Growth, Hashing, deepest_allowed};
use super::insert::replace;
use super::{rebuild, split};
use crate::raw::memory::directory::{Directory, Shrinking};
use crate::raw::memory::entry_type::EntryType;
use crate::raw::memory::error::{Fallible, TryReserveError};
use crate::raw::memory::shape::{Shape, crowded, mean_within, sparse};
use crate::raw::memory::storage::Storage;

/// A reservation that has to ask every segment goes this many entries further for each place in the directory, which
/// pays for asking.
const AHEAD: usize = 8;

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
        // Splitting needs no second copy of the table. But to split overflow blocks allocates midway, and may not fail.
        if (storage.places() == 1 || storage.has_overflow()) && shape.total_slots() > storage.total_slots() {
            let larger = rebuild::larger(storage, shape, growth.rehash)?;
            replace(storage, larger, growth.parked.as_deref_mut());
        }
        let (len, roomy) = (storage.len(), storage.shape().capacity());
        // Nearly all entries of a larger table could lie in one segment, so there each segment is asked.
        let one_segment = Shape { depth: 0, ..storage.shape() }.capacity();
        let reserved = if len == 0 && wanted <= roomy {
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
            let counters = directory.counters_mut();
            (counters.withheld, counters.shrinking) = (None, Shrinking::NotBegun);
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

/// The depth at which the segment at `index` has room for its share of `additional` keys, if its own divide evenly.
fn depth_needed(directory: &Directory, index: usize, len: usize, additional: usize) -> u32 {
    let (header, slots) = (directory.header(index), directory.segment(index).lanes());
    let share = additional >> header.depth;
    // Keys that need overflow blocks get no promise.
    if !header.overflow.is_empty() || share <= spare_share(directory, index) {
        return header.depth;
    }
    let mean = mean_within(slots * 63 / 64).max(sparse(slots));
    let bits = (1..usize::BITS).find(|bits| header.len.saturating_add(share) >> bits <= mean).unwrap_or(usize::BITS);
    (header.depth + bits).min(deepest_allowed(directory, len.saturating_add(additional)))
}

/// How many keys the segment at `index` can expect without coming to need a split.
fn spare_share(directory: &Directory, index: usize) -> usize {
    let (len, slots) = (directory.header(index).len, directory.segment(index).lanes());
    // A segment that is crowded already would be slow to fill any further.
    if len >= crowded(slots) { 0 } else { mean_within((slots * 63 / 64).saturating_sub(len)) }
}

/// Splits the segments that `additional` more keys could crowd, and gives the length that there is room for then.
fn split_for(directory: &mut Directory, len: usize, additional: usize, growth: &Growth<'_>) -> Fallible<usize> {
    let additional = additional.max(AHEAD * directory.len());
    // A further round finds work only if a segment's entries did not divide evenly.
    loop {
        let (mut missing, mut deepest, mut room) = (0, directory.depth(), usize::MAX);
        for index in directory.indices() {
            let (depth, needed) = (directory.header(index).depth, depth_needed(directory, index, len, additional));
            missing += (1 << (needed - depth)) - 1;
            deepest = deepest.max(needed);
            room = room.min(spare_share(directory, index).saturating_mul(1 << depth));
        }
        if missing == 0 {
            return Ok(len.saturating_add(room.max(additional)));
        }
        let places = directory.len();
        // All that can fail comes first.
        directory.prepare(deepest, missing)?;
        // A new segment's first index is above its parent's, so this order meets only the old ones.
        for first in (0..places).rev() {
            if directory.is_first(first) {
                let (depth, needed) = (directory.header(first).depth, depth_needed(directory, first, len, additional));
                for index in (first..1 << needed).step_by(1 << depth) {
                    while directory.header(index).depth < needed {
                        split::split(directory, index, growth.rehash);
                    }
                }
            }
        }
    }
}
