//! A task's hold on its server.

use super::health::{Outcome, Timer};
use super::server::{Server, ServerId};
use alloc::sync::Arc;
use core::fmt;
use core::ops::Deref;

/// A task's hold on a server. It derefs to the server, and releases the task's load when it is dropped.
///
/// It borrows nothing and holds no lock, so it may cross an `.await`, and outlive the server's removal and the
/// balancer. Like an `Arc<T>`, it is `Send` and `Sync` if `T` is both, because leases share their server.
///
/// Under a [`Policy`](super::Policy), tell the balancer how the task went with [`Lease::report_success`] or
/// [`Lease::report_failure`]. As with `Arc`, these are not methods, so that they hide none of the server's. A lease
/// that is dropped with no report, as on a timeout, is no failure, but the time that it was held can raise the
/// server's latency.
///
/// # Examples
/// ```
/// let lease = two_way_map::balance::Balancer::new([String::from("alpha")]).acquire()?;
/// assert_eq!(std::thread::spawn(move || lease.len()).join().unwrap(), 5);
/// # Ok::<(), two_way_map::balance::Error>(())
/// ```
///
/// A server that cannot be shared cannot be leased to another thread:
///
/// ```compile_fail,E0277
/// let lease = two_way_map::balance::Balancer::new([std::cell::Cell::new(0)]).acquire().unwrap();
/// std::thread::spawn(move || lease.set(1));
/// ```
pub struct Lease<T> {
    server: Arc<Server<T>>,
    /// The load to give back.
    weight: u64,
    /// Runs until the outcome is known, if the balancer has a policy.
    timer: Option<Timer>,
}

impl<T> Lease<T> {
    pub(super) fn new(server: &Arc<Server<T>>, weight: u64, timer: Option<Timer>) -> Self {
        Self { server: Arc::clone(server), weight, timer }
    }

    /// Reports that the server answered. The time since the lease was taken counts as its latency, and its run of
    /// failures ends.
    ///
    /// The load stays until the lease is dropped, so report when a response begins, and keep the lease while its body
    /// streams. Only a lease's first report counts, and none does without a [`Policy`](super::Policy).
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Lease, Policy};
    ///
    /// let balancer = Balancer::new(["alpha"]).with_policy(Policy::new());
    /// let mut lease = balancer.acquire()?;
    /// Lease::report_success(&mut lease);
    /// assert_eq!(balancer.load(lease.server_id()), Some(1));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn report_success(lease: &mut Self) {
        Self::stop_timer(lease, Outcome::Success);
    }

    /// Reports that the server failed. Enough failures in a row [eject](super::Policy::ejection) it. A failure can
    /// raise its latency, but never lowers it.
    ///
    /// Only a lease's first report counts, and none does without a [`Policy`](super::Policy).
    ///
    /// # Examples
    /// ```
    /// use two_way_map::balance::{Balancer, Lease, Policy, Task};
    ///
    /// let balancer = Balancer::new(["broken", "sound"]).with_policy(Policy::new());
    /// let broken = balancer.ids()[0];
    /// for _ in 0..5 {
    ///     Lease::report_failure(&mut balancer.acquire_for(Task::new().eligible(&[broken]))?);
    /// }
    /// assert_eq!(*balancer.acquire()?, "sound");
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn report_failure(lease: &mut Self) {
        Self::stop_timer(lease, Outcome::Failure);
    }

    #[inline]
    fn stop_timer(lease: &mut Self, outcome: Outcome) {
        if let Some(timer) = lease.timer.take() {
            timer.stop(outcome);
        }
    }

    /// The server's id, for example to [exclude](super::Task::exclude) it from a retry.
    pub fn server_id(&self) -> ServerId {
        self.server.id
    }
}

impl<T> Deref for Lease<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.server.value
    }
}

impl<T> Drop for Lease<T> {
    fn drop(&mut self) {
        self.server.release(self.weight);
        Self::stop_timer(self, Outcome::Unknown);
    }
}

impl<T: fmt::Debug> fmt::Debug for Lease<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lease").field("server_id", &self.server.id).field("server", &self.server.value).finish()
    }
}
