//! The access costs of 2-way and direct chaining, beside their bounds.

use crate::Outcome;
use crate::chaining::{Costs, direct_hit_expectation, measure, two_way_hit_bound, two_way_miss_bound};
use std::io::Write;
use two_way_map::{DefaultHashBuilder, TwoWayMap};

pub(crate) fn run(out: &mut impl Write, n: usize, seed: u64) -> Outcome {
    writeln!(out, "Entries visited by a search of m keys in n = {n} chains.\n")?;
    writeln!(out, "Chaining    m/n     Hit   Theory     Miss   Theory  Worst hit")?;
    for load in [1, 2, 4, 8] {
        let m = load * n;
        let Costs { hit, miss, worst_hit } = measure::<1>(m, n, seed);
        let (on_hit, on_miss) = (direct_hit_expectation(m, n), load as f64);
        writeln!(out, "direct {load:>8} {hit:>7.3}  = {on_hit:>5.2} {miss:>8.3}  = {on_miss:>5.2} {worst_hit:>10}")?;
        let Costs { hit, miss, worst_hit } = measure::<2>(m, n, seed);
        let (on_hit, on_miss) = (two_way_hit_bound(m, n), two_way_miss_bound(m, n));
        writeln!(out, "2-way  {load:>8} {hit:>7.3} <= {on_hit:>5.2} {miss:>8.3} <= {on_miss:>5.2} {worst_hit:>10}")?;
    }
    let (ln_n, ln_ln_n) = ((n as f64).ln(), (n as f64).ln().ln());
    writeln!(
        out,
        "\nAt m = n, the leading term of the worst hit is ln n / ln ln n = {:.1} for direct",
        ln_n / ln_ln_n
    )?;
    writeln!(out, "chaining and 2 ln ln n / ln 2 = {:.1} for 2-way chaining.", 2.0 * ln_ln_n / 2f64.ln())?;

    let mut map = TwoWayMap::with_hasher(DefaultHashBuilder::with_seeds(seed, 1, 2, 3));
    map.extend((0..n).map(|key| (key, ())));
    let stats = map.chain_stats();
    let (load, hit, bound) = (stats.load(), stats.mean_access_cost(), two_way_hit_bound(n, stats.buckets()));
    Ok(writeln!(out, "\nA TwoWayMap of {n} keys has m/n = {load:.2}, and a hit visits {hit:.3} <= {bound:.2}.")?)
}
