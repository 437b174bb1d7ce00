//! The writers' side of a snapshot: the first write to a key that it has yet to read leaves it the key's old state.

use crate::Cursor;
use crate::hash::Placement;
use crate::striped::raw::atomic::{AtomicBool, Ordering::Relaxed};
use crate::striped::raw::{Exclusive, Kind, LazyStripe, Mutex, Reached, Stripe, Unwritten, WholeMap, lock};
use crate::striped::{StripedTwoWayMap, stripe_at};
use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use core::panic::UnwindSafe;

/// A position beyond every key's.
const END: u64 = u64::MAX;

fn position(at: Placement) -> u32 {
    u64::from(Cursor::of(at)) as u32
}

/// Keys, each with its old value unless it was absent. They lie in the order of a scan, and those of one position are
/// numbered.
pub(super) struct Notes<K, V>(pub(super) BTreeMap<(u32, u32), (K, Option<V>)>);

impl<K, V> Notes<K, V> {
    fn at(&self, at: Placement) -> impl Iterator<Item = &K> {
        self.0.range((position(at), 0)..=(position(at), u32::MAX)).map(|(_, (key, _))| key)
    }

    pub(super) fn has(&self, at: Placement, is_key: impl FnMut(&K) -> bool) -> bool {
        self.at(at).any(is_key)
    }
}

/// What one snapshot has yet to read of one stripe.
pub(super) struct Unread<K, V> {
    from: u64,
    pub(super) notes: Notes<K, V>,
}

/// What one snapshot shares with the writers. It carries the functions that their bounds do not give them.
pub(super) struct Saved<K, V> {
    pub(super) stripes: Box<[Mutex<Unread<K, V>>]>,
    eq: fn(&K, &K) -> bool,
    clone_key: fn(&K) -> K,
    clone_value: fn(&V) -> V,
}

impl<K, V> Saved<K, V> {
    fn needs_in(&self, unread: &Unread<K, V>, at: Placement, key: &K) -> bool {
        unread.from <= position(at).into() && !unread.notes.has(at, |noted| (self.eq)(key, noted))
    }

    /// Whether the snapshot has yet to read this key, and would read it from the map.
    pub(super) fn needs(&self, at: Placement, key: &K) -> bool {
        self.needs_in(&lock(stripe_at(&self.stripes, at)), at, key)
    }

    /// Leaves a note if one is needed, and tells whether it did. The caller has the key to itself.
    fn save(&self, at: Placement, key: &K, value: Option<&V>) -> bool {
        if !self.needs(at, key) {
            return false;
        }
        // Declared first, so that it is dropped after the lock is released.
        let note = ((self.clone_key)(key), value.map(self.clone_value));
        let mut unread = lock(stripe_at(&self.stripes, at));
        // The snapshot waits for a key that it needs, unless that is vacant or it is being dropped.
        if unread.from <= position(at).into() {
            let number = unread.notes.at(at).count() as u32;
            unread.notes.0.insert((position(at), number), note);
        }
        true
    }

    /// Notes that a stripe has been read up to `end`, or whole, and hands over the notes before that.
    pub(super) fn pass(&self, stripe: usize, end: Option<Cursor>) -> Notes<K, V> {
        let mut unread = lock(&self.stripes[stripe]);
        unread.from = end.map_or(END, u64::from);
        let rest = end.map(|end| unread.notes.0.split_off(&(u64::from(end) as u32, 0)));
        Notes(core::mem::replace(&mut unread.notes.0, rest.unwrap_or_default()))
    }
}

type Open<K, V> = Option<Arc<[Arc<Saved<K, V>>]>>;

/// A map's open snapshots.
pub(in crate::striped) struct Snapshots<K, V> {
    /// All that a write reads while there is none. It is read under the stripe's lock or after it. A snapshot sets it
    /// and then locks each stripe, so it finds the loan of every writer that has missed it.
    are_open: AtomicBool,
    open: Mutex<Open<K, V>>,
}

impl<K: UnwindSafe, V: UnwindSafe> UnwindSafe for Snapshots<K, V> {}

impl<K, V> Default for Snapshots<K, V> {
    fn default() -> Self {
        Self { are_open: AtomicBool::new(false), open: Mutex::new(None) }
    }
}

impl<K, V> Snapshots<K, V> {
    #[inline(always)]
    pub(in crate::striped) fn are_open(&self) -> bool {
        self.are_open.load(Relaxed)
    }

    /// Makes a stripe. Either a snapshot that is starting sees the stripe, or the stripe's writers see the snapshot.
    #[cold]
    #[inline(never)]
    pub(in crate::striped) fn make<'a>(&self, stripe: &'a LazyStripe<K, V>) -> &'a Stripe<K, V> {
        let _in_order = lock(&self.open);
        stripe.make()
    }

    pub(super) fn add(&self, stripes: usize) -> Arc<Saved<K, V>>
    where
        K: Eq + Clone,
        V: Clone,
    {
        let stripes = (0..stripes).map(|_| Mutex::new(Unread { from: 0, notes: Notes(BTreeMap::new()) })).collect();
        let saved = Arc::new(Saved { stripes, eq: K::eq, clone_key: K::clone, clone_value: V::clone });
        let mut open = lock(&self.open);
        *open = Some(open.iter().flat_map(|all| all.iter()).chain([&saved]).cloned().collect());
        self.are_open.store(true, Relaxed);
        saved
    }

    pub(super) fn remove(&self, saved: &Arc<Saved<K, V>>) {
        let mut open = lock(&self.open);
        let others = |all: &Arc<[_]>| all.iter().filter(|it| !Arc::ptr_eq(it, saved)).cloned().collect::<Arc<[_]>>();
        *open = open.as_ref().filter(|all| all.len() > 1).map(others);
        self.are_open.store(open.is_some(), Relaxed);
    }
}

impl<K, V, S> StripedTwoWayMap<K, V, S> {
    /// Saves these entries for the snapshots that are open now. For any later one, their writes all come before it.
    #[cold]
    #[inline(never)]
    fn save(&self, entries: &mut dyn Iterator<Item = Unwritten<'_, K, V>>) {
        let Some(open) = lock(&self.snapshots.open).clone() else { return };
        for entry in entries {
            let at = (self.place)(&self.hasher, entry.key);
            // A snapshot that has come to this key waits for the note.
            open.iter().filter(|saved| saved.save(at, entry.key, entry.value)).for_each(|_| entry.nudge());
        }
    }

    /// Shows an exclusive loan to the open snapshots.
    #[inline(always)]
    pub(in crate::striped) fn announced<'a, L: Kind<'a, K, V>>(&'a self, loan: L) -> L {
        if L::EXCLUSIVE && self.snapshots.are_open() {
            self.save(&mut loan.unwritten().into_iter());
        }
        loan
    }

    #[inline(always)]
    pub(in crate::striped) fn announced_entry<'a>(&'a self, reached: Reached<'a, K, V>) -> Reached<'a, K, V> {
        if self.snapshots.are_open() {
            self.save(&mut core::iter::once(reached.unwritten()));
        }
        reached
    }

    /// Makes the writes through these loans fall all before each snapshot, or all after it.
    pub(in crate::striped) fn announce_together<'a>(&'a self, loans: &[Option<Exclusive<'a, K, V>>]) {
        if self.snapshots.are_open() {
            self.save(&mut loans.iter().flatten().filter_map(Kind::unwritten));
        }
    }
}

/// It hashes the key and hands a clone of it to another thread only for a snapshot, which is why taking one asks for
/// `S: Sync` and `K: Send`.
impl<K, V, S> WholeMap<K, V> for StripedTwoWayMap<K, V, S> {
    fn before_write(&self, entry: Unwritten<'_, K, V>) {
        self.save(&mut core::iter::once(entry));
    }

    #[inline(always)]
    fn is_watched(&self) -> &AtomicBool {
        &self.snapshots.are_open
    }

    fn stripes(&self) -> &[LazyStripe<K, V>] {
        &self.stripes
    }
}
