//! The servers of a balancer, by id.
//!
//! The pool, and the rings once they exist, hold exactly the servers that are usable, ready and not ejected.
//! Nothing here runs a user's code, which includes dropping a server, so it is all safe to call under the lock.

use super::affinity::{Identity, Rings};
use super::pool::Pool;
use super::server::{Candidate, Server, ServerId};
use super::watch::Watch;
use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use std::sync::OnceLock;

/// Every task reads two of these, so they are kept to three words, and what a policy needs lies in the [`Watch`].
pub(super) struct Record<T> {
    pub(super) server: Arc<Server<T>>,
    /// With `named`, the server's [`Identity`].
    seed: u64,
    named: bool,
    pub(super) capacity: u32,
    pub(super) available: bool,
    pub(super) ejected: bool,
    /// False while a tower service pushes back. That is no outage, so it starts no slow start and ends no ejection.
    pub(super) ready: bool,
}

impl<T> Record<T> {
    pub(super) fn identity(&self) -> Identity {
        if self.named { Identity::Name(self.seed) } else { Identity::Serial(self.seed) }
    }

    /// Whether the user lets the server take tasks.
    pub(super) fn is_usable(&self) -> bool {
        self.available && self.capacity > 0
    }

    /// The server as a candidate, if it can take tasks.
    pub(super) fn candidate(&self) -> Option<Candidate> {
        self.candidate_if_readmitted().filter(|_| !self.ejected)
    }

    pub(super) fn candidate_if_readmitted(&self) -> Option<Candidate> {
        (self.is_usable() && self.ready).then_some(Candidate { slot: self.server.id.slot, capacity: self.capacity })
    }
}

pub(super) struct Roster<T> {
    slots: Vec<Option<Record<T>>>,
    vacant: Vec<u32>,
    next_serial: u64,
    /// By the hash of the name. Two names with one hash would share all their keys, so they count as the same.
    names: BTreeMap<u64, ServerId>,
    usable: usize,
    pool: Pool,
    /// Built for the first task with a key, so that other users never pay for it.
    rings: OnceLock<Rings>,
    pub(super) watch: Option<Watch>,
}

impl<T> Roster<T> {
    pub(super) fn new() -> Self {
        Self {
            slots: Vec::new(),
            vacant: Vec::new(),
            next_serial: 0,
            names: BTreeMap::new(),
            usable: 0,
            pool: Pool::default(),
            rings: OnceLock::new(),
            watch: None,
        }
    }

    /// Starts afresh under another policy, with no server ejected.
    pub(super) fn set_watch(&mut self, mut watch: Watch) {
        for id in self.records().map(|record| record.server.id).collect::<Vec<_>>() {
            self.apply(id, |record| record.ejected = false);
            watch.insert(id);
        }
        self.watch = Some(watch);
    }

    pub(super) fn usable(&self) -> usize {
        self.usable
    }

    pub(super) fn named(&self, name: u64) -> Option<ServerId> {
        self.names.get(&name).copied()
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
            self.pool.members().iter().for_each(|&member| rings.insert(self.record(member).identity(), member));
            rings
        })
    }

    /// `name` is the hash of a name that is not in use.
    pub(super) fn add(&mut self, name: Option<u64>, value: T, capacity: u32) -> ServerId {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            let slots = u32::try_from(self.slots.len() + 1).expect("a balancer holds at most u32::MAX servers");
            self.slots.push(None);
            slots - 1
        });
        let id = ServerId::new(slot);
        let server = Arc::new(Server::new(id, value));
        let (seed, named) = (name.unwrap_or(self.next_serial), name.is_some());
        self.slots[slot as usize] =
            Some(Record { server, seed, named, capacity, available: false, ejected: false, ready: true });
        match name {
            Some(name) => _ = self.names.insert(name, id),
            None => self.next_serial += 1,
        }
        if let Some(watch) = &mut self.watch {
            watch.insert(id);
        }
        self.update(id, |record| record.available = true);
        id
    }

    /// Hands the record back, for the caller to drop outside the lock.
    pub(super) fn remove(&mut self, id: ServerId) -> Option<Record<T>> {
        if !self.update(id, |record| record.available = false) {
            return None;
        }
        self.vacant.push(id.slot);
        let record = self.slots[id.slot as usize].take()?;
        if let Identity::Name(name) = record.identity() {
            self.names.remove(&name);
        }
        Some(record)
    }

    /// Changes a server's capacity or availability. Returns whether there is such a server.
    pub(super) fn update(&mut self, id: ServerId, change: impl FnOnce(&mut Record<T>)) -> bool {
        let usable = self.usable;
        let exists = self.apply(id, change);
        if self.usable != usable {
            self.usability_changed(id);
        }
        exists
    }

    /// Changes a record, and has the pool and the rings follow, but not the watch.
    pub(super) fn apply(&mut self, id: ServerId, change: impl FnOnce(&mut Record<T>)) -> bool {
        let record = self.slots.get_mut(id.slot as usize).and_then(Option::as_mut);
        let Some(record) = record.filter(|record| record.server.id == id) else { return false };
        let before = record.candidate();
        self.usable -= usize::from(record.is_usable());
        change(record);
        self.usable += usize::from(record.is_usable());
        let after = record.candidate();
        if before == after {
            return true;
        }
        if let Some(member) = before {
            self.pool.remove(member);
            if let Some(rings) = self.rings.get_mut() {
                rings.remove(record.identity(), member);
            }
        }
        if let Some(member) = after {
            self.pool.insert(member);
            if let Some(rings) = self.rings.get_mut() {
                rings.insert(record.identity(), member);
            }
        }
        true
    }
}
