//! The public balancer: a roster behind a lock that tasks share and changes take alone.

use super::roster::Roster;
use super::{Error, Lease, ServerId, Strategy, Task};
use alloc::vec::Vec;
use core::fmt;
use fastrand::Rng;
use parking_lot::{Mutex, RwLock};

/// Spreads tasks over servers of type `T`. Share it by reference or in an `Arc`.
///
/// No code of `T` runs under its lock, so a server's `Drop` may call the balancer. Tasks that arrive at the same
/// instant may each miss the other's load when they choose, but the counts are always exact.
///
/// ```
/// use two_way_map::balance::Balancer;
///
/// let balancer = Balancer::new(["alpha", "beta"]);
/// let (first, second) = (balancer.acquire()?, balancer.acquire()?);
/// assert_ne!(*first, *second);
/// # Ok::<(), two_way_map::balance::Error>(())
/// ```
pub struct Balancer<T> {
    roster: RwLock<Roster<T>>,
    strategy: Strategy,
    /// Takes the place of each thread's own generator.
    seeded: Option<Mutex<Rng>>,
}

impl<T> Balancer<T> {
    /// Makes a balancer that takes the less loaded of two random servers. All are available and have capacity 1.
    pub fn new(servers: impl IntoIterator<Item = T>) -> Self {
        let mut roster = Roster::new();
        for server in servers {
            roster.add(server, 1);
        }
        Self { roster: RwLock::new(roster), strategy: Strategy::default(), seeded: None }
    }

    /// Makes a balancer with another number of choices, or with Always-Go-Left.
    ///
    /// While there are fewer available servers than choices, all are compared. **Always-Go-Left favours the left
    /// under light traffic**: servers outside its first group get a task only when the one drawn from that is busier.
    /// It acts as `Greedy` while the available servers differ in capacity.
    ///
    /// More than 8 choices that cover every available server make a *full scan*. That takes the lowest load ÷ capacity
    /// outright, so it leaves no server idle, and under light traffic gives small servers more than their share.
    ///
    /// # Errors
    /// If the strategy has zero choices.
    ///
    /// ```
    /// use two_way_map::balance::{Balancer, Strategy};
    ///
    /// let balancer = Balancer::with_strategy(["left", "right"], Strategy::GoLeft { choices: 2 })?;
    /// assert!((0..100).all(|_| *balancer.acquire().unwrap() == "left"));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn with_strategy(servers: impl IntoIterator<Item = T>, strategy: Strategy) -> Result<Self, Error> {
        if strategy.choices() == 0 {
            return Err(Error::ZeroChoices);
        }
        Ok(Self { strategy, ..Self::new(servers) })
    }

    /// Makes the random choices repeatable, for tests and simulations. Threads then share one generator.
    ///
    /// ```
    /// use two_way_map::balance::Balancer;
    ///
    /// let first_pick = || *Balancer::new(0..1_000).seeded(7).acquire().unwrap();
    /// assert_eq!(first_pick(), first_pick());
    /// ```
    #[must_use]
    pub fn seeded(self, seed: u64) -> Self {
        Self { seeded: Some(Mutex::new(Rng::with_seed(seed))), ..self }
    }

    /// Leases a server for a task of weight 1, in expected constant time however many servers are up or down.
    ///
    /// # Errors
    /// If there is no server, or none is available, or the chosen one's load is already `u64::MAX`.
    pub fn acquire(&self) -> Result<Lease<T>, Error> {
        self.acquire_for(Task::new())
    }

    /// Leases a server for a [`Task`] with a weight, a key or an eligible set, or one that is permanent.
    ///
    /// It takes expected constant time in the number of servers, except that the first task with a key indexes them.
    ///
    /// # Errors
    /// If there is no server, none is eligible or available, or the chosen one's load would overflow.
    pub fn acquire_for(&self, task: Task<'_>) -> Result<Lease<T>, Error> {
        let mut rng = self.seeded.as_ref().map_or_else(Rng::new, |rng| rng.lock().fork());
        let roster = self.roster.read();
        let server = &roster.pick(&task, self.strategy, &mut rng)?.server;
        if !server.try_charge(task.weight) {
            return Err(Error::LoadOverflow);
        }
        Ok(Lease::new(server, if task.permanent { 0 } else { task.weight }))
    }

    /// Adds an available server of capacity 1, in amortised constant time.
    pub fn add(&self, server: T) -> ServerId {
        self.add_with_capacity(server, 1)
    }

    /// Adds an available server. Its share of the tasks follows `capacity`, within a factor of about two under light
    /// traffic and closely under heavy. A capacity is not a limit, but a server of capacity zero gets no tasks.
    ///
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let (small, large) = (balancer.add("small"), balancer.add_with_capacity("large", 3));
    /// let _leases: Vec<_> = (0..40).map(|_| balancer.acquire().unwrap()).collect();
    /// assert_eq!((balancer.load(small), balancer.load(large)), (Some(10), Some(30)));
    /// ```
    pub fn add_with_capacity(&self, server: T, capacity: u32) -> ServerId {
        self.roster.write().add(server, capacity)
    }

    /// Removes a server, and returns whether it was there. Its leases stay valid, and it is dropped with the last.
    ///
    /// ```
    /// let balancer = two_way_map::balance::Balancer::new(["alpha"]);
    /// let lease = balancer.acquire()?;
    /// assert!(balancer.remove(lease.server_id()));
    /// assert!(balancer.is_empty());
    /// assert_eq!(*lease, "alpha");
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn remove(&self, id: ServerId) -> bool {
        // The lock is released at the end of this statement, before the server can be dropped.
        let removed = self.roster.write().remove(id);
        removed.is_some()
    }

    /// Stops or resumes sending tasks to a server, and returns whether it exists. Its load and leases are kept.
    ///
    /// ```
    /// let balancer = two_way_map::balance::Balancer::new(["alpha", "beta"]);
    /// let alpha = balancer.ids()[0];
    /// assert!(balancer.set_available(alpha, false));
    /// assert_eq!(balancer.is_available(alpha), Some(false));
    /// assert_eq!(*balancer.acquire().unwrap(), "beta");
    /// ```
    pub fn set_available(&self, id: ServerId, available: bool) -> bool {
        self.roster.write().update(id, |record| record.available = available)
    }

    /// Changes a server's [capacity](Self::add_with_capacity), and returns whether the server exists.
    ///
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let id = balancer.add("alpha");
    /// assert!(balancer.set_capacity(id, 8));
    /// assert_eq!(balancer.capacity(id), Some(8));
    /// ```
    pub fn set_capacity(&self, id: ServerId, capacity: u32) -> bool {
        self.roster.write().update(id, |record| record.capacity = capacity)
    }

    /// Reaches a server without adding load, even one that is unavailable, as a health check needs to.
    ///
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let id = balancer.add("alpha");
    /// balancer.set_available(id, false);
    /// assert_eq!(balancer.get(id).as_deref(), Some(&"alpha"));
    /// ```
    pub fn get(&self, id: ServerId) -> Option<Lease<T>> {
        self.roster.read().get(id).map(|record| Lease::new(&record.server, 0))
    }

    /// The total weight of a server's tasks, or `None` if there is no such server.
    pub fn load(&self, id: ServerId) -> Option<u64> {
        self.roster.read().get(id).map(|record| record.server.load())
    }

    /// A server's capacity, or `None` if there is no such server.
    pub fn capacity(&self, id: ServerId) -> Option<u32> {
        self.roster.read().get(id).map(|record| record.capacity)
    }

    /// Whether a server is marked available, or `None` if there is no such server.
    pub fn is_available(&self, id: ServerId) -> Option<bool> {
        self.roster.read().get(id).map(|record| record.available)
    }

    /// The ids of all servers, available or not, in the order that they were added.
    pub fn ids(&self) -> Vec<ServerId> {
        let mut ids: Vec<_> = self.roster.read().records().map(|record| record.server.id).collect();
        ids.sort_unstable();
        ids
    }

    /// The number of servers, available or not.
    pub fn len(&self) -> usize {
        self.roster.read().len()
    }

    /// Whether there is no server at all.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<T> Default for Balancer<T> {
    fn default() -> Self {
        Self::new([])
    }
}

impl<T> FromIterator<T> for Balancer<T> {
    fn from_iter<I: IntoIterator<Item = T>>(servers: I) -> Self {
        Self::new(servers)
    }
}

impl<T> fmt::Debug for Balancer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Balancer")
            .field("servers", &self.len())
            .field("strategy", &self.strategy)
            .finish_non_exhaustive()
    }
}

// The lock is never held while a user's code runs, so a panic cannot leave the roster half changed.
impl<T: core::panic::RefUnwindSafe> core::panic::RefUnwindSafe for Balancer<T> {}
