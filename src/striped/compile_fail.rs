//! What must not compile. Each case follows a twin that does, so that it fails for the stated reason.
//!
//! Sharing the map needs a `Sync` hasher.
//!
//! ```
//! use two_way_map::striped::*;
//! fn check<T: Sync>() {}
//! check::<StripedTwoWayMap<u8, u8, u8>>();
//! ```
//! ```compile_fail,E0277
//! use two_way_map::striped::*;
//! fn check<T: Sync>() {}
//! check::<StripedTwoWayMap<u8, u8, std::cell::Cell<u8>>>();
//! ```
//!
//! Sending a `RefMut` needs a `Sync` value, as it can be downgraded, and a `Send` one, as that can be swapped out.
//!
//! ```
//! use two_way_map::striped::*;
//! fn check<T: Send>() {}
//! check::<RefMut<u8, u8>>();
//! ```
//! ```compile_fail,E0277
//! use two_way_map::striped::*;
//! fn check<T: Send>() {}
//! check::<RefMut<u8, std::cell::Cell<u8>>>();
//! ```
//! ```compile_fail,E0277
//! use two_way_map::striped::*;
//! fn check<T: Send>() {}
//! check::<RefMut<u8, std::sync::MutexGuard<u8>>>();
//! ```
//!
//! A guard cannot outlive its map.
//!
//! ```
//! let map = two_way_map::StripedTwoWayMap::from([(1, 1)]);
//! let guard = map.get(&1);
//! drop(guard); drop(map);
//! ```
//! ```compile_fail,E0505
//! let map = two_way_map::StripedTwoWayMap::from([(1, 1)]);
//! let guard = map.get(&1);
//! drop(map); drop(guard);
//! ```
//!
//! A reference cannot outlive its guard.
//!
//! ```
//! let map = two_way_map::StripedTwoWayMap::from([(1, 1)]);
//! let guard = map.get(&1).unwrap();
//! let value = guard.value();
//! assert_eq!(*value, 1); drop(guard);
//! ```
//! ```compile_fail,E0505
//! let map = two_way_map::StripedTwoWayMap::from([(1, 1)]);
//! let guard = map.get(&1).unwrap();
//! let value = guard.value();
//! drop(guard); assert_eq!(*value, 1);
//! ```
//!
//! A `MappedRef` cannot outlive what a closure picked in place of a part.
//!
//! ```
//! fn pick<'s>(it: &'s &'s str) -> impl for<'x> FnOnce(&'x u8) -> &'x &'s str { move |_| it }
//! let (map, text) = (two_way_map::StripedTwoWayMap::from([(1, 1)]), String::new());
//! let other = text.as_str();
//! let guard = map.get(&1).unwrap().map(pick(&other)).map(|it| *it);
//! drop(guard); drop(text);
//! ```
//! ```compile_fail,E0505
//! fn pick<'s>(it: &'s &'s str) -> impl for<'x> FnOnce(&'x u8) -> &'x &'s str { move |_| it }
//! let (map, text) = (two_way_map::StripedTwoWayMap::from([(1, 1)]), String::new());
//! let other = text.as_str();
//! let guard = map.get(&1).unwrap().map(pick(&other)).map(|it| *it);
//! drop(text); drop(guard);
//! ```
//!
//! Nor can a `MappedRefMut`.
//!
//! ```
//! fn pick<'s>(it: &'s mut &'s mut str) -> impl for<'x> FnOnce(&'x mut u8) -> &'x mut &'s mut str { move |_| it }
//! let (map, mut text) = (two_way_map::StripedTwoWayMap::from([(1, 1)]), String::new());
//! let mut other = text.as_mut_str();
//! let guard = map.get_mut(&1).unwrap().map(pick(&mut other)).map(|it| &mut **it);
//! drop(guard); drop(text);
//! ```
//! ```compile_fail,E0505
//! fn pick<'s>(it: &'s mut &'s mut str) -> impl for<'x> FnOnce(&'x mut u8) -> &'x mut &'s mut str { move |_| it }
//! let (map, mut text) = (two_way_map::StripedTwoWayMap::from([(1, 1)]), String::new());
//! let mut other = text.as_mut_str();
//! let guard = map.get_mut(&1).unwrap().map(pick(&mut other)).map(|it| &mut **it);
//! drop(text); drop(guard);
//! ```
//!
//! The map is invariant in its keys.
//!
//! ```
//! use two_way_map::striped::*;
//! fn cast<'a>(it: &'a StripedTwoWayMap<&'static u8, u8>) -> &'a StripedTwoWayMap<&'static u8, u8> { it }
//! ```
//! ```compile_fail
//! use two_way_map::striped::*;
//! fn cast<'a>(it: &'a StripedTwoWayMap<&'static u8, u8>) -> &'a StripedTwoWayMap<&'a u8, u8> { it }
//! ```
//!
//! The map is invariant in its values.
//!
//! ```
//! use two_way_map::striped::*;
//! fn cast<'a>(it: &'a StripedTwoWayMap<u8, &'static u8>) -> &'a StripedTwoWayMap<u8, &'static u8> { it }
//! ```
//! ```compile_fail
//! use two_way_map::striped::*;
//! fn cast<'a>(it: &'a StripedTwoWayMap<u8, &'static u8>) -> &'a StripedTwoWayMap<u8, &'a u8> { it }
//! ```
//!
//! A `RefMut` is invariant in its value.
//!
//! ```
//! use two_way_map::striped::*;
//! fn cast<'a>(it: RefMut<'a, u8, &'static u8>) -> RefMut<'a, u8, &'static u8> { it }
//! ```
//! ```compile_fail
//! use two_way_map::striped::*;
//! fn cast<'a>(it: RefMut<'a, u8, &'static u8>) -> RefMut<'a, u8, &'a u8> { it }
//! ```
//!
//! A `MappedRefMut` is invariant in its part.
//!
//! ```
//! use two_way_map::striped::*;
//! fn cast<'a>(it: MappedRefMut<'a, u8, u8, &'static u8>) -> MappedRefMut<'a, u8, u8, &'static u8> { it }
//! ```
//! ```compile_fail
//! use two_way_map::striped::*;
//! fn cast<'a>(it: MappedRefMut<'a, u8, u8, &'static u8>) -> MappedRefMut<'a, u8, u8, &'a u8> { it }
//! ```
//!
//! An `IterMut` is invariant in its values.
//!
//! ```
//! use two_way_map::striped::*;
//! fn cast<'a>(it: IterMut<'a, u8, &'static u8>) -> IterMut<'a, u8, &'static u8> { it }
//! ```
//! ```compile_fail
//! use two_way_map::striped::*;
//! fn cast<'a>(it: IterMut<'a, u8, &'static u8>) -> IterMut<'a, u8, &'a u8> { it }
//! ```
//!
//! An `OccupiedEntry` is invariant in its key.
//!
//! ```
//! use two_way_map::striped::*;
//! fn cast<'a>(it: OccupiedEntry<'a, &'static u8, u8>) -> OccupiedEntry<'a, &'static u8, u8> { it }
//! ```
//! ```compile_fail
//! use two_way_map::striped::*;
//! fn cast<'a>(it: OccupiedEntry<'a, &'static u8, u8>) -> OccupiedEntry<'a, &'a u8, u8> { it }
//! ```
//!
//! A `VacantEntry` is invariant in its value.
//!
//! ```
//! use two_way_map::striped::*;
//! fn cast<'a>(it: VacantEntry<'a, u8, &'static u8>) -> VacantEntry<'a, u8, &'static u8> { it }
//! ```
//! ```compile_fail
//! use two_way_map::striped::*;
//! fn cast<'a>(it: VacantEntry<'a, u8, &'static u8>) -> VacantEntry<'a, u8, &'a u8> { it }
//! ```
//!
//! A `ReadOnlyView` is invariant in its key.
//!
//! ```
//! use two_way_map::striped::*;
//! fn cast<'a>(it: ReadOnlyView<&'static u8, u8>) -> ReadOnlyView<&'static u8, u8> { it }
//! ```
//! ```compile_fail
//! use two_way_map::striped::*;
//! fn cast<'a>(it: ReadOnlyView<&'static u8, u8>) -> ReadOnlyView<&'a u8, u8> { it }
//! ```
