//! Chain lengths and access costs, as both maps report them.

use alloc::vec::Vec;
use core::fmt;

/// The width of the histogram's longest bar, in characters.
const BAR_WIDTH: usize = 40;

/// How long a map's chains are, and what they cost to search.
///
/// A *cost* counts the entries that an alternate search visits up to and including the one it wants: the first of the
/// left chain, the first of the right, the second of the left, and so on. It is the measure of the published bounds.
/// The maps compare tags first, so they rarely read more than one key.
///
/// ```
/// let map: two_way_map::TwoWayMap<u32, u32> = (0..10_000).map(|n| (n, n)).collect();
/// let stats = map.chain_stats();
/// assert!(stats.max_chain() <= 8);
/// println!("{stats}");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChainStats {
    histogram: Vec<usize>,
    total_cost: u64,
    worst_cost: usize,
}

impl ChainStats {
    pub(crate) fn new() -> Self {
        Self { histogram: alloc::vec![0], total_cost: 0, worst_cost: 0 }
    }

    /// Counts one bucket whose chain holds `len` entries.
    pub(crate) fn record_chain(&mut self, len: usize) {
        if self.histogram.len() <= len {
            self.histogram.resize(len + 1, 0);
        }
        self.histogram[len] += 1;
    }

    /// Counts one entry that has `before` entries ahead of it in its chain, and `other_len` in its key's other chain.
    pub(crate) fn record_entry(&mut self, in_left: bool, before: usize, other_len: usize) {
        let cost = before + 1 + other_len.min(before + usize::from(!in_left));
        self.total_cost += cost as u64;
        self.worst_cost = self.worst_cost.max(cost);
    }

    /// The length of the longest chain, overflow blocks included.
    pub fn max_chain(&self) -> usize {
        self.histogram.len() - 1
    }

    /// The number of buckets by chain length: item `n` counts the chains of `n` entries.
    pub fn histogram(&self) -> &[usize] {
        &self.histogram
    }

    /// The number of buckets, each the start of one chain.
    pub fn buckets(&self) -> usize {
        self.histogram.iter().sum()
    }

    /// The number of entries.
    pub fn entries(&self) -> usize {
        self.histogram.iter().enumerate().map(|(len, buckets)| len * buckets).sum()
    }

    /// Entries per bucket, which is the mean chain length. Zero for an empty map.
    pub fn load(&self) -> f64 {
        self.entries() as f64 / self.buckets().max(1) as f64
    }

    /// The mean cost of finding a key that is present. Zero for an empty map.
    pub fn mean_access_cost(&self) -> f64 {
        self.total_cost as f64 / self.entries().max(1) as f64
    }

    /// The highest cost of finding a key that is present. Zero for an empty map.
    pub fn worst_access_cost(&self) -> usize {
        self.worst_cost
    }
}

/// Draws the histogram under a line of totals. Lengths that no chain has are left out.
impl fmt::Display for ChainStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} entries in {} buckets, load {:.2}", self.entries(), self.buckets(), self.load())?;
        writeln!(f, "access cost: mean {:.2}, worst {}", self.mean_access_cost(), self.worst_cost)?;
        write!(f, "length   buckets")?;
        let tallest = self.histogram.iter().copied().max().unwrap_or(0);
        for (len, &buckets) in self.histogram.iter().enumerate().filter(|&(_, &buckets)| buckets > 0) {
            let bar = (buckets as u64 * BAR_WIDTH as u64).div_ceil(tallest as u64) as usize;
            write!(f, "\n{len:>6} {buckets:>9} {:#<bar$}", "")?;
        }
        Ok(())
    }
}
