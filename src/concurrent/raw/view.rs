//! A pinned map, and references that carry their pin. The lifetimes here are what makes the interface of `raw` safe.

use super::RawMap;
use super::count::CountedGuard;
use super::guard::Guard;
use super::lookup::Lookup;
use super::segment::Address;
use super::slab::Cell;
use super::stripe::{Brand, Entry, Found, Intent};
use crate::hash::Placement;

use core::cell;
use core::marker::PhantomData;
use core::mem::needs_drop;
use core::ptr::NonNull;

/// A map, and proof that the thread is pinned on it for `'g`.
pub(crate) struct View<'g, T> {
    pub(super) map: &'g RawMap<T>,
    /// Set by a write after which the map should drop some removed entries.
    pub(super) sweep_due: &'g cell::Cell<bool>,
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

copy_for_any_entry!(Entry, Found, View, Lookup);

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
    guard: Guard,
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
    fn counted_guard(&self) -> CountedGuard {
        self.grace.pin_by_count(&|entries| self.holds(entries))
    }

    #[inline(always)]
    pub(crate) fn pin(&self) -> PinnedMap<'_, T> {
        PinnedMap { map: self, guard: self.guard(), sweep_due: false.into() }
    }

    /// Runs the destructors that a call's writes have made due. They come after its work, so that a panic of theirs
    /// unwinds through no key or value of that call, whose destructor could panic too.
    #[inline(always)]
    fn sweep_if(&self, due: bool) {
        if needs_drop::<T>() && due {
            self.sweep();
        }
    }

    /// Finds an entry. Each way to pin has its own copy of the search, so that the common one tests for no other.
    #[inline(always)]
    pub(crate) fn get(&self, at: Placement, is_it: impl Fn(&T) -> bool) -> Option<RawRef<'_, T>> {
        let (stripe, address) = (self.stripe(at), Address::new(at));
        // SAFETY: the entry is found after the guard has begun.
        unsafe {
            match self.grace.pin_by_handle() {
                Some(guard) => {
                    let cell = stripe.find(address, Intent::Read, is_it)?.cell.into();
                    Some(RawRef::new(cell, Guard::epoch(guard)))
                }
                None => self.get_by_count(at, is_it).map(|(cell, guard)| RawRef::new(cell, Guard::counted(guard))),
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn get_by_count(&self, at: Placement, is_it: impl Fn(&T) -> bool) -> Option<(NonNull<Cell<T>>, CountedGuard)> {
        let guard = self.counted_guard();
        // SAFETY: the thread is pinned.
        Some((unsafe { self.stripe(at).find(Address::new(at), Intent::Read, is_it) }?.cell.into(), guard))
    }

    /// Pins, runs `work` on a key's lookup, and keeps the guard for the entry that it returns.
    ///
    /// # Panics
    /// If `work` writes, the destructor of an entry that was removed earlier may panic after it.
    #[inline(always)]
    pub(crate) fn with_lookup(
        &self,
        at: Placement,
        intent: Intent,
        work: impl for<'g> FnOnce(Lookup<'g, T>) -> Option<Entry<'g, T>>,
    ) -> Option<RawRef<'_, T>> {
        // Before the pin, whose fence holds later loads back.
        let (stripe, address) = (self.stripe(at), Address::new(at));
        // For a read, the prefetch's extra instructions cost more than the head start gains.
        if intent != Intent::Read {
            stripe.prefetch(address, intent);
            self.give_way_if_backed_up();
        }
        let (guard, sweep_due) = (self.guard(), &cell::Cell::new(false));
        let view = View { map: self, sweep_due, brand: PhantomData };
        let cell = work(Lookup { view, stripe, address, intent }).map(|entry| NonNull::from(entry.0));
        self.sweep_if(sweep_due.get());
        // SAFETY: by its brand, the entry was reached through this lookup, after the guard began.
        Some(unsafe { RawRef::new(cell?, guard) })
    }

    /// As `with_lookup`, for two entries.
    #[inline]
    pub(crate) fn with_lookup_of_two(
        &self,
        at: Placement,
        work: impl for<'g> FnOnce(Lookup<'g, T>) -> [Option<Entry<'g, T>>; 2],
    ) -> [Option<RawRef<'_, T>>; 2] {
        self.give_way_if_backed_up();
        let (pinned, spare) = (self.pin(), self.guard());
        let [first, second] = work(pinned.view().lookup(at)).map(|entry| entry.map(|entry| NonNull::from(entry.0)));
        self.sweep_if(pinned.sweep_due.get());
        // SAFETY: by their brand, the entries were reached through this view, after both guards began.
        let keep = |cell, guard| unsafe { RawRef::new(cell, guard) };
        [first.map(|cell| keep(cell, pinned.guard)), second.map(|cell| keep(cell, spare))]
    }

    #[inline(always)]
    fn give_way_if_backed_up(&self) {
        if needs_drop::<T>() {
            self.drop_queue.give_way_if_backed_up(&self.grace);
        }
    }
}

impl<'g, T> View<'g, T> {
    #[inline(always)]
    pub(crate) fn lookup(self, at: Placement) -> Lookup<'g, T> {
        Lookup { view: self, stripe: self.map.stripe(at), address: Address::new(at), intent: Intent::Read }
    }
}
