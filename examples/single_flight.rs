//! A cache on tokio that fetches each page once, however many requests ask for it at the same moment.
//!
//! `cargo run --example single_flight`

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tokio::task::JoinSet;
use two_way_map::striped::{Entry, StripedTwoWayMap};

const REQUESTS: usize = 1_000;
const PAGES: usize = 20;
const LATENCY: Duration = Duration::from_millis(50);
const TIME_TO_LIVE: Duration = Duration::from_secs(60);

struct Page {
    body: Arc<str>,
    fetched: Instant,
}

#[derive(Default)]
struct Cache {
    pages: StripedTwoWayMap<String, Page>,
    fetches: AtomicUsize,
}

impl Cache {
    async fn get(&self, path: &str) -> Arc<str> {
        let is_fresh = |page: &Page| page.fetched.elapsed() < TIME_TO_LIVE;
        if let Some(page) = self.pages.get_async(path).await.filter(|page| is_fresh(page)) {
            return page.body.clone();
        }
        // The entry locks this path alone, across the fetch. If the task is cancelled, the next in line fetches.
        match self.pages.entry_async(path.to_owned()).await {
            Entry::Occupied(entry) if is_fresh(entry.get()) => entry.get().body.clone(),
            entry => entry.insert(self.fetch(path).await).body.clone(),
        }
    }

    /// Stands for a slow server.
    async fn fetch(&self, path: &str) -> Page {
        self.fetches.fetch_add(1, Relaxed);
        tokio::time::sleep(LATENCY).await;
        Page { body: format!("<h1>{path}</h1>").into(), fetched: Instant::now() }
    }
}

#[tokio::main]
async fn main() {
    let (cache, start, mut requests) = (Arc::new(Cache::default()), Instant::now(), JoinSet::new());
    for request in 0..REQUESTS {
        let (cache, path) = (cache.clone(), format!("/page/{}", request % PAGES));
        requests.spawn(async move { assert!(cache.get(&path).await.contains(&path)) });
    }
    requests.join_all().await;
    let fetches = cache.fetches.load(Relaxed);
    println!("{REQUESTS} requests for {PAGES} pages took {fetches} fetches of {LATENCY:?}, in {:.0?}", start.elapsed());
    assert_eq!(fetches, PAGES);
}
