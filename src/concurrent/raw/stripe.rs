//! One stripe: a table and a slab that readers share, and the lock under which a writer changes them.
//!
//! No code of the user's runs under the lock: not `Hash`, `Eq`, `Drop` or a closure. A writer searches like a reader,
//! then locks and checks that what it saw still holds.

use super::bucket::Fingerprint;
use super::cpu::prefetch_for_write;
use super::directory::Directory;
use super::grace::Grace;
use super::pending::Pending;
use super::segment::{CAPACITY, CHAINS, Segment, Slot, Spot};
use super::slab::{Cell, Index, Slab};
use super::stock::Stock;
use super::sync::atomic::Ordering::Relaxed;
use super::sync::atomic::{AtomicBool, AtomicU32};
use super::sync::{Lock, UnsafeCell, sized};
use crate::cpu::prefetch;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ptr;

/// A directory does not double once it has a position for this many entries, which only colliding hashes bring about.
const ENTRIES_PER_POSITION: usize = sized(32, 1);
/// How many entries `reserve` plans for a segment. It is low enough that hardly any will split.
const RESERVED_LOAD: usize = CAPACITY * 11 / 16;

/// What writers change, on cache lines that readers never load.
#[repr(C, align(128))]
struct Books {
    lock: Lock,
    len: AtomicU32,
    stock: UnsafeCell<Stock>,
}

/// Readers need only the first three fields, which seldom change and lie close together for all stripes.
///
/// Dropping a stripe frees only its memory. Its entries are dropped by `Remains`.
pub(super) struct Stripe<T> {
    pub(super) directory: Directory,
    pub(super) slab: Slab<T>,
    /// Whether any segment has had an overflow block. While none has, a miss reads only two buckets.
    overflowed: AtomicBool,
    books: Box<Books>,
}

/// What a search is for. A writer's search also fetches the lines that it will change, so that their misses overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Intent {
    Read,
    /// A write follows if the key is found.
    Change,
    /// A write follows either way.
    Put,
}

/// An entry as a search saw it. The pin that covers `'g` keeps its cell from being reused, so for that long its index
/// identifies it.
pub(super) struct Sighting<'g, T> {
    pub(super) cell: &'g Cell<T>,
    index: Index,
    segment: &'g Segment,
    slot: Slot<'g>,
}

impl<T> Clone for Sighting<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Sighting<'_, T> {}

impl<T> Stripe<T> {
    pub(super) fn new() -> Self {
        let books = Books { lock: Lock::default(), len: AtomicU32::new(0), stock: UnsafeCell::new(Stock::new()) };
        Self { directory: Directory::new(), slab: Slab::new(), overflowed: AtomicBool::new(false), books: books.into() }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.books.len.load(Relaxed) as usize
    }

    /// The entry in a slot, if it has one.
    ///
    /// # Safety
    /// The slot is in `segment`, which is this stripe's and was reached under a pin that lasts for `'g`.
    #[inline(always)]
    pub(super) unsafe fn sight<'g>(&'g self, segment: &'g Segment, slot: Slot<'g>) -> Option<Sighting<'g, T>> {
        let index = slot.index()?;
        // SAFETY: the chunk was added before the index was published.
        Some(Sighting { cell: unsafe { self.slab.cell(index) }, index, segment, slot })
    }

    /// # Safety
    /// For `'g` the caller stays pinned, or has the stripe to itself.
    #[inline(always)]
    pub(super) unsafe fn find<'g>(
        &'g self,
        spot: Spot,
        intent: Intent,
        is_it: impl Fn(&T) -> bool,
    ) -> Option<Sighting<'g, T>> {
        // SAFETY: the caller is pinned, so the segment and the entries that it names stay.
        unsafe {
            let segment = self.directory.segment(spot.fingerprint)?;
            if let Some(slot) = segment.candidates(spot).next() {
                if intent == Intent::Change {
                    self.prefetch_books(0);
                    prefetch_for_write(slot.bucket);
                }
                if intent != Intent::Read {
                    self.prefetch_books(1);
                }
                if let Some(seen) = self.sight(segment, slot)
                    && is_it(seen.cell.get())
                {
                    return Some(seen);
                }
            } else if !self.overflowed.load(Relaxed) {
                // Relaxed: the flag is set before the write that needs it, and never cleared.
                return None;
            }
            // Put together here, so that the common path need not build its result in memory.
            let mut found = None;
            self.find_anywhere(segment, spot, is_it, &mut found);
            found.map(|Sighting { cell, index, slot, .. }| Sighting { cell, index, segment, slot })
        }
    }

    /// The whole search, for the rare key that is not the first with its tag, or that may have overflowed.
    ///
    /// # Safety
    /// As for `sight`.
    #[cold]
    #[inline(never)]
    unsafe fn find_anywhere<'g>(
        &'g self,
        segment: &'g Segment,
        spot: Spot,
        is_it: impl Fn(&T) -> bool,
        found: &mut Option<Sighting<'g, T>>,
    ) {
        // SAFETY: as in `find`.
        *found =
            segment.search(spot, |slot| unsafe { self.sight(segment, slot).filter(|seen| is_it(seen.cell.get())) });
    }

    /// Starts to fetch a key's two buckets, and for a sure write the lock. It needs no pin, and pays most ahead of one:
    /// a pin's fence holds later loads back, but these misses overlap with those of the operation before.
    #[inline(always)]
    pub(super) fn prefetch(&self, spot: Spot, intent: Intent) {
        let Some([left, right]) = self.directory.bucket_addresses(spot) else { return };
        if intent == Intent::Put {
            prefetch_for_write(left);
            prefetch_for_write(right);
            self.prefetch_books(0);
        } else {
            prefetch(left);
            prefetch(right);
        }
    }

    /// Line 0 has the lock and the cells at hand, line 1 the retired ones.
    #[inline(always)]
    fn prefetch_books(&self, line: usize) {
        prefetch_for_write(ptr::from_ref(&*self.books).wrapping_byte_add(64 * line));
    }

    /// Runs `work` under the lock. `grace` must be that of the stripe's map, which every caller in `raw` has at hand.
    #[inline(always)]
    pub(super) fn write<'s, R>(&'s self, grace: &'s Grace, work: impl FnOnce(&mut Writer<'s, '_, T>) -> R) -> R {
        let _locked = self.books.lock.lock();
        // SAFETY: the stock is reached only under the lock, or through `&mut self`.
        self.books.stock.with_mut(|stock| work(&mut Writer { stripe: self, stock: unsafe { &mut *stock }, grace }))
    }

    pub(super) fn stock_mut(&mut self) -> &mut Stock {
        // SAFETY: `&mut self` keeps everybody else out.
        self.books.stock.with_mut(|stock| unsafe { &mut *stock })
    }

    /// Each entry of the table, with its spot.
    pub(super) fn entries(&mut self) -> impl Iterator<Item = (Spot, Index)> {
        // SAFETY: `&mut self` keeps writers out.
        let segments = unsafe { self.directory.segments() };
        let chains = segments.into_iter().flat_map(|(_, segment)| (0..CHAINS).map(move |chain| (segment, chain)));
        chains.flat_map(|(segment, chain)| {
            let entry =
                move |slot: Slot<'_>| Some((Spot::of_entry(chain, slot.bucket.fingerprint(slot.lane)), slot.index()?));
            segment.slots(chain).filter_map(entry)
        })
    }
}

/// The holder of a stripe's lock.
pub(super) struct Writer<'s, 'w, T> {
    stripe: &'s Stripe<T>,
    pub(super) stock: &'w mut Stock,
    grace: &'s Grace,
}

impl<'s, T> Writer<'s, '_, T> {
    /// The result must not be used after a split or an unlock, unless the thread is pinned.
    #[inline(always)]
    fn segment(&self, spot: Spot) -> Option<&'s Segment> {
        // SAFETY: the lock keeps other writers out, and the callers in this block keep to the rule above.
        unsafe { self.stripe.directory.segment(spot.fingerprint) }
    }

    #[inline(always)]
    fn count(&mut self, change: i32) {
        let len = &self.stripe.books.len;
        len.store(len.load(Relaxed).wrapping_add_signed(change), Relaxed);
    }

    #[inline(always)]
    fn store(&mut self, entry: &mut Pending<T>) -> (Index, &'s Cell<T>) {
        // SAFETY: the stock is this stripe's, and hands out only empty cells that nobody else can see.
        unsafe {
            let index = self.stock.take_cell(&self.stripe.slab, self.grace);
            let cell = self.stripe.slab.cell(index);
            entry.move_to(cell.exclusive());
            (index, cell)
        }
    }

    /// The slot that holds a sighted entry now, unless it has been removed or replaced.
    #[inline(always)]
    fn locate(&self, spot: Spot, seen: Sighting<'s, T>) -> Option<Slot<'s>> {
        let segment = self.segment(spot)?;
        if ptr::eq(segment, seen.segment) {
            (seen.slot.index() == Some(seen.index)).then_some(seen.slot)
        } else {
            segment.slot_of(spot, seen.index)
        }
    }

    /// Puts `entry` in the place of the sighted one, unless that one is gone.
    #[inline(always)]
    pub(super) fn replace(&mut self, spot: Spot, seen: Sighting<'s, T>, entry: &mut Pending<T>) -> Option<&'s Cell<T>> {
        let slot = self.locate(spot, seen)?;
        let (index, cell) = self.store(entry);
        slot.bucket.set_index(slot.lane, Some(index));
        self.stock.retire::<T>(seen.index, self.grace);
        Some(cell)
    }

    /// Removes the sighted entry, and tells whether it was still there.
    #[inline(always)]
    pub(super) fn remove(&mut self, spot: Spot, seen: Sighting<'s, T>) -> bool {
        let Some(slot) = self.locate(spot, seen) else { return false };
        self.vacate(slot, seen.index);
        true
    }

    #[inline(always)]
    fn vacate(&mut self, slot: Slot<'_>, index: Index) {
        slot.bucket.vacate(slot.lane);
        self.count(-1);
        self.stock.retire::<T>(index, self.grace);
    }

    /// Adds `entry` in the common case: no entry has its tag, so none has its key, and one of its buckets has room.
    #[inline(always)]
    pub(super) fn add_if_plain(&mut self, spot: Spot, entry: &mut Pending<T>) -> Option<&'s Cell<T>> {
        let segment = self.segment(spot)?;
        if segment.candidates(spot).next().is_some() || self.stripe.overflowed.load(Relaxed) {
            return None;
        }
        Some(self.fill(segment.vacancy(spot)?, spot, entry))
    }

    /// The entries that have this spot's tag.
    ///
    /// # Safety
    /// The caller stays pinned for `'s`.
    pub(super) unsafe fn rivals(&self, spot: Spot) -> Vec<Sighting<'s, T>> {
        let Some(segment) = self.segment(spot) else { return Vec::new() };
        let mut rivals = Vec::new();
        segment.search::<()>(spot, |slot| {
            // SAFETY: the slot is this segment's, and the caller is pinned.
            rivals.extend(unsafe { self.stripe.sight(segment, slot) });
            None
        });
        rivals
    }

    /// Adds an entry whose key is known to be absent.
    pub(super) fn add(&mut self, spot: Spot, entry: &mut Pending<T>) -> &'s Cell<T> {
        // SAFETY: the lock keeps other writers out.
        unsafe { self.stripe.directory.start() };
        let slot = loop {
            let segment = self.segment(spot).expect("the directory has been started");
            if let Some(slot) = segment.vacancy(spot) {
                break slot;
            }
            if !self.split_would_help(segment) {
                self.stripe.overflowed.store(true, Relaxed);
                break segment.overflow_vacancy(spot);
            }
            self.split(spot.fingerprint, segment.depth + 1);
        };
        self.fill(slot, spot, entry)
    }

    #[inline(always)]
    fn fill(&mut self, slot: Slot<'_>, spot: Spot, entry: &mut Pending<T>) -> &'s Cell<T> {
        let (index, cell) = self.store(entry);
        // Counted first: iteration skips an empty stripe, and must not skip an entry that a reader has found.
        self.count(1);
        slot.bucket.fill(slot.lane, spot.fingerprint, index);
        cell
    }

    fn split_would_help(&self, segment: &Segment) -> bool {
        let positions = self.stripe.directory.len();
        let may_double = segment.depth < Fingerprint::MAX_DEPTH && positions * ENTRIES_PER_POSITION < self.stripe.len();
        (1 << segment.depth < positions || may_double) && segment.is_crowded()
    }

    fn split(&mut self, fingerprint: Fingerprint, depth: u32) {
        // SAFETY: the lock keeps other writers out, and the stock keeps the segment for a grace period.
        let frozen = unsafe { self.stripe.directory.split(fingerprint, depth) };
        self.stock.retire_segment::<T>(frozen, self.grace);
    }

    /// The depth of a table that has room for `entries`.
    pub(super) fn depth_for(entries: usize) -> u32 {
        entries.div_ceil(RESERVED_LOAD).next_power_of_two().ilog2().min(Fingerprint::MAX_DEPTH)
    }

    pub(super) fn reserve(&mut self, additional: usize) {
        let (directory, depth) = (&self.stripe.directory, Self::depth_for(self.stripe.len() + additional));
        // SAFETY: the lock keeps other writers out, the stock is this stripe's, and no segment is used after a split.
        let shallow: Vec<_> = unsafe {
            self.stock.reserve(&self.stripe.slab, additional);
            directory.start();
            directory
                .segments()
                .iter()
                .filter(|(_, segment)| segment.depth < depth)
                .map(|&(prefix, _)| prefix)
                .collect()
        };
        shallow.into_iter().for_each(|prefix| self.split(Fingerprint(prefix), depth));
    }

    pub(super) fn clear(&mut self) {
        if self.stripe.len() > 0 {
            // SAFETY: the lock keeps other writers out, and nothing splits here.
            for (_, segment) in unsafe { self.stripe.directory.segments() } {
                for slot in (0..CHAINS).flat_map(|chain| segment.slots(chain)) {
                    self.vacate(slot, slot.index().expect("under the lock, a lane with a tag has an index"));
                }
            }
        }
    }

    pub(super) fn allocation_size(&self) -> usize {
        // SAFETY: the lock keeps other writers out.
        let table = unsafe { self.stripe.directory.allocation_size() };
        size_of::<Books>() + table + self.stripe.slab.allocation_size() + self.stock.allocation_size()
    }
}

impl<T> Sighting<'_, T> {
    pub(super) fn index(&self) -> Index {
        self.index
    }
}
