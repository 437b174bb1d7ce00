//! Checks on random counts.

/// Asserts that each count is within 4.5 standard deviations of its share of the total.
#[track_caller]
pub fn assert_proportional(counts: &[u32], shares: &[u32]) {
    assert_eq!(counts.len(), shares.len());
    let (total, all_shares) = (f64::from(counts.iter().sum::<u32>()), f64::from(shares.iter().sum::<u32>()));
    for (&count, &share) in counts.iter().zip(shares) {
        let p = f64::from(share) / all_shares;
        let margin = 4.5 * (total * p * (1.0 - p)).sqrt();
        assert!((f64::from(count) - total * p).abs() <= margin, "{counts:?} is not in the proportions {shares:?}");
    }
}
