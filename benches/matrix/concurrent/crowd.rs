//! Far more threads or tasks than cores, on one map: nine reads to each count.
//!
//! A turn lasts a fixed time. A share of a fixed number of operations would fit in one time slice, and meet nobody.
//! Tasks use the async methods of the maps that have them, and hold no guard across an `await`, which dashmap forbids.

use super::cores::on_threads;
use crate::common::hasher;
use crate::common::keys::{self, Key, Zipf};
use crate::options::{Options, Threads};
use crate::report::{Report, duration, ratio, slashed, table};
use crate::timing::{geometric_mean, greatest, median, take_turns};
use dashmap::DashMap;
use std::hint::black_box;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use tokio::task::JoinSet;
use two_way_map::{DefaultHashBuilder, StripedTwoWayMap};

const NAMES: [&str; 3] = ["StripedTwoWayMap", "dashmap", "scc"];
const KEYS: usize = 100_000;
const TURN: Duration = Duration::from_millis(200);
/// One operation in so many is timed, and a task yields after so many.
const BATCH: usize = 16;
const SCRIPT_BATCHES: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Crowd {
    Threads(usize),
    Tasks(usize),
}

#[derive(Clone, Copy)]
enum Step {
    Read(u64),
    Count(u64),
}

type Script = Arc<[[Step; BATCH]]>;

trait Contestant: Send + Sync + 'static {
    fn perform(&self, step: Step);
    fn perform_async(&self, step: Step) -> impl Future<Output = ()> + Send;
    fn total(&self) -> u64;
}

impl Contestant for StripedTwoWayMap<u64, u64> {
    fn perform(&self, step: Step) {
        match step {
            Step::Read(key) => _ = black_box(self.get(&key).map(|it| *it)),
            Step::Count(key) => *self.entry(key).or_insert(0) += 1,
        }
    }

    async fn perform_async(&self, step: Step) {
        match step {
            Step::Read(key) => _ = black_box(self.get_async(&key).await.map(|it| *it)),
            Step::Count(key) => *self.entry_async(key).await.or_insert(0) += 1,
        }
    }

    fn total(&self) -> u64 {
        self.iter().map(|it| *it).sum()
    }
}

impl Contestant for DashMap<u64, u64, DefaultHashBuilder> {
    fn perform(&self, step: Step) {
        match step {
            Step::Read(key) => _ = black_box(self.get(&key).map(|it| *it)),
            Step::Count(key) => *self.entry(key).or_insert(0) += 1,
        }
    }

    async fn perform_async(&self, step: Step) {
        self.perform(step);
    }

    fn total(&self) -> u64 {
        self.iter().map(|it| *it).sum()
    }
}

impl Contestant for scc::HashMap<u64, u64, DefaultHashBuilder> {
    fn perform(&self, step: Step) {
        match step {
            Step::Read(key) => _ = black_box(self.read_sync(&key, |_, it| *it)),
            Step::Count(key) => *self.entry_sync(key).or_insert(0) += 1,
        }
    }

    async fn perform_async(&self, step: Step) {
        match step {
            Step::Read(key) => _ = black_box(self.read_async(&key, |_, it| *it).await),
            Step::Count(key) => *self.entry_async(key).await.or_insert(0) += 1,
        }
    }

    fn total(&self) -> u64 {
        let mut total = 0;
        self.iter_sync(|_, it| (total += it, true).1);
        total
    }
}

/// What one thread or task did in a turn.
#[derive(Default)]
struct Tally {
    /// Of the first operation of each batch.
    latencies: Vec<Duration>,
    counted: u64,
}

impl Tally {
    fn note(&mut self, batch: &[Step], latency: Duration) {
        self.latencies.push(latency);
        self.counted += batch.iter().filter(|step| matches!(step, Step::Count(_))).count() as u64;
    }
}

/// Nanoseconds: the turn's length ÷ everybody's operations, and the 99th percentile of one operation.
#[derive(Clone, Copy)]
struct Outcome {
    time: f64,
    p99: f64,
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let (zipf, rng) = (Zipf::new(KEYS), &mut fastrand::Rng::with_seed(KEYS as u64));
    let scripts = [
        ("uniform", script(rng, |rng| rng.usize(..KEYS))),
        ("Zipf", script(rng, |rng| zipf.draw(rng))),
        ("one key", script(rng, |_| 0)),
    ];
    let (mut rows, mut cells) = (Vec::new(), Vec::new());
    for (name, crowd) in
        [("64 threads", Crowd::Threads(64)), ("256 threads", Crowd::Threads(256)), ("1,000 tasks", Crowd::Tasks(1_000))]
    {
        for (keys, script) in &scripts {
            let turns: [_; NAMES.len()] = take_turns(options.rounds(3), |_, who| match who {
                0 => turn(StripedTwoWayMap::with_hasher(hasher()), crowd, script),
                1 => turn(DashMap::with_hasher(hasher()), crowd, script),
                _ => turn(scc::HashMap::with_hasher(hasher()), crowd, script),
            });
            let times = turns.each_ref().map(|turns| median(turns.iter().map(|turn| turn.time)));
            let p99s = turns.map(|turns| median(turns.iter().map(|turn| turn.p99)));
            rows.push(vec![
                format!("{name}, {keys}"),
                ratio(times[0] / times[1]),
                ratio(times[0] / times[2]),
                slashed(times.map(|time| format!("{:.1}", 1e3 / time))),
                slashed(p99s.map(duration)),
            ]);
            cells.push(times);
        }
    }
    let header = ["Case", "Time ÷ dashmap's", "Time ÷ scc's", "Million operations a second", "p99"];
    table(&format!("Crowd: {}", NAMES.join(" / ")), &header, &rows);
    for (peer, name) in NAMES.iter().enumerate().skip(1) {
        let ratios = || cells.iter().map(|times| times[0] / times[peer]);
        report.ratio(format!("Crowd: time ÷ {name}'s, geometric mean"), geometric_mean(ratios()));
        report.ratio(format!("Crowd: time ÷ {name}'s, worst"), greatest(ratios()));
    }
}

fn script(rng: &mut fastrand::Rng, draw: impl Fn(&mut fastrand::Rng) -> usize) -> Script {
    let mut step = |_| {
        let key = u64::numbered(draw(rng) as u64);
        if rng.u8(..10) == 0 { Step::Count(key) } else { Step::Read(key) }
    };
    (0..SCRIPT_BATCHES).map(|_| std::array::from_fn(&mut step)).collect()
}

/// The script without end, from a place that is this member's own.
fn part(script: &Script, member: usize, members: usize) -> impl Iterator<Item = &[Step; BATCH]> {
    script[script.len() * member / members..].iter().chain(script.iter().cycle())
}

fn turn(map: impl Contestant, crowd: Crowd, script: &Script) -> Outcome {
    keys::numbered(0..KEYS).into_iter().for_each(|key| map.perform(Step::Count(key)));
    let map = Arc::new(map);
    let (tallies, length) = match crowd {
        Crowd::Threads(threads) => with_threads(&*map, threads, script),
        Crowd::Tasks(tasks) => with_tasks(&map, tasks, script),
    };
    let counted: u64 = tallies.iter().map(|tally| tally.counted).sum();
    assert_eq!(map.total(), KEYS as u64 + counted, "a count was lost");
    let mut latencies = Vec::from_iter(tallies.into_iter().flat_map(|tally| tally.latencies));
    let batches = latencies.len();
    let p99 = latencies.select_nth_unstable(batches * 99 / 100).1.as_nanos() as f64;
    Outcome { time: length.as_nanos() as f64 / (batches * BATCH) as f64, p99 }
}

fn with_threads(map: &impl Contestant, threads: usize, script: &Script) -> (Vec<Tally>, Duration) {
    let start = OnceLock::new();
    let tallies = on_threads(threads, |thread| {
        let (end, mut tally) = (*start.get_or_init(Instant::now) + TURN, Tally::default());
        for batch in part(script, thread, threads) {
            let asked = Instant::now();
            map.perform(batch[0]);
            tally.note(batch, asked.elapsed());
            batch[1..].iter().for_each(|&step| map.perform(step));
            if asked > end {
                break;
            }
        }
        tally
    });
    (tallies, start.get().expect("a thread has run").elapsed())
}

fn with_tasks(map: &Arc<impl Contestant>, tasks: usize, script: &Script) -> (Vec<Tally>, Duration) {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(Threads::Cores.count()).build();
    let runtime = runtime.expect("cannot start tokio's threads");
    let (start, mut crowd) = (Instant::now(), JoinSet::new());
    for task in 0..tasks {
        let (map, script, mut tally) = (map.clone(), script.clone(), Tally::default());
        let work = async move {
            for batch in part(&script, task, tasks) {
                let asked = Instant::now();
                map.perform_async(batch[0]).await;
                tally.note(batch, asked.elapsed());
                for &step in &batch[1..] {
                    map.perform_async(step).await;
                }
                if asked > start + TURN {
                    break;
                }
                tokio::task::yield_now().await;
            }
            tally
        };
        crowd.spawn_on(work, runtime.handle());
    }
    (runtime.block_on(crowd.join_all()), start.elapsed())
}
