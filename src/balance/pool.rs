//! The servers that can take tasks, laid out for a constant-time draw in proportion to capacity.
//!
//! Members lie side by side, so servers that are down cost nothing. They are sorted by class, and within a class a
//! uniform draw needs less than two tries on average to pass a test on the exact capacity.

use super::server::Candidate;
use crate::allocation::rule::uniform;
use alloc::vec::Vec;
use core::ops::Range;
use fastrand::Rng;

/// The positions of the members of one class. Never empty.
struct Run {
    class: u64,
    positions: Range<usize>,
}

#[derive(Default)]
pub(super) struct Pool {
    members: Vec<Candidate>,
    runs: Vec<Run>,
    /// By slot, where each member is.
    positions: Vec<usize>,
    /// The sum of the members' capacities, and that of their squares.
    total: u128,
    squares: u128,
}

impl Pool {
    #[inline]
    pub(super) fn members(&self) -> &[Candidate] {
        &self.members
    }

    pub(super) fn position(&self, member: Candidate) -> usize {
        self.positions[member.slot as usize]
    }

    /// Whether all members have one capacity, which is when the variance of their capacities is zero.
    pub(super) fn is_uniform(&self) -> bool {
        self.squares * self.members.len() as u128 == self.total * self.total
    }

    pub(super) fn insert(&mut self, member: Candidate) {
        self.total += u128::from(member.capacity);
        self.squares += u128::from(member.capacity).pow(2);
        let (class, slot) = (member.class(), member.slot as usize);
        if self.positions.len() <= slot {
            self.positions.resize(slot + 1, 0);
        }
        let mut at = self.members.len();
        self.positions[slot] = at;
        self.members.push(member);
        // Each higher class shifts right, by trading its first member for the newcomer just past its end.
        let higher = self.runs.partition_point(|run| run.class <= class);
        for run in (higher..self.runs.len()).rev() {
            let start = self.runs[run].positions.start;
            self.swap(start, at);
            self.runs[run].positions = start + 1..at + 1;
            at = start;
        }
        match self.runs[..higher].last_mut() {
            Some(run) if run.class == class => run.positions.end += 1,
            _ => self.runs.insert(higher, Run { class, positions: at..at + 1 }),
        }
    }

    pub(super) fn remove(&mut self, member: Candidate) {
        self.total -= u128::from(member.capacity);
        self.squares -= u128::from(member.capacity).pow(2);
        let own = self.runs.partition_point(|run| run.class < member.class());
        let mut at = self.position(member);
        // The leaver trades places with the last member of its own class, then of each higher one.
        for run in own..self.runs.len() {
            let Range { start, end } = self.runs[run].positions;
            self.swap(at, end - 1);
            self.runs[run].positions = start.min(at)..end - 1;
            at = end - 1;
        }
        self.members.pop();
        self.runs.retain(|run| !run.positions.is_empty());
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.members.swap(a, b);
        self.positions[self.members[a].slot as usize] = a;
        self.positions[self.members[b].slot as usize] = b;
    }

    /// Draws a position that is not `taken`, in proportion to capacity. There must be one.
    #[inline]
    pub(super) fn draw(&self, taken: &[usize], rng: &mut Rng) -> usize {
        loop {
            let run = if self.runs.len() == 1 { 0..self.members.len() } else { self.draw_run(taken, rng) };
            let mut at = uniform(rng, run.clone());
            while taken.contains(&at) {
                at = uniform(rng, run.clone());
            }
            let member = self.members[at];
            if member.capacity.is_power_of_two() || rng.u64(..member.class()) < u64::from(member.capacity) {
                return at;
            }
        }
    }

    /// Draws the positions of one class, as if each member not `taken` had the capacity of its class.
    fn draw_run(&self, taken: &[usize], rng: &mut Rng) -> Range<usize> {
        let mut parts = self.runs.iter().map(|run| {
            let part = run.positions.clone();
            let free = part.len() - taken.iter().filter(|at| part.contains(at)).count();
            (part, free as u64 * run.class)
        });
        let ticket = rng.u64(..parts.clone().map(|(_, tickets)| tickets).sum::<u64>());
        let mut sold = 0;
        let winner = parts.find(|(_, tickets)| {
            sold += tickets;
            ticket < sold
        });
        winner.expect("some class holds every ticket").0
    }
}
