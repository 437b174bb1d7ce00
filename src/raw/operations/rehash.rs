//! How the untyped layers have entries hashed.

use crate::hash::Placement;
use crate::raw::memory::slot::{Slot, Window};
use core::hint::select_unpredictable;
use core::marker::PhantomData;
use core::ptr::NonNull;

type HashMarked = unsafe fn(NonNull<()>, NonNull<u8>, u64, u64, u64) -> (u64, Placement);

/// A borrowed closure that gives an entry's placement, with both types erased.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Rehash<'a> {
    closure: NonNull<()>,
    call: HashMarked,
    borrow: PhantomData<&'a ()>,
}

/// Hashes the marked entries from `first` on. It marks those whose placement is at least `least` in the bits of
/// `field`, and gives the last one's placement.
///
/// One function serves for a test of many entries and for the whole hash of one, as each type of table compiles its own.
///
/// # Safety
/// `closure` must point to an `F`, and the marked entries be `T`s.
unsafe fn hash_marked<T, F: Fn(&T) -> Placement>(
    closure: NonNull<()>,
    first: NonNull<u8>,
    mut marked: u64,
    field: u64,
    least: u64,
) -> (u64, Placement) {
    let (mut having, mut at) = (marked, Placement::default());
    while marked != 0 {
        // SAFETY: as the caller promises.
        at = unsafe {
            (*(closure.as_ptr() as *const F))(&*(first.as_ptr() as *const T).add(marked.trailing_zeros() as usize))
        };
        // Subtracting one clears this entry's bit, and no other of `having`.
        having &= select_unpredictable(at.bits() & field >= least, u64::MAX, marked - 1);
        marked &= marked - 1;
    }
    (having, at)
}

impl<'a> Rehash<'a> {
    /// For work that the policy has promised to do without hashing.
    pub(in crate::raw) const NEVER: Self =
        Self { closure: NonNull::dangling(), call: |_, _, _, _, _| unreachable!(), borrow: PhantomData };

    /// # Safety
    /// It must be used only on storage whose entries are `T`s.
    #[inline]
    pub(in crate::raw) unsafe fn new<T, F: Fn(&T) -> Placement>(closure: &'a F) -> Self {
        // SAFETY: a reference is not null.
        let closure = unsafe { NonNull::new_unchecked(&raw const *closure as *mut ()) };
        Self { closure, call: hash_marked::<T, F>, borrow: PhantomData }
    }

    /// Marks the window's entries whose placement has bit number `bit` set.
    ///
    /// # Safety
    /// The window must be live and current.
    pub(in crate::raw) unsafe fn having_bit(self, window: Window, bit: u32) -> u64 {
        // SAFETY: the window marks entries, of the type that `new` was told.
        unsafe { (self.call)(self.closure, window.entries, window.occupied.0, 1 << bit, 1).0 }
    }

    /// Marks the window's entries whose position is at least `position`.
    ///
    /// # Safety
    /// As for `having_bit`.
    pub(in crate::raw) unsafe fn at_or_after(self, window: Window, position: u64) -> u64 {
        let least = Placement::default().with_position(position).bits();
        // SAFETY: as in `having_bit`.
        unsafe { (self.call)(self.closure, window.entries, window.occupied.0, u64::MAX, least).0 }
    }

    /// # Safety
    /// The slot must hold an entry.
    pub(in crate::raw) unsafe fn placement(self, slot: Slot) -> Placement {
        // SAFETY: the mask marks just that entry.
        unsafe { (self.call)(self.closure, slot.entry, 1, 0, 0).1 }
    }
}
