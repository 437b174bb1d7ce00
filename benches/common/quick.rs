//! Criterion's settings for benchmarks of many cases.

use criterion::Criterion;
use std::time::Duration;

/// A second for each case, where the default is eight.
pub(crate) fn config() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .sample_size(30)
        .nresamples(5_000)
}
