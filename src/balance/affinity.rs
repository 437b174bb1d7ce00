//! From a key to its candidates, such that a change to one server moves only that server's keys.
//!
//! A key gives each server a *rank* that depends on no other server, and takes the servers of lowest rank. Ranks are
//! close to exponentially distributed and divided by capacity, so a server comes first in proportion to its capacity.
//!
//! The ranks of named servers are a promise across releases, which `tests/balance/names.rs` pins.

use super::server::Candidate;
use alloc::vec::Vec;
use fastrand::Rng;

/// The points that each server has on its ring. Its share of the keys varies by about 1 / sqrt(POINTS).
const POINTS: usize = 64;
/// The mean number of points in a sector just after a ring is resized.
const SECTOR_POINTS: usize = 4;

/// What a server's ranks follow from. The order of identities breaks a tie between ranks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Identity {
    /// How many unnamed servers the balancer was given before.
    Serial(u64),
    /// The hash of the server's name.
    Name(u64),
}

impl Identity {
    /// Ranks one server directly (rendezvous hashing), for sets that are small enough to go through.
    pub(super) fn rank(self, key: u64, candidate: Candidate) -> f64 {
        let uniform = match self {
            Self::Serial(serial) => stream(serial, key).f64(),
            Self::Name(name) => (split_mix(name ^ key, 0) >> 11) as f64 / (1_u64 << 53) as f64,
        };
        // Platforms may round `ln` differently, which swaps two ranks for about one key in 2^50.
        -(1.0 - uniform).ln() / f64::from(candidate.capacity)
    }

    fn points(self) -> [u32; POINTS] {
        match self {
            Self::Serial(serial) => {
                let mut rng = stream(serial, 0);
                core::array::from_fn(|_| rng.u32(..))
            }
            Self::Name(name) => core::array::from_fn(|index| split_mix(name, index as u64) as u32),
        }
    }
}

/// The random numbers that belong to the server with the given serial number.
fn stream(serial: u64, salt: u64) -> Rng {
    // Seeds that are close together would give related streams.
    Rng::with_seed(Rng::with_seed(serial).fork().u64(..) ^ salt)
}

/// One output of the generator SplitMix64. Names cannot use `Rng`, whose outputs may change with its version.
fn split_mix(seed: u64, index: u64) -> u64 {
    let word = seed.wrapping_add((index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// The distinct candidates of lowest rank so far, in order.
pub(super) struct Shortlist<F> {
    ranked: Vec<(f64, Candidate)>,
    places: usize,
    identity_of: F,
}

impl<F: Fn(Candidate) -> Identity> Shortlist<F> {
    /// There must be at least one place.
    pub(super) fn new(places: usize, identity_of: F) -> Self {
        Self { ranked: Vec::with_capacity(places + 1), places, identity_of }
    }

    /// The rank that a candidate has to reach.
    #[inline]
    fn cutoff(&self) -> f64 {
        self.ranked.get(self.places - 1).map_or(f64::INFINITY, |&(rank, _)| rank)
    }

    #[inline]
    pub(super) fn offer(&mut self, rank: f64, candidate: Candidate) {
        if rank <= self.cutoff() {
            self.insert(rank, candidate);
        }
    }

    fn insert(&mut self, rank: f64, candidate: Candidate) {
        match self.ranked.iter().position(|&(_, listed)| listed == candidate) {
            Some(at) if self.ranked[at].0 <= rank => return,
            Some(at) => _ = self.ranked.remove(at),
            None => {}
        }
        // The list is short, so swaps are quicker than a search and a shift.
        self.ranked.push((rank, candidate));
        for at in (1..self.ranked.len()).rev() {
            let (ahead_rank, ahead) = self.ranked[at - 1];
            if ahead_rank < rank || ahead_rank == rank && (self.identity_of)(ahead) < (self.identity_of)(candidate) {
                break;
            }
            self.ranked.swap(at - 1, at);
        }
        self.ranked.truncate(self.places);
    }

    pub(super) fn into_ranked(self) -> Vec<(f64, Candidate)> {
        self.ranked
    }
}

/// Ranks a whole pool in expected constant time (consistent hashing). A server's rank is the distance from the key
/// forward to the nearest of its points, divided by its capacity.
///
/// Each class has its own ring, so that a search for a distant large server does not wade through small ones.
#[derive(Default)]
pub(super) struct Rings {
    /// Largest class first, as that most often sets a cutoff which spares the others. None is empty.
    rings: Vec<Ring>,
}

impl Rings {
    pub(super) fn insert(&mut self, identity: Identity, owner: Candidate) {
        let class = owner.class();
        let index = self.rings.partition_point(|ring| ring.class > class);
        if self.rings.get(index).is_none_or(|ring| ring.class != class) {
            self.rings.insert(index, Ring { class, points: 0, sectors: alloc::vec![Vec::new()] });
        }
        let ring = &mut self.rings[index];
        ring.resize_for(ring.points + POINTS);
        for at in identity.points() {
            ring.sector_mut(at).push(Point { at, owner });
        }
    }

    pub(super) fn remove(&mut self, identity: Identity, owner: Candidate) {
        let index = self.rings.partition_point(|ring| ring.class > owner.class());
        let ring = &mut self.rings[index];
        for at in identity.points() {
            ring.sector_mut(at).retain(|point| point.owner != owner);
        }
        ring.resize_for(ring.points - POINTS);
        self.rings.retain(|ring| ring.points > 0);
    }

    pub(super) fn fill(&self, key: u64, shortlist: &mut Shortlist<impl Fn(Candidate) -> Identity>) {
        self.rings.iter().for_each(|ring| ring.fill(key as u32, shortlist));
    }
}

#[derive(Clone, Copy)]
struct Point {
    at: u32,
    owner: Candidate,
}

/// A circle of 2^32 positions, cut into a power of two of equal sectors that each list their points in any order.
struct Ring {
    class: u64,
    points: usize,
    sectors: Vec<Vec<Point>>,
}

impl Ring {
    /// The binary logarithm of a sector's width.
    fn shift(&self) -> u32 {
        u32::BITS - self.sectors.len().ilog2()
    }

    fn sector_mut(&mut self, at: u32) -> &mut Vec<Point> {
        let index = u64::from(at) >> self.shift();
        &mut self.sectors[index as usize]
    }

    /// Records the new number of points, and cuts the ring anew if its sectors would be too full or too empty.
    fn resize_for(&mut self, points: usize) {
        self.points = points;
        let wanted = (points / SECTOR_POINTS).next_power_of_two();
        if wanted > 2 * self.sectors.len() || 2 * wanted < self.sectors.len() {
            let old = core::mem::replace(&mut self.sectors, alloc::vec![Vec::new(); wanted]);
            old.into_iter().flatten().for_each(|point| self.sector_mut(point.at).push(point));
        }
    }

    fn fill(&self, key: u32, shortlist: &mut Shortlist<impl Fn(Candidate) -> Identity>) {
        let (shift, count) = (self.shift(), self.sectors.len() as u64);
        let first = u64::from(key) >> shift;
        for sector in first..first + count {
            let nearest = (sector << shift).saturating_sub(u64::from(key));
            if nearest as f64 / self.class as f64 > shortlist.cutoff() {
                return;
            }
            for point in &self.sectors[(sector & (count - 1)) as usize] {
                shortlist.offer(f64::from(point.at.wrapping_sub(key)) / f64::from(point.owner.capacity), point.owner);
            }
        }
    }
}
