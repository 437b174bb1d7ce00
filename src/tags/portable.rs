//! The portable back end: four tags to a 64-bit word.

#![deny(unsafe_code)]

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

/// Packs the low `width` bits of each lane, which must have no others set, side by side.
#[inline(always)]
fn gather(word: u64, width: u32) -> u32 {
    let shifts = (0..4).fold(0, |shifts, lane| shifts | 1 << (48 - (16 - width) * lane));
    (word.wrapping_mul(shifts) >> 48) as u32
}

#[inline(always)]
pub(super) fn matches(left: &Tags, right: &Tags, tag: u16) -> u32 {
    let equal = |word: u64| nonzero(word ^ (ONES * u64::from(tag))) ^ ONES;
    let (left, right) = (words(left), words(right));
    let half = |n: usize| gather(equal(left[n]) | equal(right[n]) << 1, 2);
    half(0) | half(1) << 8
}

#[inline(always)]
pub(super) fn fullness(left: &Tags, right: &Tags) -> (u32, u32) {
    let taken = |[low, high]: [u64; 2]| ((nonzero(low) + nonzero(high)).wrapping_mul(ONES) >> 48) as u32;
    (taken(words(left)), taken(words(right)))
}

#[inline(always)]
pub(super) fn occupied(first: &Tags, second: &Tags) -> u32 {
    let odd = |[low, high]: [u64; 2]| gather(low & ONES, 1) | gather(high & ONES, 1) << 4;
    odd(words(first)) | odd(words(second)) << 8
}

#[inline(always)]
pub(super) fn prefetch(_address: *const u8) {}
