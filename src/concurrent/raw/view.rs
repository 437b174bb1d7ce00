//! A pinned map, and references that carry their pin. The lifetimes here are what makes the interface of `raw` safe.

use super::RawMap;
use super::count::CountedGuard;
use super::guard::Guard;
use super::slab::Cell;
use super::stripe::Brand;
use core::cell;
use core::marker::PhantomData;
use core::ptr::NonNull;

/// A map, and proof that the thread is pinned on it for `'g`.
pub(crate) struct View<'g, T> {
    pub(super) map: &'g RawMap<T>,
    /// Set by a write after which the map should drop some removed entries.
    pub(super) sweep_due: &'g cell::Cell<bool>,
    brand: Brand<'g>,
}

copy_for_any_entry!(View);

impl<'g, T> View<'g, T> {
    /// # Safety
    /// The thread is pinned on the map, and stays so while the view or an entry that it gave is in use.
    #[inline(always)]
    pub(super) unsafe fn new(map: &'g RawMap<T>, sweep_due: &'g cell::Cell<bool>) -> Self {
        Self { map, sweep_due, brand: PhantomData }
    }
}

/// An entry together with the guard that protects it.
pub(crate) struct RawRef<'m, T> {
    // Not a reference, which would have to stay valid for the whole of a call that drops the guard.
    cell: NonNull<Cell<T>>,
    _guard: Guard,
    map: PhantomData<&'m T>,
}

// SAFETY: a shared reference gives only `&T`. The guard is touched by `Drop` alone.
unsafe impl<T: Sync> Sync for RawRef<'_, T> {}

impl<T> RawRef<'_, T> {
    /// # Safety
    /// The guard is of a map that outlives every use of the result, and the cell has been in its table since it began.
    #[inline(always)]
    pub(super) unsafe fn new(cell: NonNull<Cell<T>>, guard: Guard) -> Self {
        Self { cell, _guard: guard, map: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> &T {
        // SAFETY: the promise made to `new`.
        unsafe { self.cell.as_ref().get() }
    }
}

/// A map with a guard of its own.
pub(crate) struct PinnedMap<'m, T> {
    map: &'m RawMap<T>,
    _guard: Guard,
    sweep_due: cell::Cell<bool>,
}

impl<T> PinnedMap<'_, T> {
    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_, T> {
        View { map: self.map, sweep_due: &self.sweep_due, brand: PhantomData }
    }
}

impl<T> RawMap<T> {
    #[inline(always)]
    pub(super) fn guard(&self) -> Guard {
        match self.grace.pin_by_handle() {
            Some(guard) => Guard::epoch(guard),
            None => Guard::counted(self.counted_guard()),
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn counted_guard(&self) -> CountedGuard {
        self.grace.pin_by_count(&|entries| self.has_at_least(entries))
    }

    #[inline(always)]
    pub(crate) fn pin(&self) -> PinnedMap<'_, T> {
        PinnedMap { map: self, _guard: self.guard(), sweep_due: false.into() }
    }
}
