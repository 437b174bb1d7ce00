//! The cache's table on `TwoWayMap`.

use crate::{Item, SAMPLES, Store};
use two_way_map::{Cursor, TwoWayMap};

#[derive(Default)]
pub(crate) struct Table {
    items: TwoWayMap<u64, Item>,
    swept_to: Cursor,
}

impl Store for Table {
    fn len(&self) -> usize {
        self.items.len()
    }

    fn allocation_size(&self) -> usize {
        self.items.allocation_size()
    }

    fn get_mut(&mut self, key: u64) -> Option<&mut Item> {
        self.items.get_mut(&key)
    }

    fn insert(&mut self, key: u64, item: Item) {
        self.items.insert(key, item);
    }

    fn evict(&mut self, random: &mut fastrand::Rng) {
        let samples = (0..SAMPLES).filter_map(|_| self.items.random_entry(|| random.u64(..)));
        if let Some((&key, _)) = samples.min_by_key(|(_, item)| item.last_used) {
            self.items.remove(&key);
        }
    }

    fn sweep(&mut self, now: u64) {
        // When a scan is complete, the next one begins.
        self.swept_to = self.items.scan_retain(self.swept_to, |_, item| item.expires > now).unwrap_or_default();
    }

    fn shrink(&mut self) -> bool {
        self.items.shrink_step()
    }
}
