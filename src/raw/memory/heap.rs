//! The one way in which a table allocates and frees.

use crate::raw::error::{Fallible, TryReserveError};
use alloc::alloc::{Layout, alloc, dealloc};
use core::ptr::NonNull;

#[cfg(feature = "allocator-api2")]
pub(crate) use allocator_api2::alloc::{Allocator, Global};
#[cfg(not(feature = "allocator-api2"))]
pub(crate) use stand_in::{Allocator, Global};

#[cfg(not(feature = "allocator-api2"))]
#[allow(unreachable_pub, reason = "public types have these as their bound and default")]
mod stand_in {
    /// Without the feature `allocator-api2`, only the global allocator is one.
    pub trait Allocator {}

    /// The global allocator.
    #[derive(Clone, Copy, Debug, Default)]
    pub struct Global;

    impl Allocator for Global {}
}

/// A table's allocator, with its type erased. Without the feature `allocator-api2` it has no size.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Heap<'a> {
    /// Absent for the global allocator, which is called directly.
    #[cfg(feature = "allocator-api2")]
    custom: Option<&'a dyn Allocator>,
    #[cfg(not(feature = "allocator-api2"))]
    custom: core::marker::PhantomData<&'a ()>,
}

impl<'a> Heap<'a> {
    #[inline]
    pub(in crate::raw) fn of<A: Allocator>(allocator: &'a A) -> Self {
        #[cfg(feature = "allocator-api2")]
        if typeid::of::<A>() != typeid::of::<Global>() {
            return Self { custom: Some(allocator) };
        }
        _ = allocator;
        Self { custom: Default::default() }
    }

    pub(super) fn is_global(self) -> bool {
        #[cfg(feature = "allocator-api2")]
        return self.custom.is_none();
        #[cfg(not(feature = "allocator-api2"))]
        true
    }

    /// Allocates uninitialised memory. Panics if the size is zero.
    #[inline]
    pub(super) fn allocate(self, layout: Layout) -> Fallible<NonNull<u8>> {
        assert!(layout.size() != 0);
        #[cfg(feature = "allocator-api2")]
        if let Some(custom) = self.custom {
            return custom.allocate(layout).map(NonNull::cast).map_err(|_| TryReserveError::AllocError { layout });
        }
        // SAFETY: the size is not zero.
        NonNull::new(unsafe { alloc(layout) }).ok_or(TryReserveError::AllocError { layout })
    }

    /// # Safety
    /// `start` must come from `allocate` on this heap with this layout, and not be used again.
    #[inline]
    pub(super) unsafe fn free(self, start: NonNull<u8>, layout: Layout) {
        // SAFETY: as the caller promises.
        unsafe {
            #[cfg(feature = "allocator-api2")]
            if let Some(custom) = self.custom {
                /// Memory is freed in the middle of changes that cannot be undone.
                struct Abort;
                impl Drop for Abort {
                    fn drop(&mut self) {
                        panic!("a hash table's allocator panicked in `deallocate`");
                    }
                }
                let abort = Abort;
                custom.deallocate(start, layout);
                return core::mem::forget(abort);
            }
            dealloc(start.as_ptr(), layout)
        }
    }

    /// An array of copies of `value`. Its length must not be zero.
    pub(super) fn array<T: Copy>(self, value: T, len: usize) -> Fallible<NonNull<[T]>> {
        let start = self.allocate(Layout::array::<T>(len).map_err(|_| TryReserveError::CapacityOverflow)?)?.cast::<T>();
        // SAFETY: it has room for that many.
        (0..len).for_each(|index| unsafe { start.add(index).write(value) });
        Ok(NonNull::slice_from_raw_parts(start, len))
    }

    /// # Safety
    /// It must come from `array` on this heap, and not be used again.
    pub(super) unsafe fn free_array<T>(self, array: NonNull<[T]>) {
        // SAFETY: as the caller promises.
        unsafe { self.free(array.cast(), Layout::for_value(array.as_ref())) }
    }
}

/// Runs `allocate`, and `undo` if the allocator refuses or panics.
pub(super) fn or_undo<R>(allocate: impl FnOnce() -> Fallible<R>, undo: impl FnOnce()) -> Fallible<R> {
    struct Undo<F: FnOnce()>(Option<F>);
    impl<F: FnOnce()> Drop for Undo<F> {
        fn drop(&mut self) {
            self.0.take().into_iter().for_each(|undo| undo());
        }
    }
    let mut undo = Undo(Some(undo));
    allocate().inspect(|_| undo.0 = None)
}
