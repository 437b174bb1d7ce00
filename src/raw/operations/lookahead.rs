//! Fetches the memory of many keys ahead of their use, so that their cache misses overlap. All bulk work uses this.

use super::find::Chains;
use crate::cpu;
use crate::hash::Placement;
use crate::raw::memory::storage::Storage;
use core::hint::select_unpredictable;
use core::ptr::NonNull;

/// Asks for the tags of a key's two buckets.
#[inline]
pub(in crate::raw) fn fetch_tags(chains: Chains) {
    cpu::prefetch(chains.segment.first_tag().wrapping_add(chains.left().0));
    cpu::prefetch(chains.segment.first_tag().wrapping_add(chains.right().0));
}

/// Reads a key's tags, asks for the entry that most likely is its own, and gives that. Whether there is one may be a
/// coin flip, so nothing here branches on it. With `inserting`, it asks for the slot that an absent key would get.
///
/// # Safety
/// The segment must be live and allocated.
#[inline(always)]
pub(in crate::raw) unsafe fn fetch_entry(chains: Chains, inserting: bool) -> Option<NonNull<u8>> {
    // SAFETY: the segment is live, and has its first slot.
    unsafe {
        let matches = chains.matches();
        let mask =
            if inserting { select_unpredictable(matches != 0, matches, chains.free_in_shorter()) } else { matches };
        let slot = chains.first(select_unpredictable(mask != 0, mask, 1));
        // With no slot to ask for, it asks for tags that are here.
        cpu::prefetch(select_unpredictable(mask != 0, slot.entry, slot.tag.cast()).as_ptr());
        select_unpredictable(matches != 0, Some(slot.entry), None)
    }
}

/// [`fetch_entry`] for each key, compiled once for all types.
pub(in crate::raw) fn fetch_entries(storage: &Storage, keys: &[Placement], inserting: bool) {
    if storage.is_allocated() {
        for &at in keys {
            // SAFETY: the storage's segments are live.
            unsafe { fetch_entry(Chains::of(storage, at), inserting) };
        }
    }
}
