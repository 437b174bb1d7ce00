//! Tags and cache lines that other threads write: what x86-64 does much better than portable code can ask for.

#[cfg(not(loom))]
use core::sync::atomic::AtomicU64;
#[cfg(loom)]
use loom::sync::atomic::AtomicU64;

pub(crate) use back_end::{load_tags, prefetch_for_write, show_load};

/// Picks the first back end where its inline assembly can be used, and the second elsewhere.
macro_rules! back_ends {
    (#[cfg($assembly:meta)] $x86_64:item $portable:item) => {
        #[cfg($assembly)]
        $x86_64
        #[cfg(not($assembly))]
        $portable
    };
}

back_ends! {
    #[cfg(all(
        target_arch = "x86_64",
        target_pointer_width = "64",
        target_feature = "sse2",
        not(any(loom, miri, two_way_map_portable))
    ))]
    mod back_end {
        use super::AtomicU64;
        use crate::cpu::Tags;
        use core::arch::{asm, x86_64::__m128i};
        use core::sync::atomic::Ordering::Acquire;

        /// An `Acquire` load of each word. Rust has no atomic vector load, and two word loads take five instructions
        /// to reach a vector register.
        #[inline(always)]
        pub(crate) fn load_tags(words: &[AtomicU64; 2]) -> Tags {
            let tags: __m128i;
            // SAFETY: on x86 this acts as an `Acquire` load of each aligned word, and any 16 bytes are valid `Tags`.
            unsafe {
                asm!("movdqu {}, [{}]", out(xmm_reg) tags, in(reg) words, options(nostack, preserves_flags));
                core::mem::transmute::<__m128i, Tags>(tags)
            }
        }

        /// Repeats the last `load_tags` where ThreadSanitizer can see it, as it does not look into assembly.
        #[inline(always)]
        pub(crate) fn show_load(words: &[AtomicU64; 2]) {
            words.iter().for_each(|word| _ = word.load(Acquire));
        }

        /// Fetches a line as its owner, which saves a second trip to the core that wrote it last.
        #[inline(always)]
        pub(crate) fn prefetch_for_write<T>(target: *const T) {
            // SAFETY: a prefetch never faults and changes nothing.
            unsafe { asm!("prefetchw [{}]", in(reg) target, options(nostack, preserves_flags, readonly)) };
        }
    }

    mod back_end {
        use super::AtomicU64;
        use crate::cpu::Tags;
        pub(crate) use crate::cpu::prefetch as prefetch_for_write;
        use core::sync::atomic::Ordering::Acquire;

        #[inline(always)]
        pub(crate) fn load_tags<const WORDS: usize>(words: &[AtomicU64; WORDS]) -> Tags {
            // Acquire: pairs with the store in the concurrent map's `Bucket::set_tag`.
            let words = words.each_ref().map(|word| word.load(Acquire));
            Tags(core::array::from_fn(|lane| words.get(lane / 4).map_or(0, |word| (word >> (lane % 4 * 16)) as u16)))
        }

        #[inline(always)]
        pub(crate) fn show_load(_words: &[AtomicU64]) {}
    }
}
