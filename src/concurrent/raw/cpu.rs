//! Two things that x86-64 does much better than portable code can ask for.

use super::bucket::{Bucket, PairLanes};

core::cfg_select! {
    all(target_arch = "x86_64", target_pointer_width = "64", target_feature = "sse2", not(any(loom, miri, two_way_map_portable))) => {
        use core::arch::asm;
        use core::arch::x86_64::{__m128i, _mm_cmpeq_epi16, _mm_movemask_epi8, _mm_packs_epi16, _mm_set1_epi16};

        /// Rust has no atomic vector load, and two word loads take five instructions to reach a vector register.
        #[inline(always)]
        fn load_tags(bucket: &Bucket) -> __m128i {
            let tags;
            // SAFETY: a bucket starts with two aligned atomic words. On x86 this acts as an `Acquire` load of each.
            unsafe { asm!("movdqa {}, [{}]", out(xmm_reg) tags, in(reg) bucket, options(nostack, preserves_flags)) };
            tags
        }

        #[inline(always)]
        pub(super) fn match_pair([left, right]: [&Bucket; 2], tag: u16) -> PairLanes {
            // SAFETY: the target has SSE2.
            unsafe {
                let tag = _mm_set1_epi16(tag as i16);
                let hits = _mm_packs_epi16(_mm_cmpeq_epi16(load_tags(left), tag), _mm_cmpeq_epi16(load_tags(right), tag));
                PairLanes(_mm_movemask_epi8(hits) as u32)
            }
        }

        /// Fetches a line as its owner, which saves a second trip to the core that wrote it last.
        #[inline(always)]
        pub(super) fn prefetch_for_write<T>(target: *const T) {
            // SAFETY: a prefetch never faults and changes nothing. Processors that lack this one ignore it.
            unsafe { asm!("prefetchw [{}]", in(reg) target, options(nostack, preserves_flags, readonly)) };
        }
    }
    _ => {
        pub(super) use crate::tags::prefetch as prefetch_for_write;

        #[inline(always)]
        pub(super) fn match_pair([left, right]: [&Bucket; 2], tag: u16) -> PairLanes {
            // Closes the gaps between the bits of both sets at once.
            let mut bits = left.matches(tag).0 | right.matches(tag).0 << 16;
            bits = (bits | bits >> 1) & 0x3333_3333;
            bits = (bits | bits >> 2) & 0x0f0f_0f0f;
            bits = (bits | bits >> 4) & 0x00ff_00ff;
            PairLanes((bits | bits >> 8) & 0xffff)
        }
    }
}
