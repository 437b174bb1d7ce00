//! A map and a set for many threads, with dashmap's API, in which a guard locks its key and nothing else.
//!
//! ```
//! use two_way_map::StripedTwoWayMap as DashMap;
//!
//! let stock = DashMap::new();
//! stock.insert("bolt", 7);
//! let mut bolts = stock.get_mut("bolt").unwrap();
//! // With the guard held, every other key can be read, inserted and removed.
//! *stock.entry("nut").or_insert(0) += 2;
//! *bolts -= 2;
//! drop(bolts);
//! assert_eq!(stock.iter().map(|item| *item).sum::<i32>(), 7);
//! ```
//!
//! # What waits
//!
//! Each key behaves as a read-write lock of its own. A [`Ref`] shares it. A [`RefMut`] or an [`Entry`] has it alone, and
//! so has a method such as `insert`, `alter` or `remove_if` while it runs. Iteration locks one key at a time.
//!
//! - **A thread that asks to write a key on which it holds a guard waits for itself**, as does one that holds a key
//!   alone and asks to read it. `clear`, `retain` and iteration ask for every key. A debug build panics after four
//!   seconds, and cannot tell whether the guard was sent to another thread meanwhile.
//! - **Two threads that each hold a key and ask for the other's wait for ever**, as with any two mutexes.
//!   [`get_disjoint_mut`](StripedTwoWayMap::get_disjoint_mut) takes several keys in an order that all its callers
//!   share.
//! - **Where tasks hold guards across an `await`, all tasks must use the `_async` methods**, or they may block the
//!   thread that the holder needs. Those run on any executor, and may be cancelled at any point.
//! - Waiters are served in order, though a newcomer may go ahead of them. Readers that overlap do not starve a writer,
//!   unless one of them always takes its next `Ref` to the key before it drops the last. A second `Ref` never deadlocks
//!   with a writer that waits.
//! - Closures and destructors run with at most their own key locked, and may use any other. A key's `Eq` and `Hash`
//!   run under an internal lock, and must not use the map.
//!
//! Every operation on one key is linearizable, and every closure runs exactly once. After a panic no key stays locked.
//! A guard that is forgotten keeps its key locked until the map is dropped.

// The order of these is the order of the map's methods in its documentation.
mod build;

mod access;

mod equivalent;

mod iter;

mod scan;

mod snapshot;

mod tasks;

#[cfg(doctest)]
mod compile_fail;
mod entry;
mod entry_ref;
#[cfg(any(feature = "serde", feature = "borsh", feature = "rkyv"))]
mod lock_all;
mod operations;
mod raw;
#[cfg(feature = "rayon")]
pub mod rayon;
mod read_only;
mod refs;
#[cfg(feature = "serde")]
mod serde;
pub mod set;
mod traits;
mod try_result;

pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub use entry_ref::{EntryRef, OccupiedEntryRef};
pub use iter::{Drain, Iter, IterMut, OwningIter};
pub use read_only::ReadOnlyView;
pub use refs::{MappedRef, MappedRefMut, Ref, RefMut};
pub use set::StripedTwoWaySet;
pub use snapshot::Snapshot;
pub use try_result::TryResult;

use crate::DefaultHashBuilder;
use crate::hash::Placement;
use alloc::boxed::Box;
use core::sync::atomic::AtomicUsize;
use raw::{LazyStripe, Stripe, catch_up};
use snapshot::Snapshots;

/// A hash map for many threads, whose guards each lock one key. The [module](self) says what waits for what.
///
/// It grows a segment at a time, and gives memory back by itself as it empties, down to what was reserved.
///
/// ```
/// let hits = two_way_map::StripedTwoWayMap::new();
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| *hits.entry("/index.html").or_insert(0) += 1);
///     }
/// });
/// assert_eq!(*hits.get("/index.html").unwrap(), 4);
/// ```
#[doc(alias = "DashMap", alias = "HashMap")]
pub struct StripedTwoWayMap<K, V, S = DefaultHashBuilder> {
    /// A power of two of them.
    stripes: Box<[LazyStripe<K, V>]>,
    hasher: S,
    /// `Placement::of`, for `clone`. That has to hash, and dashmap's does not ask for `S: BuildHasher`.
    place: fn(&S, &K) -> Placement,
    snapshots: Snapshots<K, V>,
    /// The length of the longest stripe when sampling last counted them all.
    longest: AtomicUsize,
}

impl<K, V, S> StripedTwoWayMap<K, V, S> {
    fn from_parts(stripes: Box<[LazyStripe<K, V>]>, hasher: S, place: fn(&S, &K) -> Placement) -> Self {
        Self { stripes, hasher, place, snapshots: Snapshots::default(), longest: AtomicUsize::new(0) }
    }

    /// The stripe, for an operation that may insert.
    #[inline(always)]
    fn make<'a>(&self, stripe: &'a LazyStripe<K, V>) -> &'a Stripe<K, V> {
        stripe.made().unwrap_or_else(|| self.snapshots.make(stripe))
    }

    /// For an operation on all keys.
    fn all_stripes(&self) -> &[LazyStripe<K, V>] {
        catch_up();
        &self.stripes
    }

    /// The stripes that have been made.
    fn made(&self) -> impl Iterator<Item = &Stripe<K, V>> {
        self.all_stripes().iter().filter_map(LazyStripe::made)
    }
}

/// The one of a power of two of stripes that a key belongs to.
#[inline(always)]
fn stripe_at<T>(stripes: &[T], at: Placement) -> &T {
    &stripes[stripe_index(stripes.len(), at)]
}

#[inline(always)]
fn stripe_index(stripes: usize, at: Placement) -> usize {
    at.stripe() & stripes.wrapping_sub(1)
}
