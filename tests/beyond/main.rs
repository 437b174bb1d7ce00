//! Two choices beyond the map: the balancer, balls into bins, and universal and perfect hashing.

#[cfg(feature = "balance")]
mod affinity;
#[cfg(feature = "balance")]
mod balancer;
#[cfg(feature = "allocation")]
mod bins;
#[cfg(feature = "allocation")]
mod bounds;
#[cfg(feature = "balance")]
mod membership;
#[cfg(feature = "allocation")]
mod optimum;
#[cfg(feature = "perfect")]
mod perfect;
#[cfg(feature = "perfect")]
mod universal;

#[cfg(feature = "allocation")]
#[path = "../../examples/balls_and_bins/chaining.rs"]
mod chaining;
#[cfg(feature = "allocation")]
#[path = "../../examples/balls_and_bins/published.rs"]
mod published;
#[path = "../support/mod.rs"]
mod support;

#[global_allocator]
static ALLOCATOR: support::allocator::Counting = support::allocator::Counting;

/// Asserts that each count is within 4.5 standard deviations of its share of the total.
#[cfg(feature = "allocation")]
#[track_caller]
fn assert_proportional(counts: &[u32], shares: &[u32]) {
    assert_eq!(counts.len(), shares.len());
    let (total, all_shares) = (f64::from(counts.iter().sum::<u32>()), f64::from(shares.iter().sum::<u32>()));
    for (&count, &share) in counts.iter().zip(shares) {
        let p = f64::from(share) / all_shares;
        let margin = 4.5 * (total * p * (1.0 - p)).sqrt();
        assert!((f64::from(count) - total * p).abs() <= margin, "{counts:?} is not in the proportions {shares:?}");
    }
}
