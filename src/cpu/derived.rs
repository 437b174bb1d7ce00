//! What follows from `matches` and `fullness`, for a back end that has no quicker way.

use super::{fullness, matches};
use crate::choice::shorter;
use crate::cpu::Tags;

pub(in crate::cpu) use super::matches as find;

pub(in crate::cpu) type Needle = u16;

#[inline(always)]
pub(in crate::cpu) fn needle(word: u16) -> Needle {
    word | 1
}

#[inline(always)]
pub(in crate::cpu) fn free_in_shorter(left: &Tags, right: &Tags) -> u32 {
    let (left_len, right_len) = fullness(left, right);
    matches(left, right, 0) & shorter((left_len, 0xffff), (right_len, 0xff00))
}
