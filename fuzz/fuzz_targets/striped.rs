//! Holds random guards, iterators, snapshots and futures on a `StripedTwoWayMap` with tiny segments, while it works against a model.

#![no_main]

#[allow(dead_code)]
mod common;
#[path = "../../tests/striped/model.rs"]
mod model;
#[path = "../../tests/striped/task_model.rs"]
mod task_model;

use common::{MAX_STEPS, Shape, support};
use two_way_map::StripedTwoWayMap;

libfuzzer_sys::fuzz_target!(|input: (Shape, bool, &[u8])| {
    let (shape, two_stripes, choices) = input;
    let map = StripedTwoWayMap::with_segment_rows(shape.rows(), shape.quality(), 1 + usize::from(two_stripes));
    let tasks = StripedTwoWayMap::with_segment_rows(shape.rows(), shape.quality(), 1);
    task_model::run(&tasks, &mut choices.iter().copied().take(3 * MAX_STEPS));
    model::run(map, 1, &mut choices.iter().copied().take(5 * MAX_STEPS));
});
