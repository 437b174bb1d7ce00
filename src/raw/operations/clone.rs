//! Copies a table's structure slot for slot, so that a clone hashes no key and iterates in the same order.

use super::walk::Walk;
use crate::raw::error::{Fallible, TryReserveError};
use crate::raw::memory::directory::{Counters, Directory};
use crate::raw::memory::entry_type::EntryType;
use crate::raw::memory::heap::Heap;
use crate::raw::memory::slot::{WINDOW, Window};
use crate::raw::memory::storage::{Scratch, Storage};
use core::ptr::NonNull;

/// Storage with the tags and the counts of `source`, which must have no blocked slot.
///
/// # Safety
/// `entries` must be the type of the source's. The caller must write them before they can be read.
pub(in crate::raw) unsafe fn structure(source: &Storage, entries: &'static EntryType, heap: Heap<'_>) -> Storage {
    // SAFETY: as the caller promises.
    unsafe { structure_in(source, entries, None, heap) }
}

/// As [`structure`], in the memory of `empty` if that has the same structure.
///
/// # Safety
/// As there. `empty` must be for the same entries, hold none, and come from `heap`.
pub(in crate::raw) unsafe fn structure_reusing(source: &Storage, empty: Storage, heap: Heap<'_>) -> Storage {
    let reused = Some(Scratch(empty, heap)).filter(|empty| is_alike(&empty.0, source)).map(Scratch::keep);
    // SAFETY: as the caller promises.
    unsafe { structure_in(source, source.entries(), reused, heap) }
}

/// # Safety
/// As for [`structure_reusing`]. `reused` must have the same structure.
#[inline(always)]
unsafe fn structure_in(
    source: &Storage,
    entries: &'static EntryType,
    reused: Option<Storage>,
    heap: Heap<'_>,
) -> Storage {
    // SAFETY: as the caller promises.
    let copy = unsafe {
        match source.directory() {
            None if !source.is_allocated() => Ok(source.unallocated_for(entries)),
            None => bare(source, entries, reused, heap),
            Some(directory) => under_directory(source, directory, reused, heap),
        }
    };
    copy.unwrap_or_else(TryReserveError::raise)
}

/// Pairs each window of a table with the same one of its copy.
pub(in crate::raw) struct Twins {
    /// A window of the original, and the same one's first entry in the copy.
    pub(in crate::raw) from: Window,
    pub(in crate::raw) to: NonNull<u8>,
    /// A table of one window needs none.
    walks: Option<[Walk; 2]>,
}

impl Twins {
    /// It stands at the only window of a small table, or else before the first.
    #[inline]
    pub(in crate::raw) fn new(original: &Storage, copy: &Storage) -> Self {
        if original.slots() > WINDOW || original.directory().is_some() {
            return Self { from: Window::EMPTY, to: NonNull::dangling(), walks: None };
        }
        // SAFETY: the storages are borrowed, and each segment has a first window.
        unsafe { Self { from: original.root_segment(0).window(0), to: copy.root_segment(0).entries(), walks: None } }
    }

    /// Goes on to the next window that has an entry. There must be one.
    ///
    /// # Safety
    /// Both must have the same structure and tags, and be the same in every call.
    pub(in crate::raw) unsafe fn advance(&mut self, original: &Storage, copy: &Storage) {
        let [from, to] = self.walks.get_or_insert_with(|| [original, copy].map(|it| Walk::new(it, it.entries().size)));
        // SAFETY: as the caller promises.
        unsafe {
            self.from = from.next();
            self.to = if original.directory().is_none() {
                to.segment().base.offset(self.from.entries.offset_from(from.segment().base))
            } else {
                to.next().entries
            };
        }
    }
}

fn is_alike(one: &Storage, other: &Storage) -> bool {
    one.slots() == other.slots()
        && match (one.directory(), other.directory()) {
            (Some(one), Some(other)) => one.is_like(other),
            (one, other) => one.is_none() && other.is_none(),
        }
}

/// # Safety
/// As for [`structure_in`].
#[inline(always)]
unsafe fn bare(
    source: &Storage,
    entries: &'static EntryType,
    reused: Option<Storage>,
    heap: Heap<'_>,
) -> Fallible<Storage> {
    // SAFETY: both have one segment of the same size, and the caller writes the entries.
    unsafe {
        let mut copy = match reused {
            Some(copy) => copy,
            None => source.bare(entries, source.slots(), 0, heap)?,
        };
        copy.root_segment(0).copy_tags(source.root_segment(0));
        copy.set_len(source.len());
        copy.set_capacity(source.capacity());
        Ok(copy)
    }
}

/// # Safety
/// As for [`structure_in`].
#[inline(never)]
unsafe fn under_directory(
    source: &Storage,
    original: &Directory,
    reused: Option<Storage>,
    heap: Heap<'_>,
) -> Fallible<Storage> {
    // SAFETY: both have the same structure, and the caller writes the entries.
    unsafe {
        let mut copy = match reused {
            Some(copy) => Scratch(copy, heap),
            None => Scratch(source.under(original.alike(heap)?, 0), heap),
        };
        copy.0.change_directory(|directory| {
            for from in original.segments().filter(|&from| original.header(from).len != 0) {
                let (to, header) = (directory.segment(original.places_of(from).start), original.header(from));
                to.copy_tags(from);
                (*to.header()).len = header.len;
                if !header.overflow.is_empty() {
                    directory
                        .change_overflow(to, heap, |overflow, supply| overflow.copy_tags(&header.overflow, supply))?;
                }
            }
            *directory.counters_mut() = Counters { shrinking: Default::default(), ..original.counters().clone() };
            Ok(())
        })?;
        copy.0.set_len(source.len());
        Ok(copy.keep())
    }
}
