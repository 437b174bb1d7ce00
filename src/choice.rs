//! The rule that all maps insert by. `cpu::free_in_shorter` applies it to the inline slots of a sequential table.

use core::hint::select_unpredictable;

/// Picks the shorter of two chains, each given with its length. A tie goes left.
///
/// The outcome is a coin flip, so a branch here would be mispredicted on every other insert.
#[inline(always)]
pub(crate) fn shorter<L: Ord, C>((left_len, left): (L, C), (right_len, right): (L, C)) -> C {
    select_unpredictable(left_len <= right_len, left, right)
}
