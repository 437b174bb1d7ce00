//! Runs the destructors of keys and values so that neither their panics nor their calls to a map can end the process.

use super::sync::per_thread;
use alloc::boxed::Box;
use core::any::Any;
use core::cell::Cell;
use core::panic::AssertUnwindSafe;
use std::panic::{catch_unwind, resume_unwind};

/// How many calls that run destructors of removed entries can be under way on one thread, over all maps.
const MAX_NESTING: u8 = 4;

per_thread! {
    static NESTING: Cell<u8> = Cell::new(0);
    /// Set when a call was too deeply nested to run destructors.
    static REFUSED: Cell<bool> = Cell::new(false);
}

/// Drops the entry at this address in place, and catches what that throws.
pub(super) type DropEntry<T> = unsafe fn(*mut T, &mut FirstPanic);

/// Drops a key and its value one by one. As a pair, the second would be dropped while the first unwinds.
///
/// # Safety
/// As for `drop_in_place`.
pub(super) unsafe fn drop_pair<K, V>(pair: *mut (K, V), panic: &mut FirstPanic) {
    // SAFETY: the caller's promise.
    unsafe {
        panic.catch(|| (&raw mut (*pair).0).drop_in_place());
        panic.catch(|| (&raw mut (*pair).1).drop_in_place());
    }
}

/// Holds the first panic of a series of destructors until all have run.
#[derive(Default)]
pub(super) struct FirstPanic(Option<Box<dyn Any + Send>>);

impl FirstPanic {
    fn catch(&mut self, destructor: impl FnOnce()) {
        match catch_unwind(AssertUnwindSafe(destructor)) {
            Err(panic) if self.0.is_none() => self.0 = Some(panic),
            Err(panic) => discard(panic),
            Ok(()) => {}
        }
    }

    /// Passes the panic on, unless the thread is unwinding already, when that could abort.
    pub(super) fn resume(self) {
        match self.0 {
            Some(panic) if std::thread::panicking() => discard(panic),
            Some(panic) => resume_unwind(panic),
            None => {}
        }
    }
}

/// A panic's payload is a user's value too, and may panic when it is dropped.
fn discard(panic: Box<dyn Any + Send>) {
    _ = catch_unwind(AssertUnwindSafe(|| drop(panic))).map_err(core::mem::forget);
}

/// Permission to run destructors, which lasts until it is dropped.
pub(super) struct Nesting {
    outer: u8,
}

impl Nesting {
    /// `None` if the calls are nested too deeply. The entries then stay queued for a call further out, or a later one.
    pub(super) fn enter() -> Option<Self> {
        let outer = NESTING.try_with(Cell::get).ok()?;
        if outer == MAX_NESTING {
            REFUSED.with(|refused| refused.set(true));
            return None;
        }
        NESTING.with(|nesting| nesting.set(outer + 1));
        Some(Self { outer })
    }

    /// Whether this is the outermost call, and one inside it has been refused since this was last asked.
    pub(super) fn has_work_left(&self) -> bool {
        self.outer == 0 && REFUSED.with(Cell::take)
    }
}

impl Drop for Nesting {
    fn drop(&mut self) {
        NESTING.with(|nesting| nesting.set(self.outer));
    }
}
