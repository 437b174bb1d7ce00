//! What an insert does when the table is at its capacity, or both of the key's buckets are full.

use super::sizes::{Shape, max_load, min_load, place_limit, split_threshold};
use crate::raw::geometry::ROW_SLOTS;

/// When an insert may hash other entries than its own.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hashing {
    /// Whenever a segment needs to split. The capacity then only keeps ahead of the length.
    Anytime,
    /// Never below the capacity. Until then, a key that finds no room goes to an overflow block.
    AtCapacity,
}

/// All that a decision depends on.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::raw) struct Counts {
    pub(in crate::raw) len: usize,
    /// The random keys that the table's segments are good for, or that they were packed with.
    pub(in crate::raw) planned: usize,
    /// The length below which inserts are promised not to allocate.
    pub(in crate::raw) reserved: usize,
    /// Whether the insert may hash other entries.
    pub(in crate::raw) may_hash: bool,
    /// The slots that each segment has, and those of a full-size one.
    pub(in crate::raw) slots: usize,
    pub(in crate::raw) full_slots: usize,
    /// The directory's places. Zero if there is none.
    pub(in crate::raw) places: usize,
    /// The places of the key's segment.
    pub(in crate::raw) width: usize,
    /// That segment's own slots that are not free, and its entries in overflow blocks.
    pub(in crate::raw) taken: usize,
    pub(in crate::raw) overflowed: usize,
    /// Whether one of the key's chains has overflow blocks already.
    pub(in crate::raw) is_chain_long: bool,
}

/// A way to get room. Only the first two move entries of other segments than the key's, and there are none then.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::raw) enum Action {
    /// Replace the lone segment with one of twice the slots.
    Double,
    /// Put the bare segment under a directory, which a split and an overflow block both need.
    AddDirectory,
    Split,
    /// Overflow, and take note that a split is overdue.
    Postpone,
    Overflow,
}

impl Counts {
    /// What comes before the capacity is raised. A lone segment grows as soon as it reaches the threshold.
    pub(in crate::raw) fn at_capacity(&self) -> Option<Action> {
        match self.places {
            _ if self.len < split_threshold(self.slots) => None,
            _ if self.slots < self.full_slots => Some(Action::Double),
            0 => Some(Action::AddDirectory),
            1 if self.split_helps() => Some(Action::Split),
            _ => None,
        }
    }

    /// Whether a key whose buckets are both full should first try to move other entries aside.
    pub(in crate::raw) fn relocates(&self) -> bool {
        // The search would be long and in vain.
        if self.is_chain_long || self.taken + self.overflowed >= self.slots {
            return false;
        }
        // The margin is for a table that is reserved for a length around which it then wavers.
        let is_within_plan = self.len <= self.planned.saturating_add(self.planned / 64);
        self.taken < split_threshold(self.slots)
            || self.len < self.reserved
            || (is_within_plan && self.taken < max_load(self.slots))
            || self.when_full() != Action::Split
    }

    /// What to do for a key whose buckets stay full.
    pub(in crate::raw) fn when_full(&self) -> Action {
        if self.slots < self.full_slots {
            // In a small segment, bad luck can fill two buckets early.
            let may_double = self.may_hash || Shape::lone(2 * self.slots).tags_suffice();
            if self.slots <= ROW_SLOTS || (self.len >= self.planned && may_double) {
                return Action::Double;
            }
        }
        match (self.places, self.split_helps(), self.may_hash) {
            (0, ..) => Action::AddDirectory,
            (_, true, true) => Action::Split,
            (_, true, false) => Action::Postpone,
            (_, false, _) => Action::Overflow,
        }
    }

    /// Whether the segment is full enough to blame its load and not the hasher, and the directory can cut it in two.
    pub(in crate::raw) fn split_helps(&self) -> bool {
        self.slots == self.full_slots
            && self.taken >= min_load(self.slots)
            && (self.width > 1 || 2 * self.places <= place_limit(self.len, self.places))
    }
}

/// The capacity of a table whose length has reached it, and whose segments are good for `planned`.
pub(in crate::raw) fn raised_capacity(len: usize, planned: usize, hashing: Hashing) -> usize {
    match hashing {
        _ if planned > len => planned,
        Hashing::Anytime => len + len / 64 + 2,
        Hashing::AtCapacity => len,
    }
}
