//! A stripe's directory: extendible hashing from the low bits of a fingerprint to a segment.
//!
//! A segment of depth `d` is named by every position that shares its `d`-bit prefix, and owned through the lowest.

use super::bucket::{Bucket, Fingerprint};
use super::pointers::Pointers;
use super::segment::{Segment, Spot};
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::ptr::NonNull;

/// A segment that a split has replaced. Readers may still be in it, and dropping this frees it.
pub(super) struct Frozen(NonNull<Segment>);

impl Frozen {
    pub(super) fn allocation_size(&self) -> usize {
        // SAFETY: `self` owns the segment.
        unsafe { self.0.as_ref() }.allocation_size()
    }
}

impl Drop for Frozen {
    fn drop(&mut self) {
        // SAFETY: the segment came from a box, and the caller of `split` waited for its readers.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

pub(super) struct Directory(Pointers<Segment>);

impl Directory {
    pub(super) fn new() -> Self {
        Self(Pointers::new())
    }

    pub(super) fn len(&self) -> usize {
        self.0.as_slice().len()
    }

    /// The segment for this fingerprint, unless the stripe never had one.
    ///
    /// # Safety
    /// While it uses the result, the caller stays pinned, or keeps other writers out and does not split.
    #[inline(always)]
    pub(super) unsafe fn segment(&self, fingerprint: Fingerprint) -> Option<&Segment> {
        // Acquire: pairs with the store in `split`.
        let segment = self.0.select(fingerprint.0 as usize)?.load(Acquire);
        // SAFETY: every position names a segment, which is freed only a grace period after it is replaced.
        Some(unsafe { NonNull::new_unchecked(segment).as_ref() })
    }

    /// Where the key's two buckets are at present. It needs no pin, and the addresses are good only for a prefetch.
    #[inline(always)]
    pub(super) fn bucket_addresses(&self, spot: Spot) -> Option<[*const Bucket; 2]> {
        let segment = self.0.select(spot.fingerprint.0 as usize)?.load(Relaxed);
        Some(Segment::bucket_addresses(segment, spot))
    }

    /// Segments that cover each fingerprint exactly once, with their prefixes, in order. Each was current at some
    /// moment during the call.
    ///
    /// # Safety
    /// As for `segment`.
    pub(super) unsafe fn segments(&self) -> Vec<(u32, &Segment)> {
        let positions = self.0.as_slice();
        let mut covered = vec![false; positions.len()];
        let mut segments = Vec::new();
        for (prefix, position) in positions.iter().enumerate() {
            if !covered[prefix] {
                // Acquire: pairs with the store in `split`.
                let segment = position.load(Acquire);
                // SAFETY: as in `segment`.
                let segment = unsafe { &*segment };
                covered[prefix..].iter_mut().step_by(1 << segment.depth).for_each(|covered| *covered = true);
                segments.push((prefix as u32, segment));
            }
        }
        segments
    }

    /// Gives an empty directory its first segment.
    ///
    /// # Safety
    /// The caller keeps other writers out.
    pub(super) unsafe fn start(&self) {
        if self.len() == 0 {
            // SAFETY: there is no other writer, and the length was zero.
            unsafe { self.0.grow(1, |_| Box::into_raw(Segment::empty(0))) };
        }
    }

    /// Replaces this fingerprint's segment with copies of the greater `depth` that share out its entries.
    ///
    /// # Safety
    /// The caller keeps other writers out, and drops the result only when no reader can be in it.
    pub(super) unsafe fn split(&self, fingerprint: Fingerprint, depth: u32) -> Frozen {
        let old = self.0.select(fingerprint.0 as usize).expect("the stripe has a segment").load(Relaxed);
        // SAFETY: only the writer replaces segments, so this one is alive.
        let (old, parent) = unsafe { (NonNull::new_unchecked(old), &*old) };
        assert!(parent.depth < depth && depth <= Fingerprint::MAX_DEPTH);
        let short = self.0.as_slice();
        if short.len() < 1 << depth {
            // SAFETY: there is no other writer, and the length grows.
            unsafe { self.0.grow(1 << depth, |position| short[position & (short.len() - 1)].load(Relaxed)) };
        }
        let first = fingerprint.prefix(parent.depth);
        let prefixes = (first..1 << depth).step_by(1 << parent.depth);
        let parts: Vec<_> = prefixes.map(|prefix| Box::into_raw(parent.extract(prefix, depth))).collect();
        // From the top down, so that `segments`, which goes up, cannot meet the parent after one of its parts.
        for (nth, position) in self.0.as_slice()[first as usize..].iter().step_by(1 << parent.depth).enumerate().rev() {
            // Release: pairs with the loads in `segment` and `segments`.
            position.store(parts[nth & (parts.len() - 1)], Release);
        }
        Frozen(old)
    }

    /// # Safety
    /// As for `segment`.
    pub(super) unsafe fn allocation_size(&self) -> usize {
        // SAFETY: the caller's promise.
        let segments = unsafe { self.segments() };
        self.0.allocation_size() + segments.iter().map(|(_, segment)| segment.allocation_size()).sum::<usize>()
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        // From the top down, so that a segment is freed at the last position that names it.
        for (position, segment) in self.0.as_slice().iter().enumerate().rev() {
            let segment = segment.load(Relaxed);
            // SAFETY: no reader outlives `self`, and only one position of a segment is below `1 << depth`.
            unsafe {
                if position < 1 << (*segment).depth {
                    drop(Box::from_raw(segment));
                }
            }
        }
    }
}
