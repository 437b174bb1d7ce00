//! Helpers shared by the unit tests, the integration tests and the fuzz targets.

// Each test binary uses only some of them.
#![allow(dead_code, unreachable_pub)]

pub mod allocator;
pub mod faults;
pub mod hashers;
pub mod scans;
pub mod statistics;
pub mod tasks;
pub mod threads;
pub mod types;
