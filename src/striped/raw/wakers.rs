//! What a line has decided under a lock, and must be done once that is released.

#![deny(unsafe_code)]

use super::line::Line;
use super::timer;
use alloc::vec::Vec;
use core::task::Waker;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// It acts when it is dropped. That must be after the lock is released, as a waker may run any code.
#[derive(Default)]
pub(super) struct Wakers {
    pub(super) to_wake: Vec<Waker>,
    pub(super) to_drop: Vec<Waker>,
    pub(super) to_time: Vec<Line>,
}

impl Drop for Wakers {
    #[inline]
    fn drop(&mut self) {
        if self.to_wake.len() + self.to_drop.len() + self.to_time.len() != 0 {
            self.act();
        }
    }
}

impl Wakers {
    #[inline(never)]
    fn act(&mut self) {
        self.to_wake.drain(..).for_each(|waker| shielded(|| waker.wake()));
        self.to_drop.drain(..).for_each(|waker| shielded(|| drop(waker)));
        self.to_time.drain(..).for_each(timer::watch);
    }
}

/// A waker's panic ends here, once the panic hook has reported it. It is no fault of whoever took or released the key,
/// and must cost no other waiter its turn.
pub(super) fn shielded(use_a_waker: impl FnOnce()) {
    if let Err(payload) = catch_unwind(AssertUnwindSafe(use_a_waker)) {
        // The payload's destructor may panic too.
        core::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
    }
}
