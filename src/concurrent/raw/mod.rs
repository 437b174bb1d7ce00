//! The concurrent table behind a safe interface. It sees placements and closures, never a hasher.
//!
//! docs/design.md has the layout and the reasoning. The invariants that the safety comments name are:
//!
//! - An index in a table names a full cell of that stripe's slab, and no other slot of the table holds it.
//! - A cell or a segment that has been unlinked stays as it is until a grace period that started later has finished.
//!   So whatever a thread reaches while pinned is valid until it unpins.
//! - Tables, slabs and stocks are changed only under their stripe's lock, or through `&mut`.

#![allow(unsafe_code)]

mod bucket;
mod cpu;
mod directory;
mod grace;
mod owned;
mod pending;
mod pin;
mod place;
mod pointers;
mod segment;
mod slab;
mod stock;
mod stripe;
mod sweep;
mod sync;
mod view;
mod walk;

pub(super) use owned::IntoEntries;
pub(super) use pending::Pending;
pub(super) use place::Place;
pub(super) use stripe::Intent;
pub(super) use view::{Entry, Found, Held, PinnedMap, View};
pub(super) use walk::{HeldWalk, Walk};

use crate::hash::Placement;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};
use grace::Grace;
use stripe::{Stripe, Writer};

pub(super) struct RawMap<T> {
    /// A power of two of them.
    stripes: Box<[Stripe<T>]>,
    grace: Grace,
    /// The map owns entries, and is invariant because it takes them in through `&self`.
    entries: PhantomData<(T, *mut T)>,
}

// SAFETY: the map owns its entries, and the collector never touches them.
unsafe impl<T: Send> Send for RawMap<T> {}
// SAFETY: threads that share the map read the same entries, and drop ones that others made.
unsafe impl<T: Send + Sync> Sync for RawMap<T> {}

// A panic never leaves a write half done.
impl<T: UnwindSafe> UnwindSafe for RawMap<T> {}
impl<T: RefUnwindSafe> RefUnwindSafe for RawMap<T> {}

impl<T> RawMap<T> {
    pub(super) fn new(stripes: usize) -> Self {
        assert!(stripes > 0, "a concurrent map needs at least one stripe");
        let stripes = stripes.min(Placement::MAX_STRIPES).next_power_of_two();
        Self { stripes: (0..stripes).map(|_| Stripe::new()).collect(), grace: Grace::default(), entries: PhantomData }
    }

    #[inline(always)]
    fn stripe(&self, at: Placement) -> &Stripe<T> {
        // SAFETY: there is at least one stripe, so the mask keeps the position below their number.
        unsafe { self.stripes.get_unchecked(at.stripe() & (self.stripes.len() - 1)) }
    }

    pub(super) fn stripes(&self) -> usize {
        self.stripes.len()
    }

    pub(super) fn len(&self) -> usize {
        self.stripes.iter().map(Stripe::len).sum()
    }

    pub(super) fn clear(&self) {
        self.stripes.iter().for_each(|stripe| stripe.write(&self.grace, |writer| writer.clear()));
        self.reclaim(false);
    }

    pub(super) fn reserve(&self, additional: usize) {
        if additional == 0 {
            return;
        }
        let even_share = additional.div_ceil(self.stripes.len());
        // Four standard deviations above the mean.
        let share = even_share.saturating_add(if self.stripes.len() > 1 { 4 * even_share.isqrt() } else { 0 });
        assert!(u32::try_from(share).is_ok(), "capacity overflow: a stripe holds fewer than 2^32 entries");
        // Asked for a piece at a time, the system would agree to too much and then kill the process.
        let table = size_of::<segment::Segment>() as u64 * (1 << Writer::<T>::depth_for(share));
        let bytes = (share as u64).saturating_mul(size_of::<T>() as u64).saturating_add(table);
        let bytes = usize::try_from(bytes.saturating_mul(self.stripes.len() as u64)).unwrap_or(usize::MAX);
        let mut trial = Vec::<u8>::new();
        assert!(trial.try_reserve_exact(bytes).is_ok(), "capacity overflow: no memory for {additional} more entries");
        drop(core::hint::black_box(trial));
        self.stripes.iter().for_each(|stripe| stripe.write(&self.grace, |writer| writer.reserve(share)));
        self.reclaim(false);
    }

    pub(super) fn allocation_size(&self) -> usize {
        let size = |stripe: &Stripe<T>| stripe.write(&self.grace, |writer| writer.allocation_size());
        size_of_val(&*self.stripes) + Grace::ALLOCATION_SIZE + self.stripes.iter().map(size).sum::<usize>()
    }
}
