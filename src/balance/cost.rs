//! How two servers compare under a policy: by latency × load ÷ capacity.
//!
//! At equal latencies this is the rule of [`Load::beats`](super::load::Load::beats).

use super::health::Reading;

/// A task with a key ignores a smaller ratio of latencies than this, so that noise does not move it off a warm cache.
const CLEAR_RATIO: f64 = 2.0;

/// What a task would meet on one server.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub(super) load: f64,
    /// Reduced during a slow start.
    pub(super) capacity: f64,
    pub(super) health: Reading,
}

impl Cost {
    /// Whether this server should take a task of weight `task` over from `holder`.
    #[inline]
    pub(super) fn beats(self, holder: Self, task: f64, has_key: bool) -> bool {
        // Adding the task counts against this server if it is the smaller one, but never for it.
        let ours = self.fullness(task) + task / self.capacity.min(holder.capacity);
        let theirs = holder.fullness(task) + task / holder.capacity;
        let ours = ours * self.latency_ratio(holder, has_key);
        // An unmeasured server wins a tie with a measured one, which in a large pool may well be known to be slow.
        let wins_tie = !has_key && self.health.latency.is_none() && holder.health.latency.is_some();
        ours < theirs || wins_tie && ours == theirs
    }

    #[inline]
    fn fullness(self, task: f64) -> f64 {
        (self.load + task * f64::from(self.health.recent_failures)) / self.capacity
    }

    /// This server's latency ÷ the holder's. One that was never measured counts as equal to the other.
    #[inline]
    fn latency_ratio(self, holder: Self, has_key: bool) -> f64 {
        let Some((ours, theirs)) = self.health.latency.zip(holder.health.latency) else { return 1.0 };
        let ratio = if !has_key {
            // A small server is idle for longer, which must not win it tasks. It is tried again when it is drawn first.
            (if self.capacity < holder.capacity { ours.measured } else { ours.decayed }) / theirs.decayed
        } else if ours.measured * CLEAR_RATIO < theirs.decayed {
            ours.measured / theirs.decayed
        } else if ours.decayed > theirs.measured * CLEAR_RATIO {
            ours.decayed / theirs.measured
        } else {
            1.0
        };
        // To fail quickly is not to be quick.
        let quicker = if ratio < 1.0 { self } else { holder };
        if quicker.health.last_task_failed { 1.0 } else { ratio }
    }
}
