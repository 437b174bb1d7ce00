//! A value with several owners, of which the last drops it.
//!
//! It is an `Arc` that ThreadSanitizer understands. Unless the standard library is rebuilt, an `Arc`'s last owner orders
//! itself after the others with a fence, which the sanitizer does not see, so that it reports the freeing as a race.

use alloc::boxed::Box;
use core::ops::Deref;
use core::ptr::NonNull;
// Not loom's: no model should gain an ordering from this count.
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Relaxed};

struct Inner<T> {
    owners: AtomicUsize,
    value: T,
}

pub(super) struct SharedBox<T>(NonNull<Inner<T>>);

// SAFETY: as for an `Arc`: every owner reads the value, and any may drop it.
unsafe impl<T: Send + Sync> Send for SharedBox<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for SharedBox<T> {}

impl<T> SharedBox<T> {
    pub(super) const ALLOCATION_SIZE: usize = size_of::<Inner<T>>();

    pub(super) fn new(value: T) -> Self {
        Self(Box::leak(Box::new(Inner { owners: AtomicUsize::new(1), value })).into())
    }

    fn owners(&self) -> &AtomicUsize {
        // SAFETY: this owner keeps the allocation alive.
        unsafe { &(*self.0.as_ptr()).owners }
    }
}

impl<T> Deref for SharedBox<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: this owner keeps the allocation alive.
        unsafe { &(*self.0.as_ptr()).value }
    }
}

impl<T> Clone for SharedBox<T> {
    fn clone(&self) -> Self {
        // It cannot wrap around: each owner lies in memory of the map's own, which even a leak does not reuse.
        self.owners().fetch_add(1, Relaxed);
        Self(self.0)
    }
}

impl<T> Drop for SharedBox<T> {
    fn drop(&mut self) {
        // AcqRel: the last owner comes after all that the others did.
        if self.owners().fetch_sub(1, AcqRel) == 1 {
            // SAFETY: the allocation came from a box, and this was its last owner.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
    }
}
