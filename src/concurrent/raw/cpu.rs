//! Two things that x86-64 does much better than portable code can ask for.

use super::bucket::WORDS;
use super::sync::atomic::AtomicU64;
use crate::cpu::Tags;

core::cfg_select! {
    all(
        target_arch = "x86_64",
        target_pointer_width = "64",
        target_feature = "sse2",
        not(any(loom, miri, two_way_map_portable))
    ) => {
        use core::arch::{asm, x86_64::__m128i};

        /// Rust has no atomic vector load, and two word loads take five instructions to reach a vector register.
        #[inline(always)]
        pub(super) fn load_tags(words: &[AtomicU64; WORDS]) -> Tags {
            let tags: __m128i;
            // SAFETY: on x86 this acts as an `Acquire` load of each aligned word, and any 16 bytes are valid `Tags`.
            unsafe {
                asm!("movdqu {}, [{}]", out(xmm_reg) tags, in(reg) words, options(nostack, preserves_flags));
                core::mem::transmute::<__m128i, Tags>(tags)
            }
        }

        /// Fetches a line as its owner, which saves a second trip to the core that wrote it last.
        #[inline(always)]
        pub(super) fn prefetch_for_write<T>(target: *const T) {
            // SAFETY: a prefetch never faults and changes nothing.
            unsafe { asm!("prefetchw [{}]", in(reg) target, options(nostack, preserves_flags, readonly)) };
        }
    }
    _ => {
        use super::sync::atomic::Ordering::Acquire;
        pub(super) use crate::cpu::prefetch as prefetch_for_write;

        #[inline(always)]
        pub(super) fn load_tags(words: &[AtomicU64; WORDS]) -> Tags {
            // Acquire: pairs with the store in `Bucket::set_tag`.
            let words = words.each_ref().map(|word| word.load(Acquire));
            Tags(core::array::from_fn(|lane| words.get(lane / 4).map_or(0, |word| (word >> (lane % 4 * 16)) as u16)))
        }
    }
}
