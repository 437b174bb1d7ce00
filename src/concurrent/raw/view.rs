//! Reading and writing under a pin. The lifetimes here are what makes the interface of `raw` safe.

use super::pin::pin;
use super::segment::Spot;
use super::slab::{Cell, Index};
use super::stripe::{Intent, Sighting, Stripe, Writer};
use super::{Pending, RawMap};
use crate::hash::Placement;
use crate::tags::prefetch;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ptr::NonNull;
use crossbeam_epoch::Guard;

/// Ties a value to exactly one pin: unlike a reference's lifetime, this one cannot be shortened to pass for another.
type Brand<'g> = PhantomData<fn(&'g ()) -> &'g ()>;

/// An entry that is safe to read for `'g`.
pub(crate) struct Entry<'g, T>(&'g Cell<T>, Brand<'g>);

/// An entry that a search found, which a write can name as the one that it expects.
pub(crate) struct Found<'g, T>(pub(super) Sighting<'g, T>);

/// A map, and proof that the thread is pinned for `'g`.
pub(crate) struct View<'g, T> {
    pub(super) map: &'g RawMap<T>,
    guard: &'g Guard,
    brand: Brand<'g>,
}

/// The place of one key in a viewed map.
pub(crate) struct Place<'g, T> {
    view: View<'g, T>,
    stripe: &'g Stripe<T>,
    spot: Spot,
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

    /// Pins, runs `work`, and keeps the pin for the entry that it returns.
    #[inline(always)]
    pub(crate) fn hold(&self, work: impl for<'g> FnOnce(View<'g, T>) -> Option<Entry<'g, T>>) -> Option<Held<'_, T>> {
        let pinned = self.pin();
        let cell = NonNull::from(work(pinned.view())?.0);
        // SAFETY: by its brand, the entry was reached through this view.
        Some(unsafe { Held::new(cell, Pin::Own(pinned.guard)) })
    }

    /// As `hold`, for two entries.
    #[inline]
    pub(crate) fn hold_two(
        &self,
        work: impl for<'g> FnOnce(View<'g, T>) -> [Option<Entry<'g, T>>; 2],
    ) -> [Option<Held<'_, T>>; 2] {
        let (pinned, spare) = (self.pin(), pin());
        let [first, second] = work(pinned.view()).map(|entry| entry.map(|entry| NonNull::from(entry.0)));
        // SAFETY: by their brand, the entries were reached through this view, after both pins began.
        let hold = |cell, guard| unsafe { Held::new(cell, Pin::Own(guard)) };
        [first.map(|cell| hold(cell, pinned.guard)), second.map(|cell| hold(cell, spare))]
    }
}

impl<'g, T> View<'g, T> {
    #[inline(always)]
    pub(crate) fn place(self, at: Placement) -> Place<'g, T> {
        Place { view: self, stripe: self.map.stripe(at), spot: Spot::new(at) }
    }
}

impl<'g, T> Place<'g, T> {
    #[inline(always)]
    fn search(self, intent: Intent, is_it: impl Fn(&T) -> bool) -> Option<Found<'g, T>> {
        // SAFETY: the view proves the pin.
        unsafe { self.stripe.find(self.spot, intent, is_it) }.map(Found)
    }

    #[inline(always)]
    pub(crate) fn find(self, is_it: impl Fn(&T) -> bool) -> Option<Found<'g, T>> {
        self.search(Intent::Read, is_it)
    }

    /// As `find`, for a caller that will probably write if the key is there.
    #[inline(always)]
    pub(crate) fn find_to_change(self, is_it: impl Fn(&T) -> bool) -> Option<Found<'g, T>> {
        self.search(Intent::Change, is_it)
    }

    /// As `find`, for a caller that will write either way.
    #[inline(always)]
    pub(crate) fn find_to_put(self, is_it: impl Fn(&T) -> bool) -> Option<Found<'g, T>> {
        self.search(Intent::Put, is_it)
    }

    /// Starts to fetch the two buckets.
    #[inline(always)]
    pub(crate) fn prefetch_buckets(self) {
        // SAFETY: the view proves the pin.
        if let Some(segment) = unsafe { self.stripe.directory.segment(self.spot.fingerprint) } {
            let [left, right] = segment.buckets(self.spot);
            prefetch(left);
            prefetch(right);
        }
    }

    /// Starts to fetch the first entry that has the key's tag, and returns it.
    #[inline(always)]
    pub(crate) fn prefetch_entry(self) -> Option<Entry<'g, T>> {
        // SAFETY: the view proves the pin, and the slot is that segment's.
        let seen = unsafe {
            let segment = self.stripe.directory.segment(self.spot.fingerprint)?;
            self.stripe.sight(segment, segment.candidates(self.spot).next()?)?
        };
        prefetch(seen.cell);
        Some(Found(seen).entry())
    }

    #[inline(always)]
    fn write<R>(self, work: impl FnOnce(&mut Writer<'g, '_, T>) -> R) -> R {
        let View { map, guard, .. } = self.view;
        let (result, backlog) = self.stripe.write(
            &map.grace,
            #[inline(always)]
            |writer| (work(writer), writer.stock.take_due().then(|| writer.stock.backlog())),
        );
        if let Some(backlog) = backlog {
            map.tidy(self.stripe, backlog, guard);
        }
        result
    }

    /// Removes `found`, and tells whether it was still there.
    ///
    /// # Panics
    /// Here and in `put`, the destructor of an entry removed earlier may panic after the write has taken effect.
    #[inline(always)]
    pub(crate) fn remove(self, found: Found<'g, T>) -> bool {
        self.write(
            #[inline(always)]
            |writer| writer.remove(self.spot, found.0),
        )
    }

    /// Stores `entry` if the key's entry is still `expected`. If not, leaves it and gives the key's present entry.
    #[inline(always)]
    pub(crate) fn put(
        self,
        expected: Option<Found<'g, T>>,
        entry: &mut Pending<T>,
        same_key: impl Fn(&T, &T) -> bool,
    ) -> Put<'g, T> {
        match self.put_quickly(expected, entry) {
            Some(stored) => Ok(stored),
            None => self.put_with_care(expected.is_some(), entry, same_key),
        }
    }

    /// Stores `entry` whatever is there, and returns what it replaced. `seen` is the caller's guess at that.
    #[inline(always)]
    pub(crate) fn overwrite(
        self,
        seen: Option<Found<'g, T>>,
        entry: &mut Pending<T>,
        same_key: impl Fn(&T, &T) -> bool,
    ) -> Option<Entry<'g, T>> {
        match self.put_quickly(seen, entry) {
            Some(_) => seen.map(Found::entry),
            None => self.overwrite_with_care(seen.is_some(), entry, same_key),
        }
    }

    #[cold]
    #[inline(never)]
    fn overwrite_with_care(
        self,
        lost_race: bool,
        entry: &mut Pending<T>,
        same_key: impl Fn(&T, &T) -> bool,
    ) -> Option<Entry<'g, T>> {
        let (mut outcome, mut replaced) = (self.put_with_care(lost_race, entry, &same_key), None);
        while let Err(present) = outcome {
            (outcome, replaced) = (self.put(present, entry, &same_key), present);
        }
        replaced.map(Found::entry)
    }

    #[inline(always)]
    fn put_quickly(self, expected: Option<Found<'g, T>>, entry: &mut Pending<T>) -> Option<Entry<'g, T>> {
        let stored = match expected {
            Some(found) => self.write(
                #[inline(always)]
                |writer| writer.replace(self.spot, found.0, entry),
            ),
            None => self.write(
                #[inline(always)]
                |writer| writer.add_if_plain(self.spot, entry),
            ),
        };
        stored.map(|cell| Entry(cell, PhantomData))
    }

    /// The rest of `put`. To add an entry, it lists under the lock those with the same tag, compares their keys outside
    /// it, and goes ahead once a list has no entry that it has not compared.
    #[cold]
    #[inline(never)]
    fn put_with_care(self, lost_race: bool, entry: &mut Pending<T>, same_key: impl Fn(&T, &T) -> bool) -> Put<'g, T> {
        if lost_race {
            return Err(self.find(|other| same_key(entry.get(), other)));
        }
        let mut compared: Vec<Index> = Vec::new();
        loop {
            let outcome = self.write(|writer| {
                // SAFETY: the view proves the pin.
                let mut rivals = unsafe { writer.rivals(self.spot) };
                // Mostly nothing has changed, which takes no sorting to tell.
                if rivals.iter().map(Sighting::index).eq(compared.iter().copied()) {
                    rivals.clear();
                } else if !compared.is_empty() {
                    compared.sort_unstable();
                    rivals.retain(|rival| compared.binary_search(&rival.index()).is_err());
                }
                if rivals.is_empty() { Ok(writer.add(self.spot, entry)) } else { Err(rivals) }
            });
            let rivals = match outcome {
                Ok(cell) => return Ok(Entry(cell, PhantomData)),
                Err(rivals) => rivals,
            };
            if let Some(&equal) = rivals.iter().find(|&&rival| same_key(entry.get(), Found(rival).get())) {
                return Err(Some(Found(equal)));
            }
            compared.extend(rivals.iter().map(Sighting::index));
        }
    }
}

/// The entry that was stored, or else the one that the key has instead of the expected one.
type Put<'g, T> = Result<Entry<'g, T>, Option<Found<'g, T>>>;
