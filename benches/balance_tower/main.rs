//! The tower adapter beside tower's own balancer: the time of a request, then where requests go in simulated time.
//!
//! `cargo bench --features tower --bench balance_tower`. The simulations are seeded, so their figures repeat.

mod chart;
mod overhead;
mod simulation;

use clap::Parser;
use simulation::{Backends, Contender, Record, Reply, Traffic, simulate};
use std::path::Path;
use std::time::Duration;
use tower::BoxError;

const QUICK: Reply = Reply::Answer(Duration::from_millis(10));
const SLOW: Reply = Reply::Answer(Duration::from_millis(100));

/// Compares the tower adapter with tower's balancer.
#[derive(Parser)]
struct Options {
    /// Also redraws docs/charts/balancer.svg
    #[arg(long)]
    chart: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<(), BoxError> {
    let options = Options::parse();
    // First, because tokio's clock is slower to read once it has been paused, and tower reads it more often.
    overhead::print();

    println!("\n| In simulated time | {} |", Contender::ALL.map(Contender::name).join(" | "));
    println!("|---|{}", "---:|".repeat(Contender::ALL.len()));
    one_slow();
    two_failing();
    fleet();
    if options.chart {
        chart::draw(&slow_for_a_minute(), &Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/charts/balancer.svg"))?;
    }
    Ok(())
}

fn row(title: &str, cell: impl Fn(usize) -> String) {
    println!("| {title} | {} |", (0..Contender::ALL.len()).map(cell).collect::<Vec<_>>().join(" | "));
}

/// Each contender's records of so many runs.
fn run(runs: u64, backends: Backends, traffic: Traffic) -> [Vec<Record>; Contender::ALL.len()] {
    Contender::ALL.map(|contender| (0..runs).flat_map(|seed| simulate(contender, backends, traffic, seed)).collect())
}

fn percent(records: &[Record], counts: impl Fn(&Record) -> bool) -> f64 {
    100.0 * records.iter().filter(|record| counts(record)).count() as f64 / records.len() as f64
}

fn eight(reply: fn(usize, Duration) -> Reply) -> Backends {
    Backends { count: 8, queue: false, reply }
}

fn one_slow() {
    let backends = eight(|backend, _| if backend == 0 { SLOW } else { QUICK });
    for (per_second, runs) in [(5, 20), (20, 5), (1_000, 1)] {
        let records = run(runs, backends, Traffic::Random { balancers: 1, per_second, seconds: 600 });
        let share = |who: usize| format!("{:.2}%", percent(&records[who], |record| record.backend == 0));
        row(&format!("Share of the slow one of 8, at {per_second} requests a second"), share);
    }
}

fn two_failing() {
    let backends = eight(|backend, _| if backend < 2 { Reply::Fail } else { QUICK });
    let records = run(20, backends, Traffic::OneAtATime { requests: 400 });
    row("Failed of the first 400, when 2 of 8 fail at once", |who| {
        format!("{:.1}%", percent(&records[who], |record| record.failed))
    });
}

/// Returns, for each contender and each second, the percentage of requests that went to the back end that turns slow.
fn slow_for_a_minute() -> [Vec<f64>; Contender::ALL.len()] {
    let backends =
        eight(|backend, now| if backend == 0 && chart::SLOW.contains(&now.as_secs()) { SLOW } else { QUICK });
    let traffic = Traffic::Random { balancers: 1, per_second: 20, seconds: chart::SECONDS };
    run(200, backends, traffic).map(|mut records| {
        records.sort_by_key(|record| record.sent);
        let seconds = records.chunk_by(|a, b| a.sent.as_secs() == b.sent.as_secs()).take(chart::SECONDS as usize);
        seconds.map(|second| percent(second, |record| record.backend == 0)).collect()
    })
}

/// Each balancer sees only its own requests, and every twentieth back end is slow.
fn fleet() {
    let backends =
        Backends { count: 1_000, queue: true, reply: |backend, _| if backend % 20 == 0 { SLOW } else { QUICK } };
    for per_second in [100, 500] {
        let mut records = run(1, backends, Traffic::Random { balancers: 100, per_second, seconds: 30 });
        records.iter_mut().for_each(|records| records.sort_unstable_by_key(|record| record.latency));
        let title = format!("100 balancers at {per_second} a second each");
        row(&format!("{title}: share of the slow 50 of 1,000"), |who| {
            format!("{:.2}%", percent(&records[who], |record| record.backend % 20 == 0))
        });
        row("The same: mean latency, and 99th percentile", |who| {
            let records = &records[who];
            let mean = records.iter().map(|record| record.latency).sum::<Duration>() / records.len() as u32;
            format!("{}, {} ms", mean.as_millis(), records[records.len() * 99 / 100].latency.as_millis())
        });
    }
}
