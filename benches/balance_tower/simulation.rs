//! Balancers, back ends and traffic on tokio's paused clock, which moves in steps of a millisecond.

use fastrand::Rng;
use std::future::Future;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::{Instant, sleep_until};
use tower::balance::p2c;
use tower::discover::ServiceList;
use tower::load::{CompleteOnResponse, PeakEwmaDiscover};
use tower::util::BoxService;
use tower::util::rng::HasherRng;
use tower::{BoxError, Service, ServiceExt, service_fn};
use two_way_map::balance::Balancer;
use two_way_map::balance::tower::Balance;

/// What tower's balancer assumes of a service that it has not measured.
pub(crate) const TOWERS_FIRST_GUESS: Duration = Duration::from_millis(30);

#[derive(Clone, Copy)]
pub(crate) enum Contender {
    Adapter,
    /// tower's `p2c::Balance` over peak EWMA. It has no default for the decay.
    Tower {
        decay_seconds: u64,
    },
    /// A `Balancer` with no policy.
    LoadAlone,
}

impl Contender {
    /// The second of tower's has the adapter's decay.
    pub(crate) const ALL: [Self; 4] =
        [Self::Adapter, Self::Tower { decay_seconds: 10 }, Self::Tower { decay_seconds: 12 }, Self::LoadAlone];

    pub(crate) fn name(self) -> String {
        match self {
            Self::Adapter => "Ours, with a policy".into(),
            Self::Tower { decay_seconds } => format!("tower, decay {decay_seconds} s"),
            Self::LoadAlone => "Ours, with none".into(),
        }
    }

    fn build(self, pool: &Arc<Pool>, seed: u64) -> BoxService<(), (), BoxError> {
        let services = (0..pool.backends.count).map(|backend| {
            let pool = Arc::clone(pool);
            service_fn(move |()| pool.serve(backend))
        });
        let list = ServiceList::new(services.collect::<Vec<_>>());
        match self {
            Self::Adapter => Balance::new(list).seeded(seed).boxed(),
            Self::Tower { decay_seconds } => {
                let decay = Duration::from_secs(decay_seconds);
                let discover = PeakEwmaDiscover::new(list, TOWERS_FIRST_GUESS, decay, CompleteOnResponse::default());
                let rng = HasherRng::with_hasher(foldhash::quality::FixedState::with_seed(seed));
                p2c::Balance::from_rng(discover, rng).boxed()
            }
            Self::LoadAlone => {
                let (balancer, pool) = (Balancer::new(0..pool.backends.count).seeded(seed), Arc::clone(pool));
                BoxService::new(service_fn(move |()| {
                    let lease = balancer.acquire().expect("there are back ends");
                    let response = pool.serve(*lease);
                    async move {
                        let _lease = lease;
                        response.await
                    }
                }))
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Reply {
    Answer(Duration),
    /// At once.
    Fail,
}

#[derive(Clone, Copy)]
pub(crate) struct Backends {
    pub(crate) count: usize,
    /// Whether a back end serves one request at a time, rather than any number.
    pub(crate) queue: bool,
    /// By back end, and time since the start.
    pub(crate) reply: fn(usize, Duration) -> Reply,
}

#[derive(Clone, Copy)]
pub(crate) enum Traffic {
    /// A Poisson stream for each balancer.
    Random {
        balancers: usize,
        per_second: u64,
        seconds: u64,
    },
    OneAtATime {
        requests: usize,
    },
}

pub(crate) struct Record {
    pub(crate) backend: usize,
    pub(crate) sent: Duration,
    pub(crate) latency: Duration,
    pub(crate) failed: bool,
}

struct Pool {
    backends: Backends,
    start: Instant,
    busy_until: Mutex<Vec<Duration>>,
    records: Mutex<Vec<Record>>,
}

impl Pool {
    fn serve(&self, backend: usize) -> impl Future<Output = Result<(), BoxError>> + use<> {
        let sent = self.start.elapsed();
        let (done, failed) = match (self.backends.reply)(backend, sent) {
            Reply::Answer(time) if self.backends.queue => {
                let busy_until = &mut self.busy_until.lock().unwrap()[backend];
                *busy_until = sent.max(*busy_until) + time;
                (*busy_until, false)
            }
            Reply::Answer(time) => (sent + time, false),
            Reply::Fail => (sent, true),
        };
        self.records.lock().unwrap().push(Record { backend, sent, latency: done - sent, failed });
        let done = self.start + done;
        async move {
            sleep_until(done).await;
            if failed { Err("the back end failed".into()) } else { Ok(()) }
        }
    }
}

/// Returns a record of each request. The seed fixes the traffic, which is then the same for every contender.
pub(crate) fn simulate(contender: Contender, backends: Backends, traffic: Traffic, seed: u64) -> Vec<Record> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    // Unconstrained, or tokio's budget would make tower's balancer see ready services as pending.
    runtime.block_on(tokio::task::unconstrained(async {
        let busy_until = Mutex::new(vec![Duration::ZERO; backends.count]);
        let pool = Arc::new(Pool { backends, start: Instant::now(), busy_until, records: Mutex::default() });
        let mut rng = Rng::with_seed(seed);
        match traffic {
            Traffic::Random { balancers, per_second, seconds } => {
                let mut balancers: Vec<_> = (0..balancers).map(|_| contender.build(&pool, rng.u64(..))).collect();
                let (mean_gap, mut at) = (1.0 / (per_second as f64 * balancers.len() as f64), 0.0);
                while at < seconds as f64 {
                    sleep_until(pool.start + Duration::from_secs_f64(at)).await;
                    let balancer = rng.choice(&mut balancers).expect("there is a balancer");
                    tokio::spawn(balancer.ready().await.unwrap().call(()));
                    at -= mean_gap * (1.0 - rng.f64()).ln();
                }
            }
            Traffic::OneAtATime { requests } => {
                let mut balancer = contender.build(&pool, rng.u64(..));
                for _ in 0..requests {
                    _ = balancer.ready().await.unwrap().call(()).await;
                }
            }
        }
        std::mem::take(&mut *pool.records.lock().unwrap())
    }))
}
