//! What can be done with no reader about: changing an entry in place, shrinking, moving entries out, dropping.

use super::segment::Spot;
use super::slab::Index;
use super::stripe::{Intent, Stripe};
use super::sweep::drop_entries;
use super::{Pending, RawMap};
use crate::hash::Placement;
use alloc::vec::{self, Vec};
use core::mem::{needs_drop, replace, take};

/// A stripe that has left its map, and the one owner of its entries.
struct Remains<T> {
    stripe: Stripe<T>,
    /// Full cells: first the removed entries, then those of the table.
    full: Vec<Index>,
    removed: usize,
}

impl<T> Remains<T> {
    fn new(mut stripe: Stripe<T>) -> Self {
        let mut full = stripe.stock_mut().take_all_retired();
        let removed = full.len();
        full.reserve_exact(stripe.len());
        stripe.entries().for_each(|(_, index)| full.push(index));
        Self { stripe, full, removed }
    }

    fn pop(&mut self) -> Option<T> {
        let index = (self.full.len() > self.removed).then(|| self.full.pop())??;
        // SAFETY: the cell is full, and is no longer listed as such.
        Some(unsafe { self.stripe.slab.cell(index).exclusive().read() })
    }
}

impl<T> Drop for Remains<T> {
    fn drop(&mut self) {
        // SAFETY: these are the full cells, and the stripe is not shared.
        unsafe { drop_entries(&self.stripe.slab, &self.full) };
    }
}

/// A stripe that has left its map, and whose entries have not been listed yet.
struct Untouched<T>(Option<Stripe<T>>);

impl<T> Drop for Untouched<T> {
    fn drop(&mut self) {
        if needs_drop::<T>() {
            drop(self.0.take().map(Remains::new));
        }
    }
}

/// Moves the entries out of a map, and frees each stripe when it is done with it.
pub(crate) struct IntoEntries<T> {
    current: Option<Remains<T>>,
    rest: vec::IntoIter<Untouched<T>>,
    len: usize,
}

// SAFETY: it owns its entries, like a `Vec`.
unsafe impl<T: Send> Send for IntoEntries<T> {}
// SAFETY: a shared reference gives only the length.
unsafe impl<T: Sync> Sync for IntoEntries<T> {}

impl<T> Iterator for IntoEntries<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        loop {
            if let Some(entry) = self.current.as_mut().and_then(Remains::pop) {
                self.len -= 1;
                return Some(entry);
            }
            drop(self.current.take());
            self.current = self.rest.next()?.0.take().map(Remains::new);
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<T> RawMap<T> {
    pub(crate) fn get_mut(&mut self, at: Placement, is_it: impl Fn(&T) -> bool) -> Option<&mut T> {
        // SAFETY: `&mut self` keeps readers and writers out for as long as the result lives.
        unsafe { self.stripe(at).find(Spot::new(at), Intent::Read, is_it).map(|seen| &mut *seen.cell.exclusive()) }
    }

    /// Rebuilds each stripe in turn, in memory that just fits.
    pub(crate) fn shrink_to_fit(&mut self) {
        for stripe in &mut self.stripes {
            let entries: Vec<_> = stripe.entries().collect();
            let full = stripe.stock_mut().take_all_retired();
            let old = Remains { stripe: replace(stripe, Stripe::new()), removed: full.len(), full };
            stripe.write(&self.grace, |writer| {
                for (spot, index) in entries {
                    // SAFETY: the cell is full, and is read once. `old` does not list it, so will not drop it.
                    writer.add(spot, &mut Pending::new(unsafe { old.stripe.slab.cell(index).exclusive().read() }));
                    // SAFETY: `&mut self` keeps readers out.
                    unsafe { writer.stock.free_all_segments() };
                }
            });
        }
    }

    /// Leaves the map with no stripes, fit only to be dropped.
    fn dismantle(&mut self) -> Vec<Untouched<T>> {
        take(&mut self.stripes).into_iter().map(|stripe| Untouched(Some(stripe))).collect()
    }

    pub(crate) fn into_entries(mut self) -> IntoEntries<T> {
        IntoEntries { current: None, len: self.len(), rest: self.dismantle().into_iter() }
    }

    /// One iterator for each stripe.
    #[cfg(feature = "rayon")]
    pub(crate) fn into_parts(mut self) -> Vec<IntoEntries<T>> {
        let part = |stripe: Untouched<T>| IntoEntries {
            current: None,
            len: stripe.0.as_ref().map_or(0, Stripe::len),
            rest: alloc::vec![stripe].into_iter(),
        };
        self.dismantle().into_iter().map(part).collect()
    }
}

impl<T> Drop for RawMap<T> {
    fn drop(&mut self) {
        if needs_drop::<T>() {
            drop(self.dismantle());
        }
    }
}
