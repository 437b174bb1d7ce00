//! Every primitive that threads share, so that loom can replace them all.

#[cfg(loom)]
pub(super) use {loom::cell::UnsafeCell, loom::sync::atomic, loom::thread::yield_now, loom::thread_local, model::*};
#[cfg(not(loom))]
pub(super) use {real::*, std::sync::atomic, std::thread::yield_now, std::thread_local};

/// Picks a size. Models use tiny ones, so that a few writes reach every path.
pub(super) const fn sized(real: usize, model: usize) -> usize {
    if cfg!(loom) { model } else { real }
}

#[cfg(not(loom))]
mod real {
    use parking_lot::{Mutex, MutexGuard};

    /// Some ten microseconds, which outlasts a split.
    const SPINS: u32 = 128;

    #[derive(Default)]
    pub(in super::super) struct Lock(Mutex<()>);

    impl Lock {
        #[inline(always)]
        pub(in super::super) fn lock(&self) -> MutexGuard<'_, ()> {
            self.0.try_lock().unwrap_or_else(|| self.wait())
        }

        /// Left to itself, the mutex gives up the core almost at once, which on a busy machine costs a time slice.
        #[cold]
        fn wait(&self) -> MutexGuard<'_, ()> {
            let spin = |_| {
                (0..4).for_each(|_| core::hint::spin_loop());
                self.0.try_lock()
            };
            (0..SPINS).find_map(spin).unwrap_or_else(|| self.0.lock())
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
    #[derive(Default)]
    pub(in super::super) struct Lock(loom::sync::Mutex<()>);

    impl Lock {
        pub(in super::super) fn lock(&self) -> loom::sync::MutexGuard<'_, ()> {
            self.0.lock().expect("nothing panics under a stripe's lock")
        }
    }
}
