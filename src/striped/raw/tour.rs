//! A pass over one stripe, or over one of its segments. It takes a loan for each entry, and holds no lock in between.

use super::holder::Holder;
use super::ledger::{Ledger, Mode, Obstacle};
use super::line::{Asker, Line, Want};
use super::loan::{Kind, Shared};
use super::stripe::{Locked, Stripe};
use super::wait::{Lent, Wait, Waiter, block};
use super::wakers::Wakers;
use crate::Cursor;
use crate::cpu::cold_path;
use crate::raw::{Handle, Interval, Position};
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::future::poll_fn;
use core::marker::PhantomData;

/// Whether a tour passes over a key that is locked, given whether that is vacant. It is asked under the stripe's lock.
type Skips<'a, K> = &'a mut dyn FnMut(&K, bool) -> bool;

/// An entry of which a loan has just been noted, and its stripe.
pub(super) type LentIn<'a, K, V> = (&'a Stripe<K, V>, Handle, Position);

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    /// The entries that the visit has now.
    OneVisit,
    Stripe,
    /// The stripe, in the order that all iterators share.
    StripeInOrder,
}

/// A place in a stripe. It yields loans of the kind `L`, and may go wherever they may.
pub(in crate::striped) struct Tour<'a, K, V, L> {
    stripe: &'a Stripe<K, V>,
    visit: usize,
    extent: Extent,
    loans: PhantomData<L>,
}

// SAFETY: it reaches entries only through its loans, or their keys for a closure of the caller's, and otherwise does no
// more than ending a loan does.
unsafe impl<K, V, L: Send> Send for Tour<'_, K, V, L> {}
// SAFETY: a shared reference to it reaches nothing.
unsafe impl<K, V, L: Sync> Sync for Tour<'_, K, V, L> {}

impl<K, V> Locked<'_, K, V> {
    /// Fills an empty visit with the segment in which `from` stands, and with the next ones up to the cursor that
    /// `end` picks, given where the first ends. It tells whether `from` is inside that segment.
    fn note_entries(
        &mut self,
        number: usize,
        from: Cursor,
        end: impl FnOnce(&mut Ledger, Option<Cursor>) -> Option<Cursor>,
    ) -> Option<bool> {
        let (table, ledger) = self.table_and_ledger();
        let mut interval = table.interval(from)?;
        let (begun, end) = (interval.begun, end(ledger, interval.next));
        let displaced: Vec<_> =
            if ledger.displaced.len() == 0 { Vec::new() } else { ledger.displaced_in(from, end).collect() };
        let visit = ledger.visits.get(number);
        displaced.into_iter().for_each(|entry| _ = visit.listed.insert(entry.0.id(), entry));
        visit.end = end;
        loop {
            let Interval { position, inline, overflow, next, .. } = interval;
            visit.is_listed_in_place |= !overflow.is_empty();
            overflow.into_iter().for_each(|handle| _ = visit.listed.insert(handle.id(), (handle, position)));
            visit.segments.reserve_exact(usize::from(visit.segments.is_empty()));
            visit.segments.push((inline, position));
            let is_due = |next: &Cursor| end.is_none_or(|end| u64::from(*next) < end.into());
            let Some(next) = next.filter(is_due).and_then(|next| table.interval(next)) else { break };
            interval = next;
        }
        visit.segments.sort_unstable_by_key(|(marks, _)| core::cmp::Reverse(marks.id()));
        Some(begun)
    }

    /// Moves a visit that has no entry left to the interval that begins at `from`.
    fn advance(&mut self, number: usize, from: Cursor, extent: Extent) -> Option<bool> {
        self.ledger().visits.leave_interval(number);
        self.note_entries(number, from, |ledger, end| match extent {
            Extent::StripeInOrder => ledger.visits.enter_interval(number, from, end),
            _ => end,
        })
    }

    /// The ledger, if it has no loan and nothing that is in the way of one in this mode.
    #[inline(always)]
    fn plain_ledger(&mut self, mode: Mode) -> Option<&mut Ledger> {
        self.ledger.as_deref_mut().filter(|it| it.has_no_records() && (mode == Mode::Shared || it.visits.holding == 0))
    }

    /// Notes a loan of a visit's next entry, if it is plain that the stripe has no other.
    #[inline(always)]
    fn lend_at_a_glance(&mut self, visit: usize, mode: Mode, holder: Holder) -> Lent {
        let is_cell_free = self.cell() == 0;
        let next = self.plain_ledger(mode).filter(|_| is_cell_free)?.visits.get(visit).pop_quickly();
        next.inspect(|&(handle, position)| self.lend_in_empty_cell(handle, position, mode, holder))
    }

    /// Notes a loan of a visit's next entry.
    #[inline(never)]
    fn lend_next(
        &mut self,
        (number, extent): (usize, Extent),
        skips: Skips<'_, K>,
        asker: Asker,
        wakers: &mut Wakers,
    ) -> Result<Lent, Obstacle> {
        loop {
            let visit = self.ledger().visits.get(number);
            let Some((handle, position)) = visit.first() else {
                match visit.end.filter(|_| extent != Extent::OneVisit) {
                    Some(from) if self.advance(number, from, extent).is_some() => continue,
                    _ => return Ok(None),
                }
            };
            match self.lend(handle, position, asker, wakers) {
                Ok(()) => {
                    self.ledger().visits.get(number).strike_first(handle);
                    return Ok(Some((handle, position)));
                }
                Err(obstacle) => {
                    // A pass that writes waits for a value that is being made, so that none outlives a flush. Only a
                    // thread that is making it itself cannot.
                    let is_own = |maker: Holder| !asker.holder.is_task() && maker.shares_a_thread_with(asker.holder);
                    let maker = self.vacant_for(handle);
                    let is_absent = maker.is_some_and(|it| asker.want != Want::Write || is_own(it));
                    // SAFETY: the entries of a visit have not moved.
                    if !is_absent && !skips(unsafe { self.key(handle) }, maker.is_some()) {
                        return Err(obstacle);
                    }
                    self.ledger().visits.get(number).strike_first(handle);
                    self.send_home(handle.id());
                }
            }
        }
    }

    fn end_visit(&mut self, number: usize, wakers: &mut Wakers) {
        let ledger = self.ledger();
        // All that it kept displaced must be listed before any goes home, which may free the memory under the marks.
        let has_displaced = ledger.displaced.len() != 0;
        let visit = ledger.visits.get(number);
        let kept: Vec<_> = if has_displaced { visit.handles().map(Handle::id).collect() } else { Vec::new() };
        let gate = visit.gate.take();
        ledger.visits.end(number);
        if let Some(gate) = gate {
            gate.disband(wakers);
            ledger.update_lines(wakers);
        }
        kept.into_iter().for_each(|id| self.send_home(id));
    }
}

impl<K, V> Stripe<K, V> {
    /// Ends `previous` and notes a loan of a visit's next entry under one lock, if that needs no more than a glance.
    /// Otherwise it gives the lock, if it could end `previous` under that.
    #[inline(always)]
    pub(super) fn lend_quickly<'a, L: Kind<'a, K, V>>(
        &'a self,
        visit: usize,
        previous: Option<L>,
        holder: Holder,
    ) -> Result<LentIn<'a, K, V>, Option<Locked<'a, K, V>>> {
        let mode = Mode::of(L::EXCLUSIVE);
        let Some((previous, its_holder)) = previous.and_then(L::into_loan).and_then(|loan| loan.give_to(self)) else {
            let mut locked = self.lock();
            let (handle, position) = locked.lend_at_a_glance(visit, mode, holder).ok_or(Some(locked))?;
            return Ok((self, handle, position));
        };
        let mut locked = self.lock();
        // With no loan in the ledger, the previous one is in the cell.
        let Some(ledger) = locked.plain_ledger(mode) else {
            cold_path();
            locked.unlock().end_in_ledger(previous, its_holder);
            return Err(None);
        };
        let Some((handle, position)) = ledger.visits.get(visit).pop_quickly() else {
            cold_path();
            locked.end_only_loan(previous);
            return Err(Some(locked));
        };
        locked.lend_in_empty_cell(handle, position, mode, holder);
        Ok((self, handle, position))
    }
}

impl<'a, K, V, L: Kind<'a, K, V>> Tour<'a, K, V, L> {
    fn begin(locked: &mut Locked<'a, K, V>, extent: Extent) -> Self {
        Self { stripe: locked.stripe, visit: locked.ledger().visits.begin(), extent, loans: PhantomData }
    }

    /// Begins a tour of the whole stripe in `tour`, and notes a loan of its first entry if that is free at a glance. A
    /// stripe that has no ledger is given `spare`.
    #[inline]
    pub(super) fn start(
        tour: &mut Option<Self>,
        (stripe, in_order): (&'a Stripe<K, V>, bool),
        spare: &mut Option<Box<Ledger>>,
        holder: Holder,
    ) -> Lent {
        debug_assert!(tour.is_none());
        let (mut locked, mode) = (stripe.lock(), Mode::of(L::EXCLUSIVE));
        if locked.is_idle() && locked.table.len() == 0 {
            return None;
        }
        let window = locked.table.only_window().filter(|_| locked.is_idle());
        // An only entry needs no visit. Most stripes of a small map have no more.
        if let Some(window) = window.as_ref().filter(|_| locked.table.len() == 1) {
            let only = window.peek().map(|handle| (handle, Position::default()));
            return only.inspect(|&(handle, position)| locked.lend_in_empty_cell(handle, position, mode, holder));
        }
        if locked.ledger.is_none() {
            locked.ledger = spare.take();
        }
        let extent = if in_order { Extent::StripeInOrder } else { Extent::Stripe };
        let number = tour.insert(Self::begin(&mut locked, extent)).visit;
        if let Some(window) = window {
            let visits = &mut locked.ledger().visits;
            let end = in_order.then(|| visits.enter_interval(number, Cursor::default(), None)).flatten();
            (visits.get(number).front, visits.get(number).end) = ((window, Position::default()), end);
        } else {
            locked.advance(number, Cursor::default(), extent);
        }
        locked.lend_at_a_glance(number, mode, holder)
    }

    /// Over the segment in which `cursor` stands, unless the stripe is empty. It comes with whether the cursor is
    /// inside that segment, and where the next begins.
    pub(in crate::striped) fn of_segment(
        stripe: &'a Stripe<K, V>,
        cursor: Cursor,
    ) -> Option<(Self, bool, Option<Cursor>)> {
        // Declared first, so that it outlives the lock's guard.
        let tour;
        let mut locked = stripe.lock();
        if locked.is_idle() && locked.table.len() == 0 {
            return None;
        }
        tour = Self::begin(&mut locked, Extent::OneVisit);
        let begun = locked.advance(tour.visit, cursor, tour.extent)?;
        let next = locked.ledger().visits.get(tour.visit).end;
        Some((tour, begun, next))
    }

    #[inline(always)]
    pub(super) fn visit(&self) -> (&'a Stripe<K, V>, usize) {
        (self.stripe, self.visit)
    }

    #[inline(always)]
    fn next_quickly(&mut self, previous: Option<L>, holder: Holder) -> Option<L> {
        let (stripe, handle, position) = self.stripe.lend_quickly(self.visit, previous, holder).ok()?;
        // SAFETY: that notes such a loan, of an entry that has not left the visit's segment.
        Some(unsafe { stripe.adopt(handle, position, holder) })
    }

    /// Takes the next loan, and waits for any key that `skips` does not pass over. A `glance` waits for no line.
    pub(in crate::striped) fn next(
        &mut self,
        wait: Wait,
        glance: bool,
        mut skips: impl FnMut(&K, bool) -> bool,
    ) -> impl Future<Output = Option<L>> {
        let want = if glance && !L::EXCLUSIVE { Want::Glance } else { Want::of(L::EXCLUSIVE) };
        let mut waiter = Waiter::new(self.stripe, wait, want, None);
        poll_fn(move |context| {
            let tour = &mut *self;
            let visit = (tour.visit, tour.extent);
            let polled = waiter.poll(context, &mut |it, asker, wakers| it.lend_next(visit, &mut skips, asker, wakers));
            // SAFETY: that notes such a loan. An entry of a visit is displaced, or has not left its segment.
            let adopt =
                |(handle, position): (Handle, Position), holder| unsafe { tour.stripe.adopt(handle, position, holder) };
            polled.map(|(lent, holder)| lent.map(|entry| adopt(entry, holder)))
        })
    }

    /// Gives each loan to `work`, which hands it back unless it has ended it. It waits as `next` does.
    #[inline]
    pub(in crate::striped) async fn for_each(
        mut self,
        wait: Wait,
        glance: bool,
        mut skips: impl FnMut(&K, bool) -> bool,
        mut work: impl FnMut(L) -> Option<L>,
    ) {
        while let Some(mut loan) = self.next(wait, glance, &mut skips).await {
            let holder = wait.holder().await;
            while let Some(next) = self.next_quickly(work(loan), holder) {
                loan = next;
            }
        }
    }

    /// Ends the tour if it has met all entries, and keeps the stripe's ledger as `spare` if that is no longer needed.
    /// The lock, if given, must be that of the tour's stripe.
    #[inline]
    pub(super) fn end_if_done(
        tour: &mut Option<Self>,
        locked: Option<Locked<'a, K, V>>,
        spare: &mut Option<Box<Ledger>>,
    ) {
        let Some(Self { stripe, visit: number, .. }) = *tour else { return };
        let mut locked = locked.unwrap_or_else(|| stripe.lock());
        let visit = locked.ledger().visits.get(number);
        if visit.end.is_some() || visit.held_by.is_some() || !visit.is_empty() {
            return;
        }
        core::mem::forget(tour.take());
        locked.ledger().visits.end(number);
        if locked.ledger().is_empty() {
            locked.flags.busy = false;
            *spare = locked.ledger.take();
        }
        Self::shrink(locked);
    }
}

#[cfg_attr(
    not(any(feature = "serde", feature = "borsh", feature = "rkyv")),
    expect(dead_code, reason = "for serializing")
)]
impl<'a, K, V> Tour<'a, K, V, Shared<'a, K, V>> {
    /// Over the entries that the stripe has now, each of which no new writer can have until the tour has met it.
    pub(in crate::striped) fn holding(stripe: &'a Stripe<K, V>) -> Option<Self> {
        // Declared first, so that they outlive the lock's guard.
        let tour: Self;
        let wakers = &mut Wakers::default();
        let mut locked = stripe.lock();
        if locked.len() == 0 {
            return None;
        }
        // A vacant loan is then filled only under the lock.
        locked.evict();
        tour = Self::begin(&mut locked, Extent::OneVisit);
        locked.note_entries(tour.visit, Cursor::default(), |_, _| None);
        let ledger = locked.ledger();
        let vacant: Vec<_> = ledger.records().filter(|it| it.mode == Mode::Vacant).map(|it| it.handle).collect();
        let visit = ledger.visits.get(tour.visit);
        vacant.into_iter().for_each(|handle| visit.strike(handle));
        (visit.held_by, visit.gate) = (Some(Holder::thread()), Some(Line::gate()));
        ledger.visits.holding += 1;
        ledger.update_lines(wakers);
        Some(tour)
    }

    /// Adds the entries that it holds to `pairs`.
    ///
    /// # Panics
    /// If it holds none, or a writer has one of them.
    #[cfg(any(feature = "borsh", feature = "rkyv"))]
    pub(in crate::striped) fn list<'b>(&'b self, pairs: &mut Vec<(&'b K, &'b V)>) {
        let mut locked = self.stripe.lock();
        let ledger = locked.ledger();
        let written: Vec<_> = ledger.records().filter(|it| it.mode != Mode::Shared).map(|it| it.handle).collect();
        let visit = ledger.visits.get(self.visit);
        assert!(visit.held_by.is_some() && !written.into_iter().any(|handle| visit.contains(handle)));
        // SAFETY: `holding` left no exclusive loan in the cell, and none begins while the visit has the entry. It keeps
        // each where it is for as long as the tour is borrowed.
        pairs.extend(visit.handles().map(|handle| unsafe {
            let pair = handle.entry::<super::pair::Pair<K, V>>().as_ref();
            (&pair.key, &*pair.value())
        }));
    }

    /// The next loan. No writer is in the way of a tour that holds its entries, once those have finished that were.
    pub(in crate::striped) fn next_held(&mut self) -> Option<Shared<'a, K, V>> {
        self.next_quickly(None, Holder::thread()).or_else(|| block(self.next(Wait::THREAD, true, |_, _| false)))
    }

    /// How many entries its visit has left.
    pub(in crate::striped) fn len(&self) -> usize {
        self.stripe.lock().ledger().visits.get(self.visit).len()
    }
}

impl<K, V, L> Tour<'_, K, V, L> {
    /// Makes up for the shrinking that a visit has put off.
    fn shrink(locked: Locked<'_, K, V>) {
        if locked.is_sparse() {
            locked.unlock().shrink_while_sparse(None);
        }
    }
}

impl<K, V, L> Drop for Tour<'_, K, V, L> {
    fn drop(&mut self) {
        let wakers = &mut Wakers::default();
        let mut locked = self.stripe.lock();
        locked.end_visit(self.visit, wakers);
        locked.tidy(false);
        Self::shrink(locked);
    }
}
