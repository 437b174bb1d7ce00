//! The readers that have passed a closed line because they had a guard, and still have its key.
//!
//! A line whose writer only such readers keep out is *starved*, and holds them back too. It lets by just those who have
//! the key of a line that has been starved at least as long. So whoever it holds back keeps only later lines waiting,
//! which makes no cycle among them. One that goes through an exclusive guard ends when a line gives way.

#![deny(unsafe_code)]

use super::holder::{Holder, Holders};
use super::line::Ticket;
use alloc::collections::BTreeSet;
use parking_lot::Mutex;

/// The passers of all starved lines in the process, each with the ticket of its line.
static OF_STARVED_LINES: Mutex<BTreeSet<(Holder, Ticket)>> = Mutex::new(BTreeSet::new());

#[derive(Default)]
pub(super) struct Passers {
    holders: Holders,
    loans: usize,
    /// Drawn when the line becomes starved, and kept until these readers have all gone.
    starved: Option<Ticket>,
}

impl Passers {
    pub(super) fn loans(&self) -> usize {
        self.loans
    }

    /// Counts the loan of a reader that has a guard, unless the line holds it back.
    pub(super) fn admit(&mut self, holder: Holder, is_starved: bool) -> bool {
        if is_starved && self.holds_back(holder) {
            return false;
        }
        self.holders.add(holder);
        self.loans += 1;
        self.starved.inspect(|&ticket| _ = OF_STARVED_LINES.lock().insert((holder, ticket)));
        true
    }

    /// Counts the end of a loan, if it was a passer's.
    pub(super) fn remove(&mut self, holder: Holder) {
        if !self.holders.contains(holder) {
            return;
        }
        self.holders.remove(holder);
        self.loans -= 1;
        if !self.holders.contains(holder) {
            self.starved.inspect(|&ticket| _ = OF_STARVED_LINES.lock().remove(&(holder, ticket)));
        }
        self.starved.take_if(|_| self.loans == 0);
    }

    fn holds_back(&mut self, asker: Holder) -> bool {
        let mut all = OF_STARVED_LINES.lock();
        let ticket = *self.starved.get_or_insert_with(|| {
            let ticket = Ticket::draw();
            all.extend(self.holders.iter().map(|holder| (holder, ticket)));
            ticket
        });
        all.range((asker, Ticket::FIRST)..=(asker, ticket)).next().is_none()
    }
}

impl Drop for Passers {
    fn drop(&mut self) {
        if let Some(ticket) = self.starved {
            let mut all = OF_STARVED_LINES.lock();
            self.holders.iter().for_each(|holder| _ = all.remove(&(holder, ticket)));
        }
    }
}
