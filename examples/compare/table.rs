//! Lays the figures out for a terminal of 80 columns.

use crate::chains::GROUP_WIDTH;
use crate::measure::{Figures, NAMES};

pub(crate) fn render(source: &str, figures: &Figures) -> String {
    let counts = |label, cells: [usize; 3]| line(label, cells.map(|count| count.to_string()), Default::default());
    let compared = |label, values: [f64; 3], unit: fn(f64) -> String| {
        line(label, values.map(unit), [values[1], values[2]].map(|theirs| ratio(values[0] / theirs)))
    };
    let rows = [
        line("", NAMES.map(String::from), ["÷ std".into(), "÷ hashbrown".into()]),
        counts("distinct keys", [figures.keys; 3]),
        counts("longest chain or probe", figures.longest),
        compared("hit latency", figures.hit, duration),
        compared("miss latency", figures.miss, duration),
        compared("build time", figures.build, duration),
        compared("slowest insert", figures.slowest_insert, duration),
        compared("peak memory", figures.peak_bytes, bytes),
    ];
    format!(
        "Keys from {source}\n\n{}\n\n\
         All three maps agree on every key. A ratio below 1 favours TwoWayMap.\n\
         With one choice of bucket, not two, the longest chain would be {}.\n\
         A chain counts entries; a probe counts slots, which are scanned {GROUP_WIDTH} at a time.\n\
         std has its own hasher, and hashbrown has TwoWayMap's. Each time is the best of\n\
         several, insert by insert for the slowest. Memory leaves out the keys' text.\n",
        rows.join("\n"),
        figures.longest_direct,
    )
}

fn line(label: &str, [ours, std, hashbrown]: [String; 3], [to_std, to_hashbrown]: [String; 2]) -> String {
    format!("{label:<22}{ours:>11}{std:>11}{hashbrown:>11}{to_std:>10}{to_hashbrown:>13}").trim_end().into()
}

fn ratio(value: f64) -> String {
    if value < 0.05 { format!("1/{:.0}", 1.0 / value) } else { format!("{value:.2}") }
}

fn duration(nanoseconds: f64) -> String {
    scaled(nanoseconds, ["ns", "µs", "ms", "s"])
}

fn bytes(bytes: f64) -> String {
    if bytes < 1000.0 { format!("{bytes} B") } else { scaled(bytes, ["B", "kB", "MB", "GB"]) }
}

/// `value` in the largest of `units`, each a thousand times the last, that leaves it at 1 or more.
fn scaled(value: f64, units: [&str; 4]) -> String {
    let step = ((value.log10() / 3.0) as usize).min(units.len() - 1);
    format!("{:.1} {}", value / 1000_f64.powi(step as i32), units[step])
}
