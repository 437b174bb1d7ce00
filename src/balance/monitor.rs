//! What a balancer with a policy shares with all of its leases: the settings, the clock and the servers to eject.
//!
//! A lease cannot reach the roster. It leaves a failing server's id here, and the next task has the roster reviewed.

use super::policy::Clock;
use super::{Policy, ServerId};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::panic::RefUnwindSafe;
use core::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use core::time::Duration;
use parking_lot::Mutex;
use std::time::Instant;

/// A moment on the policy's clock, or a span of time.
pub(super) type Nanos = u64;

fn nanos(time: Duration) -> Nanos {
    time.as_nanos().try_into().unwrap_or(Nanos::MAX)
}

pub(super) struct Monitor {
    /// `None` if latency is off.
    pub(super) decay: Option<f64>,
    /// The failures in a row that eject a server. `None` if ejection is off.
    pub(super) failures: Option<u32>,
    pub(super) ejection: Nanos,
    pub(super) slow_start: Nanos,
    clock: Clock,
    failing: Mutex<Vec<ServerId>>,
    // Both atomics are hints, so Relaxed: a review takes the locks and looks for itself.
    /// Written only under the lock of `failing`, so that no call for a review is overwritten.
    review_at: AtomicU64,
    /// Whether another server may be ejected. Without it, each failure of a wide outage would cost a write lock.
    has_room: AtomicBool,
}

/// Only the clock can panic, and it is read before any change.
impl RefUnwindSafe for Monitor {}

impl Monitor {
    pub(super) fn new(policy: Policy) -> Self {
        let system_clock = || -> Clock {
            let start = Instant::now();
            Arc::new(move || start.elapsed())
        };
        Self {
            decay: (!policy.decay.is_zero()).then_some(nanos(policy.decay) as f64),
            failures: (policy.failures > 0 && !policy.ejection.is_zero()).then_some(policy.failures),
            ejection: nanos(policy.ejection),
            slow_start: nanos(policy.slow_start),
            clock: policy.clock.unwrap_or_else(system_clock),
            failing: Mutex::default(),
            review_at: AtomicU64::new(0),
            has_room: AtomicBool::new(false),
        }
    }

    /// Runs a user's code, so no lock may be held.
    pub(super) fn now(&self) -> Nanos {
        nanos((self.clock)())
    }

    pub(super) fn needs_review(&self, now: Nanos) -> bool {
        now >= self.review_at.load(Relaxed)
    }

    pub(super) fn ask_to_eject(&self, id: ServerId) {
        if self.has_room.load(Relaxed) {
            let mut failing = self.failing.lock();
            failing.push(id);
            self.review_at.store(0, Relaxed);
        }
    }

    pub(super) fn take_failing(&self) -> Vec<ServerId> {
        core::mem::take(&mut self.failing.lock())
    }

    pub(super) fn schedule(&self, review_at: Nanos, has_room: bool) {
        let failing = self.failing.lock();
        self.review_at.store(if failing.is_empty() { review_at } else { 0 }, Relaxed);
        self.has_room.store(has_room, Relaxed);
    }
}
