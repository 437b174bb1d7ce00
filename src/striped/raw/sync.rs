//! Every primitive that threads share, and the clock, so that loom can replace them all.

#![deny(unsafe_code)]

use core::time::Duration;
#[cfg(loom)]
pub(super) use {loom::sync::atomic, loom::thread_local, model::*};
#[cfg(not(loom))]
pub(super) use {real::*, std::sync::atomic, std::thread_local};

/// In the browser, reading the clock panics.
pub(super) const HAS_CLOCK: bool = !cfg!(any(loom, all(target_family = "wasm", target_os = "unknown")));

/// The time since some fixed moment. Without a clock it stands still.
pub(super) fn now() -> Duration {
    static START: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    if HAS_CLOCK { START.elapsed() } else { Duration::ZERO }
}

/// Tries for a short while, with `rounds` pauses in all.
#[inline]
pub(super) fn spin<R>(rounds: u32, mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
    (0..if cfg!(loom) { 0 } else { rounds }).find_map(|_| {
        core::hint::spin_loop();
        attempt()
    })
}

#[cfg(not(loom))]
mod real {
    use core::time::Duration;
    pub(in super::super) use parking_lot::MutexGuard;
    use parking_lot::{Condvar, Mutex};

    pub(in super::super) struct Lock<T>(Mutex<T>);

    impl<T> Lock<T> {
        pub(in super::super) fn new(value: T) -> Self {
            Self(Mutex::new(value))
        }

        #[inline(always)]
        pub(in super::super) fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock()
        }
    }

    /// What a thread sleeps on.
    #[derive(Default)]
    pub(in super::super) struct Signal(Mutex<bool>, Condvar);

    impl Signal {
        pub(in super::super) fn raise(&self) {
            *self.0.lock() = true;
            self.1.notify_one();
        }

        /// Returns once it has been raised, and lowers it. With a clock, it returns after `limit` at the latest.
        pub(in super::super) fn wait(&self, limit: Duration) {
            let mut raised = self.0.lock();
            if super::HAS_CLOCK {
                self.1.wait_while_for(&mut raised, |raised| !*raised, limit);
            } else {
                self.1.wait_while(&mut raised, |raised| !*raised);
            }
            *raised = false;
        }
    }
}

#[cfg(loom)]
mod model {
    pub(in super::super) use loom::sync::MutexGuard;
    use loom::sync::{Condvar, Mutex};

    #[derive(Default)]
    pub(in super::super) struct Lock<T>(Mutex<T>);

    impl<T> Lock<T> {
        pub(in super::super) fn new(value: T) -> Self {
            Self(Mutex::new(value))
        }

        pub(in super::super) fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock().expect("no model panics under a lock")
        }
    }

    /// It never times out, so a lost wake-up is a deadlock.
    #[derive(Default)]
    pub(in super::super) struct Signal(Lock<bool>, Condvar);

    impl Signal {
        pub(in super::super) fn raise(&self) {
            *self.0.lock() = true;
            self.1.notify_one();
        }

        pub(in super::super) fn wait(&self, _: core::time::Duration) {
            let mut raised = self.0.lock();
            while !core::mem::take(&mut *raised) {
                raised = self.1.wait(raised).expect("no model panics under a lock");
            }
        }
    }
}
