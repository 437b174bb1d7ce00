//! The threads and tasks that wait for a stripe's entries, and whose turn it is.
//!
//! A waiter is woken to try again, and is handed nothing, so a busy key does not make its threads take turns with the
//! scheduler. One that keeps losing puts in a *claim*, to which later askers defer. A claim lapses after a while,
//! because whoever defers may hold the very guard that the claimant waits for, and a future may never be polled again.
//! Each claim that lapses makes the next last twice as long, so the waiter gets its turn however long guards are held.
//!
//! Invariant: for each entry with sleepers, a loan is awaited, or a woken waiter has yet to sleep again or to leave.

#![deny(unsafe_code)]

use super::holders::Holder;
use super::sync::{HAS_CLOCK, now};
use crate::hash::Placement;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Bound::{Excluded, Included};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use core::task::Waker;
use core::time::Duration;

/// How long a waiter waits before it claims.
const CLAIM_AFTER: Duration = Duration::from_micros(if cfg!(loom) { 0 } else { 500 });
/// A first claim lasts twice as long as the wait so far, within these bounds.
const FIRST_CLAIM: [Duration; 2] = [Duration::from_millis(2), Duration::from_millis(200)];
/// How many writers are woken at a time. The second stands in if the first is a future that is not being polled.
const WRITERS_WOKEN: usize = 2;

/// Who asks for an entry, and for what.
#[derive(Clone, Copy)]
pub(super) struct Asker {
    pub(super) holder: Holder,
    pub(super) exclusive: bool,
    /// Lower for those that began to wait earlier.
    ticket: usize,
}

impl Asker {
    /// A thread that has not had to wait yet.
    #[inline]
    pub(super) fn new(exclusive: bool) -> Self {
        Self { holder: Holder::thread(), exclusive, ticket: usize::MAX }
    }
}

/// Why an asker cannot have an entry now.
#[derive(Clone, Copy)]
pub(super) struct Obstacle {
    /// The id of the entry's slot.
    pub(super) entry: usize,
    /// When the claim lapses, if it is a claim and not a loan.
    pub(super) until: Option<Duration>,
}

struct Claim {
    ticket: usize,
    exclusive: bool,
    entry: usize,
    /// What stands for the key while that is absent.
    at: Option<Placement>,
    until: Duration,
}

/// What a waiter keeps between its attempts.
pub(super) struct Turn {
    pub(super) asker: Asker,
    at: Option<Placement>,
    /// The entry that it last slept on.
    entry: Option<usize>,
    pub(super) since: Duration,
    /// How long its latest claim was for, and when that lapses.
    claim: Option<(Duration, Duration)>,
}

impl Turn {
    pub(super) fn new(exclusive: bool, at: Option<Placement>) -> Self {
        Self { asker: Asker::new(exclusive), at, entry: None, since: Duration::ZERO, claim: None }
    }

    pub(super) fn has_slept(&self) -> bool {
        self.entry.is_some()
    }

    fn spot(&self, entry: usize) -> Spot {
        (entry, self.at.map_or(0, Placement::bits), self.asker.exclusive, self.asker.ticket)
    }
}

/// Orders sleepers by entry, then by hash, then readers before writers, then by ticket.
///
/// Another key may get a slot while the last one's waiters still wake each other. The hash keeps the two lines apart.
type Spot = (usize, u64, bool, usize);

/// Wakers to call when this is dropped, which must be after the lock is released: they may run any code.
#[derive(Default)]
pub(super) struct Wakers {
    due: Vec<Waker>,
    /// One that is only to be dropped.
    stale: Option<Waker>,
}

impl Drop for Wakers {
    fn drop(&mut self) {
        self.due.drain(..).for_each(Waker::wake);
    }
}

#[derive(Default)]
pub(super) struct Queue {
    sleepers: BTreeMap<Spot, Waker>,
    claims: Vec<Claim>,
}

impl Queue {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.sleepers.is_empty() && self.claims.is_empty()
    }

    #[inline]
    pub(super) fn has_claims(&self) -> bool {
        !self.claims.is_empty()
    }

    /// The claim that `asker` must defer to, for a key that has this entry if it is present, and this placement if
    /// that is known.
    #[cold]
    pub(super) fn claim_against(
        &mut self,
        asker: Asker,
        entry: Option<usize>,
        at: Option<Placement>,
    ) -> Option<Obstacle> {
        let now = now();
        self.claims.retain(|claim| now < claim.until);
        let stands = |claim: &&Claim| {
            // Another key may have got the slot since.
            let hashes_alike = claim.at.zip(at).map(|(its, ours)| its == ours);
            let is_same_key =
                entry.map_or(hashes_alike == Some(true), |it| it == claim.entry && hashes_alike != Some(false));
            is_same_key && claim.ticket < asker.ticket && (claim.exclusive || asker.exclusive)
        };
        self.claims.iter().find(stands).map(|claim| Obstacle { entry: claim.entry, until: Some(claim.until) })
    }

    /// Wakes an entry's readers, and the first writers for each hash.
    pub(super) fn wake(&mut self, entry: usize, wakers: &mut Wakers) {
        let last = (entry, u64::MAX, true, usize::MAX);
        let (mut from, mut line, mut writers) = (Included((entry, 0, false, 0)), 0, 0);
        while let Some((&spot, _)) = self.sleepers.range((from, Included(last))).next() {
            let (_, hash, exclusive, _) = spot;
            if core::mem::replace(&mut line, hash) != hash {
                writers = 0;
            }
            writers += usize::from(exclusive);
            if writers > WRITERS_WOKEN {
                from = Excluded((entry, hash, true, usize::MAX));
            } else {
                wakers.due.extend(self.sleepers.remove(&spot));
            }
        }
    }

    /// Has `waker` called when it is worth trying again.
    pub(super) fn sleep(&mut self, turn: &mut Turn, obstacle: Obstacle, waker: Waker, wakers: &mut Wakers) {
        static TICKETS: AtomicUsize = AtomicUsize::new(0);
        match turn.entry.replace(obstacle.entry) {
            None => (turn.asker.ticket, turn.since) = (TICKETS.fetch_add(1, Relaxed), now()),
            Some(before) => {
                wakers.stale = self.sleepers.remove(&turn.spot(before));
                if before != obstacle.entry {
                    self.step_aside(turn, before, wakers);
                }
                if wakers.stale.is_none() && obstacle.until.is_none() {
                    self.claim(turn, obstacle.entry);
                }
            }
        }
        self.sleepers.insert(turn.spot(obstacle.entry), waker);
    }

    /// Takes out a waiter that has what it wanted, or has given up.
    pub(super) fn leave(&mut self, turn: &Turn, wakers: &mut Wakers) {
        if let Some(entry) = turn.entry {
            wakers.stale = self.sleepers.remove(&turn.spot(entry));
            self.step_aside(turn, entry, wakers);
        }
    }

    /// Wakes those that were left asleep for this waiter's sake.
    fn step_aside(&mut self, turn: &Turn, entry: usize, wakers: &mut Wakers) {
        if turn.asker.exclusive || turn.claim.is_some() {
            self.claims.retain(|claim| claim.ticket != turn.asker.ticket);
            self.wake(entry, wakers);
        }
    }

    /// For a waiter that was woken, and found the entry on loan again.
    fn claim(&mut self, turn: &mut Turn, entry: usize) {
        let (now, Asker { ticket, exclusive, .. }) = (now(), turn.asker);
        let waited = now.saturating_sub(turn.since);
        if waited < CLAIM_AFTER || !(HAS_CLOCK || cfg!(loom)) {
            return;
        }
        let length = match turn.claim {
            None => (2 * waited).clamp(FIRST_CLAIM[0], FIRST_CLAIM[1]),
            Some((length, until)) => length * if now < until { 1 } else { 2 },
        };
        turn.claim = Some((length, now + length));
        // The earliest reader and the earliest writer speak for the others.
        let is_alike = |claim: &Claim| (claim.entry, claim.exclusive) == (entry, exclusive);
        self.claims.retain(|claim| now < claim.until && !(is_alike(claim) && claim.ticket >= ticket));
        if !self.claims.iter().any(is_alike) {
            self.claims.push(Claim { ticket, exclusive, entry, at: turn.at, until: now + length });
        }
    }
}
