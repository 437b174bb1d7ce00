//! A breadth-first search of the 15-puzzle, which records the number of moves to each position that it meets.

use super::FxMap;
use std::collections::VecDeque;

/// Four bits for each square's tile. The gap is 0.
const SOLVED: u64 = 0xfedc_ba98_7654_3210;

pub(crate) fn run(&positions: &usize) -> u64 {
    let mut moves: FxMap<u64, u8> = FxMap::default();
    moves.insert(SOLVED, 0);
    let mut queue = VecDeque::from([(SOLVED, 0_u8, 0_u8)]);
    while moves.len() < positions {
        let (board, gap, depth) = queue.pop_front().expect("the puzzle has ten trillion positions");
        let slides = [(gap % 4 > 0, -1), (gap % 4 < 3, 1), (gap >= 4, -4), (gap < 12, 4)];
        for (_, step) in slides.into_iter().filter(|&(possible, _)| possible) {
            let square = gap.wrapping_add_signed(step);
            let tile = board >> (4 * square) & 0xf;
            let next = board ^ tile << (4 * square) ^ tile << (4 * gap);
            moves.entry(next).or_insert_with(|| {
                queue.push_back((next, square, depth + 1));
                depth + 1
            });
        }
    }
    moves.iter().map(|(&board, &depth)| (board >> 32) * u64::from(depth)).sum()
}
