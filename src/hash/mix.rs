//! Spreads a weak hash over all 64 bits.
//!
//! It takes two folded multiplications. One by a constant is close to linear, and maps evenly spaced keys to a lattice
//! that crowds some buckets.

#[inline]
pub(crate) fn mix(hash: u64) -> u64 {
    finish(fold(hash, 0x9e37_79b9_7f4a_7c15))
}

/// The second half of [`mix`].
#[inline]
pub(super) fn finish(hash: u64) -> u64 {
    fold(hash, 0xd6e8_feb8_6659_fd93)
}

/// Mixes a hash that a multiplication has spread already, in little more than half the time of [`mix`]. The square
/// breaks up the lattice, which a second constant would only turn.
#[inline]
pub(super) fn square(hash: u64) -> u64 {
    let word = hash ^ 0x9e37_79b9_7f4a_7c15;
    fold(word, word)
}

/// XORs the two halves of a full product, so that every bit of it depends on every bit of `word`.
#[inline]
fn fold(word: u64, multiplier: u64) -> u64 {
    let product = u128::from(word) * u128::from(multiplier);
    product as u64 ^ (product >> 64) as u64
}
