//! Ejection and slow start: which servers are out and until when, and which are still ramping up.
//!
//! `ejected` lists exactly the records that are marked ejected. All of those are usable, and they are at most half of
//! the usable servers.

use super::ServerId;
use super::health::Health;
use super::monitor::{Monitor, Nanos};
use super::roster::Roster;
use alloc::collections::BTreeSet;
use alloc::sync::Arc;
use alloc::vec::Vec;

/// How often the time of an ejection can double.
const DOUBLINGS: u32 = 4;
/// The part of its capacity that a server starts with.
const LEAST_WARMTH: f64 = 0.1;

/// The part of a roster that only a policy needs.
pub(super) struct Watch {
    monitor: Arc<Monitor>,
    /// By slot. The entry of a vacant slot is stale.
    servers: Vec<Option<Watched>>,
    /// In the order that they come back.
    ejected: BTreeSet<(Nanos, ServerId)>,
    /// Whether a task has found a server yet. Until then there is no traffic to shield a newcomer from.
    serving: bool,
    /// The time of the change in hand. The clock is a user's code, so it is read before the lock is taken.
    pub(super) now: Nanos,
}

struct Watched {
    health: Arc<Health>,
    ramps_from: Option<Nanos>,
    /// The end of the latest ejection, and how often its time was doubled.
    ejection: Option<(Nanos, u32)>,
}

impl Watch {
    pub(super) fn new(monitor: Arc<Monitor>) -> Self {
        Self { monitor, servers: Vec::new(), ejected: BTreeSet::new(), serving: false, now: 0 }
    }

    pub(super) fn insert(&mut self, id: ServerId) {
        let slot = id.slot as usize;
        self.servers.resize_with(self.servers.len().max(slot + 1), || None);
        self.servers[slot] = Some(Watched { health: Health::new(id, &self.monitor), ramps_from: None, ejection: None });
    }

    fn server(&self, slot: u32) -> &Watched {
        self.servers[slot as usize].as_ref().expect("every server is watched")
    }

    fn server_mut(&mut self, slot: u32) -> &mut Watched {
        self.servers[slot as usize].as_mut().expect("every server is watched")
    }

    pub(super) fn health(&self, slot: u32) -> &Arc<Health> {
        &self.server(slot).health
    }

    /// The part of its capacity that a server has at this point of its slow start.
    pub(super) fn warmth(&self, slot: u32, now: Nanos) -> f64 {
        match self.server(slot).ramps_from.map(|from| now.saturating_sub(from)) {
            Some(age) if age < self.monitor.slow_start => {
                LEAST_WARMTH + (1.0 - LEAST_WARMTH) * age as f64 / self.monitor.slow_start as f64
            }
            _ => 1.0,
        }
    }

    pub(super) fn ejected(&self) -> impl Iterator<Item = ServerId> {
        self.ejected.iter().map(|&(_, id)| id)
    }

    /// Lists a server as ejected, if it is still failing.
    fn eject(&mut self, id: ServerId) -> bool {
        let Some(failed_at) = self.health(id.slot).failed_enough_at() else { return false };
        let time = self.monitor.ejection;
        let server = self.server_mut(id.slot);
        let doublings = match server.ejection {
            Some((ended, doublings)) if failed_at.saturating_sub(ended) < time.saturating_mul(1 << DOUBLINGS) => {
                DOUBLINGS.min(doublings + 1)
            }
            _ => 0,
        };
        let until = failed_at.saturating_add(time.saturating_mul(1 << doublings));
        server.ejection = Some((until, doublings));
        self.ejected.insert((until, id))
    }

    /// Ends a server's ejection, on time or early.
    fn readmit(&mut self, id: ServerId) {
        let now = self.now;
        let server = self.server_mut(id.slot);
        let (until, doublings) = server.ejection.expect("an ejected server has an ejection");
        let ended = until.min(now);
        (server.ejection, server.ramps_from) = (Some((ended, doublings)), Some(ended));
        server.health.come_back(ended);
        self.ejected.remove(&(until, id));
    }

    fn has_room(&self, usable: usize) -> bool {
        self.ejected.len() < usable / 2
    }
}

impl<T> Roster<T> {
    /// Ejects the servers that leases have found failing, and brings back those whose time is up.
    pub(super) fn review(&mut self) {
        let usable = self.usable();
        let Some(watch) = &mut self.watch else { return };
        watch.serving |= usable > 0;
        for id in watch.monitor.take_failing() {
            let is_in = self.get(id).is_some_and(|record| record.is_usable() && !record.ejected);
            if is_in && self.watch.as_mut().is_some_and(|watch| watch.has_room(usable) && watch.eject(id)) {
                self.apply(id, |record| record.ejected = true);
            }
        }
        self.readmit_due();
    }

    /// Follows a server that has joined or come back, or has left or gone down.
    pub(super) fn usability_changed(&mut self, id: ServerId) {
        let Some((is_usable, is_ejected)) = self.get(id).map(|record| (record.is_usable(), record.ejected)) else {
            return;
        };
        let Some(watch) = &mut self.watch else { return };
        if is_usable {
            watch.server_mut(id.slot).ramps_from = watch.serving.then_some(watch.now);
        } else if is_ejected {
            watch.readmit(id);
            self.apply(id, |record| record.ejected = false);
        }
        self.readmit_due();
    }

    /// Brings servers back while one's time is up or more than half are out, and sets the time of the next review.
    fn readmit_due(&mut self) {
        let usable = self.usable();
        while let Some(watch) = &mut self.watch {
            match watch.ejected.first().copied() {
                Some((until, id)) if until <= watch.now || watch.ejected.len() > usable / 2 => {
                    watch.readmit(id);
                    self.apply(id, |record| record.ejected = false);
                }
                next => {
                    // The first task must cause a review, which notes that the balancer is serving.
                    let review_at = if watch.serving { next.map_or(Nanos::MAX, |(until, _)| until) } else { 0 };
                    return watch.monitor.schedule(review_at, watch.has_room(usable));
                }
            }
        }
    }
}
