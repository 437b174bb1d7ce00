//! Moves what has been retired on towards reuse, and drops removed entries once no reader can see them.
//!
//! All of it runs with no lock held. `sweep` and `reclaim` are the only ways in which a shared map runs destructors.

use super::RawMap;
use super::destructors::{FirstPanic, Nesting};
use super::drop_queue::{BATCH, List, Removed};
use super::slab::Index;
use super::stripe::Stripe;
use core::mem::needs_drop;
use core::time::Duration;

/// The most entries that one write drops from a list. It is several times what has joined since the last sweep.
const DROPS_PER_WRITE: usize = 4 * BATCH;
/// How many bytes of retired cells a small map lets wait before its writers start to give way to readers.
const BACKLOG_BYTES: usize = 2 << 20;
/// A large map lets one cell wait for this many entries that it holds.
const ENTRIES_PER_WAITING: usize = 8;
/// A few batches of a stripe wait even when no reader holds them up.
const USUAL_BACKLOG: usize = 128;
/// How long the public `reclaim` waits for other threads to unpin.
const PATIENCE: Duration = Duration::from_millis(20);

impl<T> RawMap<T> {
    /// What a writer does every few writes, when its stripe has `backlog` retired cells that need no destructor.
    #[cold]
    #[inline(never)]
    pub(super) fn advance(&self, stripe: &Stripe<T>, backlog: usize) {
        self.grace.advance();
        let share = (BACKLOG_BYTES / (size_of::<T>() + size_of::<Index>())) >> self.stripes.len().ilog2();
        if backlog > share.max(USUAL_BACKLOG) && backlog > stripe.len() / ENTRIES_PER_WAITING {
            self.grace.yield_to_readers();
        }
    }

    /// Queues entries that need a destructor and were just unlinked from `stripe`. Tells whether a sweep is due.
    pub(super) fn queue(&self, stripe: &Stripe<T>, cells: impl IntoIterator<Item = Index>) -> bool {
        let stripe = (core::ptr::from_ref(stripe).addr() - self.stripes.as_ptr().addr()) / size_of::<Stripe<T>>();
        self.drop_queue
            .push(self.stripes.len(), cells.into_iter().map(|index| Removed { stripe: stripe as u16, index }))
    }

    /// Drops up to `most` expired entries of a list, frees their cells, and tells how many there were.
    fn drop_expired(&self, list: &List, most: usize, panic: &mut FirstPanic) -> usize {
        let expired = list.take_expired(&self.grace, most);
        for same_stripe in expired.chunk_by(|a, b| a.stripe == b.stripe) {
            let stripe = &self.stripes[usize::from(same_stripe[0].stripe)];
            let cells = same_stripe.iter().map(|removed| removed.index);
            // SAFETY: the cells are full, their grace period has finished, and the list gave them to this call alone.
            cells.clone().for_each(|index| unsafe { (self.drop_entry)(stripe.slab.cell(index).exclusive(), panic) });
            self.write(stripe, |writer| writer.spare.free(cells));
        }
        expired.len()
    }

    /// What a writer does every few writes, if entries need a destructor: it drops a bounded number of them.
    #[cold]
    #[inline(never)]
    pub(super) fn sweep(&self) {
        let lists = self.drop_queue.next_to_sweep().map(|list| list.filter(|list| list.seal(&self.grace)));
        if lists.iter().any(Option::is_some) {
            self.grace.advance();
            let Some(_nesting) = Nesting::enter() else { return };
            let mut panic = FirstPanic::default();
            lists.into_iter().flatten().for_each(|list| _ = self.drop_expired(list, DROPS_PER_WRITE, &mut panic));
            panic.resume();
        }
    }

    /// Finishes a grace period if no thread is pinned. If `patient`, it gives other threads a moment to unpin.
    pub(super) fn finish_period(&self, patient: bool) {
        let period = self.grace.next();
        if !self.grace.try_finish(period) && patient {
            self.grace.wait(period, PATIENCE);
        }
    }

    /// Drops every removed entry that no reader can see. See `finish_period` for `patient`.
    fn drop_removed(&self, patient: bool) {
        let Some(nesting) = Nesting::enter() else { return };
        let (lists, mut panic) = (self.drop_queue.lists(), FirstPanic::default());
        // Destructors that were nested too deeply leave their entries to further rounds. Those are limited, or
        // destructors that keep inserting would never let the call end.
        let mut rounds_left = None;
        while lists.iter().fold(false, |any, list| any | list.seal(&self.grace)) {
            self.finish_period(patient);
            let dropped: usize = lists.iter().map(|list| self.drop_expired(list, usize::MAX, &mut panic)).sum();
            if !nesting.has_work_left() || dropped == 0 {
                break;
            }
            match rounds_left.get_or_insert_with(|| self.len() + 1) {
                0 => break,
                rounds => *rounds -= 1,
            }
        }
        panic.resume();
    }

    /// Frees every retired segment, and cell with nothing to drop, that no reader can see. It runs no destructor,
    /// and tells whether there was anything to wait for.
    pub(super) fn recycle(&self, patient: bool) -> bool {
        let seal = |stripe| {
            self.write(stripe, |writer| {
                writer.spare.seal(&self.grace);
                writer.spare.is_waiting()
            })
        };
        let waiting = self.used_stripes().fold(false, |any, stripe| any | seal(stripe));
        if waiting {
            self.finish_period(patient);
            self.used_stripes().for_each(|stripe| self.write(stripe, |writer| writer.recycle()));
        }
        waiting
    }

    /// Drops or frees all that no reader can see, after a short wait for other threads.
    pub(crate) fn reclaim(&self) {
        // One wait serves both, as the lists are sealed before it.
        self.drop_queue.lists().iter().for_each(|list| _ = list.seal(&self.grace));
        let waited = self.recycle(true);
        self.drop_removed(!waited);
    }

    /// Ends a `clear` or a `retain`. Unless a thread is pinned, all removed entries are dropped, and writers find the
    /// sealed cells ready for reuse.
    pub(crate) fn finish_removals(&self) {
        if needs_drop::<T>() { self.drop_removed(false) } else { self.finish_period(false) }
    }
}
