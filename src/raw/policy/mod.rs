//! Every decision about a table's size, as pure functions of its counts. The operations act on them.

#![deny(unsafe_code)]

pub(super) mod growth;
pub(super) mod shrinking;
pub(super) mod sizes;
#[cfg(test)]
mod tests;
