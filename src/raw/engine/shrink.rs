//! Gives memory back in bounded steps, in place and with no key hashed.
//!
//! One sweep down the directory merges siblings, level after level. Then the runs that this emptied are freed and the
//! directory is shortened. A table that is left with one segment moves to a smaller one.

use super::insert::{Parked, replace};
use super::merge::merge;
use super::rebuild;
use super::reserve::spare_share;
use crate::raw::memory::directory::{Directory, Shrinking};
use crate::raw::memory::error::TryReserveError;
use crate::raw::memory::segment::Header;
use crate::raw::memory::shape::{ROW_SLOTS, Shape};
use crate::raw::memory::storage::Storage;

/// The most places that one step looks at.
const PLACES: usize = 128;

/// How small a table is to become.
#[derive(Clone, Copy)]
pub(crate) struct Fit {
    /// The capacity to keep.
    pub(crate) min_capacity: usize,
    /// Whether to leave room for as many entries again, so that a table whose length wavers does not grow and shrink
    /// in turn.
    pub(crate) loosely: bool,
}

/// Whether so few slots are in use that shrinking loosely would free about half of them or more.
#[cfg_attr(not(feature = "striped"), expect(dead_code, reason = "only stripes shrink by themselves"))]
#[inline]
pub(in crate::raw) fn is_sparse(storage: &Storage) -> bool {
    (storage.len() as u64) < storage.total_slots() / 8 && (storage.slots() > ROW_SLOTS || storage.places() > 1)
}

/// Does one step, and tells whether more is left to do.
pub(in crate::raw) fn step(storage: &mut Storage, fit: Fit, parked: Parked<'_>) -> bool {
    let (len, slots) = (storage.len(), storage.slots());
    let Ok(floor) = Shape::holding(fit.min_capacity, storage.full_slots()) else { return false };
    // The most entries that a merge may put in one segment.
    let fill = (slots * 7 / 8) >> u32::from(fit.loosely);
    if storage.places() == 1 && storage.total_slots() == slots as u64 {
        shrink_lone_segment(storage, fit, floor, parked);
        return false;
    }
    storage.change_directory(|directory| step_directory(directory, len, fill, floor.depth, fit.min_capacity))
}

/// Shrinks as far as it can.
pub(in crate::raw) fn shrink(storage: &mut Storage, fit: Fit, mut parked: Parked<'_>) {
    if storage.len() == 0 && fit.min_capacity == 0 && parked.is_none() {
        *storage = storage.unallocated();
    }
    restart(storage);
    while step(storage, fit, parked.as_deref_mut()) {}
}

/// Makes the next step begin afresh.
pub(in crate::raw) fn restart(storage: &mut Storage) {
    if storage.directory().is_some() {
        storage.change_directory(|directory| directory.counters_mut().shrinking = Shrinking::NotBegun);
    }
}

fn step_directory(directory: &mut Directory, len: usize, fill: usize, floor: u32, min_capacity: usize) -> bool {
    let removals = directory.counters().removals;
    let (below, len_then) = match directory.counters().shrinking {
        Shrinking::Finished { removals: then } if then == removals => return false,
        // Unless what has been swept has lost many entries since.
        Shrinking::Sweeping { below, len: then } if below != 0 || len >= then - then / 8 => (below, then),
        // With segments this full on the mean, few pairs could merge.
        _ if 2 * len > fill * directory.runs().used() => (0, len),
        _ => (directory.len(), len),
    };
    let mut shrinking = Shrinking::Sweeping { below: 0, len: len_then };
    if below != 0 {
        let segments = directory.runs().used();
        let below = sweep(directory, below.min(directory.len()), fill, floor);
        if directory.runs().used() < segments {
            lower_promises(directory, below, len, min_capacity);
        }
        shrinking = Shrinking::Sweeping { below, len: len_then };
    } else if directory.deepest() < directory.depth() {
        directory.prepare(directory.deepest(), 0).unwrap_or_else(TryReserveError::raise);
    } else if !directory.tidy_runs() {
        shrinking = Shrinking::Finished { removals };
    }
    directory.counters_mut().shrinking = shrinking;
    !matches!(shrinking, Shrinking::Finished { .. })
}

/// Brings the capacity and the reservation down to what a merge at `index` has left room for.
fn lower_promises(directory: &mut Directory, index: usize, len: usize, min_capacity: usize) {
    let capacity = directory.shape().grown_capacity().max(len).max(min_capacity);
    let room = len as u64 + ((spare_share(directory, index) as u64) << directory.header(index).depth);
    let counters = directory.counters_mut();
    counters.reserved = counters.reserved.min(counters.removals + room);
    (counters.capacity, counters.withheld) = (counters.capacity.min(capacity), None);
}

/// Goes down from the index `below` until it has tried one merge, and gives the index at which it stopped.
///
/// The upper one of two siblings of depth `d` has its first index between `2^(d-1)` and `2^d`. So going down, the
/// deepest merge first, and what they become is met again.
fn sweep(directory: &mut Directory, below: usize, fill: usize, floor: u32) -> usize {
    let lowest = below.saturating_sub(PLACES);
    for index in (lowest.max(1 << floor)..below).rev() {
        let (sibling, depth) = (index ^ 1 << index.ilog2(), index.ilog2() + 1);
        let (upper, lower) = (directory.header(index), directory.header(sibling));
        let taken = upper.inline() + lower.inline() + upper.blocked + lower.blocked;
        let is_vacant = |header: &Header| header.len + header.blocked == 0;
        let fits = taken <= fill || is_vacant(upper) || is_vacant(lower);
        if (upper.depth, lower.depth) == (depth, depth) && fits && upper.blocked.min(lower.blocked) == 0 {
            // The lower one is the older, so it lies in an earlier run. It stays, unless it alone has nothing to move.
            let upper_stays = upper.blocked != 0 || (is_vacant(lower) && taken > fill);
            merge(directory, if upper_stays { sibling } else { index });
            return index;
        }
    }
    if lowest <= 1 << floor { 0 } else { lowest }
}

fn shrink_lone_segment(storage: &mut Storage, fit: Fit, floor: Shape, parked: Parked<'_>) {
    let len = storage.len();
    if len == 0 && fit.min_capacity == 0 && !fit.loosely {
        let unallocated = storage.unallocated();
        return replace(storage, unallocated, parked);
    }
    // What lies in overflow blocks for want of a good hasher will lie there again.
    let wanted = len.saturating_mul(1 + usize::from(fit.loosely));
    let Ok(shape) = Shape::fitting(wanted, storage.full_slots()) else { return };
    let mut slots = shape.slots.max(floor.slots);
    while floor.depth == 0 && (slots < storage.slots() || (slots == storage.slots() && can_go_bare(storage))) {
        let smaller = rebuild::smaller(storage, slots).unwrap_or_else(TryReserveError::raise);
        if (storage.has_overflow() || !smaller.has_overflow()) && smaller.allocation_size() < storage.allocation_size()
        {
            let capacity = storage.capacity().min(smaller.shape().grown_capacity()).max(len);
            replace(storage, smaller, parked);
            return storage.set_capacity(capacity);
        }
        slots *= 2;
    }
}

fn can_go_bare(storage: &Storage) -> bool {
    storage.directory().is_some_and(|directory| directory.header(0).blocked == 0) && !storage.has_overflow()
}
