//! What a task can ask of the balancer.

use super::ServerId;
use core::hash::{Hash, Hasher};
use std::hash::DefaultHasher;

/// A piece of work to find a server for, with [`Balancer::acquire_for`](super::Balancer::acquire_for).
///
/// ```
/// use two_way_map::balance::{Balancer, Task};
///
/// let disks = Balancer::new(["ssd0", "ssd1", "tape"]);
/// let fast = &disks.ids()[..2];
/// let disk = disks.acquire_for(Task::new().weight(4_096).eligible(fast).permanent())?.server_id();
/// assert!(fast.contains(&disk));
/// assert_eq!(disks.load(disk), Some(4_096));
/// # Ok::<(), two_way_map::balance::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use = "a task does nothing until it is passed to `acquire_for`"]
pub struct Task<'a> {
    pub(super) weight: u64,
    pub(super) permanent: bool,
    pub(super) key: Option<u64>,
    pub(super) eligible: Option<&'a [ServerId]>,
}

impl<'a> Task<'a> {
    /// A temporary task of weight 1 that any server can take.
    pub const fn new() -> Self {
        Self { weight: 1, permanent: false, key: None, eligible: None }
    }

    /// Sets the load that the task adds to its server. Zero is allowed.
    pub const fn weight(self, weight: u64) -> Self {
        Self { weight, ..self }
    }

    /// Keeps the task's load on its server after the lease is dropped.
    pub const fn permanent(self) -> Self {
        Self { permanent: true, ..self }
    }

    /// Makes all of these servers the task's candidates. Among equal servers it goes to the least loaded, ties at
    /// random. That takes a few passes over the list, about the logarithm of its length if all loads differ.
    ///
    /// Repeats count once, and ids that name no available server are passed over. If the task also has a
    /// [`key`](Self::key), that picks its candidates from among these.
    pub const fn eligible(self, servers: &'a [ServerId]) -> Self {
        Self { eligible: Some(servers), ..self }
    }

    /// Lets `key` fix the task's candidates, one for each of the strategy's choices. A tie goes to the key's first
    /// candidate, so that one cache stays warm while traffic is light.
    ///
    /// A server that joins, leaves, goes down or comes back changes only the keys that it is a candidate for.
    /// Balancers that were given their servers in the same order agree on every key, also across processes that run
    /// the same binary. The hash is not secret.
    ///
    /// ```
    /// use two_way_map::balance::{Balancer, Task};
    ///
    /// let caches = Balancer::new(0..100);
    /// let logo = Task::new().key("/logo.png");
    /// let leases = [caches.acquire_for(logo)?, caches.acquire_for(logo)?, caches.acquire_for(logo)?];
    /// assert_ne!(*leases[0], *leases[1]);
    /// assert_eq!(*leases[0], *leases[2]);
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn key(self, key: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        Self { key: Some(hasher.finish()), ..self }
    }
}

impl Default for Task<'_> {
    fn default() -> Self {
        Self::new()
    }
}
