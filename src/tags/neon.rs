//! The NEON back end. It is compiled only where the target has NEON, which is all that most intrinsics require.
//!
//! NEON cannot gather sign bits, so a mask is the sum of each matching lane's bit.

use super::{LANES, Tags};
use core::arch::aarch64::*;

const EVEN_BITS: Tags = Tags([1, 1 << 2, 1 << 4, 1 << 6, 1 << 8, 1 << 10, 1 << 12, 1 << 14]);
const LOW_BITS: Tags = Tags([1, 2, 4, 8, 16, 32, 64, 128]);

#[inline(always)]
fn load(tags: &Tags) -> uint16x8_t {
    // SAFETY: `Tags` is eight readable lanes.
    unsafe { vld1q_u16(tags.0.as_ptr()) }
}

#[inline(always)]
pub(super) fn matches(left: &Tags, right: &Tags, tag: u16) -> u32 {
    // SAFETY: the target has NEON.
    unsafe {
        let (tag, even) = (vdupq_n_u16(tag), load(&EVEN_BITS));
        let left = vandq_u16(vceqq_u16(load(left), tag), even);
        let right = vandq_u16(vceqq_u16(load(right), tag), vshlq_n_u16(even, 1));
        u32::from(vaddvq_u16(vorrq_u16(left, right)))
    }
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
    unsafe {
        let odd = |tags: &Tags| vandq_u16(vtstq_u16(load(tags), vdupq_n_u16(1)), load(&LOW_BITS));
        u32::from(vaddvq_u16(vorrq_u16(odd(first), vshlq_n_u16(odd(second), LANES as i32))))
    }
}

#[inline(always)]
pub(super) fn prefetch(address: *const u8) {
    // SAFETY: a prefetch never faults, and changes no register or memory.
    unsafe { core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags)) }
}
