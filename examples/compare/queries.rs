//! The keys that are looked up: hits in random order, and misses that resemble them.

use std::collections::HashSet;

/// Lookups in one timed pass: more than a branch predictor can learn, however few the keys.
const QUERIES: usize = if cfg!(test) { 1 << 8 } else { 1 << 18 };
/// Very long keys get fewer queries.
const MAX_BYTES: usize = 32 << 20;

/// For each key, one that is absent: the key with another last character.
///
/// That keeps the lengths, on which the time to hash depends. Appending a letter would not, and in a word list it
/// often gives another word.
pub(crate) fn near_misses(keys: &[&str]) -> Vec<String> {
    let present: HashSet<&str> = keys.iter().copied().collect();
    let near_miss = |(index, key): (usize, &&str)| {
        let stem = &key[..key.char_indices().next_back().map_or(0, |(at, _)| at)];
        // Each key starts at another character, so that keys with one stem seldom share a miss.
        let endings = ('!'..='~').cycle().skip(index % 94).take(94);
        let absent = endings.map(|ending| format!("{stem}{ending}")).find(|miss| !present.contains(miss.as_str()));
        // No key holds a line feed.
        absent.unwrap_or_else(|| format!("{stem}\n"))
    };
    keys.iter().enumerate().map(near_miss).collect()
}

/// Copies of randomly drawn keys, which share no memory with those in the maps.
pub(crate) fn draw(keys: &[impl AsRef<str>]) -> Vec<String> {
    let (mut rng, mut queries, mut bytes) = (fastrand::Rng::with_seed(1), Vec::new(), 0);
    while queries.len() < QUERIES && bytes < MAX_BYTES {
        let key = keys[rng.usize(..keys.len())].as_ref();
        bytes += key.len();
        queries.push(key.to_owned());
    }
    queries
}
