//! The retired lists of entries that need a destructor.
//!
//! Such an entry may hold a file or a socket, so it must not wait for a batch of its own stripe to fill: a map with a
//! thousand stripes would keep thousands. Instead a thread queues all that it removes in one list. Threads start on the
//! first list, and move to the next when they meet, so there are about as many lists in use as threads that write.

use super::grace::{Grace, Period};
use super::once_box::OnceBox;
use super::retired::RetiredList;
use super::slab::Index;
use super::sync::atomic::AtomicUsize;
use super::sync::atomic::Ordering::Relaxed;
use super::sync::{Mutex, MutexGuard, per_thread, sized};
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::Cell;
use core::time::Duration;

const STRIPES_PER_LIST: usize = 8;
const MAX_LISTS: usize = 64;
/// A list is swept whenever this many entries have joined it. While no reader lags, it then holds four batches at most.
pub(super) const BATCH: usize = sized(32, 2);
/// A longer list is held up by a reader.
const BACKED_UP: usize = 5 * BATCH;
/// The longest that a writer gives way for one grace period.
const PATIENCE: Duration = Duration::from_millis(10);
/// What each queued entry adds to the time for which writers may give way. It bounds how much readers can slow them.
const PATIENCE_PER_ENTRY: Duration = Duration::from_nanos(100);

per_thread! {
    static OWN_LIST: Cell<usize> = Cell::new(0);
}

/// A full cell of one of the map's stripes, which is no longer in its table.
#[derive(Clone, Copy)]
pub(super) struct Removed {
    pub(super) stripe: u16,
    pub(super) index: Index,
}

#[derive(Default)]
struct State {
    retired: RetiredList<Removed>,
    /// The other list that was swept last along with this one.
    turn: usize,
    /// The time spent giving way that new entries have not yet made up for, and the last period that a wait has ended on.
    debt: Duration,
    given_up: Period,
}

#[derive(Default)]
#[repr(align(128))]
pub(super) struct List {
    state: Mutex<State>,
    /// A copy of the length, for a look without the lock.
    len: AtomicUsize,
}

impl List {
    #[inline]
    fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    /// Seals the list, and tells whether it has entries.
    pub(super) fn seal(&self, grace: &Grace) -> bool {
        self.len() > 0 && {
            let mut state = self.state.lock();
            let earned = PATIENCE_PER_ENTRY * state.retired.unsealed().min(1 << 20) as u32;
            state.debt = state.debt.saturating_sub(earned);
            state.retired.seal(grace);
            true
        }
    }

    /// Takes out up to `most` entries that no reader can see. The caller must drop them.
    pub(super) fn take_expired(&self, grace: &Grace, most: usize) -> Vec<Removed> {
        let mut state = self.state.lock();
        let mut expired = Vec::new();
        state.retired.move_expired(grace.finished(), most, &mut expired);
        self.len.store(state.retired.len(), Relaxed);
        expired
    }

    /// Waits for a while, so that a thread which was preempted while pinned can run and let the oldest entries expire.
    #[cold]
    fn yield_to_readers(&self, grace: &Grace) {
        let state = self.state.lock();
        let awaited = state.retired.first_period().filter(|&period| period > state.given_up.max(grace.finished()));
        let Some(period) = awaited.filter(|_| state.debt < PATIENCE) else { return };
        let debt = state.debt;
        drop(state);
        let waited = grace.wait(period, PATIENCE);
        let mut state = self.state.lock();
        state.given_up = state.given_up.max(period);
        // Threads that share the list have waited side by side, which counts once.
        state.debt = state.debt.max(debt + waited);
    }
}

/// It allocates its lists when the first entry is queued.
#[derive(Default)]
pub(super) struct DropQueue(OnceBox<Box<[List]>>);

impl DropQueue {
    #[inline]
    pub(super) fn lists(&self) -> &[List] {
        self.0.get().map_or(&[], |lists| lists)
    }

    #[inline]
    fn own_list(&self) -> Option<&List> {
        let lists = self.lists();
        lists.get(OWN_LIST.try_with(Cell::get).unwrap_or(0) & lists.len().wrapping_sub(1))
    }

    #[inline]
    fn lock_own_list(&self, stripes: usize) -> (&List, MutexGuard<'_, State>) {
        self.0.get_or_set(|| (0..stripes.div_ceil(STRIPES_PER_LIST).min(MAX_LISTS)).map(|_| List::default()).collect());
        let own_list = || self.own_list().expect("the lists have been made");
        let list = own_list();
        list.state.try_lock().map(|state| (list, state)).unwrap_or_else(|| {
            _ = OWN_LIST.try_with(|own| own.set((own.get() + 1) % MAX_LISTS));
            let list = own_list();
            (list, list.state.lock())
        })
    }

    /// Queues entries that have been unlinked from a map of so many stripes, and tells whether a sweep is due.
    pub(super) fn push(&self, stripes: usize, removed: impl IntoIterator<Item = Removed>) -> bool {
        let (list, mut state) = self.lock_own_list(stripes);
        removed.into_iter().for_each(|removed| state.retired.push(removed));
        list.len.store(state.retired.len(), Relaxed);
        state.retired.unsealed() >= BATCH
    }

    /// The lists that a writer should sweep: its own, and each other in turn, as their threads may have stopped writing.
    pub(super) fn next_to_sweep(&self) -> [Option<&List>; 2] {
        let Some(own) = self.own_list() else { return [None; 2] };
        let (lists, turn) = (self.lists(), &mut own.state.lock().turn);
        *turn = (*turn + 1) % lists.len();
        [Some(own), Some(&lists[*turn]).filter(|&other| !core::ptr::eq(other, own))]
    }

    /// To be called before a write pins, as the writer's own pin would hold up the period that it waits for.
    #[inline]
    pub(super) fn yield_to_readers_if_backed_up(&self, grace: &Grace) {
        if let Some(list) = self.own_list().filter(|list| list.len() > BACKED_UP) {
            list.yield_to_readers(grace);
        }
    }

    /// Every queued entry, whether or not it has expired. The caller must drop them.
    pub(super) fn take_all(&mut self) -> Vec<Removed> {
        let mut all = Vec::new();
        self.lists().iter().for_each(|list| all.extend(list.state.lock().retired.iter()));
        *self = Self::default();
        all
    }

    pub(super) fn allocation_size(&self) -> usize {
        let size = |list: &List| size_of::<List>() + list.state.lock().retired.allocation_size();
        self.0.get().map_or(0, |lists| size_of::<Box<[List]>>() + lists.iter().map(size).sum::<usize>())
    }
}
