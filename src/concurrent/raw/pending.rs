//! An entry on its way into the table.
//!
//! It is passed down by reference. By value, an unoptimised build would put a copy on the stack at every step, and
//! large entries would overflow it.

use core::mem::{ManuallyDrop, replace};

pub(crate) struct Pending<T> {
    entry: ManuallyDrop<T>,
    gone: bool,
}

impl<T> Pending<T> {
    #[inline]
    pub(crate) fn new(entry: T) -> Self {
        Self { entry: ManuallyDrop::new(entry), gone: false }
    }

    #[inline]
    pub(crate) fn get(&self) -> &T {
        assert!(!self.gone);
        &self.entry
    }

    /// Takes back an entry that was not stored.
    #[inline]
    pub(crate) fn take(&mut self) -> T {
        assert!(!replace(&mut self.gone, true));
        // SAFETY: the entry was here, and now counts as gone.
        unsafe { ManuallyDrop::take(&mut self.entry) }
    }

    /// # Safety
    /// `target` is valid for a write.
    #[inline]
    pub(super) unsafe fn move_to(&mut self, target: *mut T) {
        assert!(!replace(&mut self.gone, true));
        // SAFETY: the entry was here, and now counts as gone.
        unsafe { target.copy_from_nonoverlapping(&*self.entry, 1) };
    }
}

impl<T> Drop for Pending<T> {
    #[inline]
    fn drop(&mut self) {
        if !self.gone {
            // SAFETY: the entry is still here.
            unsafe { ManuallyDrop::drop(&mut self.entry) };
        }
    }
}
