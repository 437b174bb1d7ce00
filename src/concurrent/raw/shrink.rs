//! Rebuilds a map in memory that just fits.
//!
//! Segments are merged where their entries fit into one without overflow, and copied chain for chain where they do not.
//! So the new table has no segment and no overflow block beyond those of the old one.

use super::RawMap;
use super::bucket::LANES;
use super::destructors::FirstPanic;
use super::grace::Grace;
use super::pool::Pools;
use super::segment::{CAPACITY, CHAINS, OwnedSegment, Record, SMALL_CAPACITY, Size};
use super::shared_box::SharedBox;
use super::slab::Slab;
use super::stripe::Stripe;
use super::sync::atomic::Ordering::Relaxed;
use crate::choice::shorter;
use alloc::vec::Vec;
use core::mem::replace;
use core::ops::Range;

/// A segment, and which of its stripe's records it holds.
struct Extent {
    prefix: u32,
    depth: u32,
    records: Range<usize>,
}

/// The new table of one stripe.
struct Plan {
    records: Vec<Record>,
    segments: Vec<Extent>,
}

/// Puts each record in the shorter of its chains in one full-size segment. If a bucket would overflow, it changes
/// nothing and returns false.
fn try_merge(records: &mut [Record]) -> bool {
    let mut lens = [0; CHAINS];
    let choose = |record: &Record| {
        let chains = record.address.chains(Size::FULL);
        let side = shorter((lens[chains[0]], 0), (lens[chains[1]], 1));
        lens[chains[side]] += 1;
        (lens[chains[side]] <= LANES).then_some(side as u8)
    };
    let sides: Option<Vec<u8>> = (records.len() <= CAPACITY).then(|| records.iter().map(choose).collect()).flatten();
    sides.map(|sides| records.iter_mut().zip(sides).for_each(|(record, side)| record.side = side)).is_some()
}

impl Plan {
    fn new<T>(stripe: &mut Stripe<T>) -> Self {
        let mut plan = Self { records: Vec::with_capacity(stripe.len()), segments: Vec::new() };
        let mut old = Vec::new();
        // SAFETY: `&mut` keeps writers out.
        for (prefix, segment) in unsafe { stripe.directory.segments() } {
            let start = plan.records.len();
            segment.records().for_each(|record| plan.records.push(record));
            old.push(Extent { prefix, depth: segment.depth(), records: start..plan.records.len() });
        }
        if !plan.is_small() {
            plan.merge(&old, 0);
        } else if !plan.records.is_empty() {
            plan.records.iter_mut().enumerate().for_each(|(nth, record)| record.side = (nth % 2) as u8);
            plan.segments.push(Extent { prefix: 0, depth: 0, records: 0..plan.records.len() });
        }
        plan
    }

    fn is_small(&self) -> bool {
        self.records.len() <= SMALL_CAPACITY
    }

    /// Plans the segments that stand for `old`: all the old ones that share a prefix of `depth` bits, in the order of
    /// `Directory::segments`.
    fn merge(&mut self, old: &[Extent], depth: u32) {
        let records = old[0].records.start..old[old.len() - 1].records.end;
        if try_merge(&mut self.records[records.clone()]) || old.len() == 1 {
            self.segments.push(Extent { prefix: old[0].prefix, depth, records });
        } else {
            let (zeros, ones) = old.split_at(old.partition_point(|segment| segment.prefix >> depth & 1 == 0));
            self.merge(zeros, depth + 1);
            self.merge(ones, depth + 1);
        }
    }
}

impl<T> RawMap<T> {
    /// Drops the removed entries, and moves the others to new stripes and pools.
    pub(crate) fn shrink_to_fit(&mut self) {
        let mut panic = FirstPanic::default();
        for removed in self.drop_queue.take_all() {
            let slab = &self.stripes[usize::from(removed.stripe)].slab;
            // SAFETY: the cell is full, the queue has given it up, and `&mut self` keeps readers out.
            unsafe { (self.drop_entry)(slab.cell(removed.index).exclusive(), &mut panic) };
        }
        let plans: Vec<_> = self.stripes.iter_mut().map(Plan::new).collect();
        let segments = plans.iter().filter(|plan| !plan.is_small()).map(|plan| plan.segments.len()).sum();
        let chunks = plans.iter().map(|plan| Slab::<T>::long_chunks_for(plan.records.len())).sum();
        let pools = Pools {
            segments: OwnedSegment::pool().with_pieces(segments),
            chunks: Slab::<T>::pool().with_pieces(chunks),
        };
        // The old stripes are dropped first, as they are declared last. That drops no entry.
        let _old_pools = replace(&mut self.pools, SharedBox::new(pools));
        let old_stripes = replace(&mut self.stripes, plans.iter().map(|_| Stripe::new()).collect());
        for ((new, old), plan) in self.stripes.iter().zip(&old_stripes).zip(plans) {
            if !plan.records.is_empty() {
                // SAFETY: the plan is that of `old`, which is not used again.
                unsafe { self.rebuild(new, &old.slab, plan) };
            }
        }
        // Nothing is retired now, and the collectors take memory too.
        self.grace = Grace::new();
        panic.resume();
    }

    /// Moves entries into an unused stripe of this map.
    ///
    /// # Safety
    /// The plan lists full cells of `old`, which count as empty afterwards.
    unsafe fn rebuild(&self, stripe: &Stripe<T>, old: &Slab<T>, mut plan: Plan) {
        self.write(stripe, |writer| {
            for record in &mut plan.records {
                let (index, cell) = writer.take_cell();
                let from = replace(&mut record.index, index);
                // SAFETY: the old cell is full and is read once. The new one is empty.
                unsafe { cell.exclusive().copy_from_nonoverlapping(old.cell(from).exclusive(), 1) };
            }
            let build = |&Extent { prefix, depth, ref records }| {
                let pool = &self.pools.segments;
                let segment =
                    if plan.is_small() { OwnedSegment::small() } else { OwnedSegment::full_size(depth, pool) };
                segment.get().insert_records(plan.records[records.clone()].iter().copied());
                stripe.overflowed.fetch_or(segment.get().has_overflow(), Relaxed);
                (prefix, segment)
            };
            // SAFETY: the lock keeps other writers out, and the plan's segments cover what the old ones did.
            unsafe { stripe.directory.start(plan.segments.iter().map(build).collect()) };
            writer.set_len(plan.records.len());
        });
    }
}
