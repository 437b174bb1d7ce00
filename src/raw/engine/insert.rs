//! Picks the slot for a new entry: in the shorter of its two chains. Nothing here calls user code.

use super::search::Chains;
use crate::cpu;
use crate::hash::Placement;
use crate::raw::memory::directory::Directory;
use crate::raw::memory::error::Fallible;
use crate::raw::memory::segment::Bucket;
use crate::raw::memory::slot::{FREE, Slot};
use crate::raw::memory::storage::Storage;
use alloc::vec::Vec;

/// The most buckets whose entries a relocation considers. That fills a segment to 99%.
const REACH: usize = 32;

/// Where storage goes when it is replaced while it has slots on loan. It is given exactly while there are any.
pub(in crate::raw) type Parked<'a> = Option<&'a mut Vec<Storage>>;

/// A mask as from [`Chains::matches`], whose lowest bit is a free inline slot of the shorter chain. A tie goes left.
///
/// # Safety
/// The segment must be live.
#[inline]
pub(in crate::raw) unsafe fn free_in_shorter(chains: Chains) -> u32 {
    // SAFETY: the segment is live.
    let (left, right) = unsafe { chains.tags() };
    cpu::free_in_shorter(left, right)
}

/// A free inline slot of the shorter chain, unless both buckets are full.
///
/// # Safety
/// The segment must be live.
#[inline]
pub(in crate::raw) unsafe fn free_slot(chains: Chains) -> Option<Slot> {
    // SAFETY: the segment is live, and `first` is given a slot.
    unsafe {
        let free = free_in_shorter(chains);
        if free == 0 { None } else { Some(chains.first(free)) }
    }
}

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
    struct Step {
        bucket: u8,
        from_step: u8,
        from_lane: u8,
    }
    let segment = chains.segment;
    let (mut steps, mut known) = ([Step::default(); REACH], 2);
    (steps[0].bucket, steps[1].bucket) = (chains.left().number() as u8, chains.right().number() as u8);
    let bucket_of = |step: Step| Bucket::numbered(step.bucket.into());
    let mut next = 0;
    // SAFETY: an entry's other bucket is in the same segment, and an odd tag marks an entry. No bucket is among the
    // steps twice, so each move goes from an entry to a free slot.
    unsafe {
        while next < known {
            let bucket = bucket_of(steps[next]);
            for (lane, tag) in (*segment.tags(bucket)).0.into_iter().enumerate().rev().filter(|(_, tag)| tag % 2 == 1) {
                let other = segment.other_bucket(bucket, tag);
                if let Some(mut to) = segment.free_slot_in(other) {
                    let (mut step, mut lane) = (next, lane);
                    loop {
                        let from = segment.slot(bucket_of(steps[step]), lane);
                        to.copy_from(from, segment.entry_size);
                        from.tag.write(FREE);
                        moved(from, to);
                        if step < 2 {
                            return Some(from);
                        }
                        (to, lane, step) = (from, steps[step].from_lane.into(), steps[step].from_step.into());
                    }
                }
                if known < REACH && steps[..known].iter().all(|&step| bucket_of(step) != other) {
                    steps[known] = Step { bucket: other.number() as u8, from_step: next as u8, from_lane: lane as u8 };
                    known += 1;
                }
            }
            next += 1;
        }
    }
    None
}

/// A free inline slot for a key, after moving other entries if need be.
pub(in crate::raw) fn inline_slot(storage: &mut Storage, at: Placement) -> Option<Slot> {
    let chains = Chains::of(storage, at);
    // In a segment that has overflowed for want of room, the search for a move would be long and in vain.
    let has_room = || storage.directory().is_none_or(|it| it.header(at.directory()).len < storage.slots());
    // SAFETY: the storage's segments are live, and it is borrowed mutably.
    unsafe { free_slot(chains).or_else(|| if has_room() { relocate(chains, |_, _| ()) } else { None }) }
}

/// A free slot for a key, in an overflow block if need be. The caller must claim it at once, in the key's segment as
/// that is afterwards. The storage must have a whole row.
pub(in crate::raw) fn any_slot(storage: &mut Storage, at: Placement, parked: Parked<'_>) -> Fallible<Slot> {
    if let Some(slot) = inline_slot(storage, at) {
        return Ok(slot);
    }
    add_directory(storage, parked)?;
    let chains = Chains::of(storage, at);
    // SAFETY: the segment is the directory's.
    storage.change_directory(|directory| unsafe { overflow_slot(directory, chains) })
}

/// A free slot in an overflow block of the shorter chain. The caller must tag it at once.
///
/// # Safety
/// The segment must be the directory's.
pub(in crate::raw) unsafe fn overflow_slot(directory: &mut Directory, chains: Chains) -> Fallible<Slot> {
    let (both, buckets) = ([chains.left().number(), chains.right().number()], chains.segment.buckets());
    // SAFETY: as the caller promises.
    unsafe { directory.change_overflow(chains.segment, |overflow, entries| overflow.free_slot(both, buckets, entries)) }
}

/// Puts a bare segment under a directory, which gives it a header.
pub(in crate::raw) fn add_directory(storage: &mut Storage, parked: Parked<'_>) -> Fallible {
    if storage.directory().is_none() {
        let directory = Directory::new(storage.entries(), storage.shape(), 1, &|_| 0)?;
        let (from, to) = (storage.segment(0), directory.segment(0));
        // SAFETY: the two have as many slots, and the old one is not used again.
        let new = unsafe {
            to.copy_entries(0, from, storage.slots(), parked.is_some());
            for bucket in (0..from.buckets()).map(Bucket::numbered) {
                to.tags(bucket).write((*from.tags(bucket)).keep(|_, tag| tag % 2 == 1));
            }
            (*to.header()).len = storage.len();
            storage.under(directory, storage.len())
        };
        replace(storage, new, parked);
    }
    Ok(())
}

/// Puts `new`, which has taken over the entries, in the place of `storage`, and carries the capacity over.
#[inline(always)]
pub(in crate::raw) fn replace(storage: &mut Storage, mut new: Storage, parked: Parked<'_>) {
    let most = if new.directory().is_some() { usize::MAX } else { new.slots() };
    new.set_capacity(storage.capacity().min(most));
    let old = core::mem::replace(storage, new);
    if let Some(parked) = parked {
        parked.push(old);
    }
}
