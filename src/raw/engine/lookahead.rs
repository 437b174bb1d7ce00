//! Fetches the memory of many keys ahead of their use, so that their cache misses overlap. All bulk work uses this.

use super::insert::free_in_shorter;
use super::search::Chains;
use crate::cpu;
use crate::hash::Placement;
use crate::raw::memory::storage::Storage;
use core::hint::select_unpredictable;

/// Asks for the tags of a key's two buckets.
#[inline]
pub(in crate::raw) fn fetch_tags(chains: Chains) {
    cpu::prefetch(chains.segment.first_tag().wrapping_add(chains.left().0));
    cpu::prefetch(chains.segment.first_tag().wrapping_add(chains.right().0));
}

/// Reads the tags of each key, and asks for the entry that most likely is its own. With `inserting`, it asks for the
/// slot that an absent key would get.
pub(in crate::raw) fn fetch_entries(storage: &Storage, keys: &[Placement], inserting: bool) {
    for &at in keys {
        let chains = Chains::of(storage, at);
        // SAFETY: the storage's segments are live. Each has its first slot, unless it is the unallocated one, for
        // which there is nothing to fetch.
        unsafe {
            let mut mask = chains.matches(chains.tag);
            if inserting {
                mask = select_unpredictable(mask != 0, mask, free_in_shorter(chains));
            }
            if storage.is_allocated() {
                // Whether a key is present may be a coin flip. For an absent one this asks for tags that are here.
                let slot = chains.first(mask.max(1));
                cpu::prefetch(select_unpredictable(mask != 0, slot.entry, slot.tag.cast()).as_ptr());
            }
        }
    }
}
