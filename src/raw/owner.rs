//! Lets a map of borrowed keys be declared before what they borrow, as std's can.
//!
//! A generic `Drop` impl makes the compiler demand that every lifetime in `T` outlives the table. std opts out with an
//! unstable attribute. Here the `Drop` impl is on a type that does not mention `T`, and a `PhantomData<T>` tells the
//! compiler what remains true: that entries are dropped. Dropping a `Raw` does nothing else with them.

use super::IntoIter;
use super::raw::Raw;
use core::marker::PhantomData;
use core::mem::{ManuallyDrop, needs_drop, transmute};
use core::ops::{Deref, DerefMut};
use core::ptr;

/// A hash table of `T`. Its methods are those of [`Raw`].
pub(crate) struct Table<T> {
    erased: Erased,
    entries: PhantomData<T>,
}

/// A `Raw<T>` and the function that drops it. `Raw` is `repr(C)` and only points at `T`, so its layout never varies.
struct Erased {
    raw: ManuallyDrop<Raw<()>>,
    drop: unsafe fn(*mut Raw<()>),
}

// SAFETY: the table owns its entries and shares nothing, like a `Vec<T>`.
unsafe impl<T: Send> Send for Table<T> {}
// SAFETY: `&Table` gives only `&T`, and writes nothing.
unsafe impl<T: Sync> Sync for Table<T> {}

/// # Safety
/// `raw` must point to a `Raw<T>` that is not used again.
unsafe fn drop_raw<T>(raw: *mut Raw<()>) {
    // SAFETY: as the caller promises.
    unsafe { raw.cast::<Raw<T>>().drop_in_place() }
}

impl Drop for Erased {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `drop` is for the type under which the table was last borrowed mutably, which every entry has.
        unsafe { (self.drop)(&raw mut *self.raw) }
    }
}

impl<T> Table<T> {
    #[inline]
    pub(crate) const fn new() -> Self {
        Self::owning(Raw::new())
    }

    #[inline(always)]
    const fn owning(raw: Raw<T>) -> Self {
        // SAFETY: the layouts are equal, and the result is only ever used as a `Raw<T>`.
        let raw = unsafe { transmute::<Raw<T>, ManuallyDrop<Raw<()>>>(raw) };
        Self { erased: Erased { raw, drop: drop_raw::<T> }, entries: PhantomData }
    }

    #[inline]
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        let mut table = Self::new();
        table.reserve(capacity, |_| unreachable!("an empty table has no key to hash"));
        table
    }

    /// A table whose segments are full-size at `rows` rows, so that few entries reach splits and overflow.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn with_segment_rows(rows: usize) -> Self {
        assert!(rows.is_power_of_two() && rows <= crate::hash::Placement::MAX_ROWS);
        let mut table = Self::new();
        table.storage.tiny_slots = Some((rows * super::shape::ROW_SLOTS) as u16);
        table
    }
}

impl<T> Deref for Table<T> {
    type Target = Raw<T>;

    #[inline(always)]
    fn deref(&self) -> &Raw<T> {
        // SAFETY: it is a `Raw<T>`.
        unsafe { &*ptr::from_ref::<Raw<()>>(&self.erased.raw).cast() }
    }
}

impl<T> DerefMut for Table<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Raw<T> {
        // The table is covariant, so `T` may by now be a supertype of what it was. Entries written through this
        // borrow must be dropped as that.
        if needs_drop::<T>() {
            self.erased.drop = drop_raw::<T>;
        }
        // SAFETY: it is a `Raw<T>`.
        unsafe { &mut *ptr::from_mut::<Raw<()>>(&mut self.erased.raw).cast() }
    }
}

impl<T: Clone> Clone for Table<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self::owning(self.copy())
    }

    fn clone_from(&mut self, source: &Self) {
        self.copy_from(source);
    }
}

impl<T> IntoIterator for Table<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    #[inline]
    fn into_iter(mut self) -> IntoIter<T> {
        IntoIter::new(&mut self)
    }
}
