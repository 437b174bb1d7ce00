//! From a task to its server: where its candidates come from, and how their loads compare.

use super::affinity::{Shortlist, rank};
use super::roster::{Record, Roster};
use super::server::Candidate;
use super::{Error, Strategy, Task};
use crate::allocation::rule::{Rule, least_loaded};
use core::cmp::Ordering;
use fastrand::Rng;

/// Up to this many choices are drawn without allocating.
const FEW: usize = 8;

/// Load divided by capacity, compared exactly.
struct Utilisation {
    load: u64,
    capacity: u32,
}

impl PartialOrd for Utilisation {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let scaled = |a: &Self, b: &Self| u128::from(a.load) * u128::from(b.capacity);
        scaled(self, other).partial_cmp(&scaled(other, self))
    }
}

impl PartialEq for Utilisation {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl<T> Roster<T> {
    pub(super) fn pick(&self, task: &Task<'_>, strategy: Strategy, rng: &mut Rng) -> Result<&Record<T>, Error> {
        if self.len() == 0 {
            return Err(Error::NoServers);
        }
        let choices = strategy.choices().min(self.pool().members().len());
        let eligible = task.eligible.map(|ids| ids.iter().filter_map(|&id| self.get(id)));
        if eligible.clone().is_some_and(|mut known| known.next().is_none()) {
            return Err(Error::NoneEligible);
        }
        let picked = match (eligible.map(|known| known.filter_map(Record::candidate)), task.key) {
            _ if choices == 0 => None,
            (None, None) => self.draw(strategy, choices, rng),
            (Some(eligible), None) => self.compare_all(eligible, rng),
            (eligible, Some(key)) => {
                let mut shortlist = Shortlist::new(choices);
                match eligible {
                    Some(eligible) => eligible.for_each(|server| shortlist.offer(self.rank(key, server), server)),
                    None => self.rings().fill(key, &mut shortlist),
                }
                least_loaded(shortlist.candidates(), |server| self.utilisation(server))
            }
        };
        picked.map(|server| self.record(server)).ok_or(Error::NoneAvailable)
    }

    /// Applies the strategy to the pool. Its candidates are distinct, so `choices` must not exceed the pool's size.
    fn draw(&self, strategy: Strategy, choices: usize, rng: &mut Rng) -> Option<Candidate> {
        let (pool, members) = (self.pool(), self.pool().members());
        let load = |at: usize| self.utilisation(members[at]);
        let at = match strategy {
            Strategy::GoLeft { .. } => {
                Rule::new(Strategy::GoLeft { choices }, members.len()).choose(|group| pool.draw(group, &[], rng), load)
            }
            Strategy::Greedy { .. } if choices > FEW && choices == members.len() => {
                return self.compare_all(members.iter().copied(), rng);
            }
            Strategy::Greedy { .. } => {
                let taken = if choices <= FEW { &mut [0; FEW][..] } else { &mut alloc::vec![0; choices][..] };
                let mut drawn = 0;
                let draw = |range| {
                    taken[drawn] = pool.draw(range, &taken[..drawn], rng);
                    drawn += 1;
                    taken[drawn - 1]
                };
                Rule::new(Strategy::Greedy { choices }, members.len()).choose(draw, load)
            }
        };
        Some(members[at])
    }

    /// The least loaded of `servers`. Ties go by rank under a random key, so a repeated server gains nothing.
    fn compare_all(&self, servers: impl Iterator<Item = Candidate>, rng: &mut Rng) -> Option<Candidate> {
        let key = rng.u64(..);
        least_loaded(servers, |server| (self.utilisation(server), self.rank(key, server)))
    }

    fn rank(&self, key: u64, server: Candidate) -> f64 {
        rank(key, self.record(server).serial, server)
    }

    fn utilisation(&self, server: Candidate) -> Utilisation {
        Utilisation { load: self.record(server).server.load(), capacity: server.capacity }
    }
}
