//! The load balancer.

mod affinity;
mod balancer;
mod ejection;
mod latency;
mod membership;
mod names;
mod retries;
mod shares;
mod simulation;
mod slow_start;
#[cfg(feature = "tower")]
mod tower;

#[path = "../support/mod.rs"]
mod support;

#[global_allocator]
static ALLOCATOR: support::allocator::Counting = support::allocator::Counting;
