//! From a key of any length to one number, by a polynomial modulo the prime 2^61 - 1.
//!
//! What a key writes is cut into pieces of up to 7 bytes, which become the coefficients. Each piece carries its
//! length, so different bytes give different polynomials, and those of L pieces agree at L + 1 points at most.

use core::hash::{Hash, Hasher};
use fastrand::Rng;

pub(crate) const PRIME: u64 = (1 << 61) - 1;
const PIECE: usize = 7;

/// A number congruent to `a * b`, below 2^61 + 8. The product must be below 2^124.
#[inline]
fn multiply(a: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b);
    fold((wide as u64 & PRIME) + (wide >> 61) as u64)
}

#[inline]
fn fold(n: u64) -> u64 {
    (n & PRIME) + (n >> 61)
}

/// Reduces a number below twice the prime.
#[inline]
fn reduce(n: u64) -> u64 {
    n.min(n.wrapping_sub(PRIME))
}

/// `(a * x + b) mod PRIME`, for operands below the prime.
#[inline]
pub(crate) fn affine(a: u64, x: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(x) + u128::from(b);
    reduce((wide as u64 & PRIME) + (wide >> 61) as u64)
}

/// A polynomial being evaluated at one point, by Horner's rule.
#[derive(Clone, Copy)]
pub(crate) struct Fingerprint {
    point: u64,
    sum: u64,
}

impl Fingerprint {
    pub(crate) fn random(rng: &mut Rng) -> Self {
        Self::at(rng.u64(..PRIME))
    }

    pub(crate) fn at(point: u64) -> Self {
        // The leading coefficient is 1, so that even the empty key's value is random.
        Self { point, sum: point }
    }

    #[inline]
    pub(crate) fn of<Q: Hash + ?Sized>(mut self, key: &Q) -> u64 {
        key.hash(&mut self);
        self.finish()
    }

    #[inline]
    fn absorb(&mut self, piece: u64, len: usize) {
        self.sum = multiply(self.sum + (piece | (len as u64) << (8 * PIECE)), self.point);
    }
}

impl Hasher for Fingerprint {
    #[inline]
    fn write(&mut self, mut bytes: &[u8]) {
        while let Some(&word) = bytes.first_chunk() {
            self.absorb(u64::from_le_bytes(word) & (u64::MAX >> 8), PIECE);
            bytes = &bytes[PIECE..];
        }
        // Overlapping reads take the rest without a loop or a copy.
        let len = bytes.len();
        if let (Some(&low), Some(&high)) = (bytes.first_chunk(), bytes.last_chunk()) {
            let word = |half| u64::from(u32::from_le_bytes(half));
            self.absorb(word(low) | word(high) << (8 * (len - 4)), len);
        } else if len > 0 {
            let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
            self.absorb(byte(0) | byte(len / 2) | byte(len - 1), len);
        }
    }

    #[inline]
    fn finish(&self) -> u64 {
        reduce(self.sum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    const P: u128 = PRIME as u128;

    #[test]
    fn a_fingerprint_is_the_polynomial_of_its_pieces() {
        let mut rng = Rng::with_seed(1);
        for round in 0..2_000 {
            let point = if round % 3 == 0 { PRIME - 1 } else { rng.u64(..PRIME) };
            let bytes: Vec<u8> = (0..round % 50).map(|_| if round % 7 == 0 { u8::MAX } else { rng.u8(..) }).collect();
            let expected = bytes.chunks(PIECE).fold(u128::from(point), |sum, piece| {
                let value = piece.iter().rev().fold(0, |value, &byte| value << 8 | u128::from(byte));
                (sum + value + ((piece.len() as u128) << 56)) * u128::from(point) % P
            });
            let mut fingerprint = Fingerprint::at(point);
            fingerprint.write(&bytes);
            assert_eq!(u128::from(fingerprint.finish()), expected);
        }
    }

    #[test]
    fn affine_is_exact_at_the_extremes() {
        let edges = [0, 1, 2, 1 << 60, 0x0123_4567_89ab_cdef, PRIME - 2, PRIME - 1];
        for (a, x, b) in edges.iter().flat_map(|&a| edges.iter().flat_map(move |&x| edges.map(|b| (a, x, b)))) {
            assert_eq!(u128::from(affine(a, x, b)), (u128::from(a) * u128::from(x) + u128::from(b)) % P);
        }
    }
}
