//! A stripe's lock: a flag, and behind it a mutex on which contenders sleep.
//!
//! A mutex unlocks with an atomic read-modify-write, to learn whether anybody sleeps, and that waits out the cache
//! misses of the writer's stores. Nobody sleeps on the flag, so a plain store clears it, and those misses overlap with
//! the next call's. That takes a tenth off inserts.

use super::sync::atomic::AtomicBool;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::{Mutex, spin, wait_until, yield_now};
use core::time::Duration;

#[derive(Default)]
pub(super) struct StripeLock {
    taken: AtomicBool,
    /// Its holder polls the flag, so that the other contenders need not.
    queue: Mutex<()>,
}

pub(super) struct Locked<'a>(&'a AtomicBool);

impl StripeLock {
    #[inline(always)]
    pub(super) fn lock(&self) -> Locked<'_> {
        if !self.take() {
            self.wait();
        }
        Locked(&self.taken)
    }

    #[inline(always)]
    fn take(&self) -> bool {
        // Acquire: pairs with the store in the drop of `Locked`.
        self.taken.compare_exchange(false, true, Acquire, Relaxed).is_ok()
    }

    #[cold]
    fn wait(&self) {
        let spin_and_take = || spin(|| (!self.taken.load(Relaxed) && self.take()).then_some(())).is_some();
        if !spin_and_take() {
            let _first = self.queue.lock();
            while !self.take() && !spin_and_take() {
                yield_now();
                wait_until(Duration::MAX, || !self.taken.load(Relaxed));
            }
        }
    }
}

impl Drop for Locked<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // Release: pairs with the exchange in `take`.
        self.0.store(false, Release);
    }
}
