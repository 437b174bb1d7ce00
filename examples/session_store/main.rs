//! A session store on tokio. Handlers hold guards across an `await`, a task sweeps out expired sessions, and another saves
//! a snapshot to a file, which the next start loads. `ours.rs` is the store.
//!
//! `cargo run --release --example session_store` serves made-up requests, first on dashmap and then on the striped map,
//! prints the worst latency of each during a save, and stops.

mod file;
mod ours;
mod session;
#[cfg(test)]
mod tests;
mod theirs;

use clap::{Parser, value_parser};
use session::{Session, Sessions, Store, TIME_TO_LIVE};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{Instant, sleep, sleep_until};

type Error = Box<dyn std::error::Error>;

const CLIENTS: u64 = 100;
/// How long a client waits between two requests.
const PAUSE: Duration = Duration::from_millis(5);
/// How long the store rests between two saves.
const SAVE_EVERY: Duration = Duration::from_millis(300);
const SWEEP_EVERY: Duration = Duration::from_millis(900);

/// Serves requests from a session store that is swept and saved meanwhile, on dashmap and on the striped map.
#[derive(Parser)]
struct Options {
    /// The file that the sessions are loaded from and saved to
    #[arg(long, default_value_os_t = std::env::temp_dir().join("two-way-map-sessions.json"))]
    file: PathBuf,
    /// How many sessions to start with; those that the file lacks are made up
    #[arg(long, default_value_t = 300_000, value_parser = value_parser!(u32).range(1..=10_000_000))]
    sessions: u32,
    /// How long each store serves
    #[arg(long, default_value_t = 2, value_parser = value_parser!(u8).range(1..=60))]
    seconds: u8,
}

/// When something began and ended.
type Span = Range<Instant>;

struct Outcome {
    requests: Vec<Span>,
    saves: Vec<Span>,
    swept: usize,
}

impl Outcome {
    fn worst_latency_during_a_save(&self) -> Duration {
        let meets_a_save = |it: &&Span| self.saves.iter().any(|save| it.start < save.end && save.start < it.end);
        self.requests.iter().filter(meets_a_save).map(|it| it.end - it.start).max().unwrap_or_default()
    }

    fn print(&self, name: &str) -> io::Result<()> {
        let (requests, saves, swept) = (self.requests.len(), self.saves.len(), self.swept);
        let worst = self.worst_latency_during_a_save();
        let work = format!("{requests} requests, {saves} saves, {swept} sessions swept");
        writeln!(io::stdout(), "{name:<16}  worst request during a save: {worst:>7.1?}  ({work})")
    }
}

fn session_id(number: u32) -> String {
    format!("session-{number}")
}

async fn client(store: Arc<impl Store>, mut random: fastrand::Rng, ids: u32, end: Instant) -> Vec<Span> {
    let mut requests = Vec::new();
    while Instant::now() < end {
        // Latency counts from when a request is due, so it includes the wait for a thread that another one blocks.
        let due = Instant::now() + PAUSE;
        sleep_until(due).await;
        store.visit(&session_id(random.u32(..ids))).await;
        requests.push(due..Instant::now());
    }
    requests
}

async fn sweeper(store: Arc<impl Store>, end: Instant) -> usize {
    let mut swept = 0;
    while Instant::now() + SWEEP_EVERY < end {
        sleep(SWEEP_EVERY).await;
        swept += store.sweep().await;
    }
    swept
}

async fn save(store: &Arc<impl Store>, path: &Path) -> Result<Span, Error> {
    let (store, path, start) = (store.clone(), path.to_owned(), Instant::now());
    spawn_blocking(move || file::save(&path, &*store)).await??;
    Ok(start..Instant::now())
}

/// Serves requests for `ids` sessions, and saves once more when the last has been answered.
async fn serve<S: Store>(sessions: Sessions, path: &Path, ids: u32, time: Duration) -> Result<Outcome, Error> {
    let store = Arc::new(S::new(sessions));
    let end = Instant::now() + time;
    let client = |seed| client(store.clone(), fastrand::Rng::with_seed(seed), ids, end);
    let clients = JoinSet::from_iter((0..CLIENTS).map(client));
    let sweeper = tokio::spawn(sweeper(store.clone(), end));
    let mut saves = Vec::new();
    while Instant::now() + SAVE_EVERY < end {
        sleep(SAVE_EVERY).await;
        saves.push(save(&store, path).await?);
    }
    let (requests, swept) = (clients.join_all().await.concat(), sweeper.await?);
    saves.push(save(&store, path).await?);
    Ok(Outcome { requests, saves, swept })
}

async fn run(options: &Options) -> Result<(), Error> {
    let mut sessions = file::load(&options.file)?;
    sessions.retain(|_, session| session.is_live());
    let (loaded, visits) = (sessions.len(), sessions.values().map(|it| u128::from(it.visits)).sum::<u128>());
    writeln!(io::stdout(), "Loaded {loaded} live sessions with {visits} visits from {}", options.file.display())?;
    for id in (0..options.sessions).map(session_id) {
        sessions.entry(id).or_insert_with_key(|id| Session::new(id, TIME_TO_LIVE.mul_f64(fastrand::f64())));
    }

    // One id in eleven is new, and has to be fetched.
    let (ids, time) = (options.sessions + options.sessions / 10, Duration::from_secs(options.seconds.into()));
    let scratch = file::beside(&options.file, "dashmap");
    let theirs = serve::<theirs::Theirs>(sessions.clone(), &scratch, ids, time).await;
    _ = std::fs::remove_file(scratch);
    theirs?.print("dashmap")?;
    Ok(serve::<ours::Ours>(sessions, &options.file, ids, time).await?.print("StripedTwoWayMap")?)
}

#[tokio::main]
async fn main() -> ExitCode {
    let Err(error) = run(&Options::parse()).await else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
