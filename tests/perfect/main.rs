//! The perfect map and the universal hashers.

mod map;
mod universal;

#[path = "../support/mod.rs"]
mod support;

#[global_allocator]
static ALLOCATOR: support::allocator::Counting = support::allocator::Counting;
