//! A map, a set or a table with an allocator takes every byte from it, and gives every byte back.

use crate::support::allocator::measure;
use crate::support::hashers::{Quality, seeded};
use crate::support::types::{Lacks, Probe, covariant};
use allocator_api2::alloc::{AllocError, Allocator, Global, Layout};
use std::alloc::{GlobalAlloc, System};
use std::cell::Cell;
use std::hash::BuildHasher;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::rc::Rc;
use two_way_map::{TryReserveError, TwoWayMap, TwoWaySet, TwoWayTable, map};

/// Takes its memory past the global allocator, which the tests count, and knows its own blocks from another's.
struct Tracked {
    live: Cell<usize>,
    ever: Cell<usize>,
    calls_left: Cell<usize>,
    /// Whether it panics when no call is left, rather than refuse.
    panics: Cell<bool>,
}

impl Tracked {
    fn new() -> Self {
        Self { live: Cell::new(0), ever: Cell::new(0), calls_left: Cell::new(usize::MAX), panics: Cell::new(false) }
    }

    /// A block with room after it for the address of its owner and for its size.
    fn padded(layout: Layout) -> (Layout, usize) {
        layout.extend(Layout::new::<(*const Self, usize)>()).unwrap()
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        assert!(std::thread::panicking() || self.live.get() == 0, "{} bytes leaked", self.live.get());
    }
}

// SAFETY: the blocks are `System`'s, and the references that the tests use do not outlive the allocator.
unsafe impl Allocator for &Tracked {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        if self.panics.get() && self.calls_left.get() == 0 {
            std::panic::resume_unwind(Box::new(()));
        }
        self.calls_left.set(self.calls_left.get().checked_sub(1).ok_or(AllocError)?);
        let (padded, label) = Tracked::padded(layout);
        // SAFETY: the layout has a size, and room for the label.
        let block = unsafe {
            let block = NonNull::new(System.alloc(padded)).ok_or(AllocError)?;
            block.add(label).cast().write((std::ptr::from_ref::<Tracked>(self), layout.size()));
            block
        };
        self.live.set(self.live.get() + layout.size());
        self.ever.set(self.ever.get() + layout.size());
        Ok(NonNull::slice_from_raw_parts(block, layout.size()))
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
        let (padded, label) = Tracked::padded(layout);
        self.live.set(self.live.get() - layout.size());
        // SAFETY: `allocate` made the block, with this layout.
        unsafe {
            assert_eq!(block.add(label).cast::<(*const Tracked, usize)>().read(), (*self as *const _, layout.size()));
            System.dealloc(block.as_ptr(), padded);
        }
    }
}

/// Lengths and hashers that reach every form of storage: none, a row, one segment, a directory, and overflow blocks.
const FORMS: [(Quality, u64); 6] = [
    (Quality::Good, 0),
    (Quality::Good, 3),
    (Quality::Good, 500),
    (Quality::Good, 30_000),
    (Quality::Constant, 100),
    (Quality::Clustered, 3000),
];

fn filled(quality: Quality, len: u64, allocator: &Tracked) -> TwoWayMap<u64, u64, Quality, &Tracked> {
    let mut map = TwoWayMap::with_hasher_in(quality, allocator);
    map.extend((0..len).filter(|_| true).map(|n| (n, n)));
    map
}

#[test]
fn a_map_takes_nothing_from_the_global_allocator() {
    for (quality, len) in FORMS {
        let (tracked, other) = (Tracked::new(), Tracked::new());
        let ((), usage) = measure(|| {
            let mut map = filled(quality, len, &tracked);
            assert_eq!(map.allocation_size(), tracked.live.get());
            let mut copy = filled(Quality::Good, 3000, &other);
            copy.clone_from(&map);
            assert!(std::ptr::eq(*copy.allocator(), &other) && copy == map);
            assert_eq!(copy.drain().take(2).count(), len.min(2) as usize);
            assert_eq!(map.clone().into_iter().take(2).count(), len.min(2) as usize);
            map.reserve(3 * len as usize);
            map.retain(|key, _| key % 4 == 0);
            map.shrink_step();
            map.extract_if(|key, _| key % 8 == 0).for_each(drop);
            map.shrink_to_fit();
            map.entry_batch((0..len).map(|n| (n, ())), |entry, ()| *entry.or_default() += 1);
            while map.len() > 10 && map.pop().is_some() {}
            while map.shrink_step() {}
            assert_eq!(map.allocation_size(), tracked.live.get());
            map.clear();
        });
        assert_eq!(usage.allocations, 0, "{quality:?}, {len}");
    }
}

#[test]
fn a_set_and_a_table_take_nothing_from_the_global_allocator() {
    for (quality, len) in FORMS {
        let tracked = Tracked::new();
        let ((), usage) = measure(|| {
            let mut set = TwoWaySet::with_capacity_and_hasher_in(10, quality, &tracked);
            set.extend(0..len);
            let mut table = TwoWayTable::new_in(&tracked);
            let hasher = |n: &u64| quality.hash_one(n);
            set.iter().for_each(|&n| _ = table.insert_unique(hasher(&n), n, hasher));
            assert_eq!(set.allocation_size() + table.allocation_size(), tracked.live.get());
            assert_eq!(set.intersection(&set.clone()).count(), table.clone().into_iter().count());
            table.shrink_to_fit(hasher);
        });
        assert_eq!(usage.allocations, 0, "{quality:?}, {len}");
    }
}

#[test]
fn a_reservation_costs_an_arena_no_more_than_it_holds() {
    for capacity in [1, 100, 10_000, 1_000_000, 6_000_000] {
        let tracked = Tracked::new();
        let presized = TwoWayMap::<u64, u64, _, _>::with_capacity_in(capacity, &tracked);
        assert_eq!(tracked.ever.replace(0), presized.allocation_size());
        let mut reserved = TwoWayMap::<u64, u64, _, _>::new_in(&tracked);
        reserved.try_reserve(capacity).unwrap();
        assert_eq!(tracked.ever.get(), reserved.allocation_size());
    }
}

#[test]
fn an_allocator_that_refuses_early_or_late_leaves_the_map_as_it_was() {
    for (quality, len) in FORMS {
        let tracked = Tracked::new();
        let mut map = filled(quality, len, &tracked);
        // Each of the first calls, and then ever fewer of those for overflow blocks.
        for allowed in std::iter::successors(Some(0), |calls| Some(calls + calls / 4 + 1)) {
            tracked.calls_left.set(allowed);
            let Err(error) = map.try_reserve(200_000) else {
                assert_ne!(allowed, 0);
                break;
            };
            assert!(matches!(error, TryReserveError::AllocError { .. }));
            assert!(map.len() as u64 == len && (0..len).all(|n| map[&n] == n));
        }
        assert_eq!(map.try_reserve(usize::MAX), Err(TryReserveError::CapacityOverflow));
    }
}

#[test]
fn an_allocator_that_panics_in_a_clone_or_a_shrink_loses_no_entry_and_no_memory() {
    type Work = fn(&mut TwoWayMap<u64, u64, Quality, &Tracked>);
    let works: [Work; 2] = [|map| drop(map.clone()), |map| map.shrink_to_fit()];
    for ((quality, len), work) in FORMS.into_iter().flat_map(|form| works.map(|work| (form, work))) {
        for allowed in std::iter::successors(Some(0), |calls| Some(calls + calls / 4 + 1)) {
            let tracked = Tracked::new();
            let mut map = TwoWayMap::with_capacity_and_hasher_in(2 * len as usize, quality, &tracked);
            map.extend((0..len).map(|n| (n, n)));
            tracked.calls_left.set(allowed);
            tracked.panics.set(true);
            let result = catch_unwind(AssertUnwindSafe(|| work(&mut map)));
            assert_eq!(map.allocation_size(), tracked.live.get(), "{quality:?}, {len}, after {allowed} calls");
            assert!(map.iter().count() as u64 == len && (0..len).all(|n| map[&n] == n));
            if result.is_ok() {
                break;
            }
        }
    }
}

#[test]
fn memory_goes_back_when_a_clone_or_a_destructor_panics() {
    struct Fragile(u64);
    impl Clone for Fragile {
        fn clone(&self) -> Self {
            if self.0 == 1 { std::panic::resume_unwind(Box::new(())) } else { Self(self.0) }
        }
    }
    impl Drop for Fragile {
        fn drop(&mut self) {
            if self.0 == 1 {
                std::panic::resume_unwind(Box::new(()));
            }
        }
    }
    for (quality, len) in FORMS.into_iter().filter(|form| form.1 > 1) {
        let tracked = Tracked::new();
        let fragile = || {
            let mut map = TwoWayMap::with_hasher_in(quality, &tracked);
            map.extend((0..len).map(|n| (n, Fragile(n))));
            map
        };
        let map = fragile();
        assert!(catch_unwind(AssertUnwindSafe(|| map.clone())).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| drop(map))).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| drop(fragile().into_iter()))).is_err());
        assert_eq!(tracked.live.get(), 0);
    }
}

/// The global allocator, and a count of its handles.
#[derive(Clone, Default)]
struct Handle(#[allow(dead_code, reason = "only counted")] Rc<()>);

// SAFETY: every call goes to `Global`.
unsafe impl Allocator for Handle {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        Global.allocate(layout)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: as the caller promises.
        unsafe { Global.deallocate(block, layout) }
    }
}

#[test]
fn the_allocator_itself_is_dropped_once() {
    let count = Rc::new(());
    for len in [0, 5, 5000] {
        let mut map = TwoWayMap::with_hasher_in(seeded(1), Handle(count.clone()));
        map.extend((0..len).map(|n| (n, n.to_string())));
        let rest = map.clone().into_values();
        assert_eq!(Rc::strong_count(&count), 3);
        drop((map, rest));
        assert_eq!(Rc::strong_count(&count), 1);
    }
}

#[test]
fn an_allocator_with_a_default_serves_the_traits_that_make_a_collection() {
    #[derive(Default)]
    struct Fields {
        map: TwoWayMap<u8, u8, Quality, Handle>,
        table: TwoWayTable<u8, Handle>,
    }
    let (a, b): (TwoWaySet<u8, Quality, Handle>, _) = ((0..4).collect(), (2..6).collect());
    let Fields { map, table } = Fields::default();
    assert_eq!(((&a & &b).len(), map.len(), table.len()), (2, 0, 0));
}

#[test]
fn an_allocator_that_stays_on_its_thread_keeps_its_map_there() {
    macro_rules! local {
        ($($type:ty),*) => {$(const { assert!(!Probe::<$type>::SEND && !Probe::<$type>::SYNC) };)*};
    }
    local!(TwoWayMap<u8, u8, Quality, Handle>, TwoWaySet<u8, Quality, Handle>, TwoWayTable<u8, Handle>);
    local!(map::IntoIter<u8, u8, Handle>, map::Drain<u8, u8, Handle>, map::ExtractIf<u8, u8, (), Handle>);
    local!(map::Entry<u8, u8, Handle>, map::RawEntryMut<u8, u8, (), Handle>);
}

covariant!(TwoWayMap<&'x str, &'x str, Quality, &'x Tracked>, map::IntoIter<u8, &'x str, &'x Tracked>);

#[test]
fn an_allocator_that_panics_in_a_split_leaves_no_copy_of_an_entry_behind() {
    /// Panics when its count reaches zero.
    struct Fuse(Cell<usize>);
    // SAFETY: it passes each call on, or panics.
    unsafe impl Allocator for Fuse {
        fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
            assert!(self.0.replace(self.0.get().wrapping_sub(1)) != 0);
            Global.allocate(layout)
        }

        unsafe fn deallocate(&self, start: NonNull<u8>, layout: Layout) {
            // SAFETY: as the caller promises.
            unsafe { Global.deallocate(start, layout) }
        }
    }
    let hash = |entry: &(u64, [u8; 128])| entry.0;
    for (repeated, calls) in (0..4).flat_map(|repeated| (0..10).map(move |calls| (repeated, calls))) {
        let mut table = TwoWayTable::with_capacity_in(460, Fuse(Cell::new(usize::MAX)));
        let mut keys = [repeated; 60].into_iter().chain(100..);
        while table.len() < table.capacity() {
            let key = keys.next().unwrap();
            table.insert_unique(key, (key, [0; 128]), hash);
        }
        table.allocator().0.set(calls);
        _ = catch_unwind(AssertUnwindSafe(|| _ = table.insert_unique(7, (7, [0; 128]), hash)));
        assert_eq!((0..table.num_buckets()).filter_map(|index| table.get_bucket(index)).count(), table.len());
    }
}
