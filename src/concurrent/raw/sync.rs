//! Every primitive that threads share, so that loom can replace them all.

use core::time::Duration;
#[cfg(loom)]
pub(super) use {loom::cell::UnsafeCell, loom::sync::atomic, loom::thread::yield_now, model::*};
#[cfg(not(loom))]
pub(super) use {real::*, std::sync::atomic, std::thread::yield_now};

/// Declares thread-locals with constant initial values, a form that loom's macro lacks.
macro_rules! per_thread {
    ($($(#[$doc:meta])* static $name:ident: $type:ty = $value:expr;)*) => {
        #[cfg(not(loom))]
        std::thread_local!($($(#[$doc])* static $name: $type = const { $value };)*);
        #[cfg(loom)]
        loom::thread_local!($(static $name: $type = $value;)*);
    };
}
pub(super) use per_thread;

/// Picks a size. Models use tiny ones, so that a few writes reach every path.
pub(super) const fn sized(real: usize, model: usize) -> usize {
    if cfg!(loom) { model } else { real }
}

/// Repeats `attempt` for some ten microseconds, which outlasts a split.
pub(super) fn spin<R>(mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
    (0..sized(128, 0)).find_map(|_| {
        (0..4).for_each(|_| core::hint::spin_loop());
        attempt()
    })
}

/// Lets other threads run until `done` or until `patience` is used up, and tells how long that took.
#[cfg(not(any(loom, target_family = "wasm")))]
pub(super) fn wait_until(patience: Duration, mut done: impl FnMut() -> bool) -> Duration {
    const NAP: Duration = Duration::from_micros(20);
    let start = std::time::Instant::now();
    while !done() && start.elapsed() < patience {
        // A yield does not reach a thread that is queued on another core, or that has used up its share of this one.
        if start.elapsed() < NAP { yield_now() } else { std::thread::sleep(NAP) }
    }
    start.elapsed()
}

/// Neither a model nor WebAssembly has a clock, so there is no waiting.
#[cfg(any(loom, target_family = "wasm"))]
pub(super) fn wait_until(_patience: Duration, _done: impl FnMut() -> bool) -> Duration {
    Duration::ZERO
}

#[cfg(not(loom))]
mod real {
    pub(in super::super) use parking_lot::MutexGuard;

    #[derive(Default)]
    pub(in super::super) struct Mutex<T>(parking_lot::Mutex<T>);

    impl<T> Mutex<T> {
        #[inline(always)]
        pub(in super::super) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
            self.0.try_lock()
        }

        #[inline(always)]
        pub(in super::super) fn lock(&self) -> MutexGuard<'_, T> {
            self.0.try_lock().unwrap_or_else(|| self.wait())
        }

        /// Left to itself, the mutex gives up the core almost at once, which on a busy machine costs a time slice.
        #[cold]
        fn wait(&self) -> MutexGuard<'_, T> {
            super::spin(|| self.0.try_lock()).unwrap_or_else(|| self.0.lock())
        }
    }

    /// The standard cell behind loom's interface.
    #[repr(transparent)]
    pub(in super::super) struct UnsafeCell<T>(core::cell::UnsafeCell<T>);

    impl<T> UnsafeCell<T> {
        #[inline(always)]
        pub(in super::super) fn new(value: T) -> Self {
            Self(value.into())
        }

        #[inline(always)]
        pub(in super::super) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
            read(self.0.get())
        }

        #[inline(always)]
        pub(in super::super) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
            write(self.0.get())
        }
    }
}

#[cfg(loom)]
mod model {
    pub(in super::super) use loom::sync::MutexGuard;

    #[derive(Default)]
    pub(in super::super) struct Mutex<T>(loom::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub(in super::super) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
            self.0.try_lock().ok()
        }

        pub(in super::super) fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock().expect("nothing panics under a lock")
        }
    }
}
