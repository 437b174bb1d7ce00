//! Gives memory back, in place. Whatever takes memory that cannot be had is left out.
//!
//! 1. Neighbours that fit in one segment are merged, and the directory is halved whenever it can be.
//! 2. If there is a hasher, one sweep fills each segment from the next. This alone cannot be done in steps.
//! 3. The segments move out of the runs that are no longer needed, and those are freed.
//! 4. A table that is left with one segment moves to a smaller one.

use super::insert::Retire;
use super::merge::{fill_lower, merge};
use super::rebuild;
use super::rehash::Rehash;
use super::reserve::keys_for;
use crate::raw::geometry::{END, MAX_PLACES};
use crate::raw::memory::directory::{Directory, Shrinking};
use crate::raw::memory::heap::Heap;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::storage::Storage;
use crate::raw::policy::shrinking::{Fit, Packed, packed_load, packed_width};
use crate::raw::policy::sizes::{Shape, spare_share};

/// The most boundaries or segments that one step looks at.
const LOOKS: usize = 128;

/// A table under a directory that is being shrunk.
struct Shrinker<'a> {
    directory: &'a mut Directory,
    len: usize,
    fit: Fit,
    /// No segment may be wider than one of so many equal ones.
    min_segments: usize,
    heap: Heap<'a>,
}

/// Shrinks as far as it can.
pub(in crate::raw) fn shrink(storage: &mut Storage, min_capacity: usize, rehash: Rehash<'_>, heap: Heap<'_>) {
    if storage.len() == 0 && min_capacity == 0 {
        let unallocated = storage.unallocated();
        return storage.replace(unallocated).free(heap);
    }
    let fit = Fit { min_capacity, loosely: false };
    restart(storage);
    with_shrinker(storage, fit, heap, |shrinker| {
        while !matches!(shrinker.directory.counters().shrinking, Shrinking::Merged { .. }) {
            shrinker.step();
        }
        shrinker.pack(rehash);
    });
    while step(storage, fit, heap, &mut |old| old.free(heap)) {}
}

/// Does a bounded piece of shrinking that hashes no key, and tells whether more is left to do. It replaces the storage
/// at most once.
pub(in crate::raw) fn step(storage: &mut Storage, fit: Fit, heap: Heap<'_>, retire: Retire<'_>) -> bool {
    if storage.places() == 1 && storage.total_slots() == storage.slots() as u64 {
        shrink_lone_segment(storage, fit, heap).into_iter().for_each(retire);
        return false;
    }
    with_shrinker(storage, fit, heap, |shrinker| shrinker.step()).unwrap_or(false)
}

/// Makes the next step begin afresh.
pub(in crate::raw) fn restart(storage: &mut Storage) {
    storage.counters_mut().into_iter().for_each(|counters| counters.shrinking = Shrinking::NotBegun);
}

fn with_shrinker<R>(
    storage: &mut Storage,
    fit: Fit,
    heap: Heap<'_>,
    work: impl FnOnce(&mut Shrinker<'_>) -> R,
) -> Option<R> {
    storage.directory()?;
    let (len, min_segments) = (storage.len(), Shape::holding(fit.min_capacity, storage.full_slots()).ok()?.segments);
    Some(storage.change_directory(|directory| work(&mut Shrinker { directory, len, fit, min_segments, heap })))
}

impl Shrinker<'_> {
    fn step(&mut self) -> bool {
        let (removals, now) = (self.directory.counters().removals, self.len);
        let next = match self.directory.counters().shrinking {
            Shrinking::Finished { removals: then } if then == removals => return false,
            Shrinking::Merging { stride, place, len } => self.merge_next(stride, place, len),
            // Unless the table has lost many entries since it was swept.
            Shrinking::Merged { len } if now >= len - len / 8 => {
                let has_closed = self.directory.runs_mut().close_surplus(self.heap);
                Shrinking::Moving { position: if has_closed { 0 } else { END }, len }
            }
            Shrinking::Moving { position, len } => match self.move_next(position) {
                Some(position) => Shrinking::Moving { position, len },
                None if now < len - len / 8 => Shrinking::NotBegun,
                None => Shrinking::Finished { removals },
            },
            // With segments this full on the mean, few pairs could merge.
            _ if 2 * now > self.merged_load() * self.directory.runs().used() => Shrinking::Merged { len: now },
            _ => Shrinking::Merging { stride: 1, place: 1, len: now },
        };
        self.directory.counters_mut().shrinking = next;
        !matches!(next, Shrinking::Finished { .. })
    }

    fn merged_load(&self) -> usize {
        self.fit.merged_load(self.directory.slots())
    }

    /// The first place that a segment which begins as this one does may not have.
    fn limit(&self, segment: Segment) -> usize {
        self.directory.places_of(segment).start + self.directory.grid().places() / self.min_segments
    }

    /// Merges two neighbours if they have at most `load` entries, or one has none.
    fn try_merge(&mut self, lower: Segment, upper: Segment, load: usize) -> Option<Segment> {
        let [below, above] = [lower, upper].map(|segment| self.directory.header(segment).taken());
        let fits = below + above <= load || below.min(above) == 0;
        if !fits || self.directory.places_of(upper).end > self.limit(lower) {
            return None;
        }
        merge(self.directory, lower, upper, self.heap).inspect(|&merged| self.lower_promises(merged))
    }

    /// Goes on through the boundaries at odd multiples of `stride` until it has removed one. Short strides come first,
    /// which undoes the latest splits first and leaves boundaries that a shorter directory has too.
    fn merge_next(&mut self, stride: usize, mut place: usize, len: usize) -> Shrinking {
        let places = self.directory.grid().places();
        if place >= places {
            return match self.directory.coarser() {
                Some(fewer) if self.directory.prepare(fewer, 0, self.heap).is_ok() => {
                    Shrinking::Merging { stride: 1, place: 1, len }
                }
                _ if 2 * stride < places => Shrinking::Merging { stride: 2 * stride, place: 2 * stride, len },
                _ => Shrinking::Merged { len },
            };
        }
        for boundary in (place..places).step_by(2 * stride).take(LOOKS) {
            place = boundary + 2 * stride;
            let (lower, upper) = (self.directory.segment(boundary - 1), self.directory.segment(boundary));
            if lower != upper && self.try_merge(lower, upper, self.merged_load()).is_some() {
                break;
            }
        }
        Shrinking::Merging { stride, place, len }
    }

    /// Fills each segment from the next. The table is valid after each move, should the hasher panic.
    fn pack(&mut self, rehash: Rehash<'_>) {
        let (counters, segments) = (self.directory.counters(), self.directory.runs().used());
        let now = Packed { len: self.len.max(self.fit.min_capacity), segments };
        if counters.packed.still_holds(now) {
            return;
        }
        let (load, mut places) = (packed_load(self.directory.slots()), self.directory.grid().places());
        let wanted = self.len.div_ceil(load).max(self.min_segments);
        let Some(width) = packed_width(segments, counters.overflowed, wanted) else { return };
        while places < wanted.saturating_mul(width).min(MAX_PLACES / 2) {
            places *= 2;
        }
        if self.directory.prepare(places, 0, self.heap).is_err() {
            return;
        }
        // Boundaries that a shorter directory has too let a table that was once far larger give up its long one.
        let stride = 1 << (places / wanted.saturating_mul(2 * width)).max(1).ilog2().min(places.trailing_zeros());
        let mut lower = self.directory.segment(0);
        while let Some(upper) = self.directory.segment_at(self.directory.header(lower).end) {
            lower = self.try_merge(lower, upper, load).unwrap_or_else(|| {
                let (room, limit) = (load.saturating_sub(self.directory.header(lower).taken()), self.limit(lower));
                fill_lower(self.directory, [lower, upper], room, (limit, stride), rehash);
                self.lower_promises(lower);
                upper
            });
        }
        self.directory.counters_mut().packed = Packed { segments: self.directory.runs().used(), ..now };
        // If no boundary could move, the directory need not stay so long.
        while self.directory.coarser().is_some_and(|fewer| self.directory.prepare(fewer, 0, self.heap).is_ok()) {}
    }

    /// Brings the capacity and the reservation down to what a segment that has become wider has room for.
    fn lower_promises(&mut self, segment: Segment) {
        let directory = &mut *self.directory;
        let capacity = directory.planned().max(self.len).max(self.fit.min_capacity);
        let room = keys_for(directory, segment, spare_share(directory.header(segment).taken(), directory.slots()));
        let counters = directory.counters_mut();
        counters.reserved = counters.reserved.min(counters.removals + self.len as u64 + room as u64);
        (counters.capacity, counters.withheld) = (counters.capacity.min(capacity), None);
    }

    /// Moves a segment from `position` on out of a closed run, or at the end frees such a run. Gives the position to go
    /// on from, unless nothing was left to do.
    fn move_next(&mut self, mut position: u64) -> Option<u64> {
        for _ in 0..LOOKS {
            let Some(segment) = self.directory.segment_at(position) else {
                return self.directory.runs_mut().free_one(self.heap).then_some(position);
            };
            position = self.directory.header(segment).end;
            if self.directory.evacuate(segment) {
                break;
            }
        }
        Some(position)
    }
}

/// Returns the old storage, if it found a smaller one.
fn shrink_lone_segment(storage: &mut Storage, fit: Fit, heap: Heap<'_>) -> Option<Storage> {
    let len = storage.len();
    if len == 0 && fit.min_capacity == 0 && !fit.loosely {
        let unallocated = storage.unallocated();
        return Some(storage.replace(unallocated));
    }
    let floor = Shape::holding(fit.min_capacity, storage.full_slots()).ok().filter(|floor| floor.segments == 1)?;
    // What lies in overflow blocks for want of a good hasher will lie there again.
    let wanted = len.saturating_mul(1 + usize::from(fit.loosely));
    let mut slots = Shape::fitting(wanted, storage.full_slots()).ok()?.slots.max(floor.slots);
    let can_go_bare =
        storage.directory().is_some_and(|it| it.header(it.segment(0)).blocked == 0) && !storage.has_overflow();
    while slots < storage.slots() || (slots == storage.slots() && can_go_bare) {
        let smaller = rebuild::smaller(storage, slots, heap).ok()?;
        if (storage.has_overflow() || !smaller.0.has_overflow())
            && smaller.0.allocation_size() < storage.allocation_size()
        {
            let capacity = storage.capacity().min(smaller.0.grown_capacity()).max(len);
            let old = storage.replace(smaller.keep());
            storage.set_capacity(capacity);
            return Some(old);
        }
        slots *= 2;
    }
    None
}
