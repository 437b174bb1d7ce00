//! From the user's pairs to distinct keys with distinct fingerprints. Only this step of a build runs a user's code.

use super::Error;
use super::index::Scatter;
use crate::universal::fingerprint::Fingerprint;
use alloc::vec;
use alloc::vec::Vec;
use core::hash::Hash;
use fastrand::Rng;

/// Keys that write different data pass each test for the same hash with a chance of about 2^-60.
const SAME_HASH_TESTS: usize = 4;
/// Chance collisions do not go on for this many fingerprint functions. Only a `Hash` that changes its answer does.
const ATTEMPTS: usize = 32;
const END: u32 = u32::MAX;

/// Merges repeated keys. Returns a function that tells the rest apart, `first` if that does, and their fingerprints.
pub(super) fn make_distinct<K: Hash + Eq, V>(
    pairs: &mut Vec<(K, V)>,
    first: Fingerprint,
    rng: &mut Rng,
) -> Result<(Fingerprint, Vec<u64>), Error> {
    let mut function = first;
    for _ in 0..ATTEMPTS {
        let mut prints: Vec<u64> = pairs.iter().map(|(key, _)| function.of(key)).collect();
        let repeats = repeats(&prints, Scatter::random(rng));
        let Some(&(first, second)) = repeats.iter().find(|&&(first, second)| pairs[first].0 != pairs[second].0) else {
            for &(first, second) in &repeats {
                let (earlier, later) = pairs.split_at_mut(second);
                core::mem::swap(&mut earlier[first].1, &mut later[0].1);
            }
            remove_repeats(pairs, &repeats);
            remove_repeats(&mut prints, &repeats);
            return Ok((function, prints));
        };
        let collide = |other: Fingerprint| other.of(&pairs[first].0) == other.of(&pairs[second].0);
        if (0..SAME_HASH_TESTS).map(|_| Fingerprint::random(rng)).all(collide) {
            return Err(Error::SameHash { first, second });
        }
        function = Fingerprint::random(rng);
    }
    Err(Error::InconsistentHash)
}

/// Each position whose fingerprint came before, in order, paired as `(first, repeat)`. It uses direct chaining.
fn repeats(prints: &[u64], scatter: Scatter) -> Vec<(usize, usize)> {
    let (mut heads, mut next) = (vec![END; prints.len()], vec![END; prints.len()]);
    let mut repeats = Vec::new();
    for (position, &print) in prints.iter().enumerate() {
        let head = &mut heads[scatter.bucket(print, prints.len())];
        let mut link = *head;
        while link != END && prints[link as usize] != print {
            link = next[link as usize];
        }
        if link == END {
            next[position] = core::mem::replace(head, position as u32);
        } else {
            repeats.push((link as usize, position));
        }
    }
    repeats
}

fn remove_repeats<T>(items: &mut Vec<T>, repeats: &[(usize, usize)]) {
    let mut doomed = repeats.iter().map(|&(_, repeat)| repeat).peekable();
    let mut position = 0;
    items.retain(|_| {
        position += 1;
        doomed.next_if_eq(&(position - 1)).is_none()
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_that_collide_under_one_function_get_another() {
        // At the point 1 a polynomial is the sum of its coefficients, in any order.
        let unlucky = Fingerprint::at(1);
        let mut pairs = vec![((1_u8, 2_u8), 'a'), ((2, 1), 'b'), ((1, 2), 'c')];
        assert_eq!(unlucky.of(&pairs[0].0), unlucky.of(&pairs[1].0));

        let (function, prints) = make_distinct(&mut pairs, unlucky, &mut Rng::with_seed(1)).unwrap();
        assert_eq!(pairs, [((1, 2), 'c'), ((2, 1), 'b')]);
        assert_eq!(prints, [function.of(&pairs[0].0), function.of(&pairs[1].0)]);
        assert_ne!(prints[0], prints[1]);
    }
}
