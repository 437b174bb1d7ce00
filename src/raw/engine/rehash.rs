//! How the untyped layers have entries hashed.

use crate::hash::Placement;
use crate::raw::memory::slot::{Bits, Slot, Window};
use core::marker::PhantomData;
use core::ptr::NonNull;

/// A borrowed closure that gives an entry's placement, with both types erased.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Rehash<'a> {
    closure: NonNull<()>,
    call: unsafe fn(NonNull<()>, NonNull<u8>, u64, u32, u64) -> u64,
    borrow: PhantomData<&'a ()>,
}

/// Hashes the marked entries from `first` on, and gathers `hash >> shift & keep` of each at the bit that marks it.
///
/// One function serves for a bit of many entries and for the whole hash of one, as each type of table compiles its own.
///
/// # Safety
/// `closure` must point to an `F`, and the marked entries be `T`s.
unsafe fn gather<T, F: Fn(&T) -> Placement>(
    closure: NonNull<()>,
    first: NonNull<u8>,
    marked: u64,
    shift: u32,
    keep: u64,
) -> u64 {
    let mut gathered = 0;
    for bit in Bits(marked) {
        // SAFETY: as the caller promises.
        let at = unsafe { (*closure.as_ptr().cast::<F>())(&*first.as_ptr().cast::<T>().add(bit)) };
        gathered |= (at.bits() >> shift & keep) << bit;
    }
    gathered
}

impl<'a> Rehash<'a> {
    /// # Safety
    /// It must be used only on storage whose entries are `T`s.
    #[inline]
    pub(in crate::raw) unsafe fn new<T, F: Fn(&T) -> Placement>(closure: &'a F) -> Self {
        // SAFETY: a reference is not null.
        let closure = unsafe { NonNull::new_unchecked(&raw const *closure as *mut ()) };
        Self { closure, call: gather::<T, F>, borrow: PhantomData }
    }

    /// Marks the window's entries whose placement has bit number `bit` set.
    ///
    /// # Safety
    /// The window must be live and current.
    pub(in crate::raw) unsafe fn having_bit(self, window: Window, bit: u32) -> u64 {
        // SAFETY: the window marks entries, of the type that `new` was told.
        unsafe { (self.call)(self.closure, window.entries, window.occupied.0, bit, 1) }
    }

    /// # Safety
    /// The slot must hold an entry.
    pub(in crate::raw) unsafe fn placement(self, slot: Slot) -> Placement {
        // SAFETY: the mask marks just that entry.
        Placement::from_bits(unsafe { (self.call)(self.closure, slot.entry, 1, 0, u64::MAX) })
    }
}
