//! The load balancer.

mod affinity;
mod balancer;
mod membership;
mod shares;

#[path = "../support/mod.rs"]
mod support;

#[global_allocator]
static ALLOCATOR: support::allocator::Counting = support::allocator::Counting;
