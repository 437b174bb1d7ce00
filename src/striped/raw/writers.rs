//! Questions about the exclusive loans that are out at one moment, and waiting for those and no later one.

#![deny(unsafe_code)]

use super::holder::Holder;
use super::lazy::LazyStripe;
use super::ledger::{Mode, Obstacle, Record};
use super::line::Want;
use super::stripe::Stripe;
use super::wait::{Wait, Waiter};
use crate::hash::Placement;
use alloc::vec::Vec;
use core::future::poll_fn;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A stripe's exclusive loans, each by the id of its entry and a number of its own.
pub(in crate::striped) struct Writers(Vec<(usize, usize)>);

impl Writers {
    /// Those that are out now. `and_vacant` includes the loans of keys that have no value yet.
    pub(in crate::striped) fn of<K, V>(stripe: &Stripe<K, V>, and_vacant: bool) -> Self {
        static NUMBERED: AtomicUsize = AtomicUsize::new(0);
        let mut locked = stripe.lock();
        locked.evict_a_writer();
        let Some(ledger) = locked.busy_ledger() else { return Self(Vec::new()) };
        let is_due = |mode| mode == Mode::Exclusive || (and_vacant && mode == Mode::Vacant);
        let mut loans: Vec<_> = ledger.records().filter(|it| is_due(it.mode)).map(|it| (it.handle.id(), 0)).collect();
        for (id, number) in &mut loans {
            let record = ledger.record(*id).expect("it has just been listed");
            if record.loan_number == 0 {
                record.loan_number = NUMBERED.fetch_add(2, Relaxed) | 1;
            }
            *number = record.loan_number;
        }
        Self(loans)
    }

    pub(in crate::striped) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns when each has ended or become shared.
    pub(in crate::striped) async fn finish<K, V>(&self, stripe: &Stripe<K, V>, wait: Wait) {
        for &(id, number) in &self.0 {
            let mut waiter = Waiter::new(stripe, wait, Want::Glance, None);
            let wait_in_line = poll_fn(move |context| {
                let polled = waiter.poll(context, &mut |locked, _, _| {
                    let record =
                        locked.busy_ledger().and_then(|it| it.record(id)).filter(|it| it.loan_number == number);
                    record.map_or(Ok(None), |record| Err(Obstacle::Entry(record.handle, record.position)))
                });
                polled.map(drop)
            });
            wait_in_line.await;
        }
    }
}

/// Whether the caller is a thread that has a vacant loan here. It must then wait for no other: two loaders that each
/// evict first would wait for each other.
pub(in crate::striped) fn is_making_a_value<K, V>(stripes: &[LazyStripe<K, V>], wait: Wait) -> bool {
    let thread = Holder::thread();
    let has_one = |stripe: &Stripe<K, V>| {
        let mut locked = stripe.lock();
        locked.evict_a_writer();
        let is_own = |record: &Record| record.mode == Mode::Vacant && record.holders.on(thread).is_some();
        locked.busy_ledger().is_some_and(|ledger| ledger.vacant != 0 && ledger.records().any(is_own))
    };
    wait != Wait::Task && thread.has_a_loan() && stripes.iter().filter_map(LazyStripe::made).any(has_one)
}

impl<K: Eq, V> Stripe<K, V> {
    /// Gives `count` the stripe's length, and a way to ask whether a key is present, both of one instant.
    pub(in crate::striped) fn at_one_instant<R>(
        &self,
        count: impl FnOnce(usize, &mut dyn FnMut(Placement, &K) -> bool) -> R,
    ) -> R {
        let mut locked = self.lock();
        // A vacant loan is then filled only under the lock.
        locked.evict_a_writer();
        count(locked.len(), &mut |at, key| {
            locked.find(at, |stored| key == stored).is_some_and(|handle| locked.vacant_for(handle).is_none())
        })
    }
}
