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

/// Hides from the compiler what a variable holds, at the cost of no instruction.
///
/// With no such hint here or in `base_and_index`, a hit in a small table takes one or two more instructions, of 40.
macro_rules! hide {
    ($variable:ident in $class:ident, $template:literal) => {
        // SAFETY: the assembly is only a comment.
        #[cfg(not(miri))]
        unsafe {
            core::arch::asm!($template, inout($class) $variable, options(pure, nomem, nostack, preserves_flags));
        }
    };
}

#[inline(always)]
fn equal_lanes(left: &Tags, right: &Tags, tag: __m128i) -> u32 {
    // SAFETY: the target has SSE2.
    unsafe {
        _mm_movemask_epi8(_mm_packs_epi16(_mm_cmpeq_epi16(load(left), tag), _mm_cmpeq_epi16(load(right), tag))) as u32
    }
}

#[inline(always)]
pub(super) fn matches(left: &Tags, right: &Tags, tag: u16) -> u32 {
    // SAFETY: the target has SSE2.
    equal_lanes(left, right, unsafe { _mm_set1_epi16(tag as i16) })
}

pub(super) type Needle = __m128i;

#[inline(always)]
#[cfg_attr(miri, allow(unused_mut))]
pub(super) fn needle(word: u16) -> Needle {
    // SAFETY: the target has SSE2.
    let mut words = unsafe { _mm_set1_epi16(word as i16) };
    // Else the compiler sets the bit before the broadcast, which takes a copy and an integer operation.
    hide!(words in xmm_reg, "/* {} */");
    // SAFETY: as above.
    unsafe { _mm_or_si128(words, _mm_set1_epi16(1)) }
}

#[inline(always)]
#[cfg_attr(miri, allow(unused_mut))]
pub(super) fn find(left: &Tags, right: &Tags, needle: Needle) -> u32 {
    let mut mask = equal_lanes(left, right, needle);
    // Else it takes the mask for 16 bits, and widens it again between the compare and the entry's address.
    hide!(mask in reg, "/* {:e} */");
    mask
}

// Baseline x86-64 has no population count, but it can sum bytes.
#[inline(always)]
pub(super) fn free_in_shorter(left: &Tags, right: &Tags) -> u32 {
    // SAFETY: the target has SSE2.
    unsafe {
        let zero = _mm_setzero_si128();
        let free = _mm_packs_epi16(_mm_cmpeq_epi16(load(left), zero), _mm_cmpeq_epi16(load(right), zero));
        // As four words, the sums are the left bucket's, zero, the right one's and zero.
        let sums = _mm_sad_epu8(free, zero);
        let left_is_longer =
            _mm_cmpgt_epi32(_mm_shuffle_epi32(sums, 0b01_01_10_10), _mm_shuffle_epi32(sums, 0b01_01_00_00));
        _mm_movemask_epi8(_mm_andnot_si128(left_is_longer, free)) as u32
    }
}

#[cfg(any(test, feature = "concurrent"))]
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
