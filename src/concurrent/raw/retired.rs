//! A retired list: things that have been unlinked, each kept until a grace period that started later has finished.

use super::grace::{Grace, Period};
use alloc::collections::VecDeque;
use alloc::collections::vec_deque::Drain;
use alloc::vec::Vec;

/// Items go from *unsealed*, to *sealed* with the period that they wait for, to *expired* when it has finished.
pub(super) struct RetiredList<I> {
    items: VecDeque<I>,
    /// The sealed items in order: a period, and how many wait for it.
    batches: VecDeque<(Period, usize)>,
    unsealed: usize,
}

impl<I> Default for RetiredList<I> {
    fn default() -> Self {
        Self { items: VecDeque::new(), batches: VecDeque::new(), unsealed: 0 }
    }
}

impl<I> RetiredList<I> {
    pub(super) fn len(&self) -> usize {
        self.items.len()
    }

    pub(super) fn unsealed(&self) -> usize {
        self.unsealed
    }

    /// Takes in an item that has been unlinked already.
    #[inline]
    pub(super) fn push(&mut self, item: I) {
        self.items.push_back(item);
        self.unsealed += 1;
    }

    /// Gives the unsealed items their period. That takes a fence, so it pays to let a few gather.
    pub(super) fn seal(&mut self, grace: &Grace) {
        if self.unsealed > 0 {
            let (period, len) = (grace.next(), core::mem::take(&mut self.unsealed));
            match self.batches.back_mut() {
                Some((last, batch)) if *last == period => *batch += len,
                _ => self.batches.push_back((period, len)),
            }
        }
    }

    /// The period that the oldest item waits for, if it is sealed.
    pub(super) fn first_period(&self) -> Option<Period> {
        self.batches.front().map(|&(period, _)| period)
    }

    /// Takes out up to `most` items that no reader can see.
    pub(super) fn take_expired(&mut self, finished: Period, most: usize) -> Drain<'_, I> {
        let expired = self.count_off(finished, most);
        self.items.drain(..expired)
    }

    /// Takes up to `most` expired items off `batches`, and tells how many.
    fn count_off(&mut self, finished: Period, most: usize) -> usize {
        let mut expired = 0;
        while let Some((_, batch)) =
            self.batches.front_mut().filter(|(period, _)| *period <= finished && expired < most)
        {
            let taken = (*batch).min(most - expired);
            expired += taken;
            *batch -= taken;
            if *batch == 0 {
                self.batches.pop_front();
            }
        }
        expired
    }

    /// Every item, whether or not it has expired.
    pub(super) fn iter(&self) -> impl Iterator<Item = &I> {
        self.items.iter()
    }

    pub(super) fn allocation_size(&self) -> usize {
        self.items.capacity() * size_of::<I>() + self.batches.capacity() * size_of::<(Period, usize)>()
    }
}

/// The same operations for many plain items at once, which are copied as blocks.
impl<I: Copy> RetiredList<I> {
    pub(super) fn extend(&mut self, items: &[I]) {
        self.items.extend(items);
        self.unsealed += items.len();
    }

    pub(super) fn move_expired(&mut self, finished: Period, most: usize, to: &mut Vec<I>) {
        let expired = self.count_off(finished, most);
        let (front, back) = self.items.as_slices();
        to.extend_from_slice(&front[..expired.min(front.len())]);
        to.extend_from_slice(&back[..expired.saturating_sub(front.len())]);
        self.items.drain(..expired);
    }
}
