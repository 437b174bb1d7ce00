//! Iteration beside writers.
//!
//! A walk takes a list of segments that cover a stripe, and goes through them whether or not they are split meanwhile.
//! An entry keeps its slot within a segment, so a key that is present throughout is met exactly once. Empty stripes,
//! segments and chains are skipped.

use super::RawMap;
use super::bucket::{Bucket, Lanes, Slot};
use super::guard::Guard;
use super::overflow::Block;
use super::segment::{Chains, Segment};
use super::stripe::{Found, Stripe};
use super::view::{RawRef, View};
use crate::ChainStats;
use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::marker::PhantomData;
use core::slice;

/// A walk over one segment's slots that can be put down and taken up again.
struct Cursor<'a> {
    segment: Segment<'a>,
    chains: Chains,
    bucket: &'a Bucket,
    lanes: Lanes,
    /// The chain's next block and how many are left. They are counted on entering the chain, so that a loop that keeps
    /// inserting cannot keep itself going.
    block: Option<&'a Block>,
    blocks_left: usize,
}

impl<'a> Cursor<'a> {
    fn new(segment: Segment<'a>) -> Self {
        let (chains, bucket) = (Chains(segment.occupied()), segment.first_bucket(0));
        Self { segment, chains, bucket, lanes: Lanes(0), block: None, blocks_left: 0 }
    }
}

impl<'a> Iterator for Cursor<'a> {
    type Item = Slot<'a>;

    #[inline]
    fn next(&mut self) -> Option<Slot<'a>> {
        loop {
            if let Some(lane) = self.lanes.next() {
                return Some(Slot { bucket: self.bucket, lane });
            }
            if let Some(block) = self.block.filter(|_| self.blocks_left > 0) {
                (self.bucket, self.block, self.blocks_left) = (&block.bucket, block.next(), self.blocks_left - 1);
            } else {
                let chain = self.chains.next()?;
                (self.bucket, self.block) = (self.segment.first_bucket(chain), self.segment.blocks(chain).next());
                self.blocks_left = self.block.map_or(0, |_| self.segment.blocks(chain).count());
            }
            self.lanes = self.bucket.used();
            self.bucket.show_tags_read();
        }
    }
}

/// The entries of some stripes. It exists only while a pin that began before it lasts.
pub(crate) struct Walk<'g, T> {
    stripes: slice::Iter<'g, Stripe<T>>,
    stripe: Option<&'g Stripe<T>>,
    /// The stripe's segments that are still to come, with their prefixes, last first.
    segments: Vec<(u32, Segment<'g>)>,
    cursor: Option<Cursor<'g>>,
    entries: PhantomData<&'g T>,
}

// SAFETY: it only reads, and the pin protects the entries from whichever thread they are read until it ends.
unsafe impl<T: Sync> Send for Walk<'_, T> {}

impl<'g, T> Walk<'g, T> {
    /// # Safety
    /// A pin that has already begun outlasts every use of the walk and of what it yields.
    unsafe fn new(stripes: &'g [Stripe<T>]) -> Self {
        Self { stripes: stripes.iter(), stripe: None, segments: Vec::new(), cursor: None, entries: PhantomData }
    }

    fn next_segment(&mut self) -> Option<()> {
        self.cursor = None;
        while self.segments.is_empty() {
            let stripe = *self.stripe.insert(self.stripes.find(|stripe| stripe.len() > 0)?);
            // SAFETY: the promise made to `new`.
            self.segments.extend(unsafe { stripe.directory.segments() }.filter(|(_, segment)| segment.occupied() != 0));
            // Consecutive prefixes differ in their low bits, so a map that is filled in this order grows evenly.
            self.segments.sort_unstable_by_key(|&(prefix, _)| Reverse(prefix));
        }
        self.cursor = Some(Cursor::new(self.segments.pop()?.1));
        Some(())
    }
}

impl<'g, T> Iterator for Walk<'g, T> {
    type Item = Found<'g, T>;

    #[inline]
    fn next(&mut self) -> Option<Found<'g, T>> {
        loop {
            if let (Some(stripe), Some(cursor)) = (self.stripe, &mut self.cursor) {
                let segment = cursor.segment;
                // SAFETY: the slots are that segment's, which was reached under the pin.
                if let Some(found) = cursor.find_map(|slot| unsafe { stripe.entry_in(segment, slot) }) {
                    return Some(found);
                }
            }
            self.next_segment()?;
        }
    }
}

impl<'g, T> View<'g, T> {
    pub(crate) fn walk(self) -> Walk<'g, T> {
        // SAFETY: the view proves a pin for `'g`.
        unsafe { Walk::new(&self.map.stripes) }
    }

    /// One walk for each stripe.
    #[cfg(feature = "rayon")]
    pub(crate) fn walks(self) -> Vec<Walk<'g, T>> {
        // SAFETY: the view proves a pin for `'g`.
        self.map.stripes.chunks(1).map(|stripe| unsafe { Walk::new(stripe) }).collect()
    }

    pub(crate) fn chain_stats(self) -> ChainStats {
        let mut stats = ChainStats::new();
        for stripe in &self.map.stripes {
            // SAFETY: the view proves the pin.
            unsafe { stripe.directory.segments() }.for_each(|(_, segment)| segment.add_to(&mut stats));
        }
        stats
    }
}

/// A walk with a guard of its own, which it shares with what it yields.
///
/// A fresh guard for each entry would not do: it does not protect the entries of a segment that was replaced before it.
pub(crate) struct RawIter<'m, T> {
    // Boxed, so that its references need not stay valid for the whole of a call that drops the guard.
    walk: Box<Walk<'m, T>>,
    guard: Rc<Guard>,
}

impl<T> RawMap<T> {
    pub(crate) fn walk(&self) -> RawIter<'_, T> {
        let guard = Rc::new(self.guard());
        // SAFETY: the guard is kept beside the walk, and beside each entry that leaves it.
        RawIter { walk: unsafe { Walk::new(&self.stripes) }.into(), guard }
    }
}

impl<'m, T> Iterator for RawIter<'m, T> {
    type Item = RawRef<'m, T>;

    #[inline]
    fn next(&mut self) -> Option<RawRef<'m, T>> {
        let cell = self.walk.next()?.cell.into();
        // SAFETY: the entry was reached under this guard.
        Some(unsafe { RawRef::new(cell, Guard::sharing(&self.guard)) })
    }
}
