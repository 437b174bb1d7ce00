//! The cache's table on hashbrown. Its `HashTable` can sample and sweep by bucket index, which its `HashMap` cannot.
//! A resize then makes a sweep miss some items and meet others twice, and is done in one go.

use crate::{Item, SAMPLES, Store};
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::BuildHasher;

const BUCKETS_PER_SWEEP: usize = 4096;

#[derive(Default)]
pub(crate) struct Table {
    items: HashTable<(u64, Item)>,
    hasher: DefaultHashBuilder,
    swept_to: usize,
}

impl Store for Table {
    fn len(&self) -> usize {
        self.items.len()
    }

    fn allocation_size(&self) -> usize {
        self.items.allocation_size()
    }

    fn get_mut(&mut self, key: u64) -> Option<&mut Item> {
        self.items.find_mut(self.hasher.hash_one(key), |pair| pair.0 == key).map(|pair| &mut pair.1)
    }

    fn insert(&mut self, key: u64, item: Item) {
        let hash = |key: u64| self.hasher.hash_one(key);
        self.items.entry(hash(key), |pair| pair.0 == key, |pair| hash(pair.0)).insert((key, item));
    }

    fn evict(&mut self, random: &mut fastrand::Rng) {
        let indices = std::iter::repeat_with(|| random.usize(..self.items.num_buckets()));
        let samples = indices.filter_map(|index| Some((self.items.get_bucket(index)?.1.last_used, index)));
        if let Some((_, index)) = samples.take(SAMPLES).min()
            && let Ok(oldest) = self.items.get_bucket_entry(index)
        {
            oldest.remove();
        }
    }

    fn sweep(&mut self, now: u64) {
        let end = (self.swept_to + BUCKETS_PER_SWEEP).min(self.items.num_buckets());
        for index in self.swept_to..end {
            if let Ok(entry) = self.items.get_bucket_entry(index)
                && entry.get().1.expires <= now
            {
                entry.remove();
            }
        }
        self.swept_to = end % self.items.num_buckets();
    }

    fn shrink(&mut self) -> bool {
        self.items.shrink_to_fit(|pair| self.hasher.hash_one(pair.0));
        false
    }
}
