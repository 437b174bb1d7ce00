//! Copies a table's structure slot for slot, so that a clone hashes no key and iterates in the same order.

use super::walk::Walk;
use crate::raw::memory::directory::{Counters, Directory};
use crate::raw::memory::error::{Fallible, TryReserveError};
use crate::raw::memory::segment::ROW;
use crate::raw::memory::shape::Shape;
use crate::raw::memory::slot::Window;
use crate::raw::memory::storage::Storage;
use core::ptr::NonNull;

/// Storage with the tags and the counts of `source`, which must have no slot on loan.
///
/// # Safety
/// The caller must write the entries before they can be read.
pub(in crate::raw) unsafe fn structure(source: &Storage) -> Storage {
    // SAFETY: as the caller promises.
    unsafe { structure_in(source, None) }
}

/// As [`structure`], in the memory of `empty` if that has the same structure.
///
/// # Safety
/// As there. `empty` must be for the same entries, and hold none.
pub(in crate::raw) unsafe fn structure_reusing(source: &Storage, empty: Storage) -> Storage {
    // SAFETY: as the caller promises.
    unsafe { structure_in(source, Some(empty).filter(|empty| is_alike(empty, source))) }
}

#[inline(always)]
unsafe fn structure_in(source: &Storage, reused: Option<Storage>) -> Storage {
    // SAFETY: as the caller promises.
    let copy = unsafe {
        match source.directory() {
            None if !source.is_allocated() => Ok(source.unallocated()),
            None => bare(source, reused),
            Some(directory) => under_directory(source, directory, reused),
        }
    };
    copy.unwrap_or_else(TryReserveError::raise)
}

/// Pairs each window of a table with the same one of its copy.
pub(in crate::raw) struct Twins {
    from: Walk,
    /// Only under a directory. A bare copy's windows lie at the same distances from `base` as the original's.
    to: Option<Walk>,
    base: NonNull<u8>,
}

impl Twins {
    #[inline]
    pub(in crate::raw) fn new(original: &Storage, copy: &Storage) -> Self {
        Self { from: Walk::new(original), to: copy.directory().map(|_| Walk::new(copy)), base: copy.segment(0).base }
    }

    /// The next window of the original, and the same one's first entry in the copy.
    ///
    /// # Safety
    /// Both must be live, and have the same structure and tags.
    #[inline]
    pub(in crate::raw) unsafe fn next(&mut self) -> Option<(Window, NonNull<u8>)> {
        // SAFETY: as the caller promises.
        unsafe {
            let from = Some(self.from.next()).filter(|window| window.occupied.0 != 0)?;
            Some(match &mut self.to {
                Some(to) => (from, to.next().entries),
                None => (from, self.base.offset(from.entries.offset_from(self.from.segment().base))),
            })
        }
    }
}

fn is_alike(one: &Storage, other: &Storage) -> bool {
    (one.slots(), one.places()) == (other.slots(), other.places())
        && match (one.directory(), other.directory()) {
            (Some(one), Some(other)) => (0..one.len()).all(|index| one.is_first(index) == other.is_first(index)),
            (one, other) => one.is_none() && other.is_none(),
        }
}

#[inline]
unsafe fn bare(source: &Storage, reused: Option<Storage>) -> Fallible<Storage> {
    // SAFETY: both have one segment of the same size, and the caller writes the entries.
    unsafe {
        let mut copy = reused.map_or_else(|| source.bare(source.slots(), 0), Ok)?;
        let (from, to) = (source.segment(0), copy.segment(0));
        // The same in both arms, but a constant size needs no call.
        match from.tag_bytes() {
            ROW => to.base.copy_from_nonoverlapping(from.base, ROW),
            bytes => to.base.copy_from_nonoverlapping(from.base, bytes),
        }
        copy.set_len(source.len());
        copy.set_capacity(source.capacity());
        Ok(copy)
    }
}

#[inline(never)]
unsafe fn under_directory(source: &Storage, original: &Directory, reused: Option<Storage>) -> Fallible<Storage> {
    // SAFETY: both have the same structure, and the caller writes the entries.
    unsafe {
        let mut copy = match reused {
            Some(copy) => copy,
            None => {
                let (shape, segments) =
                    (Shape { slots: source.slots(), depth: original.depth() }, original.runs().used());
                source.under(Directory::new(source.entries, shape, segments, &|index| original.header(index).depth)?, 0)
            }
        };
        copy.change_directory(|directory| {
            for index in original.indices().filter(|&index| original.header(index).len != 0) {
                let (from, to, header) = (original.segment(index), directory.segment(index), original.header(index));
                to.base.copy_from_nonoverlapping(from.base, from.tag_bytes());
                (*to.header()).len = header.len;
                if !header.overflow.is_empty() {
                    directory.change_overflow(to, |overflow, entries| overflow.copy_tags(&header.overflow, entries))?;
                }
            }
            *directory.counters_mut() = Counters { shrinking: Default::default(), ..original.counters().clone() };
            Ok(())
        })?;
        copy.set_len(source.len());
        Ok(copy)
    }
}
