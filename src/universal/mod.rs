//! Two 2-universal families of hash functions, [`Modular`] and [`BitMatrix`].
//!
//! A family is *2-universal* if any two distinct keys fall in the same one of n buckets with probability at most
//! 1/n, over the random choice of the function. Each value of these types is one such function.
//!
//! ```
//! use two_way_map::TwoWayMap;
//! use two_way_map::universal::{BitMatrix, Modular};
//!
//! let mut map = TwoWayMap::with_hashers(Modular::with_seed(1), BitMatrix::with_seed(2));
//! map.insert("one", 1);
//! assert_eq!(map.get("one"), Some(&1));
//! ```
//!
//! # For which inputs the guarantee holds
//!
//! | Function | Two keys | Collide with probability at most |
//! |---|---|---|
//! | [`Modular::bucket`] | Any distinct `u64`s | 1/n, for any n |
//! | [`BitMatrix::bucket`] | Any distinct `u64`s | 1/n, for n = 2<sup>bits</sup> |
//! | The low b bits of either, as a `BuildHasher` | Each `Hash` writes one integer, of one type of at most 64 bits, and the two differ | 2<sup>−b</sup> |
//! | The same | Any others whose `Hash` writes different bytes: strings, tuples, `u128`s | 2<sup>−b</sup> + (L + 1) / (2<sup>61</sup> − 1) |
//!
//! L is the length of the longer key in pieces, where each write takes one piece for every 7 bytes or part of that.
//! Keys that each write a lone integer of the same value collide always, even if the types differ.
//!
//! - The keys must be chosen without knowledge of the function. Both families are linear, so someone who sees a few
//!   hashes can solve for it. They are no defence against an adaptive attacker.
//! - The bounds are for uniformly random parameters. Here a pseudo-random generator expands them from a 64-bit seed.
//! - A map scrambles a hash by a bijection before it takes a bucket from it. The bound for b = 64 carries over; the
//!   bounds for fewer bits are not proved for the map's buckets.

mod bit_matrix;
pub(crate) mod fingerprint;
mod hasher;
mod modular;

pub use bit_matrix::BitMatrix;
pub use hasher::UniversalHasher;
pub use modular::Modular;

/// A fresh seed, as unpredictable as the default hasher's keys.
pub(crate) fn random_seed() -> u64 {
    crate::DefaultHashBuilder::new().hash_one(0_u64)
}
