//! Starts TCP servers on loopback, one of them slow, and compares three ways to choose among them.
//!
//! `cargo run --release --example tcp_balancer` takes about ten seconds. It connects only to its own servers.

use clap::{Parser, value_parser};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};
use two_way_map::balance::Balancer;

const SERVERS: usize = 8;
const CLIENTS: usize = 12;
const FAST: Duration = Duration::from_millis(2);
const SLOW: Duration = Duration::from_millis(20);
/// The longest that any one step of a request may take.
const TIMEOUT: Duration = Duration::from_secs(5);
/// The longest that a policy keeps starting requests.
const TIME_LIMIT: Duration = Duration::from_secs(30);

/// Prints the latencies of random, round-robin and two choices, on loopback servers of which one is slow.
#[derive(Parser)]
struct Options {
    /// Requests for each policy
    #[arg(long, default_value_t = 1_600, value_parser = value_parser!(u16).range(1..=8_000))]
    requests: u16,
}

fn main() -> io::Result<()> {
    let requests = usize::from(Options::parse().requests);
    let service_times = (0..SERVERS).map(|server| if server == 0 { SLOW } else { FAST });
    let servers: Vec<SocketAddr> = service_times.map(start_server).collect::<io::Result<_>>()?;

    let out = &mut io::stdout();
    writeln!(out, "{SERVERS} servers each take one request at a time, in {FAST:?}; one needs {SLOW:?}.")?;
    writeln!(out, "{CLIENTS} clients send {requests} requests for each policy. Latencies are in milliseconds.\n")?;
    writeln!(out, "Policy          p50     p90     p99     max  To the slow one  Requests/s")?;

    compare(out, "random", requests, || request(servers[fastrand::usize(..SERVERS)]))?;

    let turn = AtomicUsize::new(0);
    compare(out, "round-robin", requests, || request(servers[turn.fetch_add(1, Relaxed) % SERVERS]))?;

    let balancer = Balancer::new(servers.iter().copied());
    compare(out, "two choices", requests, || {
        // The lease counts against its server until the reply is in.
        let lease = balancer.acquire().map_err(io::Error::other)?;
        request(*lease)
    })
}

/// Starts a server that lives as long as the process. It answers each byte with whether it is the slow one.
fn start_server(service_time: Duration) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let address = listener.local_addr()?;
    let serve = move |mut stream: TcpStream| {
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.read_exact(&mut [0])?;
        thread::sleep(service_time);
        stream.write_all(&[u8::from(service_time == SLOW)])
    };
    thread::spawn(move || {
        if let Err(error) = listener.incoming().try_for_each(|stream| serve(stream?)) {
            eprintln!("the server at {address} stopped: {error}");
        }
    });
    Ok(address)
}

struct Reply {
    latency: Duration,
    from_slow_server: bool,
}

fn request(server: SocketAddr) -> io::Result<Reply> {
    let start = Instant::now();
    let mut stream = TcpStream::connect_timeout(&server, TIMEOUT)?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    let mut byte = [0];
    stream.write_all(&byte)?;
    stream.read_exact(&mut byte)?;
    Ok(Reply { latency: start.elapsed(), from_slow_server: byte == [1] })
}

/// Has the clients share `requests` calls of `send`, and prints one row.
fn compare(
    out: &mut impl Write,
    policy: &str,
    requests: usize,
    send: impl Fn() -> io::Result<Reply> + Sync,
) -> io::Result<()> {
    let (start, started) = (Instant::now(), AtomicUsize::new(0));
    let client = || {
        let mut replies = Vec::new();
        while started.fetch_add(1, Relaxed) < requests {
            if start.elapsed() > TIME_LIMIT {
                return Err(io::Error::new(io::ErrorKind::TimedOut, format!("{policy} took over {TIME_LIMIT:?}")));
            }
            replies.push(send()?);
        }
        Ok(replies)
    };
    let by_client: io::Result<Vec<_>> = thread::scope(|scope| {
        let clients: Vec<_> = (0..CLIENTS).map(|_| scope.spawn(client)).collect();
        clients.into_iter().map(|client| client.join().expect("a client panicked")).collect()
    });
    let rate = requests as f64 / start.elapsed().as_secs_f64();
    let mut replies: Vec<Reply> = by_client?.into_iter().flatten().collect();
    replies.sort_by_key(|reply| reply.latency);

    write!(out, "{policy:<11}")?;
    for percentile in [50, 90, 99, 100] {
        write!(out, "{:>8.1}", replies[(requests * percentile).div_ceil(100) - 1].latency.as_secs_f64() * 1e3)?;
    }
    let slow_share = replies.iter().filter(|reply| reply.from_slow_server).count() as f64 / requests as f64;
    writeln!(out, "{:>16.1}%{rate:>12.0}", 100.0 * slow_share)
}
