//! One suite, run over this target's back end and the portable one.

use super::{LANES, Tags};

/// Values at which carries, signs and half-equal lanes go wrong.
const AWKWARD: [u16; 10] = [0, 1, 2, 0x00ff, 0x0100, 0x0101, 0x7fff, 0x8000, 0x8001, 0xffff];

fn pairs_of_buckets() -> impl Iterator<Item = (Tags, Tags)> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..5_000).map(move |round| {
        let mut bucket = || Tags(core::array::from_fn(|_| AWKWARD[rng.usize(..=round % AWKWARD.len())]));
        (bucket(), bucket())
    })
}

fn mask(bit: impl Fn(usize) -> bool) -> u32 {
    (0..2 * LANES).map(|n| u32::from(bit(n)) << n).sum()
}

macro_rules! suite {
    ($back_end:ident) => {
        mod $back_end {
            use super::super::$back_end as tested;
            use super::*;

            #[test]
            fn matches_marks_the_equal_tags() {
                for (left, right) in pairs_of_buckets() {
                    for tag in AWKWARD {
                        assert_eq!(
                            tested::matches(&left, &right, tag),
                            mask(|n| [left, right][n / LANES].0[n % LANES] == tag)
                        );
                        assert_eq!(
                            tested::find(&left, &right, tested::needle(tag)),
                            tested::matches(&left, &right, tag | 1)
                        );
                    }
                }
            }

            #[test]
            fn the_left_bucket_offers_its_free_slots_unless_the_right_has_more() {
                let free = |tags: Tags| tags.0.iter().filter(|&&tag| tag == 0).count();
                for (left, right) in pairs_of_buckets() {
                    let is_offered = |n| n >= LANES || free(left) >= free(right);
                    let expected = mask(|n| [left, right][n / LANES].0[n % LANES] == 0 && is_offered(n));
                    assert_eq!(tested::free_in_shorter(&left, &right), expected);
                }
            }

            #[test]
            fn fullness_orders_buckets_by_their_taken_slots() {
                let taken = |tags: Tags| tags.0.iter().filter(|&&tag| tag != 0).count();
                for (left, right) in pairs_of_buckets() {
                    let fullness = tested::fullness(&left, &right);
                    assert_eq!(fullness.0.cmp(&fullness.1), taken(left).cmp(&taken(right)));
                }
            }

            #[test]
            fn occupied_marks_the_odd_tags() {
                for (first, second) in pairs_of_buckets() {
                    let expected = mask(|n| [first, second][n / LANES].0[n % LANES] % 2 == 1);
                    assert_eq!(tested::occupied(&first, &second), expected);
                }
            }

            #[test]
            fn a_prefetch_accepts_any_address_and_changes_nothing() {
                let byte = 7;
                for address in [core::ptr::null(), core::ptr::dangling(), &raw const byte] {
                    tested::prefetch(address);
                    tested::prefetch_far(address);
                }
                assert_eq!(byte, 7);
            }
        }
    };
}

#[test]
fn lanes_come_left_and_right_in_turn() {
    for mask in 0..1 << 16 {
        let in_turn = (0..LANES).flat_map(|lane| [(0, lane), (1, lane)]);
        assert!(super::alternately(mask).eq(in_turn.filter(|(side, lane)| mask >> (side * LANES + lane) & 1 == 1)));
    }
}

suite!(back_end);
suite!(portable);

#[test]
fn a_copy_is_whole_at_any_distance() {
    for distance in [0, 16, 63, 64].map(|extra| 2 * 4096 + extra) {
        for bytes in [0, 1, 2048, 2049, 4096, 7000] {
            let mut memory: alloc::vec::Vec<u8> = (0..distance + 8000).map(|n| (n % 251) as u8).collect();
            let mut expected = memory.clone();
            expected.copy_within(..bytes, distance);
            let start = memory.as_mut_ptr();
            // SAFETY: both ranges are in the vector, and they are `distance` apart.
            unsafe { super::copy(start, start.add(distance), bytes) };
            assert!(memory == expected, "{bytes} bytes at a distance of {distance}");
        }
    }
}
