//! One stripe: a lock, a table, and the loans of its entries. It sees placements and closures, never a hasher, and its
//! interface is safe.
//!
//! The lock is held only to search and to note a loan. A guard holds a *loan* of one entry instead. The stripe's latest
//! loan is noted in its *cell*, and ends with one compare-and-swap. All else is in its *ledger*. Whoever cannot have an
//! entry yet sleeps in that key's *line*.
//!
//! Invariants:
//! - An entry has one exclusive loan or any number of shared ones. Its value is touched only under a loan, or under
//!   the lock while no loan conflicts. Its key is written only under both.
//! - An entry's loans are those of its record, and the one in the cell if that names it. Shared loans are all alike, so
//!   any of an entry's readers may be the one to clear the cell.
//! - The entry that the cell names has no line, and is not displaced.
//! - Before the table may move entries, each that has a record or that a visit has yet to meet is *displaced*: its slot
//!   is blocked, and the ledger owns it and finds it, until it can go home.
//! - An entry lacks its value exactly while it has a *vacant* loan.
//! - `known_len` is the stripe's length or unknown. Taking the lock makes it unknown.
//! - The only user code that runs under the lock is a key's `Eq` and `Hash`.

#![allow(unsafe_code)]

mod access;
mod frozen;
mod holder;
mod lazy;
mod ledger;
mod line;
mod loan;
#[cfg(not(loom))]
mod lock;
mod moves;
mod owned;
mod pair;
mod pass;
mod passers;
mod pick;
mod stripe;
mod sync;
mod timer;
mod tour;
mod visit;
mod wait;
mod wakers;
mod writers;

pub(super) use frozen::Frozen;
pub(super) use lazy::{LazyStripe, catch_up};
pub(super) use loan::{Exclusive, Kind, MappedExclusive, MappedShared, Reached, Shared, Unwritten, Vacant};
pub(super) use owned::Owned;
pub(super) use pass::{Pass, WholeMap};
pub(super) use pick::lend_any;
pub(super) use stripe::Stripe;
pub(super) use sync::{Mutex, atomic, lock};
pub(super) use tour::Tour;
pub(super) use wait::{InUse, Turns, Wait, block, give_up_or, yield_now};
pub(super) use writers::{Writers, is_making_a_value};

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
