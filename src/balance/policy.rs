//! The settings for latency, ejection and slow start.

use alloc::sync::Arc;
use core::fmt;
use core::time::Duration;

/// How a balancer treats servers that are slow, failing or new. Pass it to
/// [`Balancer::with_policy`](super::Balancer::with_policy).
///
/// | Setting | Default | To turn it off |
/// |---|---|---|
/// | [`latency`](Self::latency) | Decays over 12 s | A time of zero |
/// | [`ejection`](Self::ejection) | After 5 failures in a row, for 10 s at first | Zero for either |
/// | [`slow_start`](Self::slow_start) | 10 s | A time of zero |
///
/// # Examples
/// ```
/// use std::time::Duration;
/// use two_way_map::balance::{Balancer, Lease, Policy};
///
/// let policy = Policy::new().ejection(1, Duration::from_secs(30)).slow_start(Duration::ZERO);
/// let balancer = Balancer::new(["alpha", "beta"]).with_policy(policy);
/// let mut failed = balancer.acquire()?;
/// Lease::report_failure(&mut failed);
/// assert_eq!(balancer.is_ejected(failed.server_id()), Some(true));
/// # Ok::<(), two_way_map::balance::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a policy does nothing until it is passed to `with_policy`"]
pub struct Policy {
    pub(super) decay: Duration,
    pub(super) failures: u32,
    pub(super) ejection: Duration,
    pub(super) slow_start: Duration,
    pub(super) clock: Option<Clock>,
}

pub(super) type Clock = Arc<dyn Fn() -> Duration + Send + Sync>;

impl Policy {
    /// Latency, ejection and slow start, all on, with defaults that suit a proxy.
    pub const fn new() -> Self {
        Self {
            decay: Duration::from_secs(12),
            failures: 5,
            ejection: Duration::from_secs(10),
            slow_start: Duration::from_secs(10),
            clock: None,
        }
    }

    /// Compares candidates by latency × load, and sets how long a latency is remembered.
    ///
    /// A server's estimate jumps up to any slower response, and follows quicker ones as a moving average. While the
    /// server is idle it falls by a factor of e in each `decay`, so one that was ten times slower than the rest is
    /// tried again within 2.3 × `decay`.
    ///
    /// # Examples
    /// ```
    /// use std::time::Duration;
    /// use two_way_map::balance::{Balancer, Policy};
    ///
    /// let forgetful = Policy::new().latency(Duration::from_secs(2));
    /// assert!(Balancer::new(["alpha"]).with_policy(forgetful).acquire().is_ok());
    /// ```
    pub fn latency(self, decay: Duration) -> Self {
        Self { decay, ..self }
    }

    /// Takes a server out for `time` after so many `failures` in a row. At most half of the servers are out at once.
    ///
    /// It comes back by itself, and goes out again if its next task fails. Each ejection lasts twice as long as the
    /// last, up to 16 × `time`. A server that has been back for that long starts again from `time`.
    ///
    /// # Examples
    /// ```
    /// use std::time::Duration;
    /// use two_way_map::balance::{Balancer, Lease, Policy};
    ///
    /// let balancer = Balancer::new(0..8).with_policy(Policy::new().ejection(2, Duration::from_secs(60)));
    /// for _ in 0..100 {
    ///     Lease::report_failure(&mut balancer.acquire()?);
    /// }
    /// assert_eq!(balancer.ids().into_iter().filter(|&id| balancer.is_ejected(id) == Some(true)).count(), 4);
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn ejection(self, failures: u32, time: Duration) -> Self {
        Self { failures, ejection: time, ..self }
    }

    /// Lets a server that joins or comes back grow steadily from a tenth of its capacity to all of it, over `time`.
    /// Servers that are there before the first task start at their full capacity.
    ///
    /// # Examples
    /// ```
    /// use std::time::Duration;
    /// use two_way_map::balance::{Balancer, Policy};
    ///
    /// let balancer = Balancer::new(["old"]).with_policy(Policy::new().slow_start(Duration::from_secs(3_600)));
    /// let _first = balancer.acquire()?;
    /// let new = balancer.add("new");
    /// let _leases: Vec<_> = (0..110).map(|_| balancer.acquire()).collect();
    /// assert!(balancer.load(new) < Some(15));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn slow_start(self, time: Duration) -> Self {
        Self { slow_start: time, ..self }
    }

    /// Replaces the clock, for tests and simulations. `now` gives the time since any fixed moment, and is never
    /// called under the balancer's lock.
    ///
    /// The default is std's `Instant`, and tokio's in the tower adapter.
    ///
    /// # Examples
    /// ```
    /// use std::sync::{Arc, Mutex};
    /// use std::time::Duration;
    /// use two_way_map::balance::{Balancer, Lease, Policy};
    ///
    /// let time = Arc::new(Mutex::new(Duration::ZERO));
    /// let clock = Arc::clone(&time);
    /// let policy = Policy::new().ejection(1, Duration::from_secs(30)).clock(move || *clock.lock().unwrap());
    /// let balancer = Balancer::new(["alpha", "beta"]).with_policy(policy);
    ///
    /// let mut failed = balancer.acquire()?;
    /// Lease::report_failure(&mut failed);
    /// assert_eq!(balancer.is_ejected(failed.server_id()), Some(true));
    /// *time.lock().unwrap() += Duration::from_secs(30);
    /// assert_eq!(balancer.is_ejected(failed.server_id()), Some(false));
    /// # Ok::<(), two_way_map::balance::Error>(())
    /// ```
    pub fn clock(self, now: impl Fn() -> Duration + Send + Sync + 'static) -> Self {
        Self { clock: Some(Arc::new(now)), ..self }
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy")
            .field("latency", &self.decay)
            .field("ejection", &(self.failures, self.ejection))
            .field("slow_start", &self.slow_start)
            .finish_non_exhaustive()
    }
}
