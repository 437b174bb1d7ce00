//! The sequential matrix: operations by key type and size.

use crate::common::keys::{self, Key};
use crate::common::maps::{self, HASHBROWN, NAMES, STD};
use crate::options::Operation::{self, Batch, Churn, Dependent, Grow, Hit, Iterate, Miss};
use crate::options::{KeyType, Options, Size};
use crate::report::{Matrix, Report, Row, count};
use crate::timing::{LARGE, geometric_mean, prepare_heap, race, spread, timed};
use crate::{growth, heap};

const COLUMNS: [Operation; 8] = [Hit, Miss, Dependent, Batch, Grow, Churn, Iterate, Operation::Clone];
/// The operations that the means and the worst cells are taken over.
const SCORED: [Operation; 6] = [Hit, Miss, Dependent, Batch, Grow, Churn];
/// The least number of operations in a turn: far more than a branch predictor can learn.
const TURN: usize = 1 << 17;
const HUGE: usize = 40_000_000;

type Maps<K> = [maps::Map<K>; 3];

pub(crate) fn run(options: &Options, report: &mut Report) {
    let operations = options.operations(&COLUMNS);
    if operations.is_empty() {
        return;
    }
    let mut rows = Vec::new();
    for key_type in options.key_types() {
        for size in options.sizes().into_iter().map(Size::sequential) {
            rows.push(match key_type {
                KeyType::U64 => row::<u64>(options, &operations, size, &spread(size)),
                KeyType::String => row::<String>(options, &operations, size, &spread(size)),
            });
        }
    }
    let matrix = Matrix { names: &NAMES, operations, rows };
    matrix.print("Sequential", options.ns);

    for peer in [HASHBROWN, STD] {
        let measure = format!("Sequential matrix without iterate and clone ÷ {}", NAMES[peer]);
        report.ratio(format!("{measure}, geometric mean"), matrix.mean(peer, &SCORED));
        if let Some(worst) = matrix.worst(peer, &SCORED) {
            report.figure(format!("{measure}, worst cell"), worst);
        }
    }
    let large_batches = matrix.cells(HASHBROWN, &[Batch]).filter(|cell| cell.row.size >= LARGE);
    report.ratio("Batch hit at 2.5 million ÷ hashbrown's loop", geometric_mean(large_batches.map(|cell| cell.ratio)));
    report.ratio("Iterate ÷ hashbrown, geometric mean", matrix.mean(HASHBROWN, &[Iterate]));
    report.ratio("Clone ÷ hashbrown, geometric mean", matrix.mean(HASHBROWN, &[Operation::Clone]));
    report.sequential = Some(matrix);
}

pub(crate) fn run_huge(options: &Options, report: &mut Report) {
    let operations = options.operations(&COLUMNS[..7]);
    let rows = vec![row::<u64>(options, &operations, HUGE, &[HUGE])];
    let matrix = Matrix { names: &NAMES, operations, rows };
    matrix.print("40 million entries", true);
    report.ratio("Time at 40 million without iterate ÷ hashbrown, geometric mean", matrix.mean(HASHBROWN, &SCORED));

    let [ours, theirs] = [maps::OURS, HASHBROWN].map(|who| growth::memory::<u64>(who, HUGE).mean(HUGE / 2..HUGE));
    let compared = |a: f64, b: f64| format!("{:.2} ({a:.1} / {b:.1} bytes per entry)", a / b);
    report.figure("Live memory from 20 to 40 million ÷ hashbrown", compared(ours.live, theirs.live));
    report.figure("Peak memory from 20 to 40 million ÷ hashbrown", compared(ours.peak, theirs.peak));
}

/// Each time is the geometric mean over `sizes`.
fn row<K: Key>(options: &Options, operations: &[Operation], size: usize, sizes: &[usize]) -> Row {
    let by_size: Vec<_> = sizes.iter().map(|&size| measure::<K>(options, operations, size)).collect();
    let mean = |column: usize, who: usize| geometric_mean(by_size.iter().map(|times| times[column][who]));
    let times = (0..operations.len()).map(|column| (0..NAMES.len()).map(|who| mean(column, who)).collect()).collect();
    Row { label: format!("{}, {}", K::NAME, count(size)), size, times }
}

/// Nanoseconds per operation, by operation and then by contestant.
fn measure<K: Key>(options: &Options, operations: &[Operation], size: usize) -> Vec<[f64; 3]> {
    let (rounds, build_rounds) = if size < LARGE { (9, 6) } else { (6, 3) };
    let (rounds, build_rounds) = (options.rounds(rounds), options.rounds(build_rounds));
    let mut times = vec![[f64::NAN; 3]; operations.len()];
    let mut record = |operation, measure: &mut dyn FnMut() -> [f64; 3]| {
        if let Some(column) = operations.iter().position(|&selected| selected == operation) {
            times[column] = measure();
        }
    };

    heap::release_free_pages();
    record(Grow, &mut || grow::<K>(size, build_rounds));
    if operations == [Grow] {
        return times;
    }
    heap::release_free_pages();
    let mut maps: Maps<K> = std::array::from_fn(|who| maps::filled(who, size));
    // In a large map no query comes round again while its entry could still be in the cache.
    let queries = TURN * if size < LARGE { 2 } else { 8 };
    let present = keys::present(size, queries);
    record(Hit, &mut || look_up(&present, rounds, |who, keys| maps[who].look_up(keys)));
    record(Miss, &mut || look_up(&keys::absent(queries), rounds, |who, keys| maps[who].look_up(keys)));
    record(Dependent, &mut || look_up(&present, rounds, |who, keys| maps[who].look_up_dependent(keys)));
    record(Batch, &mut || look_up(&present, rounds, |who, keys| maps[who].look_up_batch(keys)));
    record(Iterate, &mut || iterate(&maps, size, rounds));
    record(Operation::Clone, &mut || clone(&maps, size, build_rounds));
    // Last, because it changes the maps.
    record(Churn, &mut || churn(&mut maps, size, rounds));
    times
}

/// A turn first wins the cache back from the other contestants, off the clock and with other keys.
fn look_up<K>(queries: &[K], rounds: usize, run: impl Fn(usize, &[K]) -> u64) -> [f64; 3] {
    race(rounds, |round, who| {
        let (warm_up, keys) = queries[round * 2 * TURN % queries.len()..][..2 * TURN].split_at(TURN);
        std::hint::black_box(run(who, warm_up));
        let (time, sum) = timed(|| run(who, keys));
        (time / TURN as f64, sum)
    })
}

/// A turn builds small maps several times over, each from other keys. Making keys and dropping maps is not timed.
fn grow<K: Key>(size: usize, rounds: usize) -> [f64; 3] {
    let builds = TURN.div_ceil(size);
    race(rounds, |_, who| {
        prepare_heap(size);
        let (mut time, mut sum) = (0.0, 0);
        for build in 0..builds {
            let (mut map, mut keys) = (maps::empty::<K>(who), keys::numbered(build * size..(build + 1) * size));
            time += timed(|| map.insert_all(&mut keys)).0;
            sum += map.sum_values();
        }
        (time / (builds * size) as f64, sum)
    })
}

/// One operation removes the oldest key and inserts a new one.
fn churn<K: Key>(maps: &mut Maps<K>, size: usize, rounds: usize) -> [f64; 3] {
    race(rounds, |round, who| {
        let mut stretch = |first: usize| {
            let old = keys::numbered(first..first + TURN);
            let mut new = keys::numbered(first + size..first + size + TURN);
            timed(|| maps[who].churn(&old, &mut new))
        };
        stretch(2 * round * TURN);
        let (time, removed) = stretch((2 * round + 1) * TURN);
        (time / TURN as f64, removed as u64)
    })
}

fn iterate<K>(maps: &Maps<K>, size: usize, rounds: usize) -> [f64; 3] {
    let passes = (4 * TURN).div_ceil(size);
    race(rounds, |_, who| {
        let (time, sum) = timed(|| (0..passes).map(|_| maps[who].sum_values()).sum());
        (time / (passes * size) as f64, sum)
    })
}

fn clone<K>(maps: &Maps<K>, size: usize, rounds: usize) -> [f64; 3] {
    let copies = TURN.div_ceil(size);
    race(rounds, |_, who| {
        prepare_heap(size);
        let (mut time, mut sum) = (0.0, 0);
        for _ in 0..copies {
            let (elapsed, copy) = timed(|| maps[who].duplicate());
            time += elapsed;
            sum += copy.sum_values();
        }
        (time / (copies * size) as f64, sum)
    })
}
