//! The family `((ax + b) mod p) mod n`.

use super::fingerprint::Fingerprint;
use fastrand::Rng;

const PRIME_BITS: u32 = 89;
/// The least Mersenne prime above every `u64`.
const PRIME: u128 = (1 << PRIME_BITS) - 1;

/// A function `((ax + b) mod p) mod n`, with p = 2<sup>89</sup> − 1, 0 < a < p and 0 ≤ b < p.
///
/// The prime exceeds every `u64`, so [the guarantee](super) covers them all. As a `BuildHasher` it has
/// n = 2<sup>64</sup>.
///
/// # Examples
/// ```
/// use std::hash::BuildHasher;
///
/// let function = two_way_map::universal::Modular::with_seed(1);
/// assert_eq!(function.bucket(42, 1_024), function.hash_one(42_u64) % 1_024);
/// ```
#[derive(Clone)]
pub struct Modular {
    a: u128,
    b: u128,
    pub(super) fingerprint: Fingerprint,
}

impl Modular {
    /// Draws a random function. Without the `std` feature it is not secret.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::{TwoWayMap, universal::Modular};
    ///
    /// let mut map = TwoWayMap::with_hasher(Modular::new());
    /// map.insert(7, "seven");
    /// assert_eq!(map[&7], "seven");
    /// ```
    pub fn new() -> Self {
        Self::with_seed(super::random_seed())
    }

    /// Draws the function that belongs to `seed`.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::universal::Modular;
    ///
    /// assert_eq!(Modular::with_seed(1).bucket(42, 1_000), Modular::with_seed(1).bucket(42, 1_000));
    /// ```
    pub fn with_seed(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self { a: rng.u128(1..PRIME), b: rng.u128(..PRIME), fingerprint: Fingerprint::random(&mut rng) }
    }

    /// The bucket of `key`, in `0..buckets`.
    ///
    /// # Panics
    /// If `buckets` is zero.
    ///
    /// # Examples
    /// ```
    /// assert!(two_way_map::universal::Modular::new().bucket(42, 1_000) < 1_000);
    /// ```
    #[inline]
    pub fn bucket(&self, key: u64, buckets: u64) -> u64 {
        assert!(buckets > 0, "there must be at least one bucket");
        (self.apply(key) % u128::from(buckets)) as u64
    }

    /// `(ax + b) mod p`.
    #[inline]
    pub(super) fn apply(&self, x: u64) -> u128 {
        // The product has 153 bits, and modulo p those from the 89th up count as if they began at the first.
        let low = u128::from(self.a as u64) * u128::from(x);
        let high = (self.a >> 64) * u128::from(x) + (low >> 64);
        let sum = ((high << 64 | u128::from(low as u64)) & PRIME) + (high >> (PRIME_BITS - 64)) + self.b;
        let folded = (sum & PRIME) + (sum >> PRIME_BITS);
        if folded >= PRIME { folded - PRIME } else { folded }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn apply_equals_multiplication_by_doubling() {
        let extreme = |a, b| Modular { a, b, ..Modular::with_seed(0) };
        let extremes = [extreme(1, PRIME - 1), extreme(PRIME - 1, 1), extreme(PRIME - 1, PRIME - 1)];
        for function in (0..100).map(Modular::with_seed).chain(extremes) {
            for x in [0, 1, 2, 1 << 25, 1 << 63, 0x0123_4567_89ab_cdef, u64::MAX] {
                let product =
                    (0..64).rev().fold(0, |sum, bit| (2 * sum + function.a * u128::from(x >> bit & 1)) % PRIME);
                assert_eq!(function.apply(x), (product + function.b) % PRIME);
            }
        }
    }
}
