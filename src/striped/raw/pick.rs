//! Picking one entry: any that has no guard, or one at random.

use super::holder::Holder;
use super::lazy::{LazyStripe, catch_up};
use super::ledger::{Mode, Obstacle};
use super::line::{Asker, Want};
use super::loan::{Exclusive, Shared};
use super::moves::Place;
use super::stripe::{Locked, Stripe};
use super::wait::{Lent, Wait, Waiter};
use super::wakers::Wakers;
use crate::hash::{Placement, mix};
use crate::raw::{Handle, Position};
use core::future::poll_fn;

/// A model's threads have small stacks.
const MAX_STRIPES: usize = if cfg!(loom) { 4 } else { Placement::MAX_STRIPES };

/// Taking a key that has no guard does not wait for whoever is in line for it.
fn out_of_turn() -> Asker {
    Asker { is_called: true, ..Asker::new(Holder::thread(), true) }
}

impl<'a, K, V> Locked<'a, K, V> {
    /// Some entry that has no loan.
    fn any_free(&mut self, place: Place<'_, K>) -> Option<(Handle, Position)> {
        while let Some((handle, position)) = self.table.any_handle() {
            if self.admit(handle, out_of_turn()).is_some() {
                return Some((handle, position));
            }
            if self.busy_ledger().is_some_and(|ledger| ledger.visits.holder_of(handle).is_some()) {
                return self.any_free_beside_a_hold();
            }
            // SAFETY: the table has just given it. It is then out of the way of all later calls.
            unsafe { self.set_aside(handle, position, place) };
        }
        let ledger = self.busy_ledger()?;
        let mut free =
            ledger.displaced.iter().filter(|it| it.loans == 0 && ledger.visits.holder_of(it.handle).is_none());
        free.next().map(|record| (record.handle, record.position))
    }

    /// As `any_free`, by a look at each entry. Setting aside all that a visit holds would take too much memory.
    #[cold]
    fn any_free_beside_a_hold(&mut self) -> Option<(Handle, Position)> {
        self.evict();
        let (table, ledger) = self.table_and_ledger();
        let intervals = core::iter::successors(table.interval(Default::default()), |it| table.interval(it.next?));
        let in_table =
            intervals.flat_map(|it| it.inline.flatten().chain(it.overflow).map(move |handle| (handle, it.position)));
        let displaced: alloc::vec::Vec<_> = ledger.displaced_in(Default::default(), None).collect();
        in_table.chain(displaced).find(|&(handle, _)| {
            ledger.visits.holder_of(handle).is_none() && ledger.record(handle.id()).is_none_or(|it| it.loans == 0)
        })
    }

    /// Lends some entry that has no loan. The caller must release the lock before it uses or ends that.
    fn lend_any(&mut self, place: Place<'_, K>, wakers: &mut Wakers) -> Option<Exclusive<'a, K, V>> {
        let Some((handle, position)) = self.any_free(place) else {
            self.remember_len();
            return None;
        };
        self.lend(handle, position, out_of_turn(), wakers).ok()?;
        // SAFETY: that notes such a loan.
        Some(unsafe { self.stripe.adopt(handle, position, Holder::thread()) })
    }

    /// Lends the entry that `seed` picks. It gives none if that is a vacant one.
    fn draw(&mut self, seed: u64, asker: Asker, wakers: &mut Wakers) -> Result<Lent, Obstacle> {
        let mut state = seed;
        let mut random = || {
            state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
            state
        };
        let displaced = self.busy_ledger().map_or(0, |ledger| ledger.displaced.len());
        let number = if displaced == 0 { 0 } else { (mix(random()) % (self.table.len() + displaced) as u64) as usize };
        let found = match number < displaced {
            true => self.ledger().displaced.iter().nth(number).map(|record| (record.handle, record.position)),
            false => self.table.random_handle(random),
        };
        let Some((handle, position)) = found else { return Ok(None) };
        if self.is_idle() {
            self.lend_in_empty_cell(handle, position, Mode::Shared, asker.holder);
        } else if self.vacant_for(handle).is_some() {
            return Ok(None);
        } else {
            self.lend(handle, position, asker, wakers)?;
        }
        Ok(found)
    }
}

impl<K, V> Stripe<K, V> {
    /// Lends some entry that has no loan. It may miss one that is being inserted.
    pub(in crate::striped) fn try_lend_any(&self, place: Place<'_, K>) -> Option<Exclusive<'_, K, V>> {
        if self.is_known_to_be_empty() {
            return None;
        }
        let wakers = &mut Wakers::default();
        self.lock().lend_any(place, wakers)
    }

    /// An entry that `seed` picks uniformly, or by a small chance none.
    pub(in crate::striped) fn draw(&self, seed: u64, wait: Wait) -> impl Future<Output = Option<Shared<'_, K, V>>> {
        let mut waiter = Waiter::new(self, wait, Want::Read, None);
        poll_fn(move |context| {
            let polled = waiter.poll(context, &mut |locked, asker, wakers| locked.draw(seed, asker, wakers));
            // SAFETY: `draw` notes such a loan.
            polled.map(|(lent, holder)| lent.map(|(handle, position)| unsafe { self.adopt(handle, position, holder) }))
        })
    }
}

/// Lends some entry that has no loan, or gives `None` if at some instant there was none.
///
/// It holds the locks of all stripes at once. Nothing else holds two, so that cannot deadlock. From the instant that it
/// has the last, loans can only end, so a stripe in which it finds nothing had nothing then.
#[inline(never)]
pub(in crate::striped) fn lend_any<'a, K, V>(
    stripes: &'a [LazyStripe<K, V>],
    place: Place<'_, K>,
) -> Option<Exclusive<'a, K, V>> {
    let made = || stripes.iter().filter_map(LazyStripe::made);
    loop {
        let wakers = &mut Wakers::default();
        let mut locks = [const { None }; MAX_STRIPES];
        let locked = locks.iter_mut().zip(made()).map(|(lock, stripe)| *lock = Some(stripe.lock())).count();
        catch_up();
        if made().count() == locked {
            return locks[..locked].iter_mut().flatten().find_map(|locked| locked.lend_any(place, wakers));
        }
    }
}
