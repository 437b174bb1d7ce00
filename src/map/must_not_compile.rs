//! Programs that would be unsound, and so must not compile. `tests/sequential/types.rs` has what must compile, and
//! checks each auto trait of each type against std's.
//!
//! A map cannot take an `Rc` to another thread, or share a `Cell` with one:
//!
//! ```compile_fail,E0277
//! let map = two_way_map::TwoWayMap::from([(1, std::rc::Rc::new(1))]);
//! std::thread::spawn(move || drop(map));
//! ```
//!
//! ```compile_fail,E0277
//! let map = two_way_map::TwoWayMap::from([(1, std::cell::Cell::new(1))]);
//! let values = map.values();
//! std::thread::scope(|scope| drop(scope.spawn(move || values.for_each(|cell| cell.set(2)))));
//! ```
//!
//! Whatever can store a key or value cannot have its lifetime shortened:
//!
//! ```compile_fail
//! use two_way_map::map::IterMut;
//! fn shorten<'a, 'b>(iter: IterMut<'a, u8, &'static str>) -> IterMut<'a, u8, &'b str> { iter }
//! ```
//!
//! ```compile_fail
//! use two_way_map::map::ValuesMut;
//! fn shorten<'a, 'b>(iter: ValuesMut<'a, u8, &'static str>) -> ValuesMut<'a, u8, &'b str> { iter }
//! ```
//!
//! ```compile_fail
//! use two_way_map::map::ExtractIf;
//! fn shorten<'a, 'b>(iter: ExtractIf<'a, u8, &'static str, ()>) -> ExtractIf<'a, u8, &'b str, ()> { iter }
//! ```
//!
//! ```compile_fail
//! use two_way_map::map::OccupiedEntry;
//! fn shorten<'a, 'b>(entry: OccupiedEntry<'a, u8, &'static str>) -> OccupiedEntry<'a, u8, &'b str> { entry }
//! ```
//!
//! ```compile_fail
//! use two_way_map::map::VacantEntry;
//! fn shorten<'a, 'b>(entry: VacantEntry<'a, &'static str, u8>) -> VacantEntry<'a, &'b str, u8> { entry }
//! ```
//!
//! ```compile_fail
//! use two_way_map::map::VacantEntry;
//! fn shorten<'a, 'b>(entry: VacantEntry<'a, u8, &'static str>) -> VacantEntry<'a, u8, &'b str> { entry }
//! ```
//!
//! No lifetime can be lengthened:
//!
//! ```compile_fail
//! use two_way_map::TwoWayMap;
//! fn lengthen<'a>(map: TwoWayMap<u8, &'a str>) -> TwoWayMap<u8, &'static str> { map }
//! ```
//!
//! An iterator keeps its map borrowed:
//!
//! ```compile_fail,E0502
//! let mut map = two_way_map::TwoWayMap::from([(1, 1)]);
//! let mut iter = map.iter();
//! map.clear();
//! iter.next();
//! ```
//!
//! ```compile_fail,E0499
//! let mut map = two_way_map::TwoWayMap::from([(1, 1)]);
//! let _drain = map.drain();
//! map.insert(2, 2);
//! ```
//!
//! A value's destructor cannot run after what it borrows is gone:
//!
//! ```compile_fail,E0597
//! struct Loud<'a>(&'a str);
//! impl Drop for Loud<'_> {
//!     fn drop(&mut self) { println!("{}", self.0) }
//! }
//! let mut map = two_way_map::TwoWayMap::new();
//! let text = String::from("gone");
//! map.insert(1, Loud(&text));
//! ```
