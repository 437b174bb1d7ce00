//! The SSE2 back end. It is compiled only where the target has SSE2, which is all that most intrinsics require.

use super::Tags;
#[cfg(target_arch = "x86")]
use core::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

#[inline(always)]
fn load(tags: &Tags) -> __m128i {
    // SAFETY: `Tags` is 16 readable bytes, aligned to 16.
    unsafe { _mm_load_si128(core::ptr::from_ref(tags).cast()) }
}

#[inline(always)]
pub(super) fn matches(left: &Tags, right: &Tags, tag: u16) -> u32 {
    // SAFETY: the target has SSE2.
    unsafe {
        let tag = _mm_set1_epi16(tag as i16);
        _mm_movemask_epi8(_mm_packs_epi16(_mm_cmpeq_epi16(load(left), tag), _mm_cmpeq_epi16(load(right), tag))) as u32
    }
}

// Baseline x86-64 has no population count, but it can sum bytes.
#[inline(always)]
pub(super) fn fullness(left: &Tags, right: &Tags) -> (u32, u32) {
    // SAFETY: the target has SSE2.
    unsafe {
        let zero = _mm_setzero_si128();
        let free = _mm_packs_epi16(_mm_cmpeq_epi16(load(left), zero), _mm_cmpeq_epi16(load(right), zero));
        let sums = _mm_sad_epu8(free, _mm_set1_epi8(-1));
        (_mm_cvtsi128_si32(sums) as u32, _mm_extract_epi16(sums, 4) as u32)
    }
}

#[inline(always)]
pub(super) fn occupied(first: &Tags, second: &Tags) -> u32 {
    // SAFETY: the target has SSE2.
    unsafe {
        _mm_movemask_epi8(_mm_packs_epi16(_mm_slli_epi16(load(first), 15), _mm_slli_epi16(load(second), 15))) as u32
    }
}

#[inline(always)]
pub(super) fn prefetch(address: *const u8) {
    // SAFETY: the target has SSE2, and a prefetch never faults.
    unsafe { _mm_prefetch(address.cast(), _MM_HINT_T0) }
}

#[inline(always)]
pub(super) fn prefetch_far(address: *const u8) {
    // SAFETY: the target has SSE2, and a prefetch never faults.
    unsafe { _mm_prefetch(address.cast(), _MM_HINT_T1) }
}
