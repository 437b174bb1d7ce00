//! From a key to its place in a table.

mod default;
mod known;
mod mix;
mod pair;
mod placement;
#[cfg(test)]
mod tests;

pub use default::DefaultHashBuilder;
#[cfg(target_has_atomic = "ptr")]
pub use default::DefaultHasher;
pub(crate) use default::default_hasher;
pub(crate) use mix::mix;
pub use pair::{HasherPair, PairHasher};
pub(crate) use placement::Placement;
