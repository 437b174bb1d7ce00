//! Reading and writing one key under a pin.

use super::pending::Pending;
use super::segment::Spot;
use super::slab::Index;
use super::stripe::{Intent, Sighting, Stripe, Writer};
use super::view::{Entry, Found, View};
use crate::cpu::prefetch;
use alloc::vec::Vec;
use core::marker::PhantomData;

/// The place of one key in a viewed map. The stripe is one of that map's.
pub(crate) struct Place<'g, T> {
    pub(super) view: View<'g, T>,
    pub(super) stripe: &'g Stripe<T>,
    pub(super) spot: Spot,
    pub(super) intent: Intent,
}

impl<'g, T> Place<'g, T> {
    #[inline(always)]
    pub(crate) fn find(self, is_it: impl Fn(&T) -> bool) -> Option<Found<'g, T>> {
        // SAFETY: the view proves the pin.
        unsafe { self.stripe.find(self.spot, self.intent, is_it) }.map(Found)
    }

    /// Starts to fetch the two buckets.
    #[inline(always)]
    pub(crate) fn prefetch_buckets(self) {
        self.stripe.prefetch(self.spot, self.intent);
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
