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
use crate::raw::geometry::{Bucket, END, ROW_SLOTS};
use crate::raw::memory::heap::Heap;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;
use crate::raw::policy::growth::{Action, Counts, Hashing, raised_capacity};
use crate::raw::policy::sizes::{MIN_SLOTS, Shape, split_threshold};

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
        return Some(widen_row(storage, growth.heap));
    }
    make_room_in_rows(storage, at, growth, &mut |old| old.free(growth.heap)).unwrap_or_else(TryReserveError::raise)
}

/// As [`make_room`], in allocated storage. It moves entries only in the key's segment and in [`next_on_patrol`].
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

/// The segment that the next insert may split besides its own.
pub(in crate::raw) fn next_on_patrol(storage: &Storage) -> Option<Segment> {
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

/// Doubles a full, bare segment that has less than a row, or allocates the first. Gives the first of the new slots.
#[inline(never)]
fn widen_row(storage: &mut Storage, heap: Heap<'_>) -> Slot {
    let (entries, len) = (storage.entries(), storage.len());
    let slots = (2 * len).max(MIN_SLOTS);
    // SAFETY: each of the old segment's `len` slots has an entry, which moves to the same slot of the new one with its
    // tag. The other tags are written too.
    unsafe {
        core::hint::assert_unchecked(storage.directory().is_none() && len <= ROW_SLOTS / 2);
        let mut new = storage.bare(entries, slots, len, heap).unwrap_or_else(TryReserveError::raise);
        let (from, to) = (storage.root_segment(entries.size), new.root_segment(entries.size));
        to.free_tags(slots);
        if len != 0 {
            *to.tags(Bucket(0)) = (*from.tags(Bucket(0))).keep(|_, tag| tag % 2 == 1);
            to.entries().copy_from_nonoverlapping(from.entries(), len * entries.size);
        }
        new.set_capacity(slots);
        core::mem::replace(storage, new).free(heap);
        to.numbered(len)
    }
}
