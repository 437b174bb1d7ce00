//! The only test of its process, as it is about the first map in one.

mod support;

use support::allocator::{Counting, measure};
use two_way_map::{TwoWayMap, TwoWaySet};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
#[cfg_attr(not(feature = "std"), ignore = "without std the keys come from ahash, which allocates")]
fn the_first_map_allocates_nothing_and_each_thread_has_keys_of_its_own() {
    let first_hash = || {
        let ((map, _), usage) = measure(|| (TwoWayMap::<u8, u8>::new(), TwoWaySet::<u8>::default()));
        assert_eq!(usage.allocations, 0);
        map.hasher().hash_one(0)
    };
    assert_ne!(first_hash(), std::thread::spawn(first_hash).join().unwrap());
}
