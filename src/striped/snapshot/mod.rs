//! The map as it was at one instant, read while writers go on.
//!
//! A snapshot scans the map a segment at a time. The first write to a key that it has yet to read leaves it a note of
//! the key's old state, and it takes the note in place of the entry. A write counts from when its key was locked.

mod notes;

pub(super) use notes::Snapshots;

use super::StripedTwoWayMap;
use super::raw::{Kind, LazyStripe, Shared, Tour, Turns, Wait, Writers, block, lock, yield_now};
use crate::Cursor;
use crate::hash::Placement;
use alloc::collections::btree_map;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::iter::FusedIterator;
use notes::Saved;

/// A hasher, whatever its type.
trait Places<K>: Sync {
    fn place(&self, key: &K) -> Placement;
}

impl<K: Hash, S: BuildHasher + Sync> Places<K> for S {
    fn place(&self, key: &K) -> Placement {
        Placement::of(self, key)
    }
}

/// Clones of the entries that a map had at one instant. From [`snapshot`](StripedTwoWayMap::snapshot).
pub struct Snapshot<'a, K, V> {
    stripes: &'a [LazyStripe<K, V>],
    hasher: &'a dyn Places<K>,
    snapshots: &'a Snapshots<K, V>,
    /// Gone once it has read all that it needs.
    saved: Option<Arc<Saved<K, V>>>,
    /// The stripe, and the place in it, from which it has yet to read.
    next: (usize, Cursor),
    /// What it has read and not yet yielded: the entries of one segment, and the notes for that.
    entries: Vec<(K, V)>,
    notes: btree_map::IntoValues<(u32, u32), (K, Option<V>)>,
    len: usize,
    turns: Turns,
    /// Whether a panic has cost it the entries that it was reading.
    is_broken: bool,
}

impl<K: Eq + Hash + Clone + Send, V: Clone, S: BuildHasher + Sync> StripedTwoWayMap<K, V, S> {
    /// Yields clones of exactly the entries that the map has at one instant within this call, whatever is done to it
    /// afterwards, by this thread too. The writes of one [`get_disjoint_mut`](Self::get_disjoint_mut) are all in it or
    /// all out.
    ///
    /// It waits for the exclusive guards that are out now, so the caller must hold no guard that they wait for, and none
    /// of them. After that it stops no writer. The first exclusive guard on a key that it has yet to read clones that
    /// entry, and it keeps the clone until it gets there. If `Clone` panics in a writer, the write does not happen.
    ///
    /// A write counts from the moment that its key was locked. So of two guards that are taken one after the other, the
    /// first may be in it and the second not, whichever ends first. The same goes for an entry and a write that its
    /// closure makes. Writes through a [`Ref`](super::Ref), to a mutex or
    /// an atomic in the value, are not seen as writes.
    ///
    /// `K: Send` and `S: Sync` are for an [`IterMut`](super::IterMut) that was sent to another thread, and saves its
    /// keys there.
    ///
    /// ```
    /// let accounts = two_way_map::StripedTwoWayMap::from([("ann", 10), ("bo", 0)]);
    /// let before = accounts.snapshot();
    /// accounts.remove("ann");
    /// accounts.insert("cy", 7);
    /// assert_eq!(before.len(), 2);
    /// assert_eq!(before.map(|(_, balance)| balance).sum::<u32>(), 10);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn snapshot(&self) -> Snapshot<'_, K, V> {
        block(self.start_snapshot(Wait::THREAD))
    }

    /// As [`snapshot`](Self::snapshot), but waits as [`get_async`](Self::get_async) does.
    ///
    /// ```
    /// async fn total(accounts: &two_way_map::StripedTwoWayMap<String, u64>) -> u64 {
    ///     let (mut snapshot, mut total) = (accounts.snapshot_async().await, 0);
    ///     while let Some((_, balance)) = snapshot.next_async().await {
    ///         total += balance;
    ///     }
    ///     total
    /// }
    /// ```
    pub async fn snapshot_async(&self) -> Snapshot<'_, K, V> {
        self.start_snapshot(Wait::Task).await
    }

    async fn start_snapshot(&self, wait: Wait) -> Snapshot<'_, K, V> {
        let saved = self.snapshots.add(self.stripes.len());
        let mut snapshot = Snapshot {
            stripes: &self.stripes,
            hasher: &self.hasher,
            snapshots: &self.snapshots,
            saved: Some(saved.clone()),
            next: (0, Cursor::default()),
            entries: Vec::new(),
            notes: Default::default(),
            len: 0,
            turns: Turns::default(),
            is_broken: false,
        };
        // All are listed before any is waited for, so that it waits for no guard that was taken meanwhile.
        let made = self.stripes.iter().zip(&saved.stripes).filter_map(|(lazy, unread)| Some((lazy.made()?, unread)));
        let mut all: Vec<_> = made.map(|(stripe, unread)| (Writers::of(stripe, true), stripe, unread)).collect();
        // Counting goes through a stripe's notes under its lock, so it must not be put off while they pile up.
        all.sort_unstable_by_key(|(writers, ..)| !writers.is_empty());
        for (writers, stripe, unread) in all {
            writers.finish(stripe, wait).await;
            // From here on, each of its keys is as it was at the instant, or has a note.
            snapshot.len += stripe.at_one_instant(|len, is_present| {
                let notes = &lock(unread).notes.0;
                let present_now = notes.values().filter(|(key, _)| is_present(self.placer()(key), key)).count();
                (len + notes.values().filter(|(_, value)| value.is_some()).count()).saturating_sub(present_now)
            });
        }
        snapshot
    }
}

impl<'a, K: Eq + Clone, V: Clone> Snapshot<'a, K, V> {
    /// Reads the next segment. If it is cancelled, or a `Clone` panics, it has read nothing.
    async fn read_a_segment(&mut self, wait: Wait) {
        let (Some(saved), Some(stripe)) = (&self.saved, self.stripes.get(self.next.0)) else {
            // Only a key whose hash has changed is not found.
            return self.len = 0;
        };
        let (hasher, (number, from)) = (self.hasher, self.next);
        let (mut entries, mut end) = (core::mem::take(&mut self.entries), None);
        if let Some((tour, begun, next)) = stripe.made().and_then(|stripe| Tour::of_segment(stripe, from)) {
            let read = |loan: Shared<'a, K, V>| {
                if !begun || from.precedes(hasher.place(loan.key())) {
                    entries.push((loan.key().clone(), loan.pair().1.clone()));
                }
                Some(loan)
            };
            tour.for_each(wait, true, |key, _| !saved.needs(hasher.place(key), key), read).await;
            end = next;
        }
        self.is_broken = true;
        let notes = saved.pass(number, end);
        self.next = end.map_or((number + 1, Cursor::default()), |end| (number, end));
        if !notes.0.is_empty() {
            entries.retain(|(key, _)| !notes.has(hasher.place(key), |noted| key == noted));
        }
        (self.entries, self.notes, self.is_broken) = (entries, notes.0.into_values(), false);
    }

    /// The next entry, unless it must read on first.
    #[inline]
    fn next_read(&mut self) -> Option<(K, V)> {
        let entry = self.entries.pop().or_else(|| self.notes.find_map(|(key, value)| Some((key, value?))))?;
        self.len -= 1;
        Some(entry)
    }

    async fn next_waiting(&mut self, wait: Wait) -> Option<(K, V)> {
        assert!(!self.is_broken, "this snapshot has lost entries to a panic in a key's `Hash`, `Eq` or `Drop`");
        while self.len != 0 {
            if let Some(entry) = self.next_read() {
                return Some(entry);
            }
            self.read_a_segment(wait).await;
            // Notes are work too, and may come to no entry at all.
            if wait == Wait::Task && self.notes.len() != 0 {
                yield_now().await;
            }
        }
        self.close();
        None
    }

    /// As `next`, but waits without blocking the thread, and lets other tasks run now and then. If it is cancelled, no
    /// entry is skipped.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let mut before = map.snapshot_async().await;
    /// map.insert_async("oak", 301).await;
    /// assert_eq!(before.next_async().await, Some(("oak", 300)));
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn next_async(&mut self) -> Option<(K, V)> {
        self.turns.take().await;
        self.next_waiting(Wait::Task).await
    }
}

impl<K, V> Snapshot<'_, K, V> {
    /// Stops writers from saving for it, and frees what it holds.
    fn close(&mut self) {
        if let Some(saved) = self.saved.take() {
            self.snapshots.remove(&saved);
            (self.entries, self.notes) = Default::default();
            (0..saved.stripes.len()).for_each(|stripe| drop(saved.pass(stripe, None)));
        }
    }
}

impl<K: Eq + Clone, V: Clone> Iterator for Snapshot<'_, K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        (self.len != 0).then(|| self.next_read()).flatten().or_else(|| block(self.next_waiting(Wait::THREAD)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<K: Eq + Clone, V: Clone> ExactSizeIterator for Snapshot<'_, K, V> {}

impl<K: Eq + Clone, V: Clone> FusedIterator for Snapshot<'_, K, V> {}

impl<K, V> Debug for Snapshot<'_, K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("len", &self.len).finish_non_exhaustive()
    }
}

impl<K, V> Drop for Snapshot<'_, K, V> {
    fn drop(&mut self) {
        self.close();
    }
}
