//! An array of pointers that grows while readers use it. The directory and the slab's list of chunks are each one.
//!
//! Its length is zero or a power of two. To grow, the writer publishes a longer copy and leaves the old one as it is
//! until the array is dropped. All old copies together are about as large as the current one. Each copy has a *label*,
//! which a reader gets in the same atomic step as the pointers.

use super::sync::atomic::AtomicPtr;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use alloc::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use core::ptr::{NonNull, null_mut, slice_from_raw_parts_mut};
use core::{iter, slice};

/// The head of an allocation, so that one atomic load gives a reader both the pointers and their number.
#[repr(C)]
struct Version<T, L> {
    previous: *mut Self,
    mask: usize,
    label: L,
    pointers: [AtomicPtr<T>; 0],
}

impl<T, L> Version<T, L> {
    fn layout(len: usize) -> Layout {
        let whole = Layout::array::<AtomicPtr<T>>(len).and_then(|pointers| Layout::new::<Self>().extend(pointers));
        whole.expect("capacity overflow").0
    }

    /// # Safety
    /// `version` is an allocation of this type.
    #[inline(always)]
    unsafe fn first(version: *mut Self) -> *mut AtomicPtr<T> {
        // SAFETY: the field is within the allocation.
        unsafe { (&raw mut (*version).pointers).cast() }
    }
}

pub(super) struct Pointers<T, L: Copy = ()>(AtomicPtr<Version<T, L>>);

impl<T, L: Copy> Pointers<T, L> {
    pub(super) fn new() -> Self {
        Self(AtomicPtr::new(null_mut()))
    }

    #[inline(always)]
    fn current(&self) -> *mut Version<T, L> {
        // Acquire: pairs with the store in `grow`.
        self.0.load(Acquire)
    }

    #[inline(always)]
    pub(super) fn as_slice(&self) -> &[AtomicPtr<T>] {
        let Some(version) = NonNull::new(self.current()).map(NonNull::as_ptr) else { return &[] };
        // SAFETY: a published version has `mask + 1` initialised pointers, and lives as long as `self`.
        unsafe { slice::from_raw_parts(Version::first(version), (*version).mask + 1) }
    }

    /// The pointer that the low bits of `bits` select, with its label, unless there are none.
    #[inline(always)]
    pub(super) fn select(&self, bits: usize) -> Option<(&AtomicPtr<T>, L)> {
        let version = NonNull::new(self.current())?.as_ptr();
        // SAFETY: as in `as_slice`.
        Some(unsafe { (&*Version::first(version).add(bits & (*version).mask), (*version).label) })
    }

    /// # Safety
    /// The array grew past `position` before this call, in the happens-before order.
    #[inline(always)]
    pub(super) unsafe fn get_unchecked(&self, position: usize) -> &AtomicPtr<T> {
        // SAFETY: the array never shrinks, so the current version is long enough.
        unsafe { &*Version::first(self.current()).add(position) }
    }

    /// Publishes a version of `len` pointers, each given by its position.
    ///
    /// # Safety
    /// No other thread is growing the array, and `len` is a power of two no less than the present length.
    pub(super) unsafe fn grow(&self, len: usize, label: L, mut pointer: impl FnMut(usize) -> *mut T) {
        let layout = Version::<T, L>::layout(len);
        // SAFETY: the layout is not empty, and has room for the head and `len` pointers.
        let version = unsafe {
            let version = alloc(layout).cast::<Version<T, L>>();
            if version.is_null() {
                handle_alloc_error(layout);
            }
            version.write(Version { previous: self.0.load(Relaxed), mask: len - 1, label, pointers: [] });
            (0..len)
                .for_each(|position| Version::first(version).add(position).write(AtomicPtr::new(pointer(position))));
            version
        };
        // Release: pairs with the load in `current`.
        self.0.store(version, Release);
    }

    /// Each version with its length, newest first. A version is not touched again once it has been yielded.
    fn versions(&self) -> impl Iterator<Item = (*mut Version<T, L>, usize)> {
        let mut next = self.current();
        iter::from_fn(move || {
            // SAFETY: the links lead through published versions to null.
            let head = unsafe { next.as_ref() }?;
            Some((core::mem::replace(&mut next, head.previous), head.mask + 1))
        })
    }

    pub(super) fn allocation_size(&self) -> usize {
        self.versions().map(|(_, len)| Version::<T, L>::layout(len).size()).sum()
    }
}

impl<T, L: Copy> Drop for Pointers<T, L> {
    fn drop(&mut self) {
        for (version, len) in self.versions() {
            // SAFETY: `grow` allocated and filled the version, and no reader outlives `self`.
            unsafe {
                slice_from_raw_parts_mut(Version::first(version), len).drop_in_place();
                dealloc(version.cast(), Version::<T, L>::layout(len));
            }
        }
    }
}
