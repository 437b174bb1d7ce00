//! Who asks for a loan, and whether they have one already, of any key in any map.
//!
//! This is a hint, because guards are sent and combinators make their own wakers. It serves fairness and messages,
//! never safety.

#![deny(unsafe_code)]

use super::sync::thread_local;
use crate::hash::mix;
use alloc::collections::btree_map::{BTreeMap, Entry};
use core::cell::Cell;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::task::Waker;

/// The bits of a holder that name a task. The others name a thread.
const TASK: u32 = 0xffff;
const TASKS: usize = TASK as usize + 1;
/// Threads whose numbers differ by a multiple of this share their counts of loans that ended elsewhere.
const THREADS: usize = 4096;
/// What a future that is in a line adds to its task's count. A loan adds one.
const IN_LINE: u32 = 1 << 16;

/// For each task, by a hash of its waker: its loans, and its futures that are in a line.
static OF_TASK: [AtomicU32; TASKS] = [const { AtomicU32::new(0) }; TASKS];
/// For each thread, how many of the loans in its `taken` ended on another thread.
static ENDED_ELSEWHERE: [[AtomicU32; 2]; THREADS] = [const { [const { AtomicU32::new(0) }; 2] }; THREADS];

struct ThisThread {
    /// Zero until the thread first asks.
    name: Cell<u32>,
    /// The loans that it took by blocking calls, and those that tasks took on it, less those that ended on it.
    taken: [Cell<u32>; 2],
    /// Whether guards are sent to it. It may then have one at any time.
    is_sent_guards: Cell<bool>,
}

impl ThisThread {
    const fn new() -> Self {
        Self { name: Cell::new(0), taken: [Cell::new(0), Cell::new(0)], is_sent_guards: Cell::new(false) }
    }

    #[cold]
    fn take_a_name(&self) -> u32 {
        static NAMED: AtomicU32 = AtomicU32::new(0);
        self.name.set((NAMED.fetch_add(1, Relaxed) % TASK + 1) * (TASK + 1));
        // An earlier thread may have left its counts there.
        let left = Holder(self.name.get()).ended_elsewhere();
        self.taken.iter().zip(left).for_each(|(taken, left)| taken.set(left.load(Relaxed)));
        self.name.get()
    }
}

#[cfg(not(loom))]
thread_local!(static THIS_THREAD: ThisThread = const { ThisThread::new() });
#[cfg(loom)]
thread_local!(static THIS_THREAD: ThisThread = ThisThread::new());

/// A thread, or a task on a thread.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::striped) struct Holder(pub(super) u32);

impl Holder {
    #[inline(always)]
    pub(in crate::striped) fn thread() -> Self {
        let name = THIS_THREAD.with(|this| if this.name.get() == 0 { this.take_a_name() } else { this.name.get() });
        // The mask lets the compiler see that this is no task.
        Self(name & !TASK)
    }

    /// The task that is being polled with `waker`.
    #[inline]
    pub(super) fn task(waker: &Waker) -> Self {
        // A model must take the same course in each run, whatever the addresses are.
        let address = if cfg!(loom) { Self::thread().0 as usize } else { waker.data().addr() };
        Self(Self::thread().0 | (mix(address as u64) as u32 & TASK).max(1))
    }

    #[inline(always)]
    pub(super) fn is_task(self) -> bool {
        self.0 & TASK != 0
    }

    #[inline(always)]
    pub(super) fn shares_a_thread_with(self, other: Self) -> bool {
        (self.0 ^ other.0) & !TASK == 0
    }

    /// Without the thread if it is a task, as tasks move.
    pub(super) fn wherever_it_runs(self) -> Self {
        if self.is_task() { Self(self.0 & TASK) } else { self }
    }

    #[inline]
    fn task_count(self) -> &'static AtomicU32 {
        &OF_TASK[(self.0 & TASK) as usize]
    }

    fn ended_elsewhere(self) -> &'static [AtomicU32; 2] {
        &ENDED_ELSEWHERE[(self.0 / (TASK + 1)) as usize % THREADS]
    }

    /// Counts a loan that it has just taken, on this thread.
    #[inline(always)]
    pub(super) fn took_a_loan(self) {
        let kind = usize::from(self.is_task());
        THIS_THREAD.with(|this| this.taken[kind].set(this.taken[kind].get().wrapping_add(1)));
        if self.is_task() {
            self.task_count().fetch_add(1, Relaxed);
        }
    }

    /// Counts the end of one of its loans, on any thread.
    #[inline(always)]
    pub(super) fn ended_a_loan(self) {
        THIS_THREAD.with(|this| match this.name.get() == self.0 {
            true => this.taken[0].set(this.taken[0].get().wrapping_sub(1)),
            false => self.ended_a_loan_slowly(this),
        });
    }

    #[inline(never)]
    fn ended_a_loan_slowly(self, this: &ThisThread) {
        let kind = usize::from(self.is_task());
        if self.is_task() {
            self.task_count().fetch_sub(1, Relaxed);
        }
        if self.shares_a_thread_with(Self(this.name.get())) {
            this.taken[kind].set(this.taken[kind].get().wrapping_sub(1));
        } else {
            self.ended_elsewhere()[kind].fetch_add(1, Relaxed);
            this.is_sent_guards.set(this.is_sent_guards.get() || !self.is_task());
        }
    }

    /// Whether some loan probably cannot end while it waits. A thread that waits stops its tasks too. It must be the
    /// caller.
    pub(super) fn has_a_loan(self) -> bool {
        let is_out =
            |kind: usize| THIS_THREAD.with(|this| this.taken[kind].get()) != self.ended_elsewhere()[kind].load(Relaxed);
        match self.is_task() {
            true => is_out(0) || !self.task_count().load(Relaxed).is_multiple_of(IN_LINE),
            false => is_out(0) || is_out(1) || THIS_THREAD.with(|this| this.is_sent_guards.get()),
        }
    }

    /// Counts a future of this task as it joins a line, or leaves it.
    pub(super) fn count_in_line(self, joins: bool) {
        if self.is_task() {
            self.task_count().fetch_add(if joins { IN_LINE } else { IN_LINE.wrapping_neg() }, Relaxed);
        }
    }

    /// Whether this task, which has no loan yet, has a future in a line.
    #[inline]
    pub(super) fn is_in_line_empty_handed(self) -> bool {
        let count = self.task_count().load(Relaxed);
        count != 0 && count.is_multiple_of(IN_LINE)
    }
}

/// Some holders, each as often as it has loans.
#[derive(Default)]
pub(super) struct Holders {
    /// There is mostly just one, which takes no allocation.
    first: Option<Holder>,
    others: BTreeMap<Holder, usize>,
}

impl Holders {
    pub(super) fn add(&mut self, holder: Holder) {
        match self.first {
            None => self.first = Some(holder),
            Some(_) => *self.others.entry(holder).or_default() += 1,
        }
    }

    pub(super) fn remove(&mut self, holder: Holder) {
        match self.others.entry(holder) {
            Entry::Occupied(loans) if *loans.get() == 1 => _ = loans.remove(),
            Entry::Occupied(mut loans) => *loans.get_mut() -= 1,
            Entry::Vacant(_) => _ = self.first.take_if(|first| *first == holder),
        }
    }

    pub(super) fn contains(&self, holder: Holder) -> bool {
        self.first == Some(holder) || self.others.contains_key(&holder)
    }

    /// One of them may come twice.
    pub(super) fn iter(&self) -> impl Iterator<Item = Holder> {
        self.first.into_iter().chain(self.others.keys().copied())
    }

    /// The holder of an exclusive loan.
    pub(super) fn only(&self) -> Option<Holder> {
        self.first
    }

    /// The one that took its loan on this thread: the thread itself if it is among them, or else one of its tasks.
    pub(super) fn on(&self, thread: Holder) -> Option<Holder> {
        let other = self.others.range(thread..).next().map(|(&holder, _)| holder);
        self.first.into_iter().chain(other).filter(|holder| holder.shares_a_thread_with(thread)).min()
    }
}
