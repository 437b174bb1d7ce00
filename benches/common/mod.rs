//! The keys, maps and workloads that the benchmarks share.

// Each benchmark uses a part of this module.
#![allow(dead_code, unreachable_pub)]

#[path = "../../tests/support/hashers.rs"]
pub mod hashers;
pub mod keys;
pub mod maps;

/// The hasher of every contestant but std's default map. Its keys are fixed, so that runs repeat.
pub fn hasher() -> two_way_map::DefaultHashBuilder {
    std::hint::black_box(hashers::seeded(0x243f_6a88_85a3_08d3))
}
