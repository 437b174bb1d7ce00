//! The servers of a balancer, by id.
//!
//! The pool, and the rings once they exist, hold exactly the servers that are available and have some capacity.
//! Nothing here runs a user's code, which includes dropping a server, so it is all safe to call under the lock.

use super::affinity::Rings;
use super::pool::Pool;
use super::server::{Candidate, Server, ServerId};
use alloc::sync::Arc;
use alloc::vec::Vec;
use std::sync::OnceLock;

pub(super) struct Record<T> {
    pub(super) server: Arc<Server<T>>,
    /// How many servers this balancer was given before. Unlike the id, it is the same in every process.
    pub(super) serial: u64,
    pub(super) capacity: u32,
    pub(super) available: bool,
}

impl<T> Record<T> {
    /// The server as a candidate, if it can take tasks.
    pub(super) fn candidate(&self) -> Option<Candidate> {
        (self.available && self.capacity > 0)
            .then_some(Candidate { slot: self.server.id.slot, capacity: self.capacity })
    }
}

pub(super) struct Roster<T> {
    slots: Vec<Option<Record<T>>>,
    vacant: Vec<u32>,
    next_serial: u64,
    pool: Pool,
    /// Built for the first task with a key, so that other users never pay for it.
    rings: OnceLock<Rings>,
}

impl<T> Roster<T> {
    pub(super) fn new() -> Self {
        Self { slots: Vec::new(), vacant: Vec::new(), next_serial: 0, pool: Pool::default(), rings: OnceLock::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    pub(super) fn records(&self) -> impl Iterator<Item = &Record<T>> {
        self.slots.iter().flatten()
    }

    pub(super) fn get(&self, id: ServerId) -> Option<&Record<T>> {
        self.slots.get(id.slot as usize)?.as_ref().filter(|record| record.server.id == id)
    }

    pub(super) fn record(&self, candidate: Candidate) -> &Record<T> {
        self.slots[candidate.slot as usize].as_ref().expect("a candidate is on the roster")
    }

    pub(super) fn pool(&self) -> &Pool {
        &self.pool
    }

    pub(super) fn rings(&self) -> &Rings {
        self.rings.get_or_init(|| {
            let mut rings = Rings::default();
            self.pool.members().iter().for_each(|&member| rings.insert(self.record(member).serial, member));
            rings
        })
    }

    pub(super) fn add(&mut self, value: T, capacity: u32) -> ServerId {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            let slots = u32::try_from(self.slots.len() + 1).expect("a balancer holds at most u32::MAX servers");
            self.slots.push(None);
            slots - 1
        });
        let id = ServerId::new(slot);
        let server = Arc::new(Server::new(id, value));
        self.slots[slot as usize] = Some(Record { server, serial: self.next_serial, capacity, available: false });
        self.next_serial += 1;
        self.update(id, |record| record.available = true);
        id
    }

    /// Hands the record back, for the caller to drop outside the lock.
    pub(super) fn remove(&mut self, id: ServerId) -> Option<Record<T>> {
        if !self.update(id, |record| record.available = false) {
            return None;
        }
        self.vacant.push(id.slot);
        self.slots[id.slot as usize].take()
    }

    /// Changes a server's capacity or availability. Returns whether there is such a server.
    pub(super) fn update(&mut self, id: ServerId, change: impl FnOnce(&mut Record<T>)) -> bool {
        let record = self.slots.get_mut(id.slot as usize).and_then(Option::as_mut);
        let Some(record) = record.filter(|record| record.server.id == id) else { return false };
        let before = record.candidate();
        change(record);
        let after = record.candidate();
        if before == after {
            return true;
        }
        if let Some(member) = before {
            self.pool.remove(member);
            if let Some(rings) = self.rings.get_mut() {
                rings.remove(record.serial, member);
            }
        }
        if let Some(member) = after {
            self.pool.insert(member);
            if let Some(rings) = self.rings.get_mut() {
                rings.insert(record.serial, member);
            }
        }
        true
    }
}
