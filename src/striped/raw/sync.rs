//! Every primitive that threads share, and the clock, so that loom can replace them all.

#![deny(unsafe_code)]
#![cfg_attr(loom, allow(dead_code, unused_imports, reason = "the lock and its models use the rest"))]

use core::time::Duration;
#[cfg(loom)]
pub(crate) use loom::{sync::Condvar, sync::Mutex, sync::MutexGuard, sync::atomic, thread::yield_now, thread_local};
#[cfg(not(loom))]
pub(crate) use std::{sync::atomic, thread::yield_now, thread_local};
#[cfg(not(loom))]
pub(crate) use {parking_lot::Condvar, parking_lot::Mutex, parking_lot::MutexGuard};

/// In the browser, reading the clock panics.
pub(super) const HAS_CLOCK: bool = !cfg!(any(loom, all(target_family = "wasm", target_os = "unknown")));

/// The time since some fixed moment. Without a clock it stands still.
pub(super) fn now() -> Duration {
    static START: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    if HAS_CLOCK { START.elapsed() } else { Duration::ZERO }
}

#[inline]
pub(super) fn pause(pauses: u32) {
    spin(pauses, || None::<()>);
}

/// Tries for a short while, with `rounds` pauses in all.
#[inline]
pub(super) fn spin<R>(rounds: u32, mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
    (0..if cfg!(loom) { 0 } else { rounds }).find_map(|_| {
        core::hint::spin_loop();
        attempt()
    })
}

/// Lets a thread that was preempted run. Yielding may not reach one of a lower priority, so later rounds sleep.
/// Sleeping early would cost more: each thread that wakes may preempt the next holder.
pub(super) fn back_off(round: u64) {
    match round.checked_sub(64).filter(|_| HAS_CLOCK) {
        Some(later) => std::thread::sleep(Duration::from_micros(16 << later.min(6))),
        None => yield_now(),
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    #[cfg(loom)]
    return mutex.lock().expect("no model panics under a lock");
    #[cfg(not(loom))]
    mutex.lock()
}

/// What a thread sleeps on.
#[derive(Default)]
pub(super) struct Signal(Mutex<bool>, Condvar);

impl Signal {
    pub(super) fn raise(&self) {
        *lock(&self.0) = true;
        self.1.notify_one();
    }

    /// Tells whether it was raised, and lowers it. With a clock, it returns after `limit` at the latest.
    #[cfg(not(loom))]
    pub(super) fn wait(&self, limit: Duration) -> bool {
        let mut raised = lock(&self.0);
        if HAS_CLOCK {
            self.1.wait_while_for(&mut raised, |raised| !*raised, limit);
        } else {
            self.1.wait_while(&mut raised, |raised| !*raised);
        }
        core::mem::take(&mut *raised)
    }

    /// It never times out, so a lost wake-up is a deadlock.
    #[cfg(loom)]
    pub(super) fn wait(&self, _: Duration) -> bool {
        let mut raised = lock(&self.0);
        while !core::mem::take(&mut *raised) {
            raised = self.1.wait(raised).expect("no model panics under a lock");
        }
        true
    }
}
