//! What a table needs so that its entries can be lent out while it grows and shrinks.
//!
//! An entry on loan must not be moved, copied or dropped. Calls that move nothing need no more care than that the
//! caller forms no reference to what a borrower may be writing. Before a call that may move entries, the caller
//! *blocks* the slot of each one on loan. The entry then stays where it is but is no longer the table's: no search,
//! count or walk meets it. When its loan ends, the caller *restores* it in place, or reads it out and *unblocks* the
//! slot.
//!
//! The table never frees or reuses memory that has a blocked slot. If it has to leave all of its memory behind, that
//! is parked in the caller's [`Parking`].
//!
//! While a slot is blocked, the table may be changed only through this module.

use super::error::{TryReserveError, vector};
use super::memory::block::Block;
use super::memory::heap::{Global, Heap};
use super::memory::segment::Segment;
use super::memory::slot::{BLOCKED, Bits, Slot, SlotSet, WINDOW, Window};
use super::memory::storage::Storage;
use super::operations::find::{Chains, Probe, probe};
use super::operations::scan::{self, Cursor};
use super::operations::{insert, rebuild, reserve, sample, shrink};
use super::policy::growth::Hashing;
use super::policy::shrinking::{self, Fit};
use super::policy::sizes::{SIGNIFICANT_BITS, Shape};
use super::typed::{RawTable, entry_in};
use crate::hash::Placement;
use alloc::vec::Vec;
use core::ptr::NonNull;

/// The address of a slot. It is *current* until its entry is taken, or a call may have moved that.
#[derive(Clone, Copy)]
pub(crate) struct Handle(Slot);

impl Handle {
    #[inline]
    pub(crate) fn entry<T>(self) -> NonNull<T> {
        self.0.entry.cast()
    }

    #[inline]
    pub(crate) fn tag(self) -> NonNull<u16> {
        self.0.tag
    }

    /// An even number that tells slots apart, even when entries have no size.
    #[inline]
    pub(crate) fn id(self) -> usize {
        self.0.tag.addr().get()
    }
}

/// A position that leads to a slot's segment, for as long as its handle is current.
#[derive(Clone, Copy, Default)]
pub(crate) struct Position(u32);

impl From<Placement> for Position {
    #[inline]
    fn from(at: Placement) -> Self {
        Self(at.position() as u32)
    }
}

/// A slot that is blocked.
pub(crate) struct Blocked {
    segment: NonNull<u8>,
    tag: NonNull<u16>,
    era: u64,
}

/// Counts the blocked slots of one table, and keeps the memory that the table has left while some were in it.
#[derive(Default)]
pub(crate) struct Parking {
    /// How often the table has left its memory.
    era: u64,
    in_table: usize,
    /// For an earlier era, how many slots are still blocked, and its memory.
    parked: Vec<(u64, usize, Storage)>,
}

impl Parking {
    /// Makes sure that `retire` allocates nothing. Only the first storage that a call replaces can have blocked slots.
    fn prepare(&mut self) -> Result<(), TryReserveError> {
        if self.in_table != 0 && self.parked.len() == self.parked.capacity() {
            let mut longer = vector(2 * self.parked.len() + 1)?;
            longer.append(&mut self.parked);
            self.parked = longer;
        }
        Ok(())
    }

    /// Frees storage that the table has left, or parks it and begins a new era if it has blocked slots.
    fn retire(&mut self, old: Storage) {
        match core::mem::take(&mut self.in_table) {
            0 => old.free(Heap::of(&Global)),
            blocked => {
                self.parked.push((self.era, blocked, old));
                self.era += 1;
            }
        }
    }

    pub(crate) fn allocation_size(&self) -> usize {
        self.parked.iter().map(|it| it.2.allocation_size()).sum()
    }
}

impl Drop for Parking {
    fn drop(&mut self) {
        self.parked.drain(..).for_each(|it| it.2.free(Heap::of(&Global)));
    }
}

/// Some of the slots of one segment, overflow blocks aside. Each is a handle, and current as long as one.
#[derive(Clone)]
pub(crate) struct InlineHandles {
    segment: Segment,
    windows: SlotSet,
    /// No window before this one has a mark.
    first: usize,
}

/// As [`InlineHandles`], of one window.
#[derive(Clone)]
pub(crate) struct WindowHandles {
    window: Window,
    entry_size: usize,
}

impl Default for WindowHandles {
    fn default() -> Self {
        Self { window: Window::EMPTY, entry_size: 0 }
    }
}

impl WindowHandles {
    #[inline]
    pub(crate) fn peek(&self) -> Option<Handle> {
        self.clone().next()
    }

    #[inline]
    fn bit_of(&self, handle: Handle) -> u64 {
        let number = handle.id().wrapping_sub(self.window.tags.addr().get()) / size_of::<u16>();
        if number < WINDOW { 1 << number } else { 0 }
    }

    pub(crate) fn contains(&self, handle: Handle) -> bool {
        self.window.occupied.0 & self.bit_of(handle) != 0
    }

    pub(crate) fn remove(&mut self, handle: Handle) {
        self.window.occupied.0 &= !self.bit_of(handle);
    }
}

/// In the order of their ids.
impl Iterator for WindowHandles {
    type Item = Handle;

    #[inline(always)]
    fn next(&mut self) -> Option<Handle> {
        let number = self.window.occupied.next()?;
        let tag = self.window.tags.as_ptr().wrapping_add(number);
        let entry = self.window.entries.as_ptr().wrapping_add(number * self.entry_size);
        // SAFETY: a mark is for a slot, whose addresses are not null even after its memory has been freed.
        Some(Handle(unsafe { Slot { tag: NonNull::new_unchecked(tag), entry: NonNull::new_unchecked(entry) } }))
    }
}

/// Takes out the windows that have a mark, in the order of their ids.
impl Iterator for InlineHandles {
    type Item = WindowHandles;

    #[inline]
    fn next(&mut self) -> Option<WindowHandles> {
        while *self.windows.0.get(self.first)? == 0 {
            self.first += 1;
        }
        let occupied = Bits(core::mem::take(&mut self.windows.0[self.first]));
        let Slot { tag: tags, entry: entries } = self.segment.address_of(self.first * WINDOW);
        Some(WindowHandles { window: Window { tags, entries, occupied }, entry_size: self.segment.entry_size })
    }
}

impl InlineHandles {
    /// It orders segments as the ids of their handles do.
    pub(crate) fn id(&self) -> usize {
        self.segment.base.addr().get()
    }

    #[inline]
    fn locate(&self, handle: Handle) -> Option<(usize, u64)> {
        let number = self.segment.has_inline(handle.0.tag).then(|| self.segment.number_of(handle.0))?;
        Some((number / WINDOW, 1 << (number % WINDOW)))
    }

    pub(crate) fn len(&self) -> usize {
        self.windows.len()
    }

    pub(crate) fn contains(&self, handle: Handle) -> bool {
        self.locate(handle).is_some_and(|(window, bit)| self.windows.0[window] & bit != 0)
    }

    #[inline]
    pub(crate) fn remove(&mut self, handle: Handle) {
        if let Some((window, bit)) = self.locate(handle) {
            self.windows.0[window] &= !bit;
        }
    }
}

/// The entries of the segment in which a scan's cursor stands.
pub(crate) struct Interval {
    pub(crate) position: Position,
    pub(crate) inline: InlineHandles,
    pub(crate) overflow: Vec<Handle>,
    /// Whether the cursor is inside the segment, so that keys which it does not precede must be skipped.
    pub(crate) begun: bool,
    /// Where the next segment begins.
    pub(crate) next: Option<Cursor>,
}

/// A number of slots below which a table does not shrink, as an exponent above a mantissa. Zero is none.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Floor(u16);

impl Floor {
    fn of(shape: Shape) -> Self {
        let exponent = shape.total_slots().ilog2().saturating_sub(SIGNIFICANT_BITS - 1);
        Self((exponent << SIGNIFICANT_BITS) as u16 | (shape.total_slots() >> exponent) as u16)
    }

    #[inline]
    fn slots(self) -> u64 {
        u64::from(self.0 % (1 << SIGNIFICANT_BITS)) << (self.0 >> SIGNIFICANT_BITS)
    }
}

impl<T> RawTable<T> {
    #[inline]
    pub(crate) fn find_handle(&self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<Handle> {
        Some(Handle(self.search(at, eq, true)?))
    }

    /// As `find_handle`, but gives `None` if the first candidate does not settle it. It makes no call of its own.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn find_quickly(&self, at: Placement, eq: impl FnOnce(&T) -> bool) -> Option<Option<Handle>> {
        // SAFETY: a slot with a key's tag holds an entry.
        let (chains, probe) = probe(self.storage(), at, Self::SIZE, false, |slot| eq(unsafe { entry_in(slot) }));
        // One of many stripes is out of the cache at a size at which a lone table is not.
        chains.prefetch_entries();
        match probe {
            Probe::Found(slot) => Some(Some(Handle(slot))),
            Probe::Absent => Some(None),
            _ => None,
        }
    }

    #[inline]
    fn segment_on(&self, position: Position) -> Segment {
        self.storage().segment_for(Placement::default().with_position(position.0.into()), Self::SIZE)
    }

    /// # Safety
    /// `tag` must be that of a current handle, which `position` leads to.
    pub(crate) unsafe fn handle_of(&self, position: Position, tag: NonNull<u16>) -> Handle {
        let segment = self.segment_on(position);
        // SAFETY: a slot of the segment that is not inline is in one of its blocks.
        unsafe {
            if segment.has_inline(tag) {
                return Handle(segment.numbered(tag.offset_from_unsigned(segment.numbered(0).tag)));
            }
            let (block, lane) = Block::around(tag);
            Handle(block.slot(lane, Self::SIZE))
        }
    }

    /// Whichever entry is quickest to find.
    pub(crate) fn any_handle(&mut self) -> Option<(Handle, Position)> {
        // SAFETY: no entry is put in.
        let found = sample::any(unsafe { self.invariant_storage_mut() })?;
        Some(self.with_route(found))
    }

    /// An entry, each with the same chance if `random` is uniform.
    pub(crate) fn random_handle(&self, mut random: impl FnMut() -> u64) -> Option<(Handle, Position)> {
        Some(self.with_route(sample::random(self.storage(), &mut random)?))
    }

    #[inline]
    fn with_route(&self, (segment, slot): (Segment, Slot)) -> (Handle, Position) {
        (Handle(slot), Position(self.storage().directory().map_or(0, |it| it.header(segment).start as u32)))
    }

    /// All entries, if the table is so small that they lie in one window.
    #[inline]
    pub(crate) fn only_window(&self) -> Option<WindowHandles> {
        let storage = Some(self.storage()).filter(|it| it.directory().is_none() && it.slots() <= WINDOW)?;
        let segment = storage.root_segment(Self::SIZE);
        // SAFETY: the segment is live, and a table that has entries has a window.
        let window = if storage.len() == 0 { Window::EMPTY } else { unsafe { segment.window(0) } };
        Some(WindowHandles { window, entry_size: Self::SIZE })
    }

    pub(crate) fn interval(&self, cursor: Cursor) -> Option<Interval> {
        interval(self.storage(), cursor)
    }

    /// A free slot for an absent key, unless the table must first consider growing.
    #[inline]
    pub(crate) fn ready_slot(&self, at: Placement) -> Option<Handle> {
        let storage = Some(self.storage()).filter(|storage| !storage.has_overflow())?;
        insert::ready_slot(storage, Chains::new(storage.segment_for(at, Self::SIZE), at)).map(Handle)
    }

    /// As `ready_slot`, but also while some segment has overflow blocks.
    pub(crate) fn spare_slot(&self, at: Placement) -> Option<Handle> {
        let storage = self.storage();
        // SAFETY: the storage's segments are live.
        unsafe { Chains::of(storage, at).free_slot() }.filter(|_| storage.len() < storage.capacity()).map(Handle)
    }

    /// Whether `make_slot` for `at` may move entries of the segment that `position` leads to.
    pub(crate) fn insert_may_move(&self, at: Placement, position: Position) -> bool {
        insert::may_move(self.storage(), at, self.segment_on(position))
    }

    /// A free slot for an absent key. It may move entries.
    ///
    /// # Safety
    /// `parking` must be this table's, and every entry on loan blocked. The slot must be filled at once.
    pub(crate) unsafe fn make_slot(
        &mut self,
        at: Placement,
        rehash: impl Fn(&T) -> Placement,
        parking: &mut Parking,
    ) -> Handle {
        let (storage, growth) = self.growing(&rehash, Hashing::Anytime);
        let ready = match parking.in_table {
            0 => insert::make_room(storage, at, &growth),
            _ => parking
                .prepare()
                .and_then(|()| insert::make_room_in_rows(storage, at, &growth, &mut |old| parking.retire(old)))
                .unwrap_or_else(TryReserveError::raise),
        };
        let slot = ready.map_or_else(|| rebuild::overflow_slot(storage, Chains::of(storage, at), growth.heap), Ok);
        Handle(slot.unwrap_or_else(TryReserveError::raise))
    }

    /// # Safety
    /// The slot must have been given for `at`, and the table not have changed since. It must never have been a table of
    /// a subtype.
    #[inline]
    pub(crate) unsafe fn fill(&mut self, at: Placement, slot: Handle, entry: T) {
        // SAFETY: the slot is free and in the key's segment, and the entry is written straight after the claim.
        unsafe {
            // Writing the type would take one more cache line from the other cores.
            let storage = self.invariant_storage_mut();
            storage.claim(storage.segment_for(at, Self::SIZE), slot.0, at.tag());
            slot.entry().write(entry);
        }
    }

    /// Takes an entry out. No other entry moves.
    ///
    /// # Safety
    /// The handle must be current and not blocked, and `position` lead to it.
    #[inline]
    pub(crate) unsafe fn take_handle(&mut self, position: Position, handle: Handle) -> T {
        // SAFETY: as the caller promises.
        unsafe { self.take(self.segment_on(position), handle.0) }
    }

    /// Blocks a slot. The caller owns its entry from here on, and its handle stays current.
    ///
    /// # Safety
    /// As for `take_handle`, and `parking` must be this table's.
    pub(crate) unsafe fn block(&mut self, position: Position, handle: Handle, parking: &mut Parking) -> Blocked {
        parking.in_table += 1;
        let (segment, storage) = (self.segment_on(position), self.storage_mut());
        // SAFETY: the slot is a counted one of this segment.
        unsafe {
            handle.tag().write(BLOCKED);
            storage.set_len(storage.len() - 1);
            if storage.directory().is_some() {
                let header = &mut *segment.header();
                header.run.count_fixed((header.blocked == 0).into());
                (header.len, header.blocked) = (header.len - 1, header.blocked + 1);
            }
        }
        Blocked { segment: segment.base, tag: handle.tag(), era: parking.era }
    }

    /// Makes a blocked entry the table's again where it lies, if that is still the segment for `at`.
    ///
    /// # Safety
    /// The slot and `parking` must be this table's. After `true`, the slot is no longer blocked.
    pub(crate) unsafe fn restore(&mut self, at: Placement, slot: &Blocked, parking: &mut Parking) -> bool {
        let (segment, storage) = (self.segment_on(at.into()), self.storage_mut());
        let is_home = slot.era == parking.era && slot.segment == segment.base;
        if is_home {
            // SAFETY: the slot is blocked in this segment, and holds an entry.
            unsafe { count_again(storage, segment, slot.tag, at.tag(), parking) };
            storage.set_capacity(storage.capacity().max(storage.len()));
        }
        is_home
    }

    /// Frees a blocked slot, and with it any parked memory that has no other.
    ///
    /// # Safety
    /// The slot and `parking` must be this table's, and the entry must have been read out.
    pub(crate) unsafe fn unblock(&mut self, slot: Blocked, parking: &mut Parking) {
        if let Some(index) = parking.parked.iter().position(|it| it.0 == slot.era) {
            parking.parked[index].1 -= 1;
            if parking.parked[index].1 == 0 {
                parking.parked.swap_remove(index).2.free(Heap::of(&Global));
            }
            return;
        }
        let storage = self.storage_mut();
        let segment = Segment { base: slot.segment, ..storage.root_segment(Self::SIZE) };
        // SAFETY: a segment with a blocked slot stays where it is. The slot is counted again, for `release` to undo.
        unsafe {
            count_again(storage, segment, slot.tag, BLOCKED, parking);
            storage.release(segment, slot.tag, Heap::of(&Global));
        }
    }

    /// It may move entries.
    ///
    /// # Safety
    /// `parking` must be this table's, and every entry on loan blocked.
    pub(crate) unsafe fn try_reserve_around(
        &mut self,
        additional: usize,
        rehash: impl Fn(&T) -> Placement,
        parking: &mut Parking,
    ) -> Result<(), TryReserveError> {
        parking.prepare()?;
        let (storage, growth) = self.growing(&rehash, Hashing::Anytime);
        reserve::reserve_retiring(storage, additional, &growth, &mut |old| parking.retire(old))
    }

    /// Asks for the memory of `entries` at once, and gives it back. Asked in parts, a system that overcommits would
    /// never refuse.
    pub(crate) fn probe(entries: usize) -> Result<(), TryReserveError> {
        vector::<(T, u16)>(entries).map(|memory| drop(core::hint::black_box(memory)))
    }

    /// The floor that keeps room for `capacity` entries.
    pub(crate) fn floor_for(&self, capacity: usize) -> Floor {
        match Shape::holding(capacity, self.storage().full_slots()) {
            Ok(shape) if capacity != 0 => Floor::of(shape),
            _ => Floor(0),
        }
    }

    /// The entries that `floor` keeps room for.
    pub(crate) fn capacity_at(&self, floor: Floor) -> usize {
        let slots = floor.slots().min(self.storage().full_slots() as u64);
        floor
            .slots()
            .checked_div(slots)
            .map_or(0, |all| Shape { slots: slots as usize, segments: all as usize }.capacity())
    }

    /// A table with no entries, and as large as `floor`.
    pub(crate) fn emptied(&self, floor: Floor) -> Self {
        // SAFETY: it has no entries.
        let mut table = unsafe { Self::owning(self.storage().unallocated(), Global) };
        table.reserve(self.capacity_at(floor), |_| Placement::default(), Hashing::Anytime);
        table
    }

    /// Whether shrinking loosely would free about half of its slots or more, if it had `blocked` more entries.
    #[inline]
    pub(crate) fn is_sparse(&self, floor: Floor, blocked: usize) -> bool {
        let storage = self.storage();
        shrinking::is_sparse(storage.len() + blocked, storage.total_slots())
            && storage.total_slots() / 2 >= floor.slots()
    }

    /// Does a bounded piece of shrinking, and tells whether more is left to do. It may move entries, and hashes none.
    /// `loosely` leaves room for as many entries again. What takes memory that cannot be had is left out.
    ///
    /// # Safety
    /// `parking` must be this table's, and every entry on loan blocked.
    pub(crate) unsafe fn shrink_step_around(&mut self, floor: Floor, loosely: bool, parking: &mut Parking) -> bool {
        let fit = Fit { min_capacity: self.capacity_at(floor), loosely };
        let (storage, heap) = self.parts_mut();
        parking.prepare().is_ok() && shrink::step(storage, fit, heap, &mut |old| parking.retire(old))
    }

    /// Makes the next step of shrinking begin afresh, whatever earlier ones found.
    pub(crate) fn restart_shrinking(&mut self) {
        shrink::restart(self.storage_mut());
    }
}

/// Undoes the counting of `block`, and writes the slot's tag.
///
/// # Safety
/// The slot must be blocked in `segment`, which is the storage's.
unsafe fn count_again(storage: &mut Storage, segment: Segment, slot: NonNull<u16>, tag: u16, parking: &mut Parking) {
    parking.in_table -= 1;
    // SAFETY: as the caller promises.
    unsafe {
        slot.write(tag);
        storage.count_one();
        if storage.directory().is_some() {
            let header = &mut *segment.header();
            (header.len, header.blocked) = (header.len + 1, header.blocked - 1);
            header.run.count_fixed(-isize::from(header.blocked == 0));
        }
    }
}

fn interval(storage: &Storage, cursor: Cursor) -> Option<Interval> {
    let scan::Interval { segment, begun, next } = scan::interval(storage, cursor)?;
    let (mut windows, size) = (SlotSet::default(), segment.entry_size);
    let blocks = storage.overflow(segment).into_iter().flat_map(|overflow| overflow.blocks());
    // SAFETY: the storage is borrowed, so the segment and its blocks are live.
    let overflow = unsafe {
        if storage.len_of(segment) != 0 {
            windows = segment.select(|window| window.occupied.0);
        }
        blocks.flat_map(|(_, it)| it.window().occupied.map(move |lane| Handle(it.slot(lane, size)))).collect()
    };
    let position = Position(u64::from(cursor) as u32);
    Some(Interval { position, inline: InlineHandles { segment, windows, first: 0 }, overflow, begun, next })
}
