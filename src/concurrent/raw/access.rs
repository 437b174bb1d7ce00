//! Calls on one key that pin the thread themselves, and return the entry together with that pin.

use super::RawMap;
use super::count::CountedGuard;
use super::guard::Guard;
use super::lookup::Lookup;
use super::segment::Address;
use super::slab::Cell;
use super::stripe::{Entry, Intent};
use super::view::{RawRef, View};
use crate::hash::Placement;
use core::cell;
use core::mem::needs_drop;
use core::ptr::NonNull;

impl<T> RawMap<T> {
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
            self.yield_to_readers_if_backed_up();
        }
        let (guard, sweep_due) = (self.guard(), &cell::Cell::new(false));
        // SAFETY: the guard outlasts `work`, and then goes with the entry.
        let view = unsafe { View::new(self, sweep_due) };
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
        self.yield_to_readers_if_backed_up();
        let (guard, second_guard, sweep_due) = (self.guard(), self.guard(), &cell::Cell::new(false));
        // SAFETY: the guards outlast `work`, and then go with the entries.
        let view = unsafe { View::new(self, sweep_due) };
        let [first, second] = work(view.lookup(at)).map(|entry| entry.map(|entry| NonNull::from(entry.0)));
        self.sweep_if(sweep_due.get());
        // SAFETY: by their brand, the entries were reached through this view, after both guards began.
        let keep = |cell, guard| unsafe { RawRef::new(cell, guard) };
        [first.map(|cell| keep(cell, guard)), second.map(|cell| keep(cell, second_guard))]
    }

    /// Runs the destructors that a call's writes have made due. They come after its work, so that a panic of theirs
    /// unwinds through no key or value of that call, whose destructor could panic too.
    #[inline(always)]
    fn sweep_if(&self, due: bool) {
        if needs_drop::<T>() && due {
            self.sweep();
        }
    }

    #[inline(always)]
    fn yield_to_readers_if_backed_up(&self) {
        if needs_drop::<T>() {
            self.drop_queue.yield_to_readers_if_backed_up(&self.grace);
        }
    }
}
