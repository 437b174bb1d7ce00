//! The owner of the entries: lookups, removal and clearing.

use super::cursor::Cursor;
use super::segment::Slot;
use super::storage::Storage;
use crate::cpu;
use crate::hash::Placement;
use core::mem;

/// Storage whose `len` tagged slots hold entries that it owns.
#[repr(C)]
pub(crate) struct Raw<T> {
    pub(super) storage: Storage<T>,
    pub(super) len: usize,
    /// Never below `len`, and zero exactly while the storage is unallocated.
    pub(super) capacity: usize,
    /// The length up to which inserts are known not to allocate. A removal lowers it, because the room that it makes
    /// is in one segment and new keys may come to any.
    pub(super) reserved: usize,
}

// SAFETY: the table owns its entries and shares nothing, like a `Vec<T>`.
unsafe impl<T: Send> Send for Raw<T> {}
// SAFETY: `&Raw` gives only `&T`, and writes nothing.
unsafe impl<T: Sync> Sync for Raw<T> {}

/// Frees every slot when dropped, so that entries that were dropped or never written are not seen after a panic.
pub(super) struct ForgetEntries<'a, T>(pub(super) &'a mut Storage<T>);

impl<T> Drop for ForgetEntries<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.0.forget_entries();
    }
}

impl<T> Raw<T> {
    pub(super) const fn new() -> Self {
        Self { storage: Storage::new(), len: 0, capacity: 0, reserved: 0 }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn allocation_size(&self) -> usize {
        self.storage.allocation_size()
    }

    #[inline]
    pub(super) fn cursor(&self) -> Cursor<T> {
        Cursor::new(&self.storage, self.len)
    }

    /// Leaves the table unallocated, and gives its storage with the entries still in it.
    #[inline]
    pub(super) fn take_storage(&mut self) -> Storage<T> {
        (self.len, self.capacity, self.reserved) = (0, 0, 0);
        let unallocated = self.storage.unallocated();
        mem::replace(&mut self.storage, unallocated)
    }

    #[inline(always)]
    pub(crate) fn find(&self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<&T> {
        // SAFETY: a slot that was found holds an entry.
        self.storage.find(at, eq).map(|slot| unsafe { slot.entry.as_ref() })
    }

    #[inline(always)]
    pub(crate) fn find_mut(&mut self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        // SAFETY: a slot that was found holds an entry, and `&mut self` excludes other references to it.
        self.storage.find(at, eq).map(|mut slot| unsafe { slot.entry.as_mut() })
    }

    /// Finds several entries at once. `eq` is given the index of the placement. Panics if two are the same entry.
    #[track_caller]
    pub(crate) fn find_disjoint_mut<const N: usize>(
        &mut self,
        at: [Placement; N],
        mut eq: impl FnMut(usize, &T) -> bool,
    ) -> [Option<&mut T>; N] {
        let slots: [_; N] = core::array::from_fn(|n| self.storage.find(at[n], |entry| eq(n, entry)));
        // Tags tell slots apart even when entries have no size.
        let tags = slots.map(|slot| slot.map(|slot| slot.tag));
        assert!((0..N).all(|n| tags[n].is_none() || !tags[..n].contains(&tags[n])), "duplicate keys found");
        // SAFETY: the slots hold entries and are distinct.
        slots.map(|slot| slot.map(|mut slot| unsafe { slot.entry.as_mut() }))
    }

    /// The bytes of the table's slots, which is what lookups range over.
    #[inline]
    pub(crate) fn footprint(&self) -> usize {
        self.storage.segments() * self.storage.slots() * (size_of::<T>() + size_of::<u16>())
    }

    /// Asks for the tags of both buckets, ahead of a call to [`Raw::candidate`].
    #[inline(always)]
    pub(crate) fn prefetch_tags(&self, at: Placement) {
        let (left, right) = self.storage.tags(self.storage.chains(at));
        cpu::prefetch(left);
        cpu::prefetch(right);
    }

    /// The first inline entry with the key's tag. It is asked for but not read.
    #[inline(always)]
    pub(crate) fn candidate(&self, at: Placement) -> Option<&T> {
        let chains = self.storage.chains(at);
        let candidates = self.storage.matches(chains, chains.tag);
        // SAFETY: a key's tag is odd, and a slot with an odd tag holds an entry.
        (candidates != 0).then(|| unsafe {
            let entry = self.storage.slot(chains.segment, chains.first(candidates)).entry;
            cpu::prefetch(entry.as_ptr());
            entry.as_ref()
        })
    }

    /// Whether a key with no [`Raw::candidate`] may yet be present.
    #[inline(always)]
    pub(crate) fn has_overflow(&self) -> bool {
        self.storage.overflowed != 0
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<T> {
        let slot = self.storage.find(at, eq)?;
        // SAFETY: a slot that was found holds an entry.
        Some(unsafe { self.take(slot) })
    }

    /// # Safety
    /// The slot must hold an entry of this table.
    #[inline(always)]
    pub(super) unsafe fn take(&mut self, slot: Slot<T>) -> T {
        self.len -= 1;
        self.reserved = self.reserved.saturating_sub(1);
        // SAFETY: the entry is read once, and its slot then freed.
        unsafe {
            let entry = slot.entry.read();
            self.storage.release(slot);
            entry
        }
    }

    #[inline]
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        let mut extractor = self.extractor();
        while extractor.next_matching(|entry| !keep(entry)).is_some() {}
    }

    pub(crate) fn clear(&mut self) {
        let mut entries = self.cursor();
        self.reserved = 0;
        if mem::take(&mut self.len) != 0 {
            let _forget = ForgetEntries(&mut self.storage);
            // SAFETY: the guard frees their slots, also after a panic.
            unsafe { entries.drop_remaining() };
        }
    }
}

impl<T> Drop for Raw<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the storage is freed next, also after a panic.
        unsafe { self.cursor().drop_remaining() };
    }
}
