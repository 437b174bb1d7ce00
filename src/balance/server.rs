//! What the balancer and the leases share about a server.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Names one server of one balancer. It is never reused, so the id of a removed server, or of another balancer's,
/// matches nothing. Ids sort in the order that their servers were added.
///
/// # Examples
/// ```
/// let balancer = two_way_map::balance::Balancer::default();
/// let old = balancer.add("alpha");
/// balancer.remove(old);
/// assert!(balancer.add("alpha") > old);
/// assert_eq!(balancer.load(old), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ServerId {
    unique: u64,
    pub(super) slot: u32,
}

impl ServerId {
    pub(super) fn new(slot: u32) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self { unique: NEXT.fetch_add(1, Relaxed), slot }
    }
}

/// A server lives until it is removed and its last lease is dropped.
pub(super) struct Server<T> {
    pub(super) id: ServerId,
    pub(super) value: T,
    // Relaxed throughout: the count publishes no other memory.
    load: AtomicU64,
}

impl<T> Server<T> {
    pub(super) fn new(id: ServerId, value: T) -> Self {
        Self { id, value, load: AtomicU64::new(0) }
    }

    pub(super) fn load(&self) -> u64 {
        self.load.load(Relaxed)
    }

    /// Adds to the load, unless it would overflow.
    pub(super) fn try_charge(&self, weight: u64) -> bool {
        self.load.fetch_update(Relaxed, Relaxed, |load| load.checked_add(weight)).is_ok()
    }

    pub(super) fn release(&self, weight: u64) {
        self.load.fetch_sub(weight, Relaxed);
    }
}

/// A server that can take tasks, as the structures that find candidates know it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Candidate {
    pub(super) slot: u32,
    /// Never zero.
    pub(super) capacity: u32,
}

impl Candidate {
    /// The capacity rounded up to a power of two. Servers of one *class* are within a factor of two of each other,
    /// and there are at most 33 classes however many servers there are.
    #[inline]
    pub(super) fn class(self) -> u64 {
        u64::from(self.capacity).next_power_of_two()
    }
}
