//! Iteration beside writers.
//!
//! A walk takes a list of segments that cover a stripe, and goes through them whether or not they are split meanwhile.
//! An entry keeps its slot within a segment, so a key that is present throughout is met exactly once.

use super::RawMap;
use super::pin::pin;
use super::segment::{Cursor, Segment};
use super::stripe::Stripe;
use super::view::{Found, Held, Pin, View};
use crate::ChainStats;
use alloc::rc::Rc;
use alloc::vec::{self, Vec};
use core::marker::PhantomData;
use core::ptr::NonNull;
use core::slice;
use crossbeam_epoch::Guard;

/// The entries of some stripes. It exists only while a pin that began before it lasts.
pub(crate) struct Walk<'g, T> {
    stripes: slice::Iter<'g, Stripe<T>>,
    stripe: Option<&'g Stripe<T>>,
    // Not references, as `HeldWalk` drops its pin along with them.
    segments: vec::IntoIter<NonNull<Segment>>,
    cursor: Option<Cursor<'g>>,
    entries: PhantomData<&'g T>,
}

// SAFETY: it only reads, and the pin protects the entries from whichever thread they are read until it ends.
unsafe impl<T: Sync> Send for Walk<'_, T> {}

impl<'g, T> Walk<'g, T> {
    /// # Safety
    /// A pin that has already begun outlasts every use of the walk and of what it yields.
    unsafe fn new(stripes: &'g [Stripe<T>]) -> Self {
        let segments = Vec::new().into_iter();
        Self { stripes: stripes.iter(), stripe: None, segments, cursor: None, entries: PhantomData }
    }

    fn next_segment(&mut self) -> Option<()> {
        self.cursor = None;
        while self.segments.len() == 0 {
            let stripe = *self.stripe.insert(self.stripes.find(|stripe| stripe.len() > 0)?);
            // SAFETY: the promise made to `new`.
            let segments = unsafe { stripe.directory.segments() };
            self.segments = segments.into_iter().map(|(_, segment)| segment.into()).collect::<Vec<_>>().into_iter();
        }
        // SAFETY: the segment was listed under the pin.
        self.cursor = Some(Cursor::new(unsafe { self.segments.next()?.as_ref() }));
        Some(())
    }
}

impl<'g, T> Iterator for Walk<'g, T> {
    type Item = Found<'g, T>;

    #[inline]
    fn next(&mut self) -> Option<Found<'g, T>> {
        loop {
            if let (Some(stripe), Some(cursor)) = (self.stripe, &mut self.cursor) {
                let segment = cursor.segment();
                // SAFETY: the slots are that segment's, which was reached under the pin.
                if let Some(seen) = cursor.find_map(|slot| unsafe { stripe.sight(segment, slot) }) {
                    return Some(Found(seen));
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
            unsafe { stripe.directory.segments() }.iter().for_each(|(_, segment)| segment.record(&mut stats));
        }
        stats
    }
}

/// A walk with a pin of its own, which it shares with what it yields.
///
/// A fresh pin for each entry would not do. While a thread exits its pins do not nest, and a later one does not protect
/// the entries of a segment that was replaced in between.
pub(crate) struct HeldWalk<'m, T> {
    // Boxed, so that its references need not stay valid for the whole of a call that drops the pin.
    walk: alloc::boxed::Box<Walk<'m, T>>,
    guard: Rc<Guard>,
}

impl<T> RawMap<T> {
    pub(crate) fn walk(&self) -> HeldWalk<'_, T> {
        let guard = Rc::new(pin());
        // SAFETY: the pin is kept beside the walk, and beside each entry that leaves it.
        HeldWalk { walk: unsafe { Walk::new(&self.stripes) }.into(), guard }
    }
}

impl<'m, T> Iterator for HeldWalk<'m, T> {
    type Item = Held<'m, T>;

    #[inline]
    fn next(&mut self) -> Option<Held<'m, T>> {
        let cell = self.walk.next()?.0.cell.into();
        // SAFETY: the entry was reached under this pin.
        Some(unsafe { Held::new(cell, Pin::Shared(Rc::clone(&self.guard))) })
    }
}
