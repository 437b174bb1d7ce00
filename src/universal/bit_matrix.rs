//! The family of matrices over GF(2).

use super::fingerprint::Fingerprint;
use fastrand::Rng;

/// A function that multiplies a key's 64 bits by a random 64 × 64 matrix over GF(2).
///
/// Any b of its rows are a [2-universal](super) function into 2<sup>b</sup> buckets. It is linear, so zero always
/// hashes to zero. The matrix takes 512 bytes, and [`Modular`](super::Modular) is the faster family.
///
/// # Examples
/// ```
/// let function = two_way_map::universal::BitMatrix::with_seed(1);
/// assert!(function.bucket(42, 10) < 1_024);
/// assert_eq!(function.bucket(5 ^ 9, 10), function.bucket(5, 10) ^ function.bucket(9, 10));
/// ```
#[derive(Clone)]
pub struct BitMatrix {
    columns: [u64; 64],
    pub(super) fingerprint: Fingerprint,
}

impl BitMatrix {
    /// Draws a random function. Without the `std` feature it is not secret.
    ///
    /// # Examples
    /// ```
    /// use two_way_map::{TwoWayMap, universal::BitMatrix};
    ///
    /// let mut map = TwoWayMap::with_hasher(BitMatrix::new());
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
    /// use two_way_map::universal::BitMatrix;
    ///
    /// assert_eq!(BitMatrix::with_seed(1).bucket(42, 10), BitMatrix::with_seed(1).bucket(42, 10));
    /// ```
    pub fn with_seed(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self { columns: core::array::from_fn(|_| rng.u64(..)), fingerprint: Fingerprint::random(&mut rng) }
    }

    /// The bucket of `key`, out of 2<sup>bits</sup>.
    ///
    /// # Panics
    /// If `bits` exceeds 64.
    ///
    /// # Examples
    /// ```
    /// assert!(two_way_map::universal::BitMatrix::new().bucket(42, 10) < 1_024);
    /// ```
    #[inline]
    pub fn bucket(&self, key: u64, bits: u32) -> u64 {
        assert!(bits <= 64, "the matrix has 64 rows, so it cannot give {bits} bits");
        self.apply(key) & u64::MAX.unbounded_shr(64 - bits)
    }

    /// The sum of the columns that the bits of `x` select.
    #[inline]
    pub(super) fn apply(&self, x: u64) -> u64 {
        self.columns.iter().enumerate().fold(0, |sum, (bit, column)| sum ^ column & (x >> bit & 1).wrapping_neg())
    }
}
