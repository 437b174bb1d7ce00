//! What depends on the processor: above all, comparing a bucket's tags at once.
//!
//! Each back end is one file with the same functions, which the wrappers here document.
//! `--cfg two_way_map_portable` selects the portable one on any target.

#![allow(unsafe_code)]

#[cfg(feature = "concurrent")]
pub(crate) mod atomic;
#[cfg(test)]
mod tests;

#[cfg_attr(
    all(any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2", not(two_way_map_portable)),
    path = "sse2.rs"
)]
#[cfg_attr(
    all(
        target_arch = "aarch64",
        target_feature = "neon",
        target_endian = "little",
        not(any(miri, two_way_map_portable))
    ),
    path = "neon.rs"
)]
// The first `path` that applies is the one that counts.
#[cfg_attr(all(), path = "portable.rs")]
#[allow(unused_attributes)]
mod back_end;
#[cfg(test)]
#[allow(clippy::duplicate_mod, reason = "the tests run it beside the back end, which it may also be")]
mod portable;

use core::ptr::NonNull;

/// The bytes of a cache line.
pub(crate) const CACHE_LINE: usize = 64;
/// The slots in a bucket.
pub(crate) const LANES: usize = 8;

/// One bucket's tags. Zero marks a free slot, and an odd tag a slot that holds an entry.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub(crate) struct Tags(pub(crate) [u16; LANES]);

impl Tags {
    /// The tags for whose lanes `keep` holds, and zero in the others. It compiles to a few vector instructions.
    #[inline]
    pub(crate) fn keep(self, keep: impl Fn(usize, u16) -> bool) -> Self {
        let mut kept = self;
        for (lane, tag) in kept.0.iter_mut().enumerate() {
            *tag &= u16::from(keep(lane, *tag)).wrapping_neg();
        }
        kept
    }
}

/// Marks the slots that hold `tag`: bits 0 to 7 for `left` and 8 to 15 for `right`.
#[inline(always)]
pub(crate) fn matches(left: &Tags, right: &Tags, tag: u16) -> u32 {
    back_end::matches(left, right, tag)
}

/// A key's tag, ready to be compared. Making it takes longer than finding the key's buckets, so it should come first.
#[derive(Clone, Copy)]
pub(crate) struct Needle(back_end::Needle);

impl Needle {
    /// For the tag `word | 1`.
    #[inline(always)]
    pub(crate) fn new(word: u16) -> Self {
        Self(back_end::needle(word))
    }

    /// As [`matches()`].
    #[inline(always)]
    pub(crate) fn find(self, left: &Tags, right: &Tags) -> u32 {
        back_end::find(left, right, self.0)
    }
}

/// The lanes that a mask from [`matches()`] marks, left and right in turn. Each comes with its side: 0 for the left.
#[inline]
pub(crate) fn alternately(mut mask: u32) -> impl Iterator<Item = (usize, usize)> {
    core::iter::from_fn(move || {
        let lane = core::num::NonZero::new((mask | mask >> LANES) as u8)?.trailing_zeros() as usize;
        let side = (!mask >> lane & 1) as usize;
        mask ^= 1 << (side * LANES + lane);
        Some((side, lane))
    })
}

/// Marks the free slots as [`matches()`] does, but none of `left` if `right` has more. So the lowest bit is a slot of
/// the shorter chain, and a tie goes left.
#[inline(always)]
pub(crate) fn free_in_shorter(left: &Tags, right: &Tags) -> u32 {
    back_end::free_in_shorter(left, right)
}

/// A number for each bucket that rises in step with its slots that are not free.
#[cfg(feature = "concurrent")]
#[inline(always)]
pub(crate) fn fullness(left: &Tags, right: &Tags) -> (u32, u32) {
    back_end::fullness(left, right)
}

/// Marks the slots that hold an entry: bits 0 to 7 for `first` and 8 to 15 for `second`.
#[inline(always)]
pub(crate) fn occupied(first: &Tags, second: &Tags) -> u32 {
    back_end::occupied(first, second)
}

/// Gives both back, in registers from which one instruction can make an address. From two of x86-64's it takes two.
///
/// Without this, a hit in a small table takes 46 instructions in place of 40.
#[inline]
pub(crate) fn base_and_index(base: NonNull<u8>, index: usize) -> (NonNull<u8>, usize) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    #[allow(clippy::pointers_in_nomem_asm_block, reason = "nothing is read through it")]
    // SAFETY: the assembly is only a comment, so neither changes.
    let (base, index) = unsafe {
        let (mut base, mut index) = (base.as_ptr(), index);
        core::arch::asm!(
            "/* {} {} */",
            inlateout(reg_abcd) base,
            inlateout(reg) index,
            options(pure, nomem, nostack, preserves_flags),
        );
        (NonNull::new_unchecked(base), index)
    };
    (base, index)
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    back_end::prefetch(address.cast());
}

/// Like [`prefetch`], but leaves the line in an outer cache, which can have more requests under way.
#[inline(always)]
pub(crate) fn prefetch_far<T>(address: *const T) {
    back_end::prefetch_far(address.cast());
}

/// Copies bytes.
///
/// Above 2 KB glibc uses `rep movsb`. On AMD's Zen 3 that is far slower if the target lies just after the source
/// within its page, as it does when `malloc` puts a doubled table behind the old one. Such a copy goes in pieces.
///
/// # Safety
/// As for [`core::ptr::copy_nonoverlapping`].
#[inline]
pub(crate) unsafe fn copy(from: *const u8, to: *mut u8, bytes: usize) {
    const PIECE: usize = 2048;
    let is_slow =
        cfg!(target_arch = "x86_64") && (1..CACHE_LINE).contains(&(to.addr().wrapping_sub(from.addr()) % 4096));
    let mut done = 0;
    // SAFETY: the pieces lie within the bytes.
    unsafe {
        while bytes - done > PIECE && is_slow {
            to.add(done).copy_from_nonoverlapping(from.add(done), PIECE);
            done += PIECE;
        }
        to.add(done).copy_from_nonoverlapping(from.add(done), bytes - done);
    }
}

/// How many threads can run at once. It is cached, because counting them reads files on Linux.
#[cfg(any(feature = "concurrent", feature = "striped-base"))]
pub(crate) fn cores() -> usize {
    use std::sync::LazyLock;
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// Tells the compiler that the branch which calls it is rarely taken.
#[cold]
#[inline]
pub(crate) fn cold_path() {}
