//! Drops removed entries once no reader can see them, with no lock held.

use super::RawMap;
use super::grace::Grace;
use super::slab::{Index, Slab};
use super::stripe::Stripe;
use super::sync::thread_local;
use core::cell::Cell;
use core::mem::needs_drop;
use core::{ptr, slice};
use crossbeam_epoch::Guard;

/// The most entries that one write drops from a stripe. It is several times what a write can have added to the backlog.
const DROPS_PER_WRITE: usize = 64;
/// How deep writes made by destructors go on to run destructors. Deeper ones leave that to later writes.
const MAX_NESTING: u8 = 4;
/// How many bytes of removed entries a small map lets wait before its writers start to give way to readers.
const BACKLOG_BYTES: usize = 2 << 20;
/// A large map lets one wait for this many that it holds.
const ENTRIES_PER_WAITING: usize = 8;

thread_local! {
    #[allow(clippy::missing_const_for_thread_local, reason = "loom's macro has no `const` form")]
    static NESTING: Cell<u8> = Cell::new(0);
}

/// Runs a closure when dropped, so also when a destructor panics.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Drops the entries of these cells. If one panics the rest are still dropped, as in a `Vec`.
///
/// # Safety
/// The cells are distinct and full, nobody else can see them, and the caller counts them as empty from now on.
pub(super) unsafe fn drop_entries<T>(slab: &Slab<T>, cells: &[Index]) {
    struct Rest<'a, T>(&'a Slab<T>, slice::Iter<'a, Index>);

    impl<T> Rest<'_, T> {
        fn drop_each(&mut self) {
            for &index in &mut self.1 {
                // SAFETY: the promise made to `drop_entries`. The iterator has moved on, so no cell is dropped twice.
                unsafe { self.0.cell(index).exclusive().drop_in_place() };
            }
        }
    }

    impl<T> Drop for Rest<'_, T> {
        fn drop(&mut self) {
            self.drop_each();
        }
    }

    Rest(slab, cells.iter()).drop_each();
}

impl<T> Stripe<T> {
    fn sweep(&self, grace: &Grace, most: usize) {
        let ripe = self.write(grace, |writer| {
            writer.stock.seal::<T>(grace);
            writer.stock.take_ripe(grace.finished(), most)
        });
        if !ripe.is_empty() {
            let _give_back = Finally(|| self.write(grace, |writer| writer.stock.give_back(&ripe)));
            // SAFETY: their grace period has finished, and the stock has lent them to this call alone.
            unsafe { drop_entries(&self.slab, &ripe) };
        }
    }
}

impl<T> RawMap<T> {
    /// What a writer does after it has unlocked, every few writes: it keeps removed entries moving towards reuse.
    #[cold]
    #[inline(never)]
    pub(super) fn tidy(&self, stripe: &Stripe<T>, backlog: usize, guard: &Guard) {
        let started = self.grace.keep_going(guard);
        let share = (BACKLOG_BYTES / (size_of::<T>() + size_of::<Index>())) >> self.stripes.len().ilog2();
        // A few batches wait even when no reader holds them up.
        let backed_up = backlog > share.max(2 * DROPS_PER_WRITE) && backlog > stripe.len() / ENTRIES_PER_WAITING;
        // Pinning runs the collector now and then anyway. That is soon enough for a few entries that own nothing.
        if !started && (needs_drop::<T>() || backed_up) {
            guard.flush();
        }
        if backed_up {
            self.grace.give_way();
        }
        if needs_drop::<T>() && NESTING.try_with(Cell::get).is_ok_and(|nesting| nesting < MAX_NESTING) {
            NESTING.with(|nesting| nesting.set(nesting.get() + 1));
            let _leave = Finally(|| NESTING.with(|nesting| nesting.set(nesting.get() - 1)));
            stripe.sweep(&self.grace, DROPS_PER_WRITE);
            // Also each stripe in turn, or one that nobody writes to would keep what was removed from it.
            let other = &self.stripes[self.grace.next_turn() % self.stripes.len()];
            if !ptr::eq(other, stripe) {
                other.sweep(&self.grace, DROPS_PER_WRITE);
            }
        }
    }

    /// Drops or frees all that has been unlinked and that no reader can see. See `Grace::wait` for `patient`.
    pub(crate) fn reclaim(&self, patient: bool) {
        let mut waiting = false;
        for stripe in &self.stripes {
            waiting |= stripe.write(&self.grace, |writer| {
                writer.stock.seal::<T>(&self.grace);
                writer.stock.is_waiting()
            });
        }
        if waiting {
            self.grace.wait(patient);
            for stripe in &self.stripes {
                stripe.write(&self.grace, |writer| writer.stock.free_segments(self.grace.finished(), usize::MAX));
                stripe.sweep(&self.grace, usize::MAX);
            }
        }
    }
}
