//! From a key to its place in a table.

mod mix;
mod pair;
mod placement;
#[cfg(test)]
mod tests;

pub use pair::{HasherPair, PairHasher};
pub(crate) use placement::Placement;

/// The default hasher: ahash, with random keys for each map.
///
/// Without the `std` feature there is no source of randomness, so the keys are not secret and an attacker who
/// chooses the map's keys can make them collide. In that case supply keys of your own with `with_seeds`.
pub type DefaultHashBuilder = ahash::RandomState;
