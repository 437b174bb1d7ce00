//! What keeps a thread pinned on a map.

use super::count::CountedGuard;
use alloc::rc::Rc;
use core::mem::ManuallyDrop;

/// Keeps its thread pinned on one map. It may be dropped after that map.
pub(super) struct Guard(ManuallyDrop<Kind>);

enum Kind {
    Epoch(crossbeam_epoch::Guard),
    Counted(CountedGuard),
    Shared(Rc<Guard>),
}

impl Guard {
    #[inline(always)]
    pub(super) fn epoch(guard: crossbeam_epoch::Guard) -> Self {
        Self(ManuallyDrop::new(Kind::Epoch(guard)))
    }

    #[inline(always)]
    pub(super) fn counted(guard: CountedGuard) -> Self {
        Self(ManuallyDrop::new(Kind::Counted(guard)))
    }

    /// Keeps `guard` from being dropped, and so protects all that it does.
    #[inline(always)]
    pub(super) fn sharing(guard: &Rc<Self>) -> Self {
        Self(ManuallyDrop::new(Kind::Shared(Rc::clone(guard))))
    }
}

/// Written out so that it stays short enough to be inlined into every lookup.
impl Drop for Guard {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the field is not used again.
        match unsafe { ManuallyDrop::take(&mut self.0) } {
            Kind::Epoch(guard) => drop(guard),
            Kind::Counted(guard) => drop_out_of_line(guard),
            Kind::Shared(guard) => drop(guard),
        }
    }
}

#[cold]
#[inline(never)]
pub(super) fn drop_out_of_line<T>(_guard: T) {}
