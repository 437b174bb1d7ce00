//! Makes room in a full bucket by moving entries to their other buckets, as bucketed cuckoo hashing does.
//!
//! A tag names an entry's other bucket, so nothing here calls user code.

use super::find::Chains;
use crate::raw::geometry::Bucket;
use crate::raw::memory::slot::{FREE, Slot};

/// The most buckets whose entries a relocation considers. That fills a segment to 99%.
const REACH: usize = 32;

/// Frees a slot in one of two full buckets by moving entries to their other buckets, as few as possible. `moved` is
/// told of each move, from and to.
///
/// This lets a segment fill well past the point at which some key first finds both of its buckets full.
///
/// # Safety
/// The segment must be live, and no reference to an entry with an odd tag be in use.
pub(in crate::raw) unsafe fn relocate(chains: Chains, mut moved: impl FnMut(Slot, Slot)) -> Option<Slot> {
    /// A full bucket, and the entry of an earlier one that could move into it.
    #[derive(Clone, Copy, Default)]
    struct Hop {
        bucket: u8,
        from_hop: u8,
        from_lane: u8,
    }
    let segment = chains.segment;
    let (mut hops, mut known) = ([Hop::default(); REACH], 2);
    (hops[0].bucket, hops[1].bucket) = (chains.left().number() as u8, chains.right().number() as u8);
    let bucket_of = |hop: Hop| Bucket::numbered(hop.bucket.into());
    let (mut next, mut seen) = (0, [false; 256]);
    (seen[usize::from(hops[0].bucket)], seen[usize::from(hops[1].bucket)]) = (true, true);
    // SAFETY: an entry's other bucket is in the same segment, and an odd tag marks an entry. No bucket is among the
    // hops twice, so each move goes from an entry to a free slot.
    unsafe {
        while next < known {
            let bucket = bucket_of(hops[next]);
            for (lane, tag) in (*segment.tags(bucket)).0.into_iter().enumerate().rev().filter(|(_, tag)| tag % 2 == 1) {
                let other = segment.other_bucket(bucket, tag);
                if core::mem::replace(&mut seen[usize::from(other.number() as u8)], true) {
                    continue;
                }
                if let Some(mut to) = segment.free_slot_in(other) {
                    let (mut hop, mut lane) = (next, lane);
                    loop {
                        let from = segment.slot(bucket_of(hops[hop]), lane);
                        to.copy_from(from, segment.entry_size);
                        from.tag.write(FREE);
                        moved(from, to);
                        if hop < 2 {
                            return Some(from);
                        }
                        (to, lane, hop) = (from, hops[hop].from_lane.into(), hops[hop].from_hop.into());
                    }
                }
                if known < REACH {
                    hops[known] = Hop { bucket: other.number() as u8, from_hop: next as u8, from_lane: lane as u8 };
                    known += 1;
                }
            }
            next += 1;
        }
    }
    None
}
