//! Keeping every key still, for a stored form that begins with the length. It costs a bit for each slot.

use super::raw::{Shared, Tour, Wait, Writers, block, give_up_or};
use super::{Ref, StripedTwoWayMap};
use alloc::collections::VecDeque;
use core::time::Duration;

/// How long it first waits for a writer, which may itself be waiting for a key that is already held.
const PATIENCE: Duration = Duration::from_millis(10);

/// All entries. No writer can have a key until this has yielded it.
pub(crate) struct AllLocked<'a, K, V> {
    tours: VecDeque<Tour<'a, K, V, Shared<'a, K, V>>>,
    len: usize,
}

impl<K, V, S> StripedTwoWayMap<K, V, S> {
    pub(crate) fn lock_all(&self) -> AllLocked<'_, K, V> {
        let mut patience = PATIENCE;
        'again: loop {
            let mut tours = VecDeque::new();
            for stripe in self.made() {
                tours.extend(Tour::holding(stripe));
                let writers = Writers::of(stripe, false);
                if give_up_or(writers.finish(stripe, Wait::Thread(patience))).is_none() {
                    drop(tours);
                    block(writers.finish(stripe, Wait::THREAD));
                    patience = patience.saturating_mul(2);
                    continue 'again;
                }
            }
            return AllLocked { len: tours.iter().map(Tour::len).sum(), tours };
        }
    }
}

#[cfg(any(feature = "borsh", feature = "rkyv"))]
impl<K, V> AllLocked<'_, K, V> {
    /// All entries at once, for a form that sorts them.
    pub(crate) fn pairs(&self) -> alloc::vec::Vec<(&K, &V)> {
        let mut pairs = alloc::vec::Vec::with_capacity(self.len);
        self.tours.iter().for_each(|tour| tour.list(&mut pairs));
        pairs
    }
}

impl<'a, K, V> Iterator for AllLocked<'a, K, V> {
    type Item = Ref<'a, K, V>;

    fn next(&mut self) -> Option<Ref<'a, K, V>> {
        loop {
            if let Some(loan) = self.tours.front_mut()?.next_held() {
                self.len -= 1;
                return Some(Ref(loan));
            }
            self.tours.pop_front();
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<K, V> ExactSizeIterator for AllLocked<'_, K, V> {}
