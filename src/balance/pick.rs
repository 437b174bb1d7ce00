//! From a task to its server, by load alone. `search` takes over where a policy or a retry has a say.
//!
//! Candidates arrive in an order drawn in proportion to capacity. The first holds the task, and hands it on to each
//! later one that [beats](Load::beats) the holder.

use super::affinity::{Identity, Shortlist};
use super::load::Load;
use super::roster::{Record, Roster};
use super::server::Candidate;
use super::{Error, Strategy, Task};
use crate::allocation::rule::{Rule, least_loaded, uniform};
use core::hint::select_unpredictable;
use fastrand::Rng;

/// Up to this many choices are drawn without allocating.
pub(super) const FEW: usize = 8;

impl<T> Roster<T> {
    pub(super) fn pick(&self, task: &Task<'_>, strategy: Strategy, rng: &mut Rng) -> Result<&Record<T>, Error> {
        self.check(task)?;
        let members = self.pool().members();
        let choices = strategy.choices().min(members.len());
        let eligible = task.eligible.map(|ids| ids.iter().filter_map(|&id| self.get(id)));
        let weight = self.weight_to_compare(task, strategy);
        let picked = match (eligible.map(|known| known.filter_map(Record::candidate)), task.key) {
            _ if choices == 0 => None,
            (None, None) => match strategy {
                // Groups of equal length are groups of equal capacity only if the servers are equal.
                Strategy::GoLeft { .. } if self.pool().is_uniform() => Some(self.go_left(choices, rng)),
                _ if choices > FEW && choices == members.len() => {
                    self.compare_all(members.iter().copied(), weight, rng)
                }
                _ => self.greedy(choices, weight, rng),
            },
            (Some(eligible), None) => self.compare_all(eligible, weight, rng),
            (eligible, Some(key)) => {
                let mut shortlist = self.shortlist(choices);
                match eligible {
                    Some(eligible) => eligible.for_each(|server| shortlist.offer(self.rank(key, server), server)),
                    None => self.rings().fill(key, &mut shortlist),
                }
                self.last_holder(shortlist.into_ranked().into_iter().map(|(_, server)| server), weight)
            }
        };
        picked.map(|server| self.record(server)).ok_or(Error::NoneAvailable)
    }

    /// Fails if the task has no server to use, available or not.
    #[inline]
    pub(super) fn check(&self, task: &Task<'_>) -> Result<(), Error> {
        if self.len() == 0 {
            return Err(Error::NoServers);
        }
        if task.eligible.is_some_and(|ids| ids.iter().all(|&id| self.get(id).is_none())) {
            return Err(Error::NoneEligible);
        }
        Ok(())
    }

    /// A full scan promises an idle server while there is one, so it compares loads without the task.
    #[inline]
    pub(super) fn weight_to_compare(&self, task: &Task<'_>, strategy: Strategy) -> u64 {
        let choices = strategy.choices();
        let full_scan = choices > FEW && choices >= self.pool().members().len() && task.eligible.is_none();
        if full_scan { 0 } else { task.weight.max(1) }
    }

    /// The candidate that holds a task of `weight` once each has had its turn to take it over.
    #[inline]
    pub(super) fn last_holder(&self, candidates: impl Iterator<Item = Candidate>, weight: u64) -> Option<Candidate> {
        let loaded = candidates.map(|server| (server, self.load(server)));
        let holder =
            loaded.reduce(|holder, rival| select_unpredictable(rival.1.beats(holder.1, weight), rival, holder));
        holder.map(|(server, _)| server)
    }

    /// Draws distinct candidates, so `choices` must not exceed the pool's size.
    fn greedy(&self, choices: usize, weight: u64, rng: &mut Rng) -> Option<Candidate> {
        let pool = self.pool();
        let taken = if choices <= FEW { &mut [0; FEW][..] } else { &mut alloc::vec![0; choices][..] };
        let draw = |drawn: usize| {
            taken[drawn] = pool.draw(&taken[..drawn], rng);
            pool.members()[taken[drawn]]
        };
        self.last_holder((0..choices).map(draw), weight)
    }

    /// The pool's servers must be equal, and no fewer than `choices`.
    fn go_left(&self, choices: usize, rng: &mut Rng) -> Candidate {
        let members = self.pool().members();
        let rule = Rule::new(Strategy::GoLeft { choices }, members.len());
        members[rule.choose(|group| uniform(rng, group), |at| self.load(members[at]).weight)]
    }

    /// The last holder among all of `servers`, in order of rank under a random key, so that a repeated server gains
    /// nothing. Rather than sort them, each pass finds the next holder: the first of those that beat the last one.
    fn compare_all<I>(&self, servers: I, weight: u64, rng: &mut Rng) -> Option<Candidate>
    where
        I: Iterator<Item = Candidate> + Clone,
    {
        let key = rng.u64(..);
        let loaded = servers.map(|server| (server, self.load(server)));
        let rank = |(server, _)| self.rank(key, server);
        let mut holder = least_loaded(loaded.clone(), rank)?;
        while let Some(rival) = least_loaded(loaded.clone().filter(|rival| rival.1.beats(holder.1, weight)), rank) {
            holder = rival;
        }
        Some(holder.0)
    }

    pub(super) fn shortlist(&self, places: usize) -> Shortlist<impl Fn(Candidate) -> Identity> {
        Shortlist::new(places, |server| self.record(server).identity())
    }

    pub(super) fn rank(&self, key: u64, server: Candidate) -> f64 {
        self.record(server).identity().rank(key, server)
    }

    fn load(&self, server: Candidate) -> Load {
        Load { weight: self.record(server).server.load(), capacity: server.capacity }
    }
}
