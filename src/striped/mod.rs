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
//!   [`get_disjoint_mut`](StripedTwoWayMap::get_disjoint_mut) takes several keys safely.
//! - A second `Ref` to a key never deadlocks, even if a writer is waiting, and other threads' guards do not starve
//!   that writer.
//! - Closures and destructors run with at most their own key locked, and may use any other. A key's `Eq` and `Hash`
//!   run under an internal lock, and must not use the map.
//!
//! Every operation on one key is linearizable, and every closure runs exactly once. After a panic no key stays locked.
//! A guard that is forgotten keeps its key locked until the map is dropped.

mod access;
mod build;
#[cfg(doctest)]
mod compile_fail;
mod entry;
mod iter;
mod raw;
#[cfg(feature = "rayon")]
pub mod rayon;
mod read_only;
mod refs;
mod scan;
#[cfg(feature = "serde")]
mod serde;
pub mod set;
mod traits;
mod try_result;

pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub use iter::{Drain, Iter, IterMut, OwningIter};
pub use read_only::ReadOnlyView;
pub use refs::{MappedRef, MappedRefMut, Ref, RefMut};
pub use set::StripedTwoWaySet;
pub use try_result::TryResult;

use crate::DefaultHashBuilder;
use crate::hash::Placement;
use alloc::boxed::Box;
use raw::{LazyStripe, Stripe, catch_up};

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
pub struct StripedTwoWayMap<K, V, S = DefaultHashBuilder> {
    /// A power of two of them.
    stripes: Box<[LazyStripe<K, V>]>,
    hasher: S,
    /// `Placement::of`, for `clone`. That has to hash, and dashmap's does not ask for `S: BuildHasher`.
    place: fn(&S, &K) -> Placement,
}

impl<K, V, S> StripedTwoWayMap<K, V, S> {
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
    &stripes[at.stripe() & stripes.len().wrapping_sub(1)]
}
