//! One stripe: a lock, a table, and the loans of its entries. It sees placements and closures, never a hasher, and its
//! interface is safe.
//!
//! The lock is held only to search and to keep the books. A guard holds a *loan* of one entry instead. The stripe's
//! latest loan is noted in its *cell*, and ends with one compare-and-swap. All else is in its *ledger*.
//!
//! Invariants:
//! - An entry has one exclusive loan or any number of shared ones. Its value is touched only under a loan, or under
//!   the lock while no loan conflicts. Its key is written only under both.
//! - The entry that the cell names has no record in the ledger.
//! - Before the table may move entries, each that has a loan or that an iterator has yet to visit is *displaced*: its
//!   slot is blocked, and the ledger owns it and finds it, until it can go home.
//! - An entry lacks its value exactly while it has a *vacant* loan.
//! - `known_len` is the stripe's length or unknown. Taking the lock makes it unknown.
//! - The only user code that runs under the lock is a key's `Eq` and `Hash`.

#![allow(unsafe_code)]

mod access;
mod frozen;
mod holders;
mod lazy;
mod ledger;
mod loan;
#[cfg(not(loom))]
mod lock;
mod moves;
mod owned;
mod pair;
mod queue;
mod stripe;
mod sync;
mod visit;
mod wait;

pub(super) use frozen::Frozen;
pub(super) use lazy::{LazyStripe, catch_up};
pub(super) use loan::{Exclusive, Kind, MappedExclusive, MappedShared, Reached, Shared, Vacant};
pub(super) use owned::Owned;
pub(super) use stripe::Stripe;
pub(super) use visit::{Stripes, Tour, Unavailable};
pub(super) use wait::InUse;

/// The real lock has models of its own. In all others its states would only multiply the schedules.
#[cfg(loom)]
mod lock {
    use super::sync::Mutex;
    pub(super) use super::sync::MutexGuard as Guard;

    pub(super) struct Lock<T>(Mutex<T>);

    impl<T> Lock<T> {
        pub(super) fn new(value: T) -> Self {
            Self(Mutex::new(value))
        }

        pub(super) fn lock(&self) -> Guard<'_, T> {
            super::sync::lock(&self.0)
        }
    }
}
