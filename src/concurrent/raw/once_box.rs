//! A box that is set at most once, while other threads look on.

use super::sync::atomic::AtomicPtr;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use alloc::boxed::Box;
use core::ptr::null_mut;

/// Unlike a `OnceLock` it takes one word, never blocks, and can be modelled. It is `Send` and `Sync` for any `T`, so
/// its owner must answer for that.
pub(super) struct OnceBox<T>(AtomicPtr<T>);

impl<T> Default for OnceBox<T> {
    fn default() -> Self {
        Self(AtomicPtr::new(null_mut()))
    }
}

impl<T> OnceBox<T> {
    /// The target or null, good only for a prefetch.
    #[inline(always)]
    pub(super) fn address(&self) -> *const T {
        self.0.load(Relaxed)
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Option<&T> {
        // Acquire: pairs with the exchange in `set`.
        let target = self.0.load(Acquire);
        // SAFETY: the pointer is null or a box, which is freed only through `&mut self`.
        unsafe { target.as_ref() }
    }

    /// Threads that race may each run `make`, and all get the same target.
    #[inline(always)]
    pub(super) fn get_or_set(&self, make: impl FnOnce() -> T) -> &T {
        self.get().unwrap_or_else(|| self.set(make))
    }

    #[cold]
    #[inline(never)]
    fn set(&self, make: impl FnOnce() -> T) -> &T {
        let target = Box::into_raw(Box::new(make()));
        // Release: pairs with the load in `get`.
        if self.0.compare_exchange(null_mut(), target, Release, Relaxed).is_err() {
            // SAFETY: the box was never shared.
            drop(unsafe { Box::from_raw(target) });
        }
        self.get().expect("the box is set")
    }

    pub(super) fn take(&mut self) -> Option<Box<T>> {
        let target = self.0.load(Relaxed);
        (!target.is_null()).then(|| {
            self.0.store(null_mut(), Relaxed);
            // SAFETY: the pointer came from a box, and `self` has just given it up.
            unsafe { Box::from_raw(target) }
        })
    }
}

impl<T> Drop for OnceBox<T> {
    fn drop(&mut self) {
        drop(self.take());
    }
}
