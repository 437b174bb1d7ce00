//! Reading and writing one key under a pin.

use super::pending::Pending;
use super::segment::Address;
use super::slab::Index;
use super::stripe::{Entry, Found, Intent, Stripe};
use super::view::View;
use super::writer::Writer;
use crate::cpu::prefetch;
use crate::hash::Placement;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::mem::needs_drop;

/// One key's way into a viewed map. The stripe is one of that map's.
pub(crate) struct Lookup<'g, T> {
    pub(super) view: View<'g, T>,
    pub(super) stripe: &'g Stripe<T>,
    pub(super) address: Address,
    pub(super) intent: Intent,
}

copy_for_any_entry!(Lookup);

impl<'g, T> View<'g, T> {
    #[inline(always)]
    pub(crate) fn lookup(self, at: Placement) -> Lookup<'g, T> {
        Lookup { view: self, stripe: self.map.stripe(at), address: Address::new(at), intent: Intent::Read }
    }
}

impl<'g, T> Lookup<'g, T> {
    #[inline(always)]
    pub(crate) fn find(self, is_it: impl Fn(&T) -> bool) -> Option<Found<'g, T>> {
        // SAFETY: the view proves the pin.
        unsafe { self.stripe.find(self.address, self.intent, is_it) }
    }

    /// Starts to fetch the two buckets.
    #[inline(always)]
    pub(crate) fn prefetch_buckets(self) {
        self.stripe.prefetch(self.address, self.intent);
    }

    /// Starts to fetch the first entry that has the key's tag, and returns it.
    #[inline(always)]
    pub(crate) fn prefetch_entry(self) -> Option<Entry<'g, T>> {
        // SAFETY: the view proves the pin, and the slot is that segment's.
        let found = unsafe {
            let segment = self.stripe.directory.segment(self.address.fingerprint)?;
            self.stripe.entry_in(segment, segment.buckets(self.address).candidates(self.address.fingerprint).next()?)?
        };
        prefetch(found.cell);
        Some(found.entry())
    }

    #[inline(always)]
    fn write<R>(self, work: impl FnOnce(&mut Writer<'g, '_, T>) -> R) -> R {
        let View { map, sweep_due, .. } = self.view;
        let (result, backlog) = map.write(
            self.stripe,
            #[inline(always)]
            |writer| (work(writer), writer.spare.take_due().then(|| writer.spare.backlog())),
        );
        if let Some(backlog) = backlog {
            if needs_drop::<T>() {
                sweep_due.set(true);
            } else {
                map.advance(self.stripe, backlog);
            }
        }
        result
    }

    /// Queues an entry that was just unlinked, if it needs a destructor. The writer has retired any other.
    #[inline(always)]
    fn queue(self, unlinked: Found<'g, T>) {
        if needs_drop::<T>() && self.view.map.queue(self.stripe, [unlinked.index]) {
            self.view.sweep_due.set(true);
        }
    }

    /// Removes `found`, and tells whether it was still there.
    #[inline(always)]
    pub(crate) fn remove(self, found: Found<'g, T>) -> bool {
        let removed = self.write(
            #[inline(always)]
            |writer| writer.remove(self.address, found),
        );
        if removed {
            self.queue(found);
        }
        removed
    }

    /// Stores `entry` if the key's entry is still `expected`. If not, leaves it and gives the key's present entry.
    #[inline(always)]
    pub(crate) fn put(
        self,
        expected: Option<Found<'g, T>>,
        entry: &mut Pending<T>,
        same_key: impl Fn(&T, &T) -> bool,
    ) -> Put<'g, T> {
        match self.put_fast(expected, entry) {
            Some(stored) => Ok(stored),
            None => self.put_slow(expected.is_some(), entry, same_key),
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
        match self.put_fast(seen, entry) {
            Some(_) => seen.map(Found::entry),
            None => self.overwrite_slow(seen.is_some(), entry, same_key),
        }
    }

    #[cold]
    #[inline(never)]
    fn overwrite_slow(
        self,
        lost_race: bool,
        entry: &mut Pending<T>,
        same_key: impl Fn(&T, &T) -> bool,
    ) -> Option<Entry<'g, T>> {
        let (mut outcome, mut replaced) = (self.put_slow(lost_race, entry, &same_key), None);
        while let Err(present) = outcome {
            (outcome, replaced) = (self.put(present, entry, &same_key), present);
        }
        replaced.map(Found::entry)
    }

    #[inline(always)]
    fn put_fast(self, expected: Option<Found<'g, T>>, entry: &mut Pending<T>) -> Option<Entry<'g, T>> {
        let stored = match expected {
            Some(found) => {
                let stored = self.write(
                    #[inline(always)]
                    |writer| writer.replace(self.address, found, entry),
                );
                stored.inspect(|_| self.queue(found))
            }
            None => self.write(
                #[inline(always)]
                |writer| writer.add_fast(self.address, entry),
            ),
        };
        stored.map(|cell| Entry(cell, PhantomData))
    }

    /// The rest of `put`. To add an entry, it lists under the lock those with the same tag, compares their keys outside
    /// it, and goes ahead once a list has no entry that it has not compared.
    #[cold]
    #[inline(never)]
    fn put_slow(self, lost_race: bool, entry: &mut Pending<T>, same_key: impl Fn(&T, &T) -> bool) -> Put<'g, T> {
        if lost_race {
            return Err(self.find(|other| same_key(entry.get(), other)));
        }
        let mut compared: Vec<Index> = Vec::new();
        loop {
            let outcome = self.write(|writer| {
                // SAFETY: the view proves the pin.
                let mut candidates = unsafe { writer.entries_with_tag(self.address) };
                // Mostly nothing has changed, which takes no sorting to tell.
                if candidates.iter().map(|candidate| candidate.index).eq(compared.iter().copied()) {
                    candidates.clear();
                } else if !compared.is_empty() {
                    compared.sort_unstable();
                    candidates.retain(|candidate| compared.binary_search(&candidate.index).is_err());
                }
                if !candidates.is_empty() {
                    return Err(candidates);
                }
                Ok((writer.add(self.address, entry), needs_drop::<T>() && writer.spare.is_waiting()))
            });
            let candidates = match outcome {
                Ok((cell, segments_wait)) => {
                    // A sweep advances the periods only for removed entries, and a map that just grows has none.
                    if segments_wait {
                        self.view.map.grace.advance();
                    }
                    return Ok(Entry(cell, PhantomData));
                }
                Err(candidates) => candidates,
            };
            if let Some(&equal) = candidates.iter().find(|&&candidate| same_key(entry.get(), candidate.get())) {
                return Err(Some(equal));
            }
            compared.extend(candidates.iter().map(|candidate| candidate.index));
        }
    }
}

/// The entry that was stored, or else the one that the key has instead of the expected one.
type Put<'g, T> = Result<Entry<'g, T>, Option<Found<'g, T>>>;
