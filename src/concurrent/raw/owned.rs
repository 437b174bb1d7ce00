//! What needs the map by `&mut`: changing an entry in place, moving entries out, dropping.

use super::RawMap;
use super::destructors::{DropEntry, FirstPanic};
use super::pool::Pools;
use super::segment::Address;
use super::shared_box::SharedBox;
use super::slab::Index;
use super::stripe::{Intent, Stripe};
use crate::hash::Placement;
use alloc::vec::{self, Vec};
use core::mem::{needs_drop, take};

/// A stripe that has left its map, and the one owner of its entries.
struct OwnedStripe<T> {
    stripe: Stripe<T>,
    /// Full cells: first the `removed` entries, then those of the table once they are `listed`.
    full: Vec<Index>,
    removed: usize,
    listed: bool,
    drop_entry: DropEntry<T>,
    /// After the stripe, whose memory it holds.
    _pools: SharedBox<Pools>,
}

impl<T> OwnedStripe<T> {
    fn list_entries(&mut self) {
        if !core::mem::replace(&mut self.listed, true) {
            self.full.reserve_exact(self.stripe.len());
            // SAFETY: the stripe is not shared.
            let segments = unsafe { self.stripe.directory.segments() };
            segments.flat_map(|(_, segment)| segment.records()).for_each(|record| self.full.push(record.index));
        }
    }

    fn pop(&mut self) -> Option<T> {
        self.list_entries();
        let index = (self.full.len() > self.removed).then(|| self.full.pop())??;
        // SAFETY: the cell is full, and is no longer listed as such.
        Some(unsafe { self.stripe.slab.cell(index).exclusive().read() })
    }
}

impl<T> Drop for OwnedStripe<T> {
    fn drop(&mut self) {
        if needs_drop::<T>() {
            self.list_entries();
            let mut panic = FirstPanic::default();
            for &index in &self.full {
                // SAFETY: these are the full cells, and the stripe is not shared.
                unsafe { (self.drop_entry)(self.stripe.slab.cell(index).exclusive(), &mut panic) };
            }
            panic.resume();
        }
    }
}

/// Moves the entries out of a map.
pub(crate) struct IntoEntries<T> {
    stripes: vec::IntoIter<OwnedStripe<T>>,
    len: usize,
}

// SAFETY: it owns its entries, like a `Vec`.
unsafe impl<T: Send> Send for IntoEntries<T> {}
// SAFETY: a shared reference gives only the length.
unsafe impl<T: Sync> Sync for IntoEntries<T> {}

impl<T> IntoEntries<T> {
    fn new(stripes: Vec<OwnedStripe<T>>) -> Self {
        Self { len: stripes.iter().map(|owned| owned.stripe.len()).sum(), stripes: stripes.into_iter() }
    }
}

impl<T> Iterator for IntoEntries<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        loop {
            if let Some(entry) = self.stripes.as_mut_slice().first_mut()?.pop() {
                self.len -= 1;
                return Some(entry);
            }
            drop(self.stripes.next());
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<T> RawMap<T> {
    pub(crate) fn get_mut(&mut self, at: Placement, is_it: impl Fn(&T) -> bool) -> Option<&mut T> {
        // SAFETY: `&mut self` keeps readers and writers out for as long as the result lives.
        unsafe { self.stripe(at).find(Address::new(at), Intent::Read, is_it).map(|found| &mut *found.cell.exclusive()) }
    }

    /// Takes the stripes that are in use, and leaves the map fit only to be dropped.
    fn dismantle(&mut self) -> Vec<OwnedStripe<T>> {
        let mut removed = self.drop_queue.take_all();
        removed.sort_by_key(|removed| removed.stripe);
        let (stripes, mut removed) = (take(&mut self.stripes), removed.as_slice());
        let own = |(stripe, number)| {
            let own;
            (own, removed) = removed.split_at(removed.partition_point(|removed| removed.stripe == number));
            let (full, _pools) = (own.iter().map(|removed| removed.index).collect(), self.pools.clone());
            OwnedStripe { stripe, full, removed: own.len(), listed: false, drop_entry: self.drop_entry, _pools }
        };
        stripes.into_iter().zip(0..).filter(|(stripe, _)| stripe.is_used()).map(own).collect()
    }

    pub(crate) fn into_entries(mut self) -> IntoEntries<T> {
        IntoEntries::new(self.dismantle())
    }

    /// One iterator for each stripe.
    #[cfg(feature = "rayon")]
    pub(crate) fn into_parts(mut self) -> Vec<IntoEntries<T>> {
        self.dismantle().into_iter().map(|stripe| IntoEntries::new(alloc::vec![stripe])).collect()
    }
}

impl<T> Drop for RawMap<T> {
    fn drop(&mut self) {
        if needs_drop::<T>() {
            drop(self.dismantle());
        }
    }
}
