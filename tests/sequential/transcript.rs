//! Compiles one script against our types and against a peer's, and compares what the two runs note down.

use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Defines a test whose script sees `HashMap`, `HashSet`, `hash_map` and `hash_set`: first the peer's, then ours.
macro_rules! same_as {
    ($($peer:ident)::+, $name:ident, |$notes:ident| $script:block) => {
        #[test]
        #[allow(unused_imports)]
        fn $name() {
            let theirs = {
                use $($peer)::+::{HashMap, HashSet, hash_map, hash_set};
                let mut $notes = $crate::transcript::Notes::default();
                $script
                $notes
            };
            let ours = {
                use two_way_map::{TwoWayMap as HashMap, TwoWaySet as HashSet, map as hash_map, set as hash_set};
                let mut $notes = $crate::transcript::Notes::default();
                $script
                $notes
            };
            ours.assert_same_as(&theirs);
        }
    };
}
pub(crate) use same_as;

/// What a script saw, in order.
#[derive(Default)]
pub(crate) struct Notes(Vec<String>);

impl Notes {
    pub(crate) fn add(&mut self, seen: impl Debug) {
        self.0.push(format!("note {}: {seen:?} {seen:#?}", self.0.len()));
    }

    /// Notes items whose order is arbitrary.
    pub(crate) fn sorted<T: Debug>(&mut self, items: impl IntoIterator<Item = T>) {
        let mut items: Vec<_> = items.into_iter().map(|item| format!("{item:?}")).collect();
        items.sort();
        self.add(items);
    }

    /// Notes the message that `work` must panic with.
    pub(crate) fn panic<T>(&mut self, work: impl FnOnce() -> T) {
        let panic = catch_unwind(AssertUnwindSafe(work)).err().expect("it should have panicked");
        self.add(panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied()));
    }

    /// Notes the size hint before each item and past the end, and the items by `next` and by `fold`.
    pub(crate) fn walk<T: Debug>(&mut self, mut items: impl ExactSizeIterator<Item = T>, steps: usize) {
        let (mut hints, mut seen) = (Vec::new(), Vec::new());
        for _ in 0..steps {
            hints.push((items.size_hint(), items.len()));
            seen.extend(items.next());
        }
        self.add(hints);
        items.for_each(|item| seen.push(item));
        self.sorted(seen);
    }

    pub(crate) fn assert_same_as(&self, theirs: &Self) {
        assert!(!self.0.is_empty());
        self.0.iter().zip(&theirs.0).for_each(|(ours, theirs)| assert_eq!(ours, theirs));
        assert_eq!(self.0.len(), theirs.0.len());
    }
}

/// A key with a label that `Eq` and `Hash` ignore, to show which of two equal keys was kept.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Labelled(pub(crate) u32, #[allow(dead_code, reason = "read by Debug")] pub(crate) &'static str);

impl PartialEq for Labelled {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Labelled {}

impl Hash for Labelled {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}
