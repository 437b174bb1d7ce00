//! The portable back end: four tags to a 64-bit word.

#![deny(unsafe_code)]

#[path = "derived.rs"]
#[allow(clippy::duplicate_mod, reason = "it builds on whichever back end includes it")]
mod derived;

pub(super) use derived::*;

use super::Tags;

/// The lowest bit of each lane.
const ONES: u64 = 0x0001_0001_0001_0001;

#[inline(always)]
fn words(tags: &Tags) -> [u64; 2] {
    [0, 4].map(|first| (0..4).fold(0, |word, lane| word | u64::from(tags.0[first + lane]) << (16 * lane)))
}

/// Leaves 1 in each lane that is not zero. No carry crosses a lane, so the answer is exact.
#[inline(always)]
fn nonzero(word: u64) -> u64 {
    const BELOW_TOP: u64 = ONES * 0x7fff;
    (((word & BELOW_TOP) + BELOW_TOP) | word) >> 15 & ONES
}

/// Makes 16 bits of two buckets, given a function that leaves 1 or 0 in each lane of a word.
#[inline(always)]
fn mask(first: &Tags, second: &Tags, flags: impl Fn(u64) -> u64) -> u32 {
    // Brings the lowest bit of lane `n` to bit `48 + n`, and the bit four above it to four above that.
    const GATHER: u64 = 1 << 48 | 1 << 33 | 1 << 18 | 1 << 3;
    let bucket = |[low, high]: [u64; 2]| ((flags(low) | flags(high) << 4).wrapping_mul(GATHER) >> 48) as u32;
    bucket(words(first)) | bucket(words(second)) << 8
}

#[inline(always)]
pub(super) fn matches(left: &Tags, right: &Tags, tag: u16) -> u32 {
    mask(left, right, |word| nonzero(word ^ (ONES * u64::from(tag)))) ^ 0xffff
}

#[inline(always)]
pub(super) fn fullness(left: &Tags, right: &Tags) -> (u32, u32) {
    let taken = |[low, high]: [u64; 2]| ((nonzero(low) + nonzero(high)).wrapping_mul(ONES) >> 48) as u32;
    (taken(words(left)), taken(words(right)))
}

#[inline(always)]
pub(super) fn occupied(first: &Tags, second: &Tags) -> u32 {
    mask(first, second, |word| word & ONES)
}

#[inline(always)]
pub(super) fn prefetch(_address: *const u8) {}

#[inline(always)]
pub(super) fn prefetch_far(_address: *const u8) {}
