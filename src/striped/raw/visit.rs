//! Iteration over one stripe: a scan that takes a loan for each entry, and holds no lock in between.
//!
//! On coming to a segment, it notes in the ledger which entries that has. An entry that is removed is struck from the
//! note, and those that are still on it are displaced before they could move. So it needs no hasher, and meets no key
//! twice. Splits only cut the intervals that are to come, and nothing merges while the ledger has a visit.

use super::holders::Holder;
use super::lazy::LazyStripe;
use super::ledger::Mode;
use super::loan::{Kind, Shared};
use super::queue::{Asker, Obstacle};
use super::stripe::{Locked, Stripe};
use super::wait::{InUse, Waiter};
use crate::Cursor;
use crate::raw::{Handle, Route};
use core::marker::PhantomData;
use core::time::Duration;

/// What a tour does about a key that is locked.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::striped) enum Unavailable {
    /// It waits for about so long, and then gives up.
    Wait(Duration),
    Skip,
}

/// An iterator's place in a stripe. It yields loans of the kind `L`, and may go wherever they may.
pub(in crate::striped) struct Tour<'a, K, V, L> {
    stripe: &'a Stripe<K, V>,
    number: u64,
    goes_on: bool,
    loans: PhantomData<L>,
}

// SAFETY: it reaches entries only through its loans, and otherwise does no more than ending one does.
unsafe impl<K, V, L: Send> Send for Tour<'_, K, V, L> {}
// SAFETY: a shared reference to it reaches nothing.
unsafe impl<K, V, L: Sync> Sync for Tour<'_, K, V, L> {}

/// The stripes that an iterator has yet to come to. It may go wherever their tours may.
pub(in crate::striped) struct Stripes<'a, K, V, L> {
    all: &'a [LazyStripe<K, V>],
    passed: usize,
    loans: PhantomData<L>,
}

// SAFETY: it only makes tours.
unsafe impl<K, V, L: Send> Send for Stripes<'_, K, V, L> {}
// SAFETY: through a shared reference, it only makes tours of shared loans, which are `Send` if they are `Sync`.
unsafe impl<K, V, L: Sync> Sync for Stripes<'_, K, V, L> {}

impl<'a, K, V, L: Kind<'a, K, V>> Stripes<'a, K, V, L> {
    pub(in crate::striped) fn new(all: &'a [LazyStripe<K, V>]) -> Self {
        Self { all, passed: 0, loans: PhantomData }
    }

    /// The tour of the next stripe that has an entry.
    pub(in crate::striped) fn next_tour(&mut self) -> Option<Tour<'a, K, V, L>> {
        self.all[self.passed..].iter().inspect(|_| self.passed += 1).find_map(|lazy| Tour::of(lazy.made()?))
    }
}

impl<'a, K, V> Stripes<'a, K, V, Shared<'a, K, V>> {
    pub(in crate::striped) fn restarted(&self) -> Self {
        Self::new(self.all)
    }
}

impl<K, V> Locked<'_, K, V> {
    #[inline]
    fn visit_index(&mut self, number: u64) -> usize {
        self.ledger().visits.iter().rposition(|visit| visit.number == number).expect("a tour has a visit")
    }

    /// Moves a visit on to the next segment, if there is one.
    #[cold]
    fn advance(&mut self, index: usize) -> Option<()> {
        let (table, ledger) = self.books();
        let (number, cursor) = (ledger.visits[index].number, ledger.visits[index].next?);
        ledger.visits[index] = ledger.visit_to(number, cursor, table.interval(cursor)?);
        Some(())
    }

    /// Notes a loan of a visit's next entry, unless finding one that is free takes more than a glance.
    #[inline(always)]
    fn lend_next_quickly(&mut self, number: u64, mode: Mode, holder: Holder) -> Option<(Handle, Route)> {
        let is_free = self.cell() == 0;
        let ledger = self.ledger.as_mut().filter(|ledger| is_free && ledger.has_only_visits())?;
        let visit = ledger.visits.iter_mut().find(|visit| visit.number == number)?;
        let (handle, route) = (visit.marks.pop()?, visit.route);
        self.lend_in_cell(handle, route, mode, holder);
        Some((handle, route))
    }

    /// Notes a loan of a visit's next entry.
    #[inline(never)]
    fn lend_next(
        &mut self,
        (number, goes_on): (u64, bool),
        skip: bool,
        asker: Asker,
    ) -> Result<Option<(Handle, Route)>, Obstacle> {
        let index = self.visit_index(number);
        loop {
            let Some(handle) = self.ledger().visits[index].peek() else {
                if goes_on && self.advance(index).is_some() {
                    continue;
                }
                return Ok(None);
            };
            let admitted = self.admit(handle, None, asker);
            if let Err(obstacle) = admitted
                && !skip
                && !self.is_vacant(handle)
            {
                return Err(obstacle);
            }
            let visit = &mut self.ledger().visits[index];
            visit.strike(handle);
            let route = visit.route;
            if admitted.is_ok() {
                self.lend(handle, route, Mode::of(asker.exclusive), asker.holder);
                return Ok(Some((handle, route)));
            }
            self.send_home(handle.id());
        }
    }
}

impl<'a, K, V, L: Kind<'a, K, V>> Tour<'a, K, V, L> {
    /// Over the whole stripe, unless that is empty.
    fn of(stripe: &'a Stripe<K, V>) -> Option<Self> {
        let (mut tour, ..) = Self::of_segment(stripe, Cursor::default())?;
        tour.goes_on = true;
        Some(tour)
    }

    /// Over the segment in which `cursor` stands, unless the stripe is empty. It comes with whether the cursor is
    /// inside that segment, and where the next begins.
    pub(in crate::striped) fn of_segment(
        stripe: &'a Stripe<K, V>,
        cursor: Cursor,
    ) -> Option<(Self, bool, Option<Cursor>)> {
        let mut locked = stripe.lock();
        if locked.len() == 0 {
            return None;
        }
        let interval = locked.table.interval(cursor)?;
        let (begun, next, ledger) = (interval.begun, interval.next, locked.ledger());
        let number = ledger.visits_begun;
        ledger.visits_begun += 1;
        ledger.visits.reserve_exact(usize::from(ledger.visits.is_empty()));
        ledger.visits.push(ledger.visit_to(number, cursor, interval));
        Some((Self { stripe, number, goes_on: false, loans: PhantomData }, begun, next))
    }

    #[inline(always)]
    pub(in crate::striped) fn try_next(&mut self, unavailable: Unavailable) -> Result<Option<L>, InUse> {
        let holder = Holder::thread();
        let lent = self.stripe.lock().lend_next_quickly(self.number, Mode::of(L::EXCLUSIVE), holder);
        let Some((handle, route)) = (if lent.is_some() { lent } else { self.next_slowly(unavailable)? }) else {
            return Ok(None);
        };
        // SAFETY: both note such a loan. An entry of a visit is displaced, or has not left the visit's segment.
        Ok(Some(unsafe { self.stripe.adopt(handle, route, holder) }))
    }

    #[inline(always)]
    pub(in crate::striped) fn next(&mut self) -> Option<L> {
        self.try_next(Unavailable::Wait(Duration::MAX)).ok()?
    }

    #[cold]
    #[inline(never)]
    fn next_slowly(&self, unavailable: Unavailable) -> Result<Option<(Handle, Route)>, InUse> {
        let (visit, skip) = ((self.number, self.goes_on), unavailable == Unavailable::Skip);
        let lent = self.stripe.lock().lend_next(visit, skip, Asker::new(L::EXCLUSIVE));
        let limit = if let Unavailable::Wait(limit) = unavailable { limit } else { Duration::ZERO };
        let waiter = Waiter::new(self.stripe, L::EXCLUSIVE, None);
        lent.or_else(|_| waiter.block_for(limit, &mut |locked, asker| locked.lend_next(visit, skip, asker)))
    }
}

impl<K, V, L> Drop for Tour<'_, K, V, L> {
    fn drop(&mut self) {
        let mut locked = self.stripe.lock();
        let index = locked.visit_index(self.number);
        let mut visit = locked.ledger().visits.swap_remove(index);
        // All that it kept displaced must be listed before any goes home, which may free the memory under the marks.
        let mut kept = alloc::vec::Vec::new();
        while let Some(handle) = visit.peek().filter(|_| locked.ledger().displaced.len() != 0) {
            visit.strike(handle);
            kept.push(handle.id());
        }
        kept.into_iter().for_each(|id| locked.send_home(id));
        locked.tidy(false);
        let is_sparse = locked.is_sparse();
        drop(locked);
        if is_sparse {
            self.stripe.relieve_fully(None);
        }
    }
}
