//! Who took an entry's loans. Guards can be sent, so this is a hint: it serves fairness and messages, never safety.

#![deny(unsafe_code)]

use super::sync::thread_local;
use alloc::collections::btree_map::{BTreeMap, Entry};
use core::cell::Cell;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::task::Waker;

/// The bits that name a task. The others name a thread.
const TASK: u32 = 0xffff;

#[cfg(not(loom))]
thread_local!(static THREAD: Cell<u32> = const { Cell::new(0) });
#[cfg(loom)]
thread_local!(static THREAD: Cell<u32> = Cell::new(0));

/// A thread, or a task on a thread.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Holder(u32);

impl Holder {
    #[inline]
    pub(super) fn thread() -> Self {
        #[cold]
        fn number() -> u32 {
            static THREADS: AtomicU32 = AtomicU32::new(0);
            let number = (THREADS.fetch_add(1, Relaxed) % TASK + 1) * (TASK + 1);
            THREAD.with(|thread| thread.set(number));
            number
        }
        Self(match THREAD.with(Cell::get) {
            0 => number(),
            known => known,
        })
    }

    #[inline]
    pub(super) fn task(waker: &Waker) -> Self {
        Self(Self::thread().0 | crate::hash::mix(waker.data().addr() as u64) as u32 & TASK | 1)
    }
}

/// The holders of one entry, each as often as it has loans.
#[derive(Default)]
pub(super) struct Holders {
    /// Most entries have one, which takes no allocation.
    first: Option<Holder>,
    others: BTreeMap<Holder, usize>,
}

impl Holders {
    /// One of them, the earliest if that is known.
    #[inline]
    pub(super) fn any(&self) -> Option<Holder> {
        self.first.or_else(|| self.others.keys().next().copied())
    }

    pub(super) fn add(&mut self, holder: Holder) {
        match self.any() {
            None => self.first = Some(holder),
            Some(_) => *self.others.entry(holder).or_default() += 1,
        }
    }

    pub(super) fn remove(&mut self, holder: Holder) {
        match self.others.entry(holder) {
            Entry::Occupied(loans) if *loans.get() == 1 => _ = loans.remove(),
            Entry::Occupied(mut loans) => *loans.get_mut() -= 1,
            Entry::Vacant(_) => self.first = None,
        }
    }

    pub(super) fn contains(&self, holder: Holder) -> bool {
        self.first == Some(holder) || self.others.contains_key(&holder)
    }

    /// Whether one of them probably cannot go on while `asker` waits. A thread that waits stops all of its tasks.
    pub(super) fn depend_on(&self, asker: Holder) -> bool {
        let thread = Holder(asker.0 & !TASK);
        if asker != thread {
            return self.contains(asker) || self.contains(thread);
        }
        let its_own = thread..=Holder(thread.0 | TASK);
        self.first.is_some_and(|first| its_own.contains(&first)) || self.others.range(its_own).next().is_some()
    }
}
