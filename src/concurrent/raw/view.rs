//! Pins, and the entries that they protect. The lifetimes here are what makes the interface of `raw` safe.

use super::RawMap;
use super::pin::pin;
use super::place::Place;
use super::segment::Spot;
use super::slab::Cell;
use super::stripe::{Intent, Sighting};
use crate::hash::Placement;
use alloc::rc::Rc;
use core::marker::PhantomData;
use core::ptr::NonNull;
use crossbeam_epoch::Guard;

/// Ties a value to exactly one pin: unlike a reference's lifetime, this one cannot be shortened to pass for another.
pub(super) type Brand<'g> = PhantomData<fn(&'g ()) -> &'g ()>;

/// An entry that is safe to read for `'g`.
pub(crate) struct Entry<'g, T>(pub(super) &'g Cell<T>, pub(super) Brand<'g>);

/// An entry that a search found, which a write can name as the one that it expects.
pub(crate) struct Found<'g, T>(pub(super) Sighting<'g, T>);

/// A map, and proof that the thread is pinned for `'g`.
pub(crate) struct View<'g, T> {
    pub(super) map: &'g RawMap<T>,
    pub(super) guard: &'g Guard,
    brand: Brand<'g>,
}

macro_rules! copy_for_any_entry {
    ($($name:ident),*) => {$(
        impl<T> Clone for $name<'_, T> {
            #[inline(always)]
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<'_, T> {}
    )*};
}

copy_for_any_entry!(Entry, Found, View, Place);

impl<'g, T> Entry<'g, T> {
    #[inline(always)]
    pub(crate) fn get(self) -> &'g T {
        // SAFETY: the entry was in the table after the pin began, so it is not dropped before the pin ends.
        unsafe { self.0.get() }
    }
}

impl<'g, T> Found<'g, T> {
    #[inline(always)]
    pub(crate) fn entry(self) -> Entry<'g, T> {
        Entry(self.0.cell, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> &'g T {
        self.entry().get()
    }
}

pub(super) enum Pin {
    Own(#[expect(dead_code, reason = "held for its drop")] Guard),
    Shared(#[expect(dead_code, reason = "held for its drop")] Rc<Guard>),
}

/// An entry together with the pin that protects it.
pub(crate) struct Held<'m, T> {
    // Not a reference, which would have to stay valid for the whole of a call that drops the pin.
    cell: NonNull<Cell<T>>,
    _pin: Pin,
    map: PhantomData<&'m T>,
}

// SAFETY: a shared reference gives only `&T`. The pin is touched by `Drop` alone.
unsafe impl<T: Sync> Sync for Held<'_, T> {}

impl<T> Held<'_, T> {
    /// # Safety
    /// The cell was in the table, of a map that outlives the result, at some moment since `pin` began.
    #[inline(always)]
    pub(super) unsafe fn new(cell: NonNull<Cell<T>>, pin: Pin) -> Self {
        Self { cell, _pin: pin, map: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> &T {
        // SAFETY: the promise made to `new`.
        unsafe { self.cell.as_ref().get() }
    }
}

/// A map with a pin of its own.
pub(crate) struct PinnedMap<'m, T> {
    map: &'m RawMap<T>,
    guard: Guard,
}

impl<T> PinnedMap<'_, T> {
    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_, T> {
        View { map: self.map, guard: &self.guard, brand: PhantomData }
    }
}

impl<T> RawMap<T> {
    #[inline(always)]
    pub(crate) fn pin(&self) -> PinnedMap<'_, T> {
        PinnedMap { map: self, guard: pin() }
    }

    /// Pins, runs `work` on a key's place, and keeps the pin for the entry that it returns.
    #[inline(always)]
    pub(crate) fn hold(
        &self,
        at: Placement,
        intent: Intent,
        work: impl for<'g> FnOnce(Place<'g, T>) -> Option<Entry<'g, T>>,
    ) -> Option<Held<'_, T>> {
        let stripe = self.stripe(at);
        // For a read, the extra instructions cost more than the head start gains.
        if intent != Intent::Read {
            stripe.prefetch(Spot::new(at), intent);
        }
        let pinned = self.pin();
        let cell = NonNull::from(work(Place { view: pinned.view(), stripe, spot: Spot::new(at), intent })?.0);
        // SAFETY: by its brand, the entry was reached through this view.
        Some(unsafe { Held::new(cell, Pin::Own(pinned.guard)) })
    }

    /// As `hold`, for two entries.
    #[inline]
    pub(crate) fn hold_two(
        &self,
        at: Placement,
        work: impl for<'g> FnOnce(Place<'g, T>) -> [Option<Entry<'g, T>>; 2],
    ) -> [Option<Held<'_, T>>; 2] {
        let (pinned, spare) = (self.pin(), pin());
        let [first, second] = work(pinned.view().place(at)).map(|entry| entry.map(|entry| NonNull::from(entry.0)));
        // SAFETY: by their brand, the entries were reached through this view, after both pins began.
        let hold = |cell, guard| unsafe { Held::new(cell, Pin::Own(guard)) };
        [first.map(|cell| hold(cell, pinned.guard)), second.map(|cell| hold(cell, spare))]
    }
}

impl<'g, T> View<'g, T> {
    #[inline(always)]
    pub(crate) fn place(self, at: Placement) -> Place<'g, T> {
        Place { view: self, stripe: self.map.stripe(at), spot: Spot::new(at), intent: Intent::Read }
    }
}
