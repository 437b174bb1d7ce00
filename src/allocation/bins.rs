//! The bins, and the two steps of every process: place a ball, remove a ball.

use super::census::Census;
use super::rule::{Rule, uniform};
use super::{Error, Strategy};
use alloc::vec::Vec;
use core::fmt;
use fastrand::Rng;

/// Up to this many bins stay in the cache, where looking ahead would only cost time.
const CACHED_BINS: usize = 1 << 18;
/// How many balls' candidates are fetched together.
const LOOKAHEAD: u64 = 32;

/// Bins that receive balls by a [`Strategy`]. The same seed and the same calls give the same loads.
///
/// Greedy draws its candidates with replacement, as in the published analysis.
///
/// # Examples
/// ```
/// use two_way_map::allocation::{Bins, Strategy};
///
/// let mut bins = Bins::new(2, Strategy::GoLeft { choices: 2 }, 1)?;
/// assert_eq!([bins.place(), bins.place(), bins.place()], [0, 1, 0]);
/// assert_eq!(bins.loads(), [2, 1]);
/// assert_eq!((bins.balls(), bins.max_load()), (3, 2));
/// # Ok::<(), two_way_map::allocation::Error>(())
/// ```
#[derive(Clone)]
pub struct Bins {
    loads: Vec<u32>,
    balls: u64,
    max_load: u32,
    rule: Rule,
    rng: Rng,
    /// Built by the first removal, so that a process that only places never pays for it.
    census: Option<Census>,
}

impl Bins {
    /// Makes `bins` empty bins.
    ///
    /// # Errors
    /// If there are zero bins, zero choices, more groups than bins, or more bins than fit in memory.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::allocation::{Bins, Strategy};
    ///
    /// let bins = Bins::new(3, Strategy::default(), 1)?;
    /// assert_eq!(bins.loads(), [0, 0, 0]);
    /// # Ok::<(), two_way_map::allocation::Error>(())
    /// ```
    pub fn new(bins: usize, strategy: Strategy, seed: u64) -> Result<Self, Error> {
        let mut loads = Vec::new();
        loads.try_reserve_exact(bins).map_err(|_| Error::TooManyBins { bins })?;
        loads.resize(bins, 0);
        Self::from_loads(loads, strategy, seed)
    }

    /// Makes bins that already hold the given numbers of balls.
    ///
    /// # Errors
    /// If there are zero bins, zero choices or more groups than bins.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::allocation::{Bins, Strategy};
    ///
    /// let bins = Bins::from_loads(vec![0, 7, 2], Strategy::default(), 1)?;
    /// assert_eq!((bins.balls(), bins.max_load()), (9, 7));
    /// # Ok::<(), two_way_map::allocation::Error>(())
    /// ```
    pub fn from_loads(loads: Vec<u32>, strategy: Strategy, seed: u64) -> Result<Self, Error> {
        let max_load = loads.iter().copied().max().ok_or(Error::ZeroBins)?;
        let (bins, choices) = (loads.len(), strategy.choices());
        if choices == 0 {
            return Err(Error::ZeroChoices);
        }
        if matches!(strategy, Strategy::GoLeft { .. }) && choices > bins {
            return Err(Error::MoreGroupsThanBins { groups: choices, bins });
        }
        let balls = loads.iter().copied().map(u64::from).sum();
        Ok(Self { loads, balls, max_load, rule: Rule::new(strategy, bins), rng: Rng::with_seed(seed), census: None })
    }

    /// Places one ball and returns its bin.
    ///
    /// It takes O(choices) time, plus O(log bins) once any ball has been removed.
    ///
    /// # Panics
    /// If the chosen bin already holds `u32::MAX` balls. The loads are then unchanged.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::allocation::{Bins, Strategy};
    ///
    /// let mut bins = Bins::new(100, Strategy::default(), 1)?;
    /// let bin = bins.place();
    /// assert_eq!(bins.loads()[bin], 1);
    /// # Ok::<(), two_way_map::allocation::Error>(())
    /// ```
    #[inline]
    pub fn place(&mut self) -> usize {
        let (loads, rng) = (&mut self.loads[..], &mut self.rng);
        let bin = self.rule.choose(|range| uniform(rng, range), |bin| loads[bin]);
        let load = loads[bin].checked_add(1).expect("a bin cannot hold more than u32::MAX balls");
        loads[bin] = load;
        self.balls += 1;
        if load > self.max_load {
            self.max_load = load;
        }
        if let Some(census) = &mut self.census {
            census.update(loads, bin);
        }
        bin
    }

    /// Places `balls` balls exactly as that many calls of [`place`](Self::place) would, but faster if the bins do not
    /// fit in the cache.
    ///
    /// # Panics
    /// As `place` does.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::allocation::{Bins, Strategy};
    ///
    /// let mut bins = Bins::new(3, Strategy::GoLeft { choices: 3 }, 1)?;
    /// bins.place_many(7);
    /// assert_eq!(bins.loads(), [3, 2, 2]);
    /// # Ok::<(), two_way_map::allocation::Error>(())
    /// ```
    pub fn place_many(&mut self, mut balls: u64) {
        while balls > 0 {
            let batch = balls.min(LOOKAHEAD);
            if self.loads.len() > CACHED_BINS {
                self.fetch_candidates(batch);
            }
            (0..batch).for_each(|_| _ = self.place());
            balls -= batch;
        }
    }

    /// Reads the first candidates of the next balls in a loop so short that their cache misses overlap.
    fn fetch_candidates(&self, balls: u64) {
        let mut rng = self.rng.clone();
        let mut candidates = [0; 4 * LOOKAHEAD as usize];
        let mut places = candidates.iter_mut();
        for _ in 0..balls {
            self.rule.ranges().zip(&mut places).for_each(|(range, place)| *place = uniform(&mut rng, range));
        }
        core::hint::black_box(candidates.iter().fold(0, |sum, &bin| sum ^ self.loads[bin]));
    }

    /// Removes a uniformly random ball and returns its bin, or `None` if there is no ball. A bin is hit in proportion
    /// to its load.
    ///
    /// The first call takes O(bins) time, and the others O(log bins).
    ///
    /// # Examples
    /// ```
    /// use two_way_map::allocation::{Bins, Strategy};
    ///
    /// let mut bins = Bins::from_loads(vec![0, 0, 1], Strategy::default(), 1)?;
    /// assert_eq!(bins.remove_random(), Some(2));
    /// assert_eq!(bins.remove_random(), None);
    /// # Ok::<(), two_way_map::allocation::Error>(())
    /// ```
    pub fn remove_random(&mut self) -> Option<usize> {
        if self.balls == 0 {
            return None;
        }
        let census = self.census.get_or_insert_with(|| Census::new(&self.loads));
        let bin = census.bin_of(&self.loads, self.rng.u64(..self.balls));
        self.loads[bin] -= 1;
        self.balls -= 1;
        census.update(&self.loads, bin);
        self.max_load = census.max_load();
        Some(bin)
    }

    /// The number of balls in the fullest bin, in constant time.
    pub fn max_load(&self) -> u32 {
        self.max_load
    }

    /// The number of balls in each bin, from left to right.
    pub fn loads(&self) -> &[u32] {
        &self.loads
    }

    /// The number of balls in all bins together, in constant time.
    pub fn balls(&self) -> u64 {
        self.balls
    }
}

impl fmt::Debug for Bins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bins")
            .field("bins", &self.loads.len())
            .field("balls", &self.balls)
            .field("max_load", &self.max_load)
            .finish_non_exhaustive()
    }
}
