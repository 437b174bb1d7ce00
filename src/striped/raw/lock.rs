//! A stripe's lock: a flag, and behind it a `parking_lot` mutex on which contenders queue.
//!
//! A mutex must learn on unlocking whether anybody sleeps, which takes a second atomic read-modify-write. Nobody sleeps
//! on the flag, so a plain store clears it. The first in the queue watches it, and the others sleep on the mutex.

use super::sync::atomic::AtomicBool;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::{Mutex, back_off, lock, spin};
use core::cell::UnsafeCell;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

/// Some ten microseconds, which outlasts a split.
const SPINS: u32 = 512;

pub(super) struct Lock<T> {
    taken: AtomicBool,
    /// Whether the first in the queue is watching the flag. Nobody may pass it then.
    wanted: AtomicBool,
    queue: Mutex<()>,
    value: UnsafeCell<T>,
}

pub(super) struct Guard<'a, T>(&'a Lock<T>, PhantomData<&'a mut T>);

impl<T> Lock<T> {
    pub(super) fn new(value: T) -> Self {
        Self {
            taken: AtomicBool::new(false),
            wanted: AtomicBool::new(false),
            queue: Mutex::new(()),
            value: value.into(),
        }
    }

    #[inline(always)]
    fn take(&self) -> bool {
        // Acquire: pairs with the store in `release`.
        self.taken.compare_exchange(false, true, Acquire, Relaxed).is_ok()
    }

    #[inline(always)]
    fn release(&self) {
        // Release: pairs with the exchange in `take`.
        self.taken.store(false, Release);
    }

    #[inline(always)]
    pub(super) fn lock(&self) -> Guard<'_, T> {
        // The exchange comes first, so that the cache line is fetched once, for writing.
        let has_it = self.take();
        if !has_it || self.wanted.load(Relaxed) {
            self.wait(has_it);
        }
        Guard(self, PhantomData)
    }

    #[cold]
    #[inline(never)]
    fn wait(&self, has_it: bool) {
        if has_it {
            self.release();
        }
        let take_if_free = || (!self.taken.load(Relaxed) && self.take()).then_some(());
        if spin(SPINS, || if self.wanted.load(Relaxed) { None } else { take_if_free() }).is_some() {
            return;
        }
        let _first = lock(&self.queue);
        for round in 0.. {
            // It claims its turn only while it runs, so that nobody waits for it to wake up.
            self.wanted.store(true, Relaxed);
            let taken = take_if_free().or_else(|| spin(SPINS, take_if_free));
            self.wanted.store(false, Relaxed);
            if taken.is_some() {
                return;
            }
            back_off(round);
        }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the lock is held.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the lock is held.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for Guard<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.release();
    }
}
