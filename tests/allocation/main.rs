//! Balls into bins, the offline optimum, and the published bounds.

mod bins;
mod bounds;
mod optimum;

#[path = "../../examples/balls_and_bins/chaining.rs"]
mod chaining;
#[path = "../../examples/balls_and_bins/published.rs"]
mod published;
#[path = "../support/mod.rs"]
mod support;
