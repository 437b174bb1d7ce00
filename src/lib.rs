//! Hash maps that never stall to resize, with the APIs of std's `HashMap`, hashbrown's `HashTable` and dashmap.
//!
//! Two hash functions give each key two chains. An insert joins the shorter one, and a lookup searches both. The
//! longest chain then grows like log log n, so chains fit in a few vector registers, and the table can grow one small
//! segment at a time instead of being copied whole.
//!
//! | You have, or want | Take |
//! |---|---|
//! | `HashMap` or `HashSet`, of std or hashbrown | [`TwoWayMap`], [`TwoWaySet`] |
//! | hashbrown's `HashTable`, where you bring the hash | [`TwoWayTable`], with the [`table`] module for `hash_table` |
//! | `DashMap` or `DashSet`, or any map that threads write to | `StripedTwoWayMap`, `StripedTwoWaySet` |
//! | A map that many threads read with no lock | `ConcurrentTwoWayMap`, `ConcurrentTwoWaySet` |
//!
//! # In place of `HashMap` and `HashSet`
//!
//! Change the imports. The modules [`map`] and [`set`] stand for `hash_map` and `hash_set`.
//!
//! ```
//! use two_way_map::{TwoWayMap as HashMap, TwoWaySet as HashSet};
//!
//! let mut counts = HashMap::new();
//! for word in "the cat saw the dog".split(' ') {
//!     *counts.entry(word).or_insert(0) += 1;
//! }
//! assert_eq!(counts["the"], 2);
//!
//! let once: HashSet<_> = counts.iter().filter(|&(_, &count)| count == 1).map(|(&word, _)| word).collect();
//! assert_eq!(once, HashSet::from(["cat", "saw", "dog"]));
//! ```
//!
//! Growing costs no long pause and no second copy of the table. Reserving saves memory, as a large table is then sized
//! for its entries and not rounded up to a power of two. Beyond std's methods:
//!
//! - [`TwoWayMap::scan`] and [`TwoWayMap::scan_retain`] walk the map in short steps, and it may change in between.
//! - [`TwoWayMap::random_entry`] and [`TwoWayMap::pop`] pick an entry to evict.
//! - [`TwoWayMap::shrink_step`] gives memory back without a pause.
//! - [`TwoWayMap::get_batch`] and [`TwoWayMap::entry_batch`] work on many keys with their cache misses overlapped.
//! - [`TwoWayMap::entry_ref`] builds an owned key only if it has to insert one.
//! - [`TwoWayMap::chain_stats`] and [`TwoWayMap::allocation_size`] show what the table is doing.
//!
//! # Choosing a hasher
//!
//! The [`DefaultHashBuilder`] is fast and randomly keyed, but not cryptographic. Any `BuildHasher` works, std's
//! SipHash included, and weak ones such as the identity are spread out before use. [`TwoWayMap::with_hashers`] takes
//! one per chain, and stays fast as long as either is good.
//!
#![cfg_attr(
    feature = "striped-base",
    doc = r#"
# In place of dashmap

Change the imports. A guard of [`StripedTwoWayMap`] locks one key rather than a shard, so a thread that holds one can
use any other key. The [`striped`] module says what waits for what. Every method that can wait has an `_async` form, and
[`snapshot`](StripedTwoWayMap::snapshot) saves the map while writers go on.

```
use two_way_map::StripedTwoWayMap as DashMap;

let stock = DashMap::new();
let mut bolts = stock.entry("bolt").or_insert(7);
stock.insert("nut", 2);
*bolts -= 2;
assert_eq!((*bolts, stock.len()), (5, 2));
```
"#
)]
#![cfg_attr(
    feature = "concurrent",
    doc = r#"
# Lock-free reads

Threads read and write a [`ConcurrentTwoWayMap`] through `&self`. Readers take no lock, and a reference into the map holds
none, so it is safe to keep one while writing any key. The [`concurrent`] module says what is atomic.

```
use two_way_map::ConcurrentTwoWayMap;

let hits = ConcurrentTwoWayMap::new();
std::thread::scope(|scope| {
    for _ in 0..4 {
        scope.spawn(|| {
            hits.update_or_insert_with("/index.html", |count| count + 1, || 1);
        });
    }
});
assert_eq!(hits.get_cloned("/index.html"), Some(4));
```
"#
)]
//!
//! # Allocators
//!
//! With the feature `allocator-api2`, the map, the set and the table take any `Allocator` of that crate's version 0.2
//! as their last type parameter, through `new_in` and the other `_in` constructors. All their memory then comes from
//! it, and `try_reserve` fails if it refuses. Only rayon's `collect` and `par_extend` also use the global allocator, for
//! the items that wait. A reservation makes no temporary allocation, which suits an arena that never frees.
//!
//! # Features
//!
//! | Feature | Default | Gives |
//! |---|---|---|
//! | `std` | yes | Secret keys for the default hasher. Without it the crate is `no_std` and needs only `alloc`. |
//! | `concurrent` | yes | `ConcurrentTwoWayMap` and `ConcurrentTwoWaySet` |
//! | `striped` | yes | `StripedTwoWayMap` and `StripedTwoWaySet` |
//! | `balance` | yes | `balance`: a load balancer that picks the less loaded of two servers |
//! | `allocation` | yes | `allocation`: balls into bins, and the offline optimum |
//! | `perfect` | yes | `PerfectMap` for keys known up front, and `universal` hashers |
//! | `serde` | no | `Serialize` and `Deserialize`, in the same form as std's collections |
//! | `rayon` | no | Parallel iterators, `collect` and `par_extend` |
//! | `tower` | no | `balance::tower`: the balancer as a tower `Service` |
//! | `allocator-api2` | no | [Allocators](#allocators) for the map, the set and the table |
//! | `arbitrary`, `borsh`, `proptest`, `rkyv`, `schemars` | no | Those crates' traits, with the same values, stored forms and schemas as std's collections |
//! | `std-base`, `striped-base` | yes | `std` and `striped` for wasm32 without JavaScript, where the keys are then not secret |

#![no_std]
#![deny(unsafe_code)]
#![debugger_visualizer(gdb_script_file = "gdb_printers.py")]

extern crate alloc;
#[cfg(any(feature = "std-base", test, fuzzing))]
#[cfg_attr(test, macro_use)]
extern crate std;

#[cfg(feature = "allocation")]
pub mod allocation;
#[cfg(feature = "balance")]
pub mod balance;
mod choice;
#[cfg(feature = "concurrent")]
pub mod concurrent;
mod cpu;
#[cfg(any(feature = "arbitrary", feature = "borsh", feature = "proptest", feature = "rkyv", feature = "schemars"))]
mod derives;
mod forward;
mod hash;
#[doc(alias = "hash_map")]
pub mod map;
#[cfg(feature = "perfect")]
pub mod perfect;
mod raw;
#[cfg(feature = "serde")]
mod serde_visitors;
#[doc(alias = "hash_set")]
pub mod set;
mod stats;
#[cfg(feature = "std-base")]
mod std_conversions;
#[cfg(feature = "striped-base")]
pub mod striped;
#[doc(alias = "hash_table")]
pub mod table;
#[cfg(feature = "perfect")]
pub mod universal;

#[cfg(test)]
#[path = "../tests/support/mod.rs"]
mod support;

#[cfg(feature = "concurrent")]
pub use concurrent::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};
pub use equivalent::Equivalent;
#[cfg(target_has_atomic = "ptr")]
pub use hash::DefaultHasher;
pub use hash::{DefaultHashBuilder, HasherPair, PairHasher};
pub use map::TwoWayMap;
#[cfg(feature = "perfect")]
pub use perfect::PerfectMap;
pub use raw::{Cursor, TryReserveError};
pub use set::TwoWaySet;
pub use stats::ChainStats;
#[cfg(feature = "striped-base")]
pub use striped::{StripedTwoWayMap, StripedTwoWaySet};
pub use table::TwoWayTable;

/// Runs the examples of the README and the guides as doctests.
#[cfg(all(doctest, feature = "concurrent", feature = "striped-base", feature = "balance", feature = "perfect"))]
mod guides {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/concurrent.md")]
    struct Concurrent;
    #[doc = include_str!("../docs/switching.md")]
    struct Switching;
    #[doc = include_str!("../docs/scanning.md")]
    struct Scanning;
    #[doc = include_str!("../docs/balancer.md")]
    struct Balancer;
    #[doc = include_str!("../docs/theory.md")]
    struct Theory;
}
