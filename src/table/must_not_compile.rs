//! Programs that would be unsound, and so must not compile. `tests/table/types.rs` has what must compile, and checks
//! each auto trait of each type against hashbrown's.
//!
//! A table cannot take an `Rc` to another thread, or share a `Cell` with one:
//!
//! ```compile_fail,E0277
//! let table = two_way_map::TwoWayTable::<std::rc::Rc<u8>>::new();
//! std::thread::spawn(move || drop(table));
//! ```
//!
//! ```compile_fail,E0277
//! let table = two_way_map::TwoWayTable::<std::cell::Cell<u8>>::new();
//! let cells = table.iter_hash(0);
//! std::thread::scope(|scope| drop(scope.spawn(move || cells.for_each(|cell| cell.set(2)))));
//! ```
//!
//! Whatever can store an entry cannot have its lifetime shortened:
//!
//! ```compile_fail
//! use two_way_map::table::IterMut;
//! fn shorten<'a, 'b>(it: IterMut<'a, &'static str>) -> IterMut<'a, &'b str> { it }
//! ```
//!
//! ```compile_fail
//! use two_way_map::table::IterHashMut;
//! fn shorten<'a, 'b>(it: IterHashMut<'a, &'static str>) -> IterHashMut<'a, &'b str> { it }
//! ```
//!
//! ```compile_fail
//! use two_way_map::table::ExtractIf;
//! fn shorten<'a, 'b>(it: ExtractIf<'a, &'static str, ()>) -> ExtractIf<'a, &'b str, ()> { it }
//! ```
//!
//! ```compile_fail
//! use two_way_map::table::OccupiedEntry;
//! fn shorten<'a, 'b>(it: OccupiedEntry<'a, &'static str>) -> OccupiedEntry<'a, &'b str> { it }
//! ```
//!
//! ```compile_fail
//! use two_way_map::table::VacantEntry;
//! fn shorten<'a, 'b>(it: VacantEntry<'a, &'static str>) -> VacantEntry<'a, &'b str> { it }
//! ```
//!
//! ```compile_fail
//! use two_way_map::table::AbsentEntry;
//! fn shorten<'a, 'b>(it: AbsentEntry<'a, &'static str>) -> AbsentEntry<'a, &'b str> { it }
//! ```
//!
//! A search keeps its table borrowed:
//!
//! ```compile_fail,E0502
//! let mut table = two_way_map::TwoWayTable::<u8>::new();
//! let mut found = table.iter_hash(0);
//! table.clear();
//! found.next();
//! ```
//!
//! ```compile_fail,E0502
//! let mut table = two_way_map::TwoWayTable::<u8>::new();
//! let mut entries = table.iter_mut();
//! let rest = entries.iter();
//! entries.next();
//! rest.count();
//! ```
//!
//! An entry's destructor cannot run after what it borrows is gone, in the table or in an iterator that owns it:
//!
//! ```compile_fail,E0597
//! struct Loud<'a>(&'a str);
//! impl Drop for Loud<'_> {
//!     fn drop(&mut self) { println!("{}", self.0) }
//! }
//! let mut table = two_way_map::TwoWayTable::new();
//! let text = String::from("gone");
//! table.insert_unique(0, Loud(&text), |_| 0);
//! ```
//!
//! ```compile_fail,E0597
//! # struct Loud<'a>(&'a str);
//! # impl Drop for Loud<'_> {
//! #     fn drop(&mut self) { println!("{}", self.0) }
//! # }
//! let _rest;
//! let text = String::from("gone");
//! let mut table = two_way_map::TwoWayTable::new();
//! table.insert_unique(0, Loud(&text), |_| 0);
//! _rest = table.into_iter();
//! ```
//!
//! ```compile_fail,E0597
//! # struct Loud<'a>(&'a str);
//! # impl Drop for Loud<'_> {
//! #     fn drop(&mut self) { println!("{}", self.0) }
//! # }
//! let mut table = std::mem::ManuallyDrop::new(two_way_map::TwoWayTable::new());
//! let _rest;
//! let text = String::from("gone");
//! table.insert_unique(0, Loud(&text), |_| 0);
//! _rest = table.drain();
//! ```
