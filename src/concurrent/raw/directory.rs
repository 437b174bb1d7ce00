//! A stripe's directory: extendible hashing from the low bits of a fingerprint to a segment.
//!
//! A segment of depth `d` is named by every position that shares its `d`-bit prefix. All segments of one version of the
//! directory have one size, which is that version's label.

use super::bucket::{Bucket, Fingerprint};
use super::pointers::Pointers;
use super::pool::Pool;
use super::segment::{Address, Header, OwnedSegment, Segment, Size};
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use alloc::vec;
use alloc::vec::Vec;
use core::iter;
use core::ptr::null_mut;

pub(super) struct Directory(Pointers<Header, Size>);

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
    /// While it uses the result, the caller stays pinned, or keeps other writers out and replaces no segment.
    #[inline(always)]
    pub(super) unsafe fn segment(&self, fingerprint: Fingerprint) -> Option<Segment<'_>> {
        let (position, size) = self.0.select(fingerprint.0 as usize)?;
        // Acquire: pairs with the store in `split`.
        let start = position.load(Acquire);
        // SAFETY: every position names a segment, which is freed only a grace period after it is replaced.
        Some(unsafe { Segment::from_raw_parts(start, size) })
    }

    /// Where the key's two buckets are at present. It needs no pin, and the addresses are good only for a prefetch.
    #[inline(always)]
    pub(super) fn bucket_addresses(&self, address: Address) -> Option<[*const Bucket; 2]> {
        let (position, size) = self.0.select(address.fingerprint.0 as usize)?;
        Some(Segment::bucket_addresses(position.load(Relaxed), size, address))
    }

    /// Segments that cover each fingerprint exactly once, with their prefixes. Each was current at some moment since
    /// the call, and is not read again once it has been yielded.
    ///
    /// The order is that of the prefixes read backwards, in which the parts of a split segment follow one another.
    ///
    /// # Safety
    /// As for `segment`.
    #[inline]
    pub(super) unsafe fn segments(&self) -> impl Iterator<Item = (u32, Segment<'_>)> {
        let (positions, mut next) = (self.0.as_slice(), Some(0u32));
        iter::from_fn(move || {
            let prefix = next?;
            // Acquire: pairs with the store in `split`.
            let start = positions.get(prefix as usize)?.load(Acquire);
            // SAFETY: as in `segment`.
            let segment = unsafe { Segment::from_raw(start) };
            // Counts backwards: sets the highest clear bit of the prefix, and clears those above it.
            let highest_clear = (!prefix & ((1 << segment.depth()) - 1)).checked_ilog2();
            next = highest_clear.map(|bit| prefix & ((1 << bit) - 1) | 1 << bit);
            Some((prefix, segment))
        })
    }

    /// Gives an empty directory its segments, each with its prefix.
    ///
    /// # Safety
    /// The caller keeps other writers out. The segments are all of one size, and cover each fingerprint exactly once.
    pub(super) unsafe fn start(&self, segments: Vec<(u32, OwnedSegment)>) {
        assert_eq!(self.len(), 0);
        let depth = segments.iter().map(|(_, segment)| segment.get().depth()).max().unwrap_or(0);
        let (size, mut positions) = (segments[0].1.get().size(), vec![null_mut(); 1 << depth]);
        for (prefix, segment) in segments {
            let (step, start) = (1 << segment.get().depth(), segment.into_raw());
            positions[prefix as usize..].iter_mut().step_by(step).for_each(|position| *position = start);
        }
        // SAFETY: there is no other writer, and the length was zero.
        unsafe { self.0.grow(positions.len(), size, |position| positions[position]) };
    }

    /// Replaces the one small segment with a full-size copy, and returns it.
    ///
    /// # Safety
    /// As for `split`.
    pub(super) unsafe fn enlarge(&self, pool: &Pool) -> OwnedSegment {
        // SAFETY: only the writer replaces segments, so this one is alive.
        let small = unsafe { self.segment(Fingerprint(0)) }.filter(|segment| segment.is_small());
        let small = small.expect("the stripe has a small segment");
        let large = small.enlarge(pool).into_raw();
        // SAFETY: there is no other writer, the length was one, and the directory gives up the small segment.
        unsafe {
            self.0.grow(1, Size::FULL, |_| large);
            OwnedSegment::from_raw(small.as_raw())
        }
    }

    /// Replaces this fingerprint's full-size segment with copies of the greater `depth` that share out its entries, and
    /// returns it.
    ///
    /// # Safety
    /// The caller keeps other writers out, and drops the result only when no reader can be in it. The pool is the map's
    /// pool of segments.
    pub(super) unsafe fn split(&self, fingerprint: Fingerprint, depth: u32, pool: &Pool) -> OwnedSegment {
        // SAFETY: only the writer replaces segments, so this one is alive.
        let parent = unsafe { self.segment(fingerprint) }.expect("the stripe has a segment");
        assert!(parent.depth() < depth && depth <= Fingerprint::MAX_DEPTH);
        let (first, step) = (fingerprint.prefix(parent.depth()), 1 << parent.depth());
        let prefixes = (first..1 << depth).step_by(step);
        let parts: Vec<_> = prefixes.map(|prefix| parent.extract(prefix, depth, pool).into_raw()).collect();
        let short = self.0.as_slice();
        if short.len() < 1 << depth {
            // SAFETY: there is no other writer, and the length grows.
            unsafe {
                self.0.grow(1 << depth, Size::FULL, |position| short[position & (short.len() - 1)].load(Relaxed))
            };
        }
        // The lowest position goes last. `segments` reads it first, so it cannot meet the parent after one of its parts.
        for (nth, position) in self.0.as_slice()[first as usize..].iter().step_by(step).enumerate().rev() {
            // Release: pairs with the loads in `segment` and `segments`.
            position.store(parts[nth & (parts.len() - 1)], Release);
        }
        // SAFETY: the directory has given the parent up.
        unsafe { OwnedSegment::from_raw(parent.as_raw()) }
    }

    /// Without the memory that belongs to the pool.
    ///
    /// # Safety
    /// As for `segment`.
    pub(super) unsafe fn allocation_size(&self) -> usize {
        // SAFETY: the caller's promise.
        let segments = unsafe { self.segments() };
        self.0.allocation_size() + segments.map(|(_, segment)| segment.allocation_size()).sum::<usize>()
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        // SAFETY: no reader outlives `self`, which owns each segment and meets it once.
        unsafe { self.segments().for_each(|(_, segment)| drop(OwnedSegment::from_raw(segment.as_raw()))) };
    }
}
