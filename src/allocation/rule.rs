//! The choice rules, which the bins and the balancer share.
//!
//! Both rules keep the first of the least loaded candidates. They differ only in where the candidates come from:
//! Greedy's arrive in random order, so its ties fall at random, and Always-Go-Left's arrive from left to right.

use core::hint::select_unpredictable;
use core::ops::Range;
use fastrand::Rng;

/// How candidates are drawn, and how a tie between them is broken.
///
/// # Examples
/// ```
/// use two_way_map::allocation::Strategy;
///
/// assert_eq!(Strategy::default(), Strategy::Greedy { choices: 2 });
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The least loaded of some random candidates, ties at random. With one choice it is plain random placement.
    Greedy {
        /// The number of candidates, at least 1.
        choices: usize,
    },
    /// Always-Go-Left: the least loaded of one random candidate from each group, ties to the leftmost.
    ///
    /// It keeps the highest load lower than `Greedy` does, but **it favours the left under light traffic**: while all
    /// loads are equal, everything goes to the first group.
    GoLeft {
        /// The number of groups, at least 1. Their sizes differ by one at most.
        choices: usize,
    },
}

impl Default for Strategy {
    fn default() -> Self {
        Self::Greedy { choices: 2 }
    }
}

impl Strategy {
    pub(crate) fn choices(self) -> usize {
        let (Self::Greedy { choices } | Self::GoLeft { choices }) = self;
        choices
    }
}

/// A strategy laid over the positions `0..len`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    choices: usize,
    /// How far each choice's range starts from the one before. Zero if all share one range.
    stride: usize,
    width: usize,
    /// The number of leading groups that take one of the positions left over.
    wider: usize,
}

impl Rule {
    /// There must be a position and a choice, and no more groups than positions.
    #[inline]
    pub(crate) fn new(strategy: Strategy, len: usize) -> Self {
        match strategy {
            Strategy::Greedy { choices } => Self { choices, stride: 0, width: len, wider: 0 },
            Strategy::GoLeft { choices } => {
                Self { choices, stride: len / choices, width: len / choices, wider: len % choices }
            }
        }
    }

    /// For each choice, the positions that its candidate is drawn from.
    #[inline]
    pub(crate) fn ranges(self) -> impl Iterator<Item = Range<usize>> {
        (0..self.choices).map(move |choice| {
            let start = choice * self.stride + if choice < self.wider { choice } else { self.wider };
            start..start + self.width + usize::from(choice < self.wider)
        })
    }

    /// Has `draw` pick a candidate from each choice's range, and returns the one that wins.
    #[inline]
    pub(crate) fn choose<L: PartialOrd>(
        self,
        draw: impl FnMut(Range<usize>) -> usize,
        load: impl Fn(usize) -> L,
    ) -> usize {
        least_loaded(self.ranges().map(draw), load).expect("a rule has at least one choice")
    }
}

/// The first of the candidates with the least load.
#[inline]
pub(crate) fn least_loaded<C: Copy, L: PartialOrd>(
    mut candidates: impl Iterator<Item = C>,
    load: impl Fn(C) -> L,
) -> Option<C> {
    let first = candidates.next()?;
    let mut best = (first, load(first));
    for candidate in candidates {
        let rival = (candidate, load(candidate));
        // Without a branch, the cache misses of successive balls overlap.
        best = select_unpredictable(rival.1 < best.1, rival, best);
    }
    Some(best.0)
}

/// A uniformly random position. Unlike `Rng::usize`, it is the same on 32-bit and 64-bit targets.
#[inline]
pub(crate) fn uniform(rng: &mut Rng, range: Range<usize>) -> usize {
    rng.u64(range.start as u64..range.end as u64) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    #[test]
    fn groups_cover_every_position_once_and_differ_by_one_at_most() {
        for len in 1..40 {
            for choices in 1..=len {
                let mut groups = Vec::new();
                let draw = |group: Range<usize>| {
                    groups.push(group.clone());
                    group.start
                };
                assert_eq!(Rule::new(Strategy::GoLeft { choices }, len).choose(draw, |_| 0), 0);
                assert_eq!(groups.len(), choices);
                assert!(groups.iter().all(|group| group.len().abs_diff(groups[0].len()) <= 1));
                assert!(groups.into_iter().flatten().eq(0..len));
            }
        }
    }
}
