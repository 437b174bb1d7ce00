//! An HTTP proxy on hyper, in front of eight back ends of which one is slow and one fails. `proxy.rs` is the proxy.
//!
//! `cargo run --release --example http_proxy` sends requests through it without a policy and with one, prints what
//! became of them, and stops. It listens on loopback, and connects only to its own servers.

mod proxy;

use clap::{Parser, value_parser};
use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response, StatusCode, Uri};
use hyper_util::rt::TokioIo;
use proxy::{Error, Proxy};
use std::convert::Infallible;
use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use two_way_map::balance::{Balancer, Policy};

const BACKENDS: usize = 8;
const SLOW_ONE: usize = 0;
const FAILING_ONE: usize = 1;
const QUICK: Duration = Duration::from_millis(5);
const SLOW: Duration = Duration::from_millis(50);
const CLIENTS: usize = 4;
/// The longest that the requests through one proxy may take.
const TIME_LIMIT: Duration = Duration::from_secs(60);

/// Runs an HTTP proxy in front of back ends on loopback, of which one is slow and one fails.
#[derive(Parser)]
struct Options {
    /// Requests to send, without a policy and again with one
    #[arg(long, default_value_t = 1_000, value_parser = value_parser!(u16).range(1..=10_000))]
    requests: u16,
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let requests = usize::from(Options::parse().requests);
    let out = &mut io::stdout();
    writeln!(out, "{BACKENDS} back ends answer in {QUICK:?}, but one takes {SLOW:?} and one fails at once.")?;
    writeln!(out, "{CLIENTS} clients send {requests} requests. The proxy retries a failure on another back end.\n")?;
    writeln!(out, "Balancer      p50 ms  p95 ms  p99 ms  To the slow one  To the failing one  Errors")?;

    let plain = Balancer::default();
    for (name, balancer) in [("no policy", plain), ("with policy", Balancer::default().with_policy(Policy::new()))] {
        let hits = Arc::new([const { AtomicUsize::new(0) }; BACKENDS]);
        for number in 0..BACKENDS {
            let hits = Arc::clone(&hits);
            let address = listen(move |_request| {
                hits[number].fetch_add(1, Relaxed);
                backend(number)
            });
            balancer.add_named(&format!("backend-{number}"), address.await?)?;
        }
        let proxy = Arc::new(Proxy::new(balancer));
        let address = listen(move |request| {
            let proxy = Arc::clone(&proxy);
            async move { proxy.handle(request).await }
        });

        let replies = tokio::time::timeout(TIME_LIMIT, send(address.await?, requests)).await;
        let mut replies = replies.map_err(|_| format!("the requests took over {TIME_LIMIT:?}"))??;
        replies.sort();
        write!(out, "{name:<12}")?;
        for percentile in [50, 95, 99] {
            write!(out, "{:>8.1}", replies[(requests * percentile).div_ceil(100) - 1].0.as_secs_f64() * 1e3)?;
        }
        let share = |number: usize| 100.0 * hits[number].load(Relaxed) as f64 / requests as f64;
        let errors = replies.iter().filter(|(_, status)| !status.is_success()).count();
        writeln!(out, "{:>16.1}%{:>19.1}%{errors:>8}", share(SLOW_ONE), share(FAILING_ONE))?;
    }
    Ok(())
}

async fn backend(number: usize) -> Response<Full<Bytes>> {
    if number == FAILING_ONE {
        return proxy::status(StatusCode::INTERNAL_SERVER_ERROR);
    }
    tokio::time::sleep(if number == SLOW_ONE { SLOW } else { QUICK }).await;
    Response::new(format!("Hello from back end {number}\n").into())
}

/// Serves HTTP on a free port of loopback, until `main` returns.
async fn listen<H, F>(handle: H) -> io::Result<SocketAddr>
where
    H: Fn(Request<Incoming>) -> F + Clone + Send + 'static,
    F: Future<Output = Response<Full<Bytes>>> + Send + 'static,
{
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    tokio::spawn(async move {
        loop {
            let stream = match listener.accept().await {
                Ok((stream, _)) => TokioIo::new(stream),
                Err(error) => return eprintln!("the server at {address} stopped: {error}"),
            };
            let handle = handle.clone();
            let service = service_fn(move |request| {
                let response = handle(request);
                async { Ok::<_, Infallible>(response.await) }
            });
            tokio::spawn(http1::Builder::new().serve_connection(stream, service));
        }
    });
    Ok(address)
}

/// Has the clients share the requests, and returns the latency and status of each.
async fn send(proxy: SocketAddr, requests: usize) -> Result<Vec<(Duration, StatusCode)>, Error> {
    let uri: Uri = format!("http://{proxy}/hello").parse()?;
    let mut clients = JoinSet::new();
    for first in 0..CLIENTS {
        let (client, uri) = (proxy::client(), uri.clone());
        clients.spawn(async move {
            let mut replies = Vec::new();
            for _ in (first..requests).step_by(CLIENTS) {
                let start = Instant::now();
                let (head, body) = client.get(uri.clone()).await?.into_parts();
                body.collect().await?;
                replies.push((start.elapsed(), head.status));
            }
            Ok::<_, Error>(replies)
        });
    }
    Ok(clients.join_all().await.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}
