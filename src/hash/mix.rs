//! A bijection that spreads a weak hash over all 64 bits, and its inverse.
//!
//! It takes two multiplications with an XOR between them. Anything less is close to linear, and maps evenly spaced
//! keys to a lattice that crowds some buckets. The inverse lets a pair of hashers decide a placement exactly.

const FIRST: u64 = 0x9e37_79b9_7f4a_7c19;
const SECOND: u64 = 0xd6e8_feb8_6659_fd93;
const FIRST_INVERSE: u64 = inverse(FIRST, u64::MAX as i128);
const SECOND_INVERSE: u64 = inverse(SECOND, 1 << 64);

#[inline(always)]
pub(super) fn mix(hash: u64) -> u64 {
    // A product's best bits are its highest, and a placement reads the low ones too.
    fold(multiply_around(hash, FIRST)).wrapping_mul(SECOND).swap_bytes()
}

/// The hash that [`mix`] turns into `mixed`.
#[inline(always)]
pub(super) fn unmix(mixed: u64) -> u64 {
    multiply_around(fold(mixed.swap_bytes().wrapping_mul(SECOND_INVERSE)), FIRST_INVERSE)
}

/// Its own inverse. A shift of exactly 32 would cancel keys whose two halves are equal.
#[inline(always)]
fn fold(word: u64) -> u64 {
    word ^ word >> 33
}

/// Multiplies modulo 2^64 - 1, so that what leaves at the top comes back at the bottom.
#[inline(always)]
fn multiply_around(a: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b);
    let (sum, carry) = (wide as u64).overflowing_add((wide >> 64) as u64);
    sum + u64::from(carry)
}

/// The modular inverse, by the extended Euclidean algorithm.
const fn inverse(value: u64, modulus: i128) -> u64 {
    let (mut remainder, mut next_remainder) = (modulus, value as i128);
    let (mut factor, mut next_factor) = (0, 1);
    while next_remainder != 0 {
        let quotient = remainder / next_remainder;
        (remainder, next_remainder) = (next_remainder, remainder - quotient * next_remainder);
        (factor, next_factor) = (next_factor, factor - quotient * next_factor);
    }
    assert!(remainder == 1, "the multiplier must be coprime to the modulus");
    factor.rem_euclid(modulus) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unmix_undoes_mix() {
        let mut rng = fastrand::Rng::with_seed(1);
        for hash in [0, 1, u64::MAX - 1, u64::MAX].into_iter().chain((0..10_000).map(|_| rng.u64(..))) {
            assert_eq!(unmix(mix(hash)), hash);
            assert_eq!(mix(unmix(hash)), hash);
        }
    }
}
