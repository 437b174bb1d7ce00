//! What must not compile. Each case follows a twin that does, so that it fails for the stated reason.
//!
//! Sharing needs a `Sync` key.
//!
//! ```
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<std::cell::Cell<u8>, u8>>();
//! ```
//!
//! Sharing needs a `Sync` value.
//!
//! ```
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, std::sync::Arc<u8>>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, std::rc::Rc<u8>>>();
//! ```
//!
//! Sharing needs a `Send` value, as any thread may drop it.
//!
//! ```
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, &'static u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, std::sync::MutexGuard<'static, u8>>>();
//! ```
//!
//! Sharing needs a `Sync` hasher.
//!
//! ```
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, u8, u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, u8, std::cell::Cell<u8>>>();
//! ```
//!
//! Sharing a set needs a `Sync` value.
//!
//! ```
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWaySet<u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Sync>() {}
//! check::<two_way_map::ConcurrentTwoWaySet<std::cell::Cell<u8>>>();
//! ```
//!
//! Sending needs a `Send` key.
//!
//! ```
//! fn check<T: Send>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<std::cell::Cell<u8>, u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Send>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<std::rc::Rc<u8>, u8>>();
//! ```
//!
//! Sending needs a `Send` hasher.
//!
//! ```
//! fn check<T: Send>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, u8, std::cell::Cell<u8>>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Send>() {}
//! check::<two_way_map::ConcurrentTwoWayMap<u8, u8, std::rc::Rc<u8>>>();
//! ```
//!
//! Sending the owning iterator needs `Send` values.
//!
//! ```
//! fn check<T: Send>() {}
//! check::<two_way_map::concurrent::IntoIter<u8, std::cell::Cell<u8>>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Send>() {}
//! check::<two_way_map::concurrent::IntoIter<u8, std::rc::Rc<u8>>>();
//! ```
//!
//! Sending a view's iterator needs `Sync` values.
//!
//! ```
//! fn check<T: Send>() {}
//! check::<two_way_map::concurrent::PinnedIter<'_, u8, u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Send>() {}
//! check::<two_way_map::concurrent::PinnedIter<'_, u8, std::cell::Cell<u8>>>();
//! ```
//!
//! A `Ref` stays on its thread, and may be shared.
//!
//! ```
//! fn check<T: Sync>() {}
//! check::<two_way_map::concurrent::Ref<'_, u8, u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Send>() {}
//! check::<two_way_map::concurrent::Ref<'_, u8, u8>>();
//! ```
//!
//! Sharing a `Ref` needs a `Sync` value.
//!
//! ```
//! fn check<T: Sync>() {}
//! check::<two_way_map::concurrent::Ref<'_, u8, u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Sync>() {}
//! check::<two_way_map::concurrent::Ref<'_, u8, std::cell::Cell<u8>>>();
//! ```
//!
//! A view stays on its thread.
//!
//! ```
//! fn check<T: Sized>() {}
//! check::<two_way_map::concurrent::Pinned<'_, u8, u8>>();
//! ```
//! ```compile_fail,E0277
//! fn check<T: Send>() {}
//! check::<two_way_map::concurrent::Pinned<'_, u8, u8>>();
//! ```
//!
//! The map is invariant, or a short-lived value could be put in a long-lived map.
//!
//! ```
//! use two_way_map::ConcurrentTwoWayMap as Map;
//! fn shorten<'a>(map: &'a Map<u8, &'static str>) -> &'a Map<u8, &'static str> { map }
//! ```
//! ```compile_fail
//! use two_way_map::ConcurrentTwoWayMap as Map;
//! fn shorten<'a>(map: &'a Map<u8, &'static str>) -> &'a Map<u8, &'a str> { map }
//! ```
//!
//! A value does not outlive its `Ref`.
//!
//! ```
//! let map = two_way_map::ConcurrentTwoWayMap::from([(1, 1)]);
//! let entry = map.get(&1).unwrap();
//! let value = entry.value();
//! assert_eq!(*value, 1);
//! ```
//! ```compile_fail,E0505
//! let map = two_way_map::ConcurrentTwoWayMap::from([(1, 1)]);
//! let entry = map.get(&1).unwrap();
//! let value = entry.value(); drop(entry);
//! assert_eq!(*value, 1);
//! ```
//!
//! A value does not outlive its view.
//!
//! ```
//! let map = two_way_map::ConcurrentTwoWayMap::from([(1, 1)]);
//! let pinned = map.pin();
//! let value = pinned.get(&1);
//! assert_eq!(value, Some(&1));
//! ```
//! ```compile_fail,E0505
//! let map = two_way_map::ConcurrentTwoWayMap::from([(1, 1)]);
//! let pinned = map.pin();
//! let value = pinned.get(&1); drop(pinned);
//! assert_eq!(value, Some(&1));
//! ```
//!
//! A `Ref` keeps the map from being borrowed mutably.
//!
//! ```
//! let mut map = two_way_map::ConcurrentTwoWayMap::from([(1, 1)]);
//! let entry = map.get(&1).unwrap();
//! map.clear();
//! assert_eq!(*entry, 1);
//! ```
//! ```compile_fail,E0502
//! let mut map = two_way_map::ConcurrentTwoWayMap::from([(1, 1)]);
//! let entry = map.get(&1).unwrap();
//! map.shrink_to_fit();
//! assert_eq!(*entry, 1);
//! ```
//!
//! What a value borrows outlives the map, even once the value is removed.
//!
//! ```
//! let text = String::new();
//! let map = two_way_map::ConcurrentTwoWayMap::new();
//! map.insert(1, &text);
//! map.remove(&1);
//! ```
//! ```compile_fail,E0597
//! let map = two_way_map::ConcurrentTwoWayMap::new();
//! let text = String::new();
//! map.insert(1, &text);
//! map.remove(&1);
//! ```
