//! How the loads of servers of different capacities compare.
//!
//! Load ÷ capacity alone would send a task to any idle server, however small, as soon as a large one has one task.
//! So a rival takes a task over only if that figure is lower both before and after the task is added. Otherwise the
//! task stays with the earlier candidate, which was drawn in proportion to capacity.

/// A server's load at one moment, with its capacity.
#[derive(Clone, Copy)]
pub(super) struct Load {
    pub(super) weight: u64,
    pub(super) capacity: u32,
}

impl Load {
    /// Whether this server should take a task of weight `task` over from `other`. At equal capacities that is
    /// whether its load is lower. The relation is transitive, and no server beats itself.
    #[inline]
    pub(super) fn beats(self, other: Self, task: u64) -> bool {
        let (ours, theirs) = (u128::from(self.capacity), u128::from(other.capacity));
        // Adding the task counts against this server only if it is the smaller one.
        let handicap = u128::from(task) * u128::from(other.capacity.saturating_sub(self.capacity));
        u128::from(self.weight) * theirs + handicap < u128::from(other.weight) * ours
    }
}
