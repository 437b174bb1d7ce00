//! An entry as a stripe stores it.

use core::cell::UnsafeCell;
use core::mem::{ManuallyDrop, MaybeUninit};

/// The cell lets a search compare the key of an entry whose value is borrowed mutably.
///
/// A pair that is owned, or that lies in a table with no loans, has its value. Only `without_value` makes any other.
pub(in crate::striped) struct Pair<K, V> {
    pub(super) key: K,
    value: UnsafeCell<MaybeUninit<V>>,
}

impl<K, V> Pair<K, V> {
    #[inline]
    pub(super) fn new(key: K, value: V) -> Self {
        Self { key, value: UnsafeCell::new(MaybeUninit::new(value)) }
    }

    /// # Safety
    /// It must be given a value, or end in `into_key`.
    #[inline]
    pub(super) unsafe fn without_value(key: K) -> Self {
        Self { key, value: UnsafeCell::new(MaybeUninit::uninit()) }
    }

    #[inline]
    pub(super) fn value(&self) -> *mut V {
        self.value.get().cast()
    }

    /// Forgets the value, if there is one.
    #[inline]
    pub(super) fn into_key(self) -> K {
        let pair = ManuallyDrop::new(self);
        // SAFETY: the key is read once, and the pair is not dropped.
        unsafe { core::ptr::read(&pair.key) }
    }

    #[inline]
    pub(in crate::striped) fn into_parts(self) -> (K, V) {
        // SAFETY: an owned pair has its value, which `into_key` forgets.
        let value = unsafe { self.value().read() };
        (self.into_key(), value)
    }
}

impl<K, V> Drop for Pair<K, V> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: an owned pair has its value.
        unsafe { self.value().drop_in_place() }
    }
}
