//! The concurrent table behind a safe interface. It sees placements and closures, never a hasher.
//!
//! docs/design-lock-free.md has the layout and the reasoning. The invariants that the safety comments name are:
//!
//! - An index in a table names a full cell of that stripe's slab, and no other slot of the table holds it.
//! - A cell or a segment that has been unlinked stays as it is until a grace period that started later has finished.
//!   So whatever a thread reaches while pinned is valid until it unpins.
//! - Tables, slabs and their spare cells are changed only under their stripe's lock, or through `&mut`.

#![allow(unsafe_code)]

/// A derive would ask for `T: Copy`.
macro_rules! copy_for_any_entry {
    ($($name:ident),*) => {$(
        impl<T> Clone for $name<'_, T> {
            #[inline(always)]
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<'_, T> {}
    )*};
}

mod access;
mod bucket;
mod collector;
mod count;
mod destructors;
mod directory;
mod drop_queue;
mod grace;
mod guard;
mod handles;
mod lock;
mod lookup;
mod once_box;
mod overflow;
mod owned;
mod pending;
mod pointers;
mod pool;
mod reclaim;
mod retired;
mod segment;
mod shared_box;
mod shrink;
mod slab;
mod spare;
mod stripe;
mod sync;
#[cfg(all(test, not(loom)))]
mod tests;
mod view;
mod walk;
mod writer;

pub(super) use lookup::Lookup;
pub(super) use owned::IntoEntries;
pub(super) use pending::Pending;
pub(super) use stripe::{Entry, Found, Intent};
pub(super) use view::{PinnedMap, RawRef, View};
pub(super) use walk::{RawIter, Walk};

use crate::hash::Placement;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::mem::needs_drop;
use core::panic::{RefUnwindSafe, UnwindSafe};
use destructors::{DropEntry, drop_pair};
use drop_queue::DropQueue;
use grace::Grace;
use pool::Pools;
use segment::OwnedSegment;
use shared_box::SharedBox;
use slab::Slab;
use spare::Shared;
use stripe::Stripe;
use writer::{Writer, depth_for};

/// A `reserve` of fewer bytes does not first ask whether the system has them.
const BYTES_WORTH_A_TRIAL: usize = 1 << 20;

pub(super) struct RawMap<T> {
    /// A power of two of them.
    stripes: Box<[Stripe<T>]>,
    /// After the stripes, whose memory it holds.
    pools: SharedBox<Pools>,
    grace: Grace,
    drop_queue: DropQueue,
    drop_entry: DropEntry<T>,
    /// The map owns entries, and is invariant because it takes them in through `&self`.
    entries: PhantomData<(T, *mut T)>,
}

// SAFETY: the map owns its entries, and the collectors never touch them.
unsafe impl<T: Send> Send for RawMap<T> {}
// SAFETY: threads that share the map read the same entries, and drop ones that others made.
unsafe impl<T: Send + Sync> Sync for RawMap<T> {}

// A panic never leaves a write half done.
impl<T: UnwindSafe> UnwindSafe for RawMap<T> {}
impl<T: RefUnwindSafe> RefUnwindSafe for RawMap<T> {}

impl<K, V> RawMap<(K, V)> {
    pub(super) fn new(stripes: usize) -> Self {
        assert!(stripes > 0, "a concurrent map needs at least one stripe");
        Self {
            stripes: (0..stripes.min(Placement::MAX_STRIPES).next_power_of_two()).map(|_| Stripe::new()).collect(),
            pools: SharedBox::new(Pools { segments: OwnedSegment::pool(), chunks: Slab::<(K, V)>::pool() }),
            grace: Grace::new(),
            drop_queue: DropQueue::default(),
            drop_entry: drop_pair,
            entries: PhantomData,
        }
    }
}

impl<T> RawMap<T> {
    #[inline(always)]
    fn stripe(&self, at: Placement) -> &Stripe<T> {
        // SAFETY: there is at least one stripe, so the mask keeps the position below their number.
        unsafe { self.stripes.get_unchecked(at.stripe() & (self.stripes.len() - 1)) }
    }

    fn used_stripes(&self) -> impl Iterator<Item = &Stripe<T>> {
        self.stripes.iter().filter(|stripe| stripe.is_used())
    }

    /// Runs `work` under the lock of `stripe`, which must be one of this map's.
    #[inline(always)]
    fn write<'s, R>(&'s self, stripe: &'s Stripe<T>, work: impl FnOnce(&mut Writer<'s, '_, T>) -> R) -> R {
        debug_assert!(self.stripes.as_ptr_range().contains(&core::ptr::from_ref(stripe)));
        // SAFETY: every caller in `raw` takes the stripe from this map.
        unsafe { stripe.write(Shared { grace: &self.grace, pools: &self.pools }, work) }
    }

    pub(super) fn stripes(&self) -> usize {
        self.stripes.len()
    }

    pub(super) fn len(&self) -> usize {
        self.stripes.iter().map(Stripe::len).sum()
    }

    /// Whether `len` is at least `entries`, which is not zero. It stops counting there.
    pub(super) fn has_at_least(&self, entries: usize) -> bool {
        let mut len = 0;
        self.stripes.iter().any(|stripe| {
            len += stripe.len();
            len >= entries
        })
    }

    pub(super) fn clear(&self) {
        let (mut to_drop, mut waiting) = (Vec::new(), false);
        for stripe in self.stripes.iter().filter(|stripe| stripe.len() > 0) {
            waiting |= self.write(stripe, |writer| {
                writer.clear(|index| to_drop.push(index));
                writer.spare.is_waiting()
            });
            if !to_drop.is_empty() {
                self.queue(stripe, to_drop.drain(..));
            }
        }
        if needs_drop::<T>() || waiting {
            self.finish_removals();
        }
    }

    pub(super) fn reserve(&self, additional: usize) {
        // So few entries go to only some of the stripes, and there is no telling which.
        if additional < self.stripes.len() {
            return;
        }
        let even_share = additional.div_ceil(self.stripes.len());
        // Four standard deviations above the mean.
        let share = even_share.saturating_add(if self.stripes.len() > 1 { 4 * even_share.isqrt() } else { 0 });
        assert!(u32::try_from(share).is_ok(), "capacity overflow: a stripe holds fewer than 2^32 entries");
        let table = OwnedSegment::FULL_SIZE.size() as u64 * (1 << depth_for(share));
        let bytes = (share as u64).saturating_mul(size_of::<T>() as u64).saturating_add(table);
        let bytes = usize::try_from(bytes.saturating_mul(self.stripes.len() as u64)).unwrap_or(usize::MAX);
        assert!(can_allocate(bytes), "capacity overflow: no memory for {additional} more entries");
        let mut replaced_segments = false;
        for stripe in &self.stripes {
            replaced_segments |= self.write(stripe, |writer| {
                writer.recycle();
                writer.reserve(share);
                writer.spare.take_due()
            });
        }
        if replaced_segments {
            self.recycle(false);
        }
    }

    pub(super) fn allocation_size(&self) -> usize {
        let stripes = self.used_stripes().map(|stripe| self.write(stripe, |writer| writer.allocation_size()));
        let Pools { segments, chunks } = &*self.pools;
        let pools = SharedBox::<Pools>::ALLOCATION_SIZE + segments.allocation_size() + chunks.allocation_size();
        let reclamation = Grace::ALLOCATION_SIZE + self.drop_queue.allocation_size();
        size_of_val(&*self.stripes) + stripes.sum::<usize>() + pools + reclamation
    }
}

/// Counts a look at a bucket or a segment, for the tests of what calls cost.
#[inline(always)]
fn count_work() {
    #[cfg(all(test, not(loom)))]
    tests::WORK.with(|work| work.set(work.get() + 1));
}

/// Asks for this much memory at once. Asked a piece at a time, a system agrees to too much and then kills the process.
fn can_allocate(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let granted = bytes < BYTES_WORTH_A_TRIAL || trial.try_reserve_exact(bytes).is_ok();
    // Once glibc has freed a large block, it stops returning blocks up to that size to the system.
    core::hint::black_box(&mut trial).shrink_to(1);
    granted
}
