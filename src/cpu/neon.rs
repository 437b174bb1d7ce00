//! The NEON back end. It is compiled only where the target has NEON, which is all that most intrinsics require.
//!
//! NEON cannot gather sign bits, so a mask is the sum of each matching lane's bit.

#[path = "derived.rs"]
#[allow(clippy::duplicate_mod, reason = "it builds on whichever back end includes it")]
mod derived;

pub(super) use derived::*;

use super::{LANES, Tags};
use core::arch::aarch64::*;

const BITS: Tags = Tags([1, 2, 4, 8, 16, 32, 64, 128]);

#[inline(always)]
fn load(tags: &Tags) -> uint16x8_t {
    // SAFETY: `Tags` is eight readable lanes.
    unsafe { vld1q_u16(tags.0.as_ptr()) }
}

/// Turns two vectors whose lanes are all ones or all zeros into 16 bits.
#[inline(always)]
fn mask(low: uint16x8_t, high: uint16x8_t) -> u32 {
    let bits = load(&BITS);
    // SAFETY: the target has NEON.
    u32::from(unsafe { vaddvq_u16(vorrq_u16(vandq_u16(low, bits), vandq_u16(high, vshlq_n_u16(bits, LANES as i32)))) })
}

#[inline(always)]
pub(super) fn matches(left: &Tags, right: &Tags, tag: u16) -> u32 {
    // SAFETY: the target has NEON.
    let equal = |tags: &Tags| unsafe { vceqq_u16(load(tags), vdupq_n_u16(tag)) };
    mask(equal(left), equal(right))
}

#[inline(always)]
pub(super) fn fullness(left: &Tags, right: &Tags) -> (u32, u32) {
    // SAFETY: the target has NEON.
    let taken = |tags: &Tags| u32::from(unsafe { vaddvq_u16(vminq_u16(load(tags), vdupq_n_u16(1))) });
    (taken(left), taken(right))
}

#[inline(always)]
pub(super) fn occupied(first: &Tags, second: &Tags) -> u32 {
    // SAFETY: the target has NEON.
    let odd = |tags: &Tags| unsafe { vtstq_u16(load(tags), vdupq_n_u16(1)) };
    mask(odd(first), odd(second))
}

#[inline(always)]
pub(super) fn prefetch(address: *const u8) {
    // SAFETY: a prefetch never faults, and changes no register or memory.
    unsafe { core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags)) }
}

#[inline(always)]
pub(super) fn prefetch_far(address: *const u8) {
    // SAFETY: a prefetch never faults, and changes no register or memory.
    unsafe { core::arch::asm!("prfm pldl2keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags)) }
}
