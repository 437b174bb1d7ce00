//! What the outcomes of its tasks say about one server: its latency, and its failures in a row.

use super::ServerId;
use super::monitor::{Monitor, Nanos};
use alloc::sync::Arc;
use core::panic::RefUnwindSafe;
use parking_lot::Mutex;

/// Quicker responses count as this. Differences below it are the scheduler's, and say nothing about a server.
const LEAST_LATENCY: Nanos = 100_000;
/// A server that fails at once looks idle. If it cannot be ejected, each of its failures in a row counts as a task in
/// flight, for this long after the last.
const FAILURES_COUNT_FOR: Nanos = 1_000_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Success,
    Failure,
    /// The lease was dropped with no report, as on a timeout.
    Unknown,
}

/// Held by the roster, and by one [`Timer`] for each task that awaits its outcome.
pub(super) struct Health {
    id: ServerId,
    monitor: Arc<Monitor>,
    state: Mutex<State>,
}

/// Nothing panics under its lock.
impl RefUnwindSafe for Health {}

#[derive(Clone, Copy, Default)]
struct State {
    /// The peak-weighted moving average, as it was at `measured_at`.
    latency: Option<f64>,
    measured_at: Nanos,
    failures: u32,
    failed_at: Option<Nanos>,
    /// The end of the last ejection. Tasks that started earlier say nothing about whether the server still fails.
    back_at: Nanos,
}

#[derive(Clone, Copy)]
pub(super) struct Latency {
    pub(super) measured: f64,
    /// Lower by the time since it was measured, but above zero.
    pub(super) decayed: f64,
}

/// A server's health at one moment.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub(super) latency: Option<Latency>,
    pub(super) last_task_failed: bool,
    pub(super) recent_failures: u32,
}

impl Health {
    pub(super) fn new(id: ServerId, monitor: &Arc<Monitor>) -> Arc<Self> {
        Arc::new(Self { id, monitor: Arc::clone(monitor), state: Mutex::default() })
    }

    pub(super) fn read(self: &Arc<Self>, now: Nanos) -> Reading {
        let state = *self.state.lock();
        let latency = state.latency.zip(self.monitor.decay).map(|(measured, decay)| {
            // Each unanswered task slows the decay, or a server that hangs would come to look the quickest.
            let decay = decay * Arc::strong_count(self) as f64;
            Latency { measured, decayed: (measured * remaining(state.measured_at, now, decay)).max(1.0) }
        });
        let is_recent = state.failed_at.is_some_and(|at| now.saturating_sub(at) < FAILURES_COUNT_FOR);
        // To count them sooner would only put the ejection off.
        let is_overdue = self.monitor.failures.is_none_or(|enough| state.failures >= enough);
        let recent_failures = if is_recent && is_overdue { state.failures } else { 0 };
        Reading { latency, last_task_failed: state.failures > 0, recent_failures }
    }

    /// The time of the last failure, if there have been enough in a row to eject the server.
    pub(super) fn failed_enough_at(&self) -> Option<Nanos> {
        let state = self.state.lock();
        state.failed_at.filter(|_| self.monitor.failures.is_some_and(|enough| state.failures >= enough))
    }

    /// Ends an ejection, and leaves the server one failure short of the next.
    pub(super) fn come_back(&self, at: Nanos) {
        let mut state = self.state.lock();
        *state = State {
            failures: self.monitor.failures.map_or(0, |enough| enough - 1),
            failed_at: None,
            back_at: at,
            ..*state
        };
    }

    fn record(&self, started: Nanos, outcome: Outcome) {
        let now = self.monitor.now();
        let mut state = self.state.lock();
        if let Some(decay) = self.monitor.decay {
            state.measure(started, now, outcome, decay);
        }
        match outcome {
            _ if started < state.back_at => {}
            Outcome::Unknown => {}
            Outcome::Success => state.failures = 0,
            Outcome::Failure => {
                (state.failures, state.failed_at) = (state.failures.saturating_add(1), Some(now));
                if self.monitor.failures.is_some_and(|enough| state.failures >= enough) {
                    self.monitor.ask_to_eject(self.id);
                }
            }
        }
    }
}

impl State {
    /// The estimate decays toward zero until the task's start, and from there moves toward the task's latency.
    fn measure(&mut self, started: Nanos, now: Nanos, outcome: Outcome, decay: f64) {
        let sample = now.saturating_sub(started).max(LEAST_LATENCY) as f64;
        let before = self.latency.map_or(0.0, |latency| latency * remaining(self.measured_at, started, decay));
        let latency = if sample >= before {
            sample
        } else if outcome == Outcome::Success {
            sample + (before - sample) * remaining(started.max(self.measured_at), now, decay)
        } else {
            // A task that failed or was given up shows only that an answer takes at least so long.
            return;
        };
        (self.latency, self.measured_at) = (Some(latency), now);
    }
}

/// The part of an estimate that is left after the time between two moments.
fn remaining(from: Nanos, to: Nanos, decay: f64) -> f64 {
    if to <= from { 1.0 } else { (-((to - from) as f64) / decay).exp() }
}

/// Times one task.
pub(super) struct Timer {
    health: Arc<Health>,
    started: Nanos,
}

impl Timer {
    pub(super) fn start(health: &Arc<Health>, now: Nanos) -> Self {
        Self { health: Arc::clone(health), started: now }
    }

    pub(super) fn stop(self, outcome: Outcome) {
        self.health.record(self.started, outcome);
    }
}
