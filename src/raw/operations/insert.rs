//! Finds the slot for a new entry.
//!
//! 1. The key's hash gives it two chains, and it takes a free slot of the shorter: [`ready_slot`].
//! 2. If both buckets are full, other entries move aside, or the segment splits, or the key goes to an overflow block,
//!    as the [policy](Counts) decides: [`make_room`].
//!
//! The first step is inlined, and nearly always all there is.

use super::find::Chains;
use super::lookahead::fetch_tags;
use super::rebuild::{self, add_directory, overflow_slot};
use super::rehash::Rehash;
use super::relocate::relocate;
use super::split;
use crate::hash::Placement;
use crate::raw::error::{Fallible, TryReserveError};
use crate::raw::geometry::{END, ROW_SLOTS};
use crate::raw::memory::heap::Heap;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;
use crate::raw::policy::growth::{Action, Counts, Hashing, raised_capacity};
use crate::raw::policy::sizes::{Shape, split_threshold};

/// One insert in this many goes on patrol.
const PATROL_EVERY: usize = 8;

/// What growing needs from the table's owner.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Growth<'a> {
    pub(in crate::raw) rehash: Rehash<'a>,
    pub(in crate::raw) hashing: Hashing,
    pub(in crate::raw) heap: Heap<'a>,
}

/// Takes storage that has been replaced.
pub(in crate::raw) type Retire<'a> = &'a mut dyn FnMut(Storage);

/// A free slot of the shorter chain, unless both buckets are full or the table must first consider growing. The storage
/// must have no overflow, or else nothing would end that.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(in crate::raw) fn ready_slot(storage: &Storage, chains: Chains) -> Option<Slot> {
    // SAFETY: the chains are the storage's.
    if storage.may_be_full() { None } else { unsafe { chains.free_slot() } }
}

/// Makes sure that the table can take one more entry with no user code called. It gives a free inline slot for the key,
/// unless that is left to [`relocate_or_overflow`].
pub(in crate::raw) fn make_room(storage: &mut Storage, at: Placement, growth: &Growth<'_>) -> Option<Slot> {
    // Most tables are tiny, and most calls come from one that is simply full.
    if storage.directory().is_none() && storage.len() < ROW_SLOTS && storage.len() == storage.slots() {
        return Some(split::widen_full_row(storage, growth.heap));
    }
    make_room_in_rows(storage, at, growth, &mut |old| old.free(growth.heap)).unwrap_or_else(TryReserveError::raise)
}

/// As [`make_room`], in allocated storage. It moves entries only where [`may_move`] says.
#[inline(never)]
pub(in crate::raw) fn make_room_in_rows(
    storage: &mut Storage,
    at: Placement,
    growth: &Growth<'_>,
    retire: Retire<'_>,
) -> Fallible<Option<Slot>> {
    let may_hash = growth.hashing == Hashing::Anytime || storage.len() >= storage.promised();
    if storage.len() == storage.capacity() {
        raise_capacity(storage, growth, retire)?;
    }
    if storage.has_overflow() {
        let chains = Chains::of(storage, at);
        fetch_tags(chains);
        storage.overflow(chains.segment).inspect(|overflow| overflow.prefetch([chains.left(), chains.right()]));
    }
    if !may_hash {
        // The rest can wait until the entry is there, so that a vacant entry which is dropped changes no slot's index.
        // SAFETY: the storage's segments are live.
        return Ok(unsafe { Chains::of(storage, at).free_slot() });
    }
    if storage.has_overflow() {
        patrol(storage, growth)?;
    }
    inline_slot(storage, at, true, growth, retire)
}

/// A free slot in one of the key's buckets, after doing what the policy says. Without one, there is a directory.
fn inline_slot(
    storage: &mut Storage,
    at: Placement,
    may_hash: bool,
    growth: &Growth<'_>,
    retire: Retire<'_>,
) -> Fallible<Option<Slot>> {
    let mut has_split = false;
    loop {
        let chains = Chains::of(storage, at);
        // SAFETY: the storage's segments are live.
        if let Some(slot) = unsafe { chains.free_slot() } {
            return Ok(Some(slot));
        }
        // To be brief, an insert splits its segment only once.
        let counts = counts(storage, chains, may_hash && !has_split);
        // SAFETY: as above, and the storage is borrowed mutably.
        if let Some(slot) = counts.relocates().then(|| unsafe { relocate(chains, |_, _| ()) }).flatten() {
            return Ok(Some(slot));
        }
        match counts.when_full() {
            Action::Double => retire(double(storage, growth)?),
            Action::AddDirectory => retire(add_directory(storage, growth.heap)?),
            Action::Split => {
                split_in_half(storage, chains.segment, growth)?;
                has_split = true;
            }
            Action::Postpone if !has_split => {
                storage.counters_mut().into_iter().for_each(|counters| _ = counters.withheld.get_or_insert(0));
                return Ok(None);
            }
            Action::Postpone | Action::Overflow => return Ok(None),
        }
    }
}

/// The slot for a key for which [`make_room`] gave none. It hashes no key. The caller must claim the slot at once.
pub(in crate::raw) fn relocate_or_overflow(storage: &mut Storage, at: Placement, heap: Heap<'_>) -> Fallible<Slot> {
    let growth = Growth { rehash: Rehash::NEVER, hashing: Hashing::AtCapacity, heap };
    match inline_slot(storage, at, false, &growth, &mut |old| old.free(heap))? {
        Some(slot) => Ok(slot),
        None => overflow_slot(storage, Chains::of(storage, at), heap),
    }
}

/// What the policy needs to know of a table and of a key's segment.
#[inline]
fn counts(storage: &Storage, chains: Chains, may_hash: bool) -> Counts {
    let (len, slots, full_slots) = (storage.len(), storage.slots(), storage.full_slots());
    let (planned, reserved) = (storage.planned(), storage.reserved());
    let bare = Counts { len, planned, reserved, may_hash, slots, full_slots, taken: len, ..Counts::default() };
    let Some(directory) = storage.directory() else { return bare };
    let header = directory.header(chains.segment);
    Counts {
        planned: planned.max(directory.counters().packed.len),
        places: storage.places(),
        width: directory.places_of(chains.segment).len(),
        taken: header.taken(),
        overflowed: header.overflow.taken(),
        is_chain_long: header.overflow.first(chains.left()).or(header.overflow.first(chains.right())).is_some(),
        ..bare
    }
}

/// For a table whose length has reached its capacity.
#[inline(never)]
fn raise_capacity(storage: &mut Storage, growth: &Growth<'_>, retire: Retire<'_>) -> Fallible {
    let (len, slots) = (storage.len(), storage.slots());
    if storage.directory().is_none() && len == split_threshold(slots) && slots < storage.full_slots() {
        // By far the commonest case needs no counting.
        retire(split::double(storage, growth.rehash, growth.heap)?);
    } else {
        loop {
            let chains = Chains::of(storage, Placement::default());
            match counts(storage, chains, true).at_capacity() {
                Some(Action::AddDirectory) => retire(add_directory(storage, growth.heap)?),
                Some(Action::Double) => break retire(double(storage, growth)?),
                Some(Action::Split) => break split_in_half(storage, chains.segment, growth)?,
                _ => break,
            }
        }
    }
    storage.set_capacity(raised_capacity(len, storage.grown_capacity(), growth.hashing));
    Ok(())
}

/// Whether the next insert, if it is for `at`, may move entries of a segment.
#[cfg(any(test, feature = "striped-base"))]
pub(in crate::raw) fn may_move(storage: &Storage, at: Placement, segment: Segment) -> bool {
    segment == storage.segment_at(at.position()) || Some(segment) == next_on_patrol(storage)
}

/// The segment that the next insert may split besides its own.
fn next_on_patrol(storage: &Storage) -> Option<Segment> {
    let directory = storage.directory().filter(|_| storage.has_overflow())?;
    directory.segment_at(directory.counters().patrol)
}

/// A segment that overflowed while it could not split may get no further insert, as in a copy in scan order. So inserts
/// look at the segments in turn, and split those that now can be.
fn patrol(storage: &mut Storage, growth: &Growth<'_>) -> Fallible {
    let Some(counters) = storage.counters_mut() else { return Ok(()) };
    counters.since_patrol = (counters.since_patrol + 1) % PATROL_EVERY;
    if counters.since_patrol != 0 {
        return Ok(());
    }
    let (Some(segment), Some(directory)) = (next_on_patrol(storage), storage.directory()) else { return Ok(()) };
    let counts = counts(storage, Chains::new(segment, Placement::default()), true);
    if counts.overflowed != 0 && counts.len >= counts.reserved && counts.split_helps() {
        return split_in_half(storage, segment, growth);
    }
    let next = directory.header(segment).end % END;
    storage.counters_mut().into_iter().for_each(|counters| counters.patrol = next);
    Ok(())
}

/// Splits a segment, after doubling the directory if it has just one place there.
#[inline(never)]
fn split_in_half(storage: &mut Storage, segment: Segment, growth: &Growth<'_>) -> Fallible {
    storage.change_directory(|directory| {
        let scale = if directory.places_of(segment).len() == 1 { 2 } else { 1 };
        directory.prepare(scale * directory.grid().places(), 1, growth.heap)?;
        let places = directory.places_of(segment);
        split::split(directory, segment, places.start.midpoint(places.end), growth.rehash, growth.heap)?;
        if growth.hashing == Hashing::AtCapacity {
            directory.counters_mut().capacity = directory.counters().capacity.max(directory.planned());
        }
        Ok(())
    })
}

/// Doubles the lone segment, and returns the old storage.
#[inline(never)]
fn double(storage: &mut Storage, growth: &Growth<'_>) -> Fallible<Storage> {
    match storage.directory() {
        None => split::double(storage, growth.rehash, growth.heap),
        Some(_) => rebuild::enlarge(storage, Shape::lone(2 * storage.slots()), growth.rehash, growth.heap),
    }
}
