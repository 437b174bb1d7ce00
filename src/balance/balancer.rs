//! The public balancer: a roster behind a lock that tasks share and changes take alone.

use super::health::Timer;
use super::key::hash_name;
use super::monitor::{Monitor, Nanos};
use super::roster::{Record, Roster};
use super::search::Search;
use super::watch::Watch;
use super::{Error, Lease, Policy, ServerId, Strategy, Task};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use fastrand::Rng;
use parking_lot::{Mutex, RwLock, RwLockReadGuard, RwLockWriteGuard};

/// Spreads tasks over servers of type `T`. Share it by reference or in an `Arc`.
///
/// No code of `T` runs under its lock, so a server's `Drop` may call the balancer. Tasks that arrive at the same
/// instant may each miss the other's load when they choose, but the counts are always exact.
///
/// # Examples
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
    /// `None` without a policy.
    monitor: Option<Arc<Monitor>>,
}

impl<T> Balancer<T> {
    /// Makes a balancer that takes the less loaded of two random servers. All are available and have capacity 1.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::new(["alpha", "beta"]);
    /// assert_eq!(balancer.len(), 2);
    /// ```
    pub fn new(servers: impl IntoIterator<Item = T>) -> Self {
        let mut roster = Roster::new();
        for server in servers {
            roster.add(None, server, 1);
        }
        Self { roster: RwLock::new(roster), strategy: Strategy::default(), seeded: None, monitor: None }
    }

    /// Makes a balancer with another number of choices, or with Always-Go-Left.
    ///
    /// While there are fewer available servers than choices, all are compared. **Always-Go-Left favours the left
    /// under light traffic**: servers outside its first group get a task only when the one drawn from that is busier.
    /// It acts as `Greedy` while the available servers differ in capacity, under a [`Policy`], and for a task that
    /// excludes servers.
    ///
    /// More than 8 choices that cover every available server make a *full scan*. That takes the lowest load ÷ capacity
    /// outright, so it leaves no server idle, and under light traffic gives small servers more than their share.
    ///
    /// # Errors
    /// If the strategy has zero choices.
    ///
    /// # Examples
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

    /// Turns on latency, ejection and slow start, as `policy` sets them. They learn from the reports of each [`Lease`].
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Lease, Policy};
    ///
    /// let balancer = Balancer::new(["sound", "broken"]).with_policy(Policy::new());
    /// let mut failures = 0;
    /// for _ in 0..100 {
    ///     let mut lease = balancer.acquire()?;
    ///     if *lease == "sound" {
    ///         Lease::report_success(&mut lease);
    ///     } else {
    ///         Lease::report_failure(&mut lease);
    ///         failures += 1;
    ///     }
    /// }
    /// assert!(failures <= 5);
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    #[must_use]
    pub fn with_policy(mut self, policy: Policy) -> Self {
        let monitor = Arc::new(Monitor::new(policy));
        self.roster.get_mut().set_watch(Watch::new(Arc::clone(&monitor)));
        Self { monitor: Some(monitor), ..self }
    }

    /// Makes the random choices repeatable, for tests and simulations. Threads then share one generator.
    ///
    /// # Examples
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
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::new(["alpha"]);
    /// let lease = balancer.acquire()?;
    /// assert_eq!((*lease, balancer.load(lease.server_id())), ("alpha", Some(1)));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn acquire(&self) -> Result<Lease<T>, Error> {
        self.acquire_for(Task::new())
    }

    /// Leases a server for a [`Task`] with a weight, a key, eligible or excluded servers, or one that is permanent.
    ///
    /// It takes expected constant time in the number of servers, except that the first task with a key indexes them.
    ///
    /// # Errors
    /// If there is no server, none is eligible or available, or the chosen one's load would overflow.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Task};
    ///
    /// let caches = Balancer::new(0..100);
    /// let first = *caches.acquire_for(Task::new().key("/logo.png"))?;
    /// assert_eq!(*caches.acquire_for(Task::new().key("/logo.png"))?, first);
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn acquire_for(&self, task: Task<'_>) -> Result<Lease<T>, Error> {
        if self.monitor.is_some() || !task.excluded.is_empty() {
            return self.acquire_by_search(&task);
        }
        let mut rng = self.rng();
        let roster = self.roster.read();
        charge(roster.pick(&task, self.strategy, &mut rng)?, &task, None)
    }

    #[inline(never)]
    fn acquire_by_search(&self, task: &Task<'_>) -> Result<Lease<T>, Error> {
        let mut rng = self.rng();
        let (roster, now) = self.reviewed();
        let record = Search { roster: &roster, task, strategy: self.strategy, now }.run(&mut rng)?;
        charge(record, task, start_timer(&roster, record, now))
    }

    /// Adds an available server of capacity 1, in amortised constant time.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let id = balancer.add("alpha");
    /// assert_eq!(balancer.acquire().unwrap().server_id(), id);
    /// ```
    pub fn add(&self, server: T) -> ServerId {
        self.add_with_capacity(server, 1)
    }

    /// Adds an available server. Its share of the tasks follows `capacity`, within a factor of about two under light
    /// traffic and closely under heavy. A capacity is not a limit, but a server of capacity zero gets no tasks.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let (small, large) = (balancer.add("small"), balancer.add_with_capacity("large", 3));
    /// let _leases: Vec<_> = (0..40).map(|_| balancer.acquire().unwrap()).collect();
    /// assert_eq!((balancer.load(small), balancer.load(large)), (Some(10), Some(30)));
    /// ```
    pub fn add_with_capacity(&self, server: T, capacity: u32) -> ServerId {
        self.write().add(None, server, capacity)
    }

    /// Adds an available server of capacity 1 under a name, such as its address.
    ///
    /// Among named servers, a [key](Task::key)'s candidates depend only on the key, the names and the capacities: not
    /// on order, history, process, platform or release. A server that is removed and added again gets its keys back.
    ///
    /// # Errors
    /// [`Error::DuplicateName`] if the name is in use. The balancer is then unchanged, and `server` is dropped.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Error, Task};
    ///
    /// let (one, other) = (Balancer::default(), Balancer::default());
    /// for (ours, theirs) in [("a", "c"), ("b", "b"), ("c", "a")] {
    ///     one.add_named(ours, ours)?;
    ///     other.add_named(theirs, theirs)?;
    /// }
    /// let logo = Task::new().key("/logo.png");
    /// assert_eq!(*one.acquire_for(logo)?, *other.acquire_for(logo)?);
    /// assert_eq!(one.add_named("a", "again"), Err(Error::DuplicateName));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn add_named(&self, name: &str, server: T) -> Result<ServerId, Error> {
        self.add_named_with_capacity(name, server, 1)
    }

    /// Adds an available server with a [name](Self::add_named) and a [capacity](Self::add_with_capacity).
    ///
    /// # Errors
    /// As for `add_named`.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let id = balancer.add_named_with_capacity("cache-1", "10.0.0.1:80", 4)?;
    /// assert_eq!(balancer.capacity(id), Some(4));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn add_named_with_capacity(&self, name: &str, server: T, capacity: u32) -> Result<ServerId, Error> {
        let name = hash_name(name);
        // A local is dropped before an argument, so a refused server is dropped outside the lock.
        let mut roster = self.write();
        if roster.named(name).is_some() {
            return Err(Error::DuplicateName);
        }
        Ok(roster.add(Some(name), server, capacity))
    }

    /// The id of the server with this name, if there is one.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let id = balancer.add_named("cache-1", "10.0.0.1:80")?;
    /// assert_eq!((balancer.id_of("cache-1"), balancer.id_of("cache-2")), (Some(id), None));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn id_of(&self, name: &str) -> Option<ServerId> {
        self.roster.read().named(hash_name(name))
    }

    /// Removes a server, and returns whether it was there. Its leases stay valid, and it is dropped with the last.
    ///
    /// # Examples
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
        let removed = self.write().remove(id);
        removed.is_some()
    }

    /// Stops or resumes sending tasks to a server, and returns whether it exists. Its load and leases are kept.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::new(["alpha", "beta"]);
    /// let alpha = balancer.ids()[0];
    /// assert!(balancer.set_available(alpha, false));
    /// assert_eq!(balancer.is_available(alpha), Some(false));
    /// assert_eq!(*balancer.acquire().unwrap(), "beta");
    /// ```
    pub fn set_available(&self, id: ServerId, available: bool) -> bool {
        self.write().update(id, |record| record.available = available)
    }

    /// Changes a server's [capacity](Self::add_with_capacity), and returns whether the server exists.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let id = balancer.add("alpha");
    /// assert!(balancer.set_capacity(id, 8));
    /// assert_eq!(balancer.capacity(id), Some(8));
    /// ```
    pub fn set_capacity(&self, id: ServerId, capacity: u32) -> bool {
        self.write().update(id, |record| record.capacity = capacity)
    }

    /// Reaches a server without adding load, even one that is unavailable, as a health check needs to.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let id = balancer.add("alpha");
    /// balancer.set_available(id, false);
    /// assert_eq!(balancer.get(id).as_deref(), Some(&"alpha"));
    /// ```
    pub fn get(&self, id: ServerId) -> Option<Lease<T>> {
        self.roster.read().get(id).map(|record| Lease::new(&record.server, 0, None))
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

    /// Whether a server is [ejected](Policy::ejection) for its failures, or `None` if there is no such server. That is
    /// independent of whether it is marked available.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// assert_eq!(balancer.is_ejected(balancer.add("alpha")), Some(false));
    /// ```
    pub fn is_ejected(&self, id: ServerId) -> Option<bool> {
        self.reviewed().0.get(id).map(|record| record.ejected)
    }

    /// The ids of all servers, available or not, in the order that they were added. It sorts them on each call.
    ///
    /// # Examples
    /// ```
    /// let balancer = two_way_map::balance::Balancer::default();
    /// let added = [balancer.add("alpha"), balancer.add("beta")];
    /// assert_eq!(balancer.ids(), added);
    /// ```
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

    #[inline]
    fn rng(&self) -> Rng {
        self.seeded.as_ref().map_or_else(Rng::new, |rng| rng.lock().fork())
    }

    fn now(&self) -> Nanos {
        self.monitor.as_ref().map_or(0, |monitor| monitor.now())
    }

    /// The roster with its ejections up to date, and the time.
    fn reviewed(&self) -> (RwLockReadGuard<'_, Roster<T>>, Nanos) {
        let now = self.now();
        if self.monitor.as_ref().is_some_and(|monitor| monitor.needs_review(now)) {
            let mut roster = self.write();
            roster.review();
            return (RwLockWriteGuard::downgrade(roster), now);
        }
        (self.roster.read(), now)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Roster<T>> {
        let now = self.now();
        let mut roster = self.roster.write();
        if let Some(watch) = &mut roster.watch {
            watch.now = now;
        }
        roster
    }
}

/// A tower service is chosen in `poll_ready`, but its task starts only in `call`.
#[cfg(feature = "tower")]
impl<T> Balancer<T> {
    /// The server for a plain task, and whether it is an ejected one because no other is ready.
    pub(super) fn choose(&self) -> Result<(ServerId, bool), Error> {
        let mut rng = self.rng();
        let (roster, now) = self.reviewed();
        let task = &Task::new();
        let record = Search { roster: &roster, task, strategy: self.strategy, now }.run(&mut rng)?;
        Ok((record.server.id, record.ejected))
    }

    pub(super) fn acquire_chosen(&self, id: ServerId) -> Option<Lease<T>> {
        let now = self.now();
        let roster = self.roster.read();
        let record = roster.get(id)?;
        charge(record, &Task::new(), start_timer(&roster, record, now)).ok()
    }

    pub(super) fn set_ready(&mut self, id: ServerId, ready: bool) {
        self.roster.get_mut().apply(id, |record| record.ready = ready);
    }
}

#[inline]
fn charge<T>(record: &Record<T>, task: &Task<'_>, timer: Option<Timer>) -> Result<Lease<T>, Error> {
    if !record.server.try_charge(task.weight) {
        return Err(Error::LoadOverflow);
    }
    Ok(Lease::new(&record.server, if task.permanent { 0 } else { task.weight }, timer))
}

fn start_timer<T>(roster: &Roster<T>, record: &Record<T>, now: Nanos) -> Option<Timer> {
    roster.watch.as_ref().map(|watch| Timer::start(watch.health(record.server.id.slot), now))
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
