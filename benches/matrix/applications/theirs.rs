//! The programs on the maps that they would choose.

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

use hashbrown::{HashMap as HashbrownMap, HashSet as HashbrownSet};
use rustc_hash::FxHashMap as FxMap;
use std::collections::{HashMap as StdMap, HashSet as StdSet};
