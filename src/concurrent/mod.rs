//! A map and a set for many threads, whose references never hold a lock.
//!
//! ```
//! use two_way_map::ConcurrentTwoWayMap;
//!
//! let visits = ConcurrentTwoWayMap::new();
//! std::thread::scope(|scope| {
//!     for _ in 0..4 {
//!         scope.spawn(|| drop(visits.update_or_insert_with("home", |count| count + 1, || 1)));
//!     }
//! });
//!
//! let before = visits.get("home").unwrap();
//! visits.insert("home", 0); // No deadlock, and `before` stays valid.
//! assert_eq!((*before, visits.get_cloned("home")), (4, Some(0)));
//! ```
//!
//! - **Every operation on one key is atomic** (linearizable). Iteration, `len`, `clear` and `retain` are not snapshots.
//! - **Readers take no lock.** A writer locks one *stripe* for a moment, and none of your code runs meanwhile: no
//!   closure, `Hash`, `Eq` or `Drop`. Any of them may call the map.
//! - **A closure may run again** if another thread changes the key first. Keep it free of side effects, and short: fast
//!   writers of the same key can starve a slow one.
//! - **Values are replaced, never changed in place.** For that, store an atomic or a mutex as the value.
//! - **Removed entries are dropped later**: by later writes, by [`reclaim`](ConcurrentTwoWayMap::reclaim) or with the
//!   map. So any write may run the destructor of another key's old entry, and pass on its panic after taking effect.
//!   Do not write while holding a lock of your own that such a destructor takes.
//! - **A [`Ref`], an iterator or a [`Pinned`] view *pins* its thread**, which delays those drops in its own map. Each
//!   thread must now and then hold none.
//!
//! The guide, `docs/lock-free.md`, has more, with recipes for counters and async code.
//!
//! # Thread safety
//!
//! The map is `Send` if its keys, values and hasher are. It is `Sync` if keys and values are both `Send` and `Sync`,
//! and the hasher is `Sync`. Nothing needs to be `Clone` or `'static`.
//!
//! ```compile_fail,E0277
//! fn share(_: &impl Sync) {}
//! share(&two_way_map::ConcurrentTwoWayMap::<u8, std::cell::Cell<u8>>::new());
//! ```

#[cfg(not(target_has_atomic = "64"))]
compile_error!("the `concurrent` feature of two-way-map needs 64-bit atomics: turn it off for this target");

mod build;
#[cfg(doctest)]
mod compile_fail;
mod convert;
mod iter;
mod map;
mod pinned;
mod raw;
#[cfg(feature = "rayon")]
mod rayon;
mod refs;
#[cfg(feature = "serde")]
mod serde;
mod set;
mod traits;
mod write;

/// Runs the guide's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/lock-free.md")]
struct Guide;

#[cfg(feature = "rayon")]
pub use self::rayon::{IntoParIter, ParIter, SetIntoParIter};
pub use iter::{IntoIter, Iter, SetIntoIter, SetIter};
pub use map::ConcurrentTwoWayMap;
pub use pinned::{GetBatch, Pinned, PinnedIter};
pub use refs::{Ref, SetRef};
pub use set::ConcurrentTwoWaySet;
pub use write::{Change, Computed, OccupiedError};
