//! Decides what an insert does when the table is at its capacity, or both of the key's buckets are full.
//!
//! It doubles the lone segment while that is below full size, and after that splits at most one segment.

use super::insert::{Parked, add_directory, free_slot, inline_slot, replace};
use super::rebuild::{self, tags_suffice};
use super::rehash::Rehash;
use super::search::Chains;
use super::split;
use crate::hash::Placement;
use crate::raw::memory::directory::Directory;
use crate::raw::memory::error::{Fallible, TryReserveError};
use crate::raw::memory::segment::Bucket;
use crate::raw::memory::shape::{self, MIN_SLOTS, ROW_SLOTS, Shape, brim, crowded};
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;

/// When an insert may hash other entries than its own.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hashing {
    /// Whenever a segment needs to split. The capacity then only keeps ahead of the length.
    Anytime,
    /// Never below the capacity. Until then, a key that finds no room goes to an overflow block.
    AtCapacity,
}

/// What growing needs from the table's owner.
pub(in crate::raw) struct Growth<'a> {
    pub(in crate::raw) rehash: Rehash<'a>,
    pub(in crate::raw) hashing: Hashing,
    pub(in crate::raw) parked: Parked<'a>,
}

/// Makes sure that the table can take one more entry with no user code called. It gives a free inline slot for the key,
/// unless that may have to go to an overflow block.
pub(in crate::raw) fn make_room(storage: &mut Storage, at: Placement, growth: &mut Growth<'_>) -> Option<Slot> {
    // Most tables are tiny, and most calls come from one that is simply full.
    if storage.directory().is_none() && storage.len() < ROW_SLOTS && storage.len() == storage.slots() {
        return Some(widen_row(storage));
    }
    make_room_in_rows(storage, at, growth)
}

/// Doubles a full, bare segment that has less than a row, or allocates the first. Gives the first of the new slots.
#[inline(never)]
fn widen_row(storage: &mut Storage) -> Slot {
    let (entries, len) = (storage.entries(), storage.len());
    let slots = (2 * len).max(MIN_SLOTS);
    // SAFETY: each of the old segment's `len` slots has an entry, which moves to the same slot of the new one with its
    // tag. The other tags are written too.
    unsafe {
        core::hint::assert_unchecked(storage.directory().is_none() && len <= ROW_SLOTS / 2);
        let mut new = storage.bare(entries, slots, len).unwrap_or_else(TryReserveError::raise);
        let (from, to) = (storage.root_segment(entries.size), new.root_segment(entries.size));
        to.free_tags(slots);
        if len != 0 {
            *to.tags(Bucket(0)) = (*from.tags(Bucket(0))).keep(|_, tag| tag % 2 == 1);
            to.entries().copy_from_nonoverlapping(from.entries(), len * entries.size);
        }
        new.set_capacity(slots);
        *storage = new;
        to.slot(Bucket(0), len)
    }
}

#[inline(never)]
fn make_room_in_rows(storage: &mut Storage, at: Placement, growth: &mut Growth<'_>) -> Option<Slot> {
    let (len, slots) = (storage.len(), storage.slots());
    let (mut may_hash, is_bare) = (true, storage.directory().is_none());
    if is_bare && len == crowded(slots) && len == storage.capacity() && slots < storage.full_slots() {
        split::double(storage, growth.rehash, growth.parked.as_deref_mut()).unwrap_or_else(TryReserveError::raise);
        storage.set_capacity(crowded(storage.slots()));
    } else {
        may_hash = growth.hashing == Hashing::Anytime || len >= storage.promised();
        if len == storage.capacity() {
            raise_capacity(storage, growth).unwrap_or_else(TryReserveError::raise);
        }
    }
    // SAFETY: the storage's segments are live.
    match unsafe { free_slot(Chains::of(storage, at)) } {
        Some(slot) if !storage.has_overflow() => Some(slot),
        slot => make_slot(storage, at, slot, may_hash, growth).unwrap_or_else(TryReserveError::raise),
    }
}

#[inline(never)]
fn raise_capacity(storage: &mut Storage, growth: &mut Growth<'_>) -> Fallible {
    let (len, slots) = (storage.len(), storage.slots());
    if len >= crowded(slots) {
        if slots < storage.full_slots() {
            double(storage, growth)?;
        } else if storage.directory().is_none() {
            add_directory(storage, growth.parked.as_deref_mut())?;
            split_if_useful(storage, 0, growth)?;
        }
    }
    let capacity = storage.shape().grown_capacity();
    if capacity > len {
        storage.set_capacity(capacity);
    } else if growth.hashing == Hashing::Anytime {
        storage.set_capacity(len + len / 64 + 2);
    }
    Ok(())
}

/// Doubles the lone segment.
#[inline(never)]
fn double(storage: &mut Storage, growth: &mut Growth<'_>) -> Fallible {
    if storage.directory().is_none() {
        return split::double(storage, growth.rehash, growth.parked.as_deref_mut());
    }
    let larger = rebuild::larger(storage, Shape { slots: 2 * storage.slots(), depth: 0 }, growth.rehash)?;
    replace(storage, larger, growth.parked.as_deref_mut());
    Ok(())
}

/// The part of [`make_room`] for when the key's buckets have no free `slot`, or some segment has overflow blocks.
#[inline(never)]
fn make_slot(
    storage: &mut Storage,
    at: Placement,
    mut slot: Option<Slot>,
    may_hash: bool,
    growth: &mut Growth<'_>,
) -> Fallible<Option<Slot>> {
    let (len, slots, index) = (storage.len(), storage.slots(), at.directory());
    let reserved = len < storage.reserved();
    // A crowded segment splits, unless that would allocate at a length for which the table is meant to have room.
    let inline = storage.directory().map_or(0, |directory| directory.header(index).inline());
    let has_room = || reserved || (inline < brim(slots) && len < storage.shape().capacity());
    if slot.is_none() && (inline < crowded(slots) || !may_hash || has_room()) {
        slot = inline_slot(storage, at);
    }
    if slot.is_some() {
        // A segment that overflowed while it could not split may get no further insert, as in a copy in iteration
        // order. So each insert looks at one, in turn.
        if !storage.has_overflow() || !may_hash || reserved {
            return Ok(slot);
        }
        let Some(index) = storage.change_directory(patrol) else { return Ok(slot) };
        split_if_useful(storage, index, growth)?;
    } else if slots < storage.full_slots() {
        // In a small segment, bad luck or loans can fill two buckets early.
        let doubled = Shape { slots: 2 * slots, depth: 0 };
        if slots <= ROW_SLOTS || (len >= storage.shape().capacity() && (may_hash || tags_suffice(doubled))) {
            double(storage, growth)?;
        }
    } else if may_hash {
        add_directory(storage, growth.parked.as_deref_mut())?;
        split_if_useful(storage, index, growth)?;
    } else if storage.directory().is_some_and(|directory| split_is_useful(directory, index, len)) {
        storage.change_directory(|directory| _ = directory.counters_mut().withheld.get_or_insert(0));
    }
    // SAFETY: the storage's segments are live.
    Ok(unsafe { free_slot(Chains::of(storage, at)) })
}

/// Looks at the next segment in turn, and gives its index if it has overflow blocks.
fn patrol(directory: &mut Directory) -> Option<usize> {
    let index = directory.counters().patrol.wrapping_add(1);
    directory.counters_mut().patrol = index;
    (!directory.header(index).overflow.is_empty()).then_some(index)
}

/// How deep a segment may go in a table of `len` entries. Bits that the directory already has cost nothing.
pub(in crate::raw) fn deepest_allowed(directory: &Directory, len: usize) -> u32 {
    shape::depth_limit(len).max(directory.depth())
}

fn split_is_useful(directory: &Directory, index: usize, len: usize) -> bool {
    let header = directory.header(index);
    // Slots that loans block are as full as any, and the new segment has none.
    header.inline() + header.blocked >= shape::sparse(directory.segment(index).lanes())
        && header.depth < deepest_allowed(directory, len)
}

fn split_if_useful(storage: &mut Storage, index: usize, growth: &Growth<'_>) -> Fallible {
    let (len, is_full_size) = (storage.len(), storage.slots() == storage.full_slots());
    storage.change_directory(|directory| {
        if is_full_size && split_is_useful(directory, index, len) {
            directory.prepare(directory.depth().max(directory.header(index).depth + 1), 1)?;
            split::split(directory, index, growth.rehash)?;
            let capacity = directory.shape().capacity();
            if growth.hashing == Hashing::AtCapacity && capacity > directory.counters().capacity {
                directory.counters_mut().capacity = capacity;
            }
        }
        Ok(())
    })
}
