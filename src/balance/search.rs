//! From a task to its server, where a policy or a retry has a say. `pick` is the shorter way for all other tasks.
//!
//! As there, candidates come in an order drawn in proportion to capacity, and each may take the task over. Here the
//! task's excluded servers are passed over, a slow start reduces a capacity, and ejected servers are the last resort.

use super::cost::Cost;
use super::monitor::Nanos;
use super::pick::FEW;
use super::roster::{Record, Roster};
use super::server::Candidate;
use super::{Error, Strategy, Task};
use alloc::vec::Vec;
use fastrand::Rng;

pub(super) struct Search<'a, T> {
    pub(super) roster: &'a Roster<T>,
    pub(super) task: &'a Task<'a>,
    pub(super) strategy: Strategy,
    pub(super) now: Nanos,
}

impl<'a, T> Search<'a, T> {
    pub(super) fn run(&self, rng: &mut Rng) -> Result<&'a Record<T>, Error> {
        self.roster.check(self.task)?;
        let picked = self.among_members(rng).or_else(|| self.among_ejected(rng));
        picked.map(|server| self.roster.record(server)).ok_or(Error::NoneAvailable)
    }

    fn among_members(&self, rng: &mut Rng) -> Option<Candidate> {
        let (roster, members) = (self.roster, self.roster.pool().members());
        if let Some(ids) = self.task.eligible {
            return self.among(ids.iter().filter_map(|&id| roster.get(id)?.candidate()), rng);
        }
        let excluded = self.task.excluded.iter().filter_map(|&id| roster.get(id)?.candidate());
        let mut taken: Vec<usize> = excluded.map(|server| roster.pool().position(server)).collect();
        taken.sort_unstable();
        taken.dedup();
        let choices = self.strategy.choices().min(members.len() - taken.len());
        match self.task.key {
            _ if choices == 0 => None,
            Some(key) => {
                let mut shortlist = roster.shortlist(choices + taken.len());
                roster.rings().fill(key, &mut shortlist);
                let mut ranked = shortlist.into_ranked();
                ranked.retain(|&(_, server)| !self.is_excluded(server));
                self.in_order_of_rank(ranked)
            }
            None if choices > FEW && choices + taken.len() == members.len() => self.among(members.iter().copied(), rng),
            None if choices <= FEW && taken.is_empty() => self.draw(&mut [0; FEW][..choices], 0, rng),
            None => {
                let excluded = taken.len();
                taken.resize(excluded + choices, 0);
                self.draw(&mut taken, excluded, rng)
            }
        }
    }

    fn among_ejected(&self, rng: &mut Rng) -> Option<Candidate> {
        let ejected = self.roster.watch.as_ref()?.ejected();
        let eligible = ejected.filter(|id| self.task.eligible.is_none_or(|ids| ids.contains(id)));
        self.among(eligible.filter_map(|id| self.roster.get(id)?.candidate_if_readmitted()), rng)
    }

    /// Draws a candidate for each place in `taken` after the first `excluded`, which hold positions to pass over.
    fn draw(&self, taken: &mut [usize], excluded: usize, rng: &mut Rng) -> Option<Candidate> {
        let pool = self.roster.pool();
        self.last_holder((excluded..taken.len()).map(|drawn| {
            loop {
                taken[drawn] = pool.draw(&taken[..drawn], rng);
                let server = pool.members()[taken[drawn]];
                let warmth = self.warmth(server);
                if warmth == 1.0 || rng.f64() < warmth {
                    return server;
                }
            }
        }))
    }

    /// Compares all of `servers`, or those that the task's key picks from them.
    fn among(&self, servers: impl Iterator<Item = Candidate>, rng: &mut Rng) -> Option<Candidate> {
        let key = self.task.key.unwrap_or_else(|| rng.u64(..));
        let servers = servers.filter(|&server| !self.is_excluded(server));
        let mut ranked: Vec<_> = servers.map(|server| (self.roster.rank(key, server), server)).collect();
        if self.task.key.is_some() {
            let mut shortlist = self.roster.shortlist(self.strategy.choices().min(ranked.len().max(1)));
            ranked.into_iter().for_each(|(rank, server)| shortlist.offer(rank, server));
            ranked = shortlist.into_ranked();
        }
        self.in_order_of_rank(ranked)
    }

    /// A rank is divided by the server's capacity already, so dividing by its warmth applies the slow start.
    fn in_order_of_rank(&self, mut ranked: Vec<(f64, Candidate)>) -> Option<Candidate> {
        if self.task.key.is_some() {
            ranked.truncate(self.strategy.choices());
        }
        ranked.iter_mut().for_each(|(rank, server)| *rank /= self.warmth(*server));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.last_holder(ranked.into_iter().map(|(_, server)| server))
    }

    fn last_holder(&self, candidates: impl Iterator<Item = Candidate>) -> Option<Candidate> {
        let Some(watch) = &self.roster.watch else {
            return self.roster.last_holder(candidates, self.roster.weight_to_compare(self.task, self.strategy));
        };
        let cost = |server: Candidate| Cost {
            load: self.roster.record(server).server.load() as f64,
            capacity: f64::from(server.capacity) * self.warmth(server),
            health: watch.health(server.slot).read(self.now),
        };
        let (weight, has_key) = (self.task.weight.max(1) as f64, self.task.key.is_some());
        let costed = candidates.map(|server| (server, cost(server)));
        let holder =
            costed.reduce(|holder, rival| if rival.1.beats(holder.1, weight, has_key) { rival } else { holder });
        holder.map(|(server, _)| server)
    }

    fn warmth(&self, server: Candidate) -> f64 {
        self.roster.watch.as_ref().map_or(1.0, |watch| watch.warmth(server.slot, self.now))
    }

    fn is_excluded(&self, server: Candidate) -> bool {
        self.task.excluded.contains(&self.roster.record(server).server.id)
    }
}
