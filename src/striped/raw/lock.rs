//! A stripe's lock: a flag that is held for the length of a search.
//!
//! A mutex must learn on unlocking whether anybody sleeps, which takes a second atomic read-modify-write. Nobody sleeps
//! on the flag, so a plain store clears it. A contender that has spun in vain gives up its core, as the holder needs one.

use super::sync::atomic::AtomicBool;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::{back_off, pause};
use core::cell::UnsafeCell;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

/// How often a contender tries before it gives up its core. It pauses twice as long each time, which lets the holder
/// keep the cache line.
const TRIES: u32 = if cfg!(loom) { 2 } else { 6 };

pub(super) struct Lock<T> {
    taken: AtomicBool,
    value: UnsafeCell<T>,
}

pub(super) struct Guard<'a, T>(&'a Lock<T>, PhantomData<&'a mut T>);

impl<T> Lock<T> {
    pub(super) fn new(value: T) -> Self {
        Self { taken: AtomicBool::new(false), value: value.into() }
    }

    #[inline(always)]
    fn take(&self) -> bool {
        // Acquire: pairs with the store in the guard's `drop`.
        self.taken.compare_exchange(false, true, Acquire, Relaxed).is_ok()
    }

    #[inline(always)]
    pub(super) fn lock(&self) -> Guard<'_, T> {
        // The exchange comes first, so that the cache line is fetched once, for writing.
        if !self.take() {
            self.wait();
        }
        Guard(self, PhantomData)
    }

    #[cold]
    #[inline(never)]
    fn wait(&self) {
        let try_after = |pauses| (pause(pauses), !self.taken.load(Relaxed) && self.take()).1;
        for round in 0.. {
            if (0..if round == 0 { TRIES } else { 1 }).any(|tries| try_after(4 << tries)) {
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
        // Release: pairs with the exchange in `take`.
        self.0.taken.store(false, Release);
    }
}
