//! Makes room ahead of time, and keeps std's capacity contract.

use super::insert::{Growth, Retire};
use super::{rebuild, split};
use crate::raw::error::{Fallible, TryReserveError};
use crate::raw::geometry::END;
use crate::raw::memory::directory::Directory;
use crate::raw::memory::entry_type::EntryType;
use crate::raw::memory::heap::Heap;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::storage::Storage;
use crate::raw::policy::growth::Hashing;
use crate::raw::policy::sizes::{Shape, mean_load, min_load, place_limit, spare_share, split_threshold, utmost_share};

/// A reservation that has to ask every segment goes this many entries further for each of them, which pays for asking.
const AHEAD: usize = 2;

pub(in crate::raw) fn with_capacity(entries: &'static EntryType, capacity: usize, heap: Heap<'_>) -> Storage {
    if capacity == 0 {
        return Storage::new(entries);
    }
    holding(&Storage::new(entries), capacity, heap).unwrap_or_else(TryReserveError::raise)
}

/// Empty storage for the same entries, with room for `capacity` of them.
#[inline(always)]
fn holding(like: &Storage, capacity: usize, heap: Heap<'_>) -> Fallible<Storage> {
    let shape = Shape::holding(capacity, like.full_slots())?;
    if shape.segments != 1 {
        return holding_under_directory(&like.unallocated(), shape, heap);
    }
    let mut storage = like.with_shape(shape, heap)?;
    storage.set_capacity(shape.capacity());
    Ok(storage)
}

/// Apart, so that the call for a small table stays short.
#[inline(never)]
fn holding_under_directory(like: &Storage, shape: Shape, heap: Heap<'_>) -> Fallible<Storage> {
    let mut storage = like.with_shape(shape, heap)?;
    storage.set_capacity(shape.capacity());
    storage.set_reserved(shape.capacity());
    Ok(storage)
}

/// Makes room for `additional` more entries. After an error or a panic the entries and the capacity are as they were.
pub(in crate::raw) fn reserve(storage: &mut Storage, additional: usize, growth: &Growth<'_>) -> Fallible {
    reserve_retiring(storage, additional, growth, &mut |old| old.free(growth.heap))
}

/// As [`reserve`], which replaces the storage at most once.
#[inline]
pub(in crate::raw) fn reserve_retiring(
    storage: &mut Storage,
    additional: usize,
    growth: &Growth<'_>,
    retire: Retire<'_>,
) -> Fallible {
    let len = storage.len();
    let wanted = len.checked_add(additional).ok_or(TryReserveError::CapacityOverflow)?;
    let enough = match growth.hashing {
        Hashing::Anytime => storage.reserved().min(storage.capacity()),
        Hashing::AtCapacity => storage.promised(),
    };
    if additional == 0 || wanted <= enough {
        return Ok(());
    }
    if !storage.is_allocated() {
        *storage = holding(storage, wanted, growth.heap)?;
        return Ok(());
    }
    if wanted > storage.reserved() {
        let shape = Shape::holding(wanted, storage.full_slots())?;
        // A second table fits best. Splitting needs none, but with overflow blocks it allocates midway, so that a failure
        // would leave the table larger. That is put up with where a rebuild would be a stall out of proportion.
        let is_cheap = storage.places() == 1 || additional / if storage.has_overflow() { 1 } else { 4 } >= len;
        let rebuilds = is_cheap && shape.total_slots() > storage.total_slots();
        if rebuilds {
            retire(rebuild::enlarge(storage, shape, growth.rehash, growth.heap)?);
        }
        // Nearly all entries of a larger table could lie in one segment, so there each segment is asked.
        let one_segment = Shape::lone(storage.slots()).capacity();
        let reserved = if wanted <= storage.planned() && (len == 0 || (rebuilds && is_even(storage))) {
            storage.planned()
        } else if wanted <= one_segment {
            one_segment
        } else {
            storage.change_directory(|directory| split_for(directory, len, additional, growth))?
        };
        storage.set_reserved(reserved.max(wanted));
    }
    if storage.capacity() < wanted {
        storage.set_capacity(wanted.max(storage.planned()));
    }
    if let Some(counters) = storage.counters_mut() {
        counters.withheld = None;
        counters.shrinking.reopen();
    }
    Ok(())
}

/// Prepares for about `additional` inserts, if that moves no more entries than a split does. It promises nothing.
pub(in crate::raw) fn expect(storage: &mut Storage, additional: usize, growth: &Growth<'_>) {
    let (len, heap) = (storage.len(), growth.heap);
    // The keys may well be present already, unless there are none.
    let wanted = len.saturating_add(if len == 0 { additional } else { additional / 2 });
    if len <= storage.full_slots() && wanted > storage.capacity() {
        let shape = Shape::fitting(wanted, storage.full_slots()).unwrap_or_else(TryReserveError::raise);
        if shape.total_slots() > storage.total_slots() {
            let old = match len {
                0 => storage.with_shape(shape, heap).map(|new| storage.replace(new)),
                _ => rebuild::enlarge(storage, shape, growth.rehash, heap),
            };
            old.unwrap_or_else(TryReserveError::raise).free(heap);
            storage.set_capacity(shape.grown_capacity());
            storage.set_reserved(if len == 0 { shape.capacity() } else { 0 });
        }
    }
}

/// Whether none of its equally wide segments has more entries than chance explains.
fn is_even(storage: &Storage) -> bool {
    let mean = storage.len() / storage.places();
    let most = mean + 5 * mean.isqrt() + 12;
    storage.directory().is_none_or(|directory| directory.segments().all(|it| directory.header(it).taken() <= most))
}

/// How many of `keys` random ones a segment can expect.
fn share(directory: &Directory, segment: Segment, keys: usize) -> usize {
    let header = directory.header(segment);
    (keys as u128 * u128::from(header.end - header.start) / u128::from(END)) as usize
}

/// How many random keys bring a segment `share` of them.
pub(in crate::raw) fn keys_for(directory: &Directory, segment: Segment, share: usize) -> usize {
    let keys = share as u64 * u64::from(directory.grid().0) / directory.places_of(segment).len() as u64;
    keys.try_into().unwrap_or(usize::MAX)
}

/// How many more keys a segment may expect, given its entries and its slots.
type Spare = fn(usize, usize) -> usize;

/// The keys that a segment is to be divided for, unless it has room for its share of `additional` ones. Keys that share
/// a hash get no room of their own: they overflow however it is divided.
fn excess(directory: &Directory, segment: Segment, additional: usize, spare: Spare) -> Option<u64> {
    let (taken, share) = (directory.header(segment).taken(), share(directory, segment, additional));
    (share > spare(taken, directory.slots())).then_some(taken as u64 + share as u64)
}

/// Splits the segments that `additional` more keys could fill, and gives the length that there is room for then.
fn split_for(directory: &mut Directory, len: usize, additional: usize, growth: &Growth<'_>) -> Fallible<usize> {
    // Within its plan a table lets inserts fill a segment further, so one that wavers around that length keeps its size.
    let spare: Spare = if len + additional <= directory.planned() { utmost_share } else { spare_share };
    let (additional, slots) = (additional.max(AHEAD * directory.runs().used()), directory.slots());
    let mean = mean_load(slots).max(min_load(slots)) as u64;
    // The most of a segment's `width` places that one piece may have: not all, and a share of at most `mean` keys.
    let widest = |width: usize, keys: u64| (width as u64 * mean / keys.max(mean + 1)) as usize;
    // A further round finds work only if a segment's entries did not divide evenly.
    loop {
        let (places, mut scale) = (directory.grid().places(), 1);
        let limit = place_limit(len.saturating_add(additional), places);
        let too_full = || {
            directory
                .segments()
                .filter_map(|it| Some((directory.places_of(it).len(), excess(directory, it, additional, spare)?)))
        };
        for (width, keys) in too_full() {
            while widest(width * scale, keys) == 0 && 2 * places * scale <= limit {
                scale *= 2;
            }
        }
        let pieces = |width: usize, keys| width.div_ceil(widest(width, keys).max(1));
        let missing = too_full().map(|(width, keys)| pieces(width * scale, keys) - 1).sum();
        if missing == 0 {
            let rooms = directory.segments().map(|segment| {
                // Were all the room granted, many segments would be full by the next time, and split in one call.
                let taken = directory.header(segment).taken();
                keys_for(
                    directory,
                    segment,
                    spare_share(taken, slots).min(split_threshold(slots).saturating_sub(taken) / 2),
                )
            });
            return Ok(len.saturating_add(rooms.min().unwrap_or(0).max(additional)));
        }
        // All that can fail comes first, but for overflow blocks.
        directory.prepare(places * scale, missing, growth.heap)?;
        let mut position = 0;
        while let Some(segment) = directory.segment_at(position) {
            position = directory.header(segment).end;
            if let Some(keys) = excess(directory, segment, additional, spare) {
                divide(directory, segment, pieces(directory.places_of(segment).len(), keys), growth)?;
            }
        }
    }
}

/// Splits a segment into `pieces` of about equal width. It must have at least that many places.
fn divide(directory: &mut Directory, segment: Segment, pieces: usize, growth: &Growth<'_>) -> Fallible {
    if pieces > 1 {
        let places = directory.places_of(segment);
        let cut = places.start + (places.len() as u64 * (pieces / 2) as u64 / pieces as u64) as usize;
        let upper = split::split(directory, segment, cut, growth.rehash, growth.heap)?;
        divide(directory, segment, pieces / 2, growth)?;
        divide(directory, upper, pieces - pieces / 2, growth)?;
    }
    Ok(())
}
