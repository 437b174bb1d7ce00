//! The programs on our maps. Those that chose the Fx hasher keep it.

#[path = "datalog.rs"]
pub(super) mod datalog;
#[path = "lru.rs"]
pub(super) mod lru;
#[path = "memo.rs"]
pub(super) mod memo;
#[path = "paths.rs"]
pub(super) mod paths;
#[path = "sets.rs"]
pub(super) mod sets;
#[path = "solver.rs"]
pub(super) mod solver;

use two_way_map::{TwoWayMap as HashbrownMap, TwoWaySet as HashbrownSet};
use two_way_map::{TwoWayMap as StdMap, TwoWaySet as StdSet};

type FxMap<K, V> = two_way_map::TwoWayMap<K, V, rustc_hash::FxBuildHasher>;
