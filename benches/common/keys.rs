//! Numbered keys, and the queries drawn from them. A map of `n` entries holds the keys numbered below `n`.

use super::hashers::scatter;
use std::hash::Hash;
use std::ops::Range;

/// No map holds a key with this number or a higher one.
const FIRST_ABSENT: u64 = 1 << 39;

pub trait Key: Hash + Eq + Clone + 'static {
    const NAME: &str;

    /// A random-looking key. Numbers below 2^40 give distinct keys.
    fn numbered(number: u64) -> Self;
}

impl Key for u64 {
    const NAME: &str = "u64";

    #[inline]
    fn numbered(number: u64) -> Self {
        scatter(number + 1)
    }
}

/// From 8 to 24 letters and digits, of which the first 8 tell any two keys apart.
impl Key for String {
    const NAME: &str = "string";

    fn numbered(number: u64) -> Self {
        const ALPHABET: &[u8; 32] = b"abcdefghijklmnopqrstuvwxyz234567";
        let unique = number.wrapping_mul(0x9e_3779_b97f) % (1 << 40);
        let noise = scatter(number + 1);
        let bits = u128::from(unique ^ unique >> 20) | u128::from(noise) << 40;
        let len = 8 + noise % 17;
        let mut key = String::with_capacity(len as usize);
        key.extend((0..len).map(|place| char::from(ALPHABET[(bits >> (5 * place)) as usize % 32])));
        key
    }
}

pub fn numbered<K: Key>(numbers: Range<usize>) -> Vec<K> {
    numbers.map(|number| K::numbered(number as u64)).collect()
}

/// `count` keys drawn evenly from a map of `size` entries. They are copies, which share no memory with the map's.
pub fn present<K: Key>(size: usize, count: usize) -> Vec<K> {
    let mut rng = fastrand::Rng::with_seed(size as u64);
    (0..count).map(|_| K::numbered(rng.u64(..size as u64))).collect()
}

/// `count` distinct keys that no map holds.
pub fn absent<K: Key>(count: usize) -> Vec<K> {
    (0..count as u64).map(|number| K::numbered(FIRST_ABSENT + number)).collect()
}

/// Zipf's law with exponent 1: the number `k` is drawn in proportion to `1 / (k + 1)`.
pub struct Zipf {
    running_totals: Vec<f64>,
}

impl Zipf {
    pub fn new(size: usize) -> Self {
        let add = |total: &mut f64, rank| {
            *total += 1.0 / rank as f64;
            Some(*total)
        };
        Self { running_totals: (1..=size).scan(0.0, add).collect() }
    }

    pub fn draw(&self, rng: &mut fastrand::Rng) -> usize {
        let point = rng.f64() * self.running_totals[self.running_totals.len() - 1];
        self.running_totals.partition_point(|&total| total < point)
    }
}
