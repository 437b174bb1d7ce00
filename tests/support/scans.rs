//! A model of what a resumable scan promises.

use std::collections::BTreeSet;
use std::vec::Vec;

/// Follows one scan after another over a collection of numbers that changes between steps.
#[derive(Default)]
pub struct Scan {
    /// Where the scan that is under way goes on from.
    cursor: Option<u64>,
    /// The keys that have been present since its first step, and that it has yet to meet.
    due: BTreeSet<u64>,
    met: BTreeSet<u64>,
    /// How many scans have ended.
    pub completed: usize,
}

impl Scan {
    /// Runs one step on a collection that holds `keys`, and returns those that it met. `step` is given the cursor and a
    /// function to call with each key. If it panics, the scan stays where it was.
    ///
    /// Panics if a key is absent or was met in an earlier step, if only some copies of a key are met, or if the scan ends
    /// with a key still due.
    pub fn step<C: From<u64> + Into<u64> + Default>(
        &mut self,
        keys: impl Iterator<Item = u64>,
        step: impl FnOnce(C, &mut dyn FnMut(u64)) -> Option<C>,
    ) -> Vec<u64> {
        let (mut keys, mut met) = (Vec::from_iter(keys), Vec::new());
        let next = step(self.cursor.map(C::from).unwrap_or_default(), &mut |key| met.push(key));
        if self.cursor.is_none() {
            (self.due, self.met) = (keys.iter().copied().collect(), BTreeSet::new());
        }
        met.sort_unstable();
        keys.retain(|key| met.binary_search(key).is_ok());
        keys.sort_unstable();
        assert!(met == keys, "a step met a key more or less often than it is there");
        keys.dedup();
        for key in keys {
            assert!(self.met.insert(key), "{key} was met in two steps");
            self.due.remove(&key);
        }
        self.cursor = next.map(C::into);
        if self.cursor.is_none() {
            assert!(self.due.is_empty(), "{} keys were never met", self.due.len());
            self.completed += 1;
        }
        met
    }

    /// Must follow whatever removes keys.
    pub fn forget_absent(&mut self, is_present: impl Fn(u64) -> bool) {
        self.due.retain(|&key| is_present(key));
    }
}
