//! What a task can ask of the balancer.

use super::ServerId;
use super::key::hash_key;
use core::hash::Hash;

/// A piece of work to find a server for, with [`Balancer::acquire_for`](super::Balancer::acquire_for).
///
/// # Examples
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
    pub(super) excluded: &'a [ServerId],
}

impl<'a> Task<'a> {
    /// A temporary task of weight 1 that any server can take.
    pub const fn new() -> Self {
        Self { weight: 1, permanent: false, key: None, eligible: None, excluded: &[] }
    }

    /// Sets the load that the task adds to its server. Zero is allowed.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Task};
    ///
    /// let balancer = Balancer::new(["alpha"]);
    /// let upload = balancer.acquire_for(Task::new().weight(10))?;
    /// assert_eq!(balancer.load(upload.server_id()), Some(10));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub const fn weight(self, weight: u64) -> Self {
        Self { weight, ..self }
    }

    /// Keeps the task's load on its server after the lease is dropped.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Task};
    ///
    /// let disks = Balancer::new(["ssd0"]);
    /// let disk = disks.acquire_for(Task::new().permanent())?.server_id();
    /// assert_eq!(disks.load(disk), Some(1));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub const fn permanent(self) -> Self {
        Self { permanent: true, ..self }
    }

    /// Makes all of these servers the task's candidates. Among equal servers it goes to the least loaded, ties at
    /// random. That takes a few passes over the list, about the logarithm of its length if all loads differ.
    ///
    /// Repeats count once, and ids that name no available server are passed over. If the task also has a
    /// [`key`](Self::key), that picks its candidates from among these.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Task};
    ///
    /// let shards = Balancer::new(0..100);
    /// let replicas = &shards.ids()[..3];
    /// assert!(*shards.acquire_for(Task::new().eligible(replicas))? < 3);
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub const fn eligible(self, servers: &'a [ServerId]) -> Self {
        Self { eligible: Some(servers), ..self }
    }

    /// Keeps the task off these servers, such as those that a request has tried. A task with a [`key`](Self::key)
    /// gets the candidates that it would have if they were down. The list is meant to be short.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Error, Task};
    ///
    /// let balancer = Balancer::new(["alpha", "beta"]);
    /// let mut tried = vec![balancer.acquire()?.server_id()];
    /// tried.push(balancer.acquire_for(Task::new().exclude(&tried))?.server_id());
    /// assert_ne!(tried[0], tried[1]);
    /// assert_eq!(balancer.acquire_for(Task::new().exclude(&tried)).unwrap_err(), Error::NoneAvailable);
    /// # Ok::<(), Error>(())
    /// ```
    pub const fn exclude(self, servers: &'a [ServerId]) -> Self {
        Self { excluded: servers, ..self }
    }

    /// Lets `key` fix the task's candidates, one for each of the strategy's choices. A tie goes to the key's first
    /// candidate, so that one cache stays warm while traffic is light.
    ///
    /// A server that joins, leaves, goes down or comes back changes only the keys that it is a candidate for.
    /// Balancers with the same [named](super::Balancer::add_named) servers agree on every key. With unnamed ones they
    /// agree if they were given them in the same order and run the same binary. The hash is not secret.
    ///
    /// A string, a byte slice or an integer hashes alike on every platform and in every release. Its type matters:
    /// `7_u32` and `7_u64` are different keys. A slice of wider integers hashes in the platform's own layout.
    ///
    /// # Examples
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
        Self { key: Some(hash_key(key)), ..self }
    }
}

impl Default for Task<'_> {
    fn default() -> Self {
        Self::new()
    }
}
