//! The proxy: the part to copy.

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{CONNECTION, HeaderMap};
use hyper::http::request::Parts;
use hyper::{Request, Response, StatusCode};
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::TokioExecutor;
use std::net::SocketAddr;
use std::time::Duration;
use two_way_map::balance::{Balancer, Lease, Task};

pub(crate) type Error = Box<dyn std::error::Error + Send + Sync>;

const TIMEOUT: Duration = Duration::from_secs(2);
/// Bodies are held whole, so that a request can be sent again.
const BODY_LIMIT: usize = 1 << 20;
/// For a request that is safe to repeat. Any other is tried once.
const ATTEMPTS: usize = 2;

pub(crate) struct Proxy {
    balancer: Balancer<SocketAddr>,
    client: Client<HttpConnector, Full<Bytes>>,
}

impl Proxy {
    pub(crate) fn new(balancer: Balancer<SocketAddr>) -> Self {
        Self { balancer, client: client() }
    }

    pub(crate) async fn handle(&self, request: Request<Incoming>) -> Response<Full<Bytes>> {
        let (mut head, body) = request.into_parts();
        let Ok(body) = read(body).await else { return status(StatusCode::BAD_REQUEST) };
        remove_hop_headers(&mut head.headers);

        let attempts = if head.method.is_idempotent() { ATTEMPTS } else { 1 };
        let (mut tried, mut last) = (Vec::new(), status(StatusCode::SERVICE_UNAVAILABLE));
        while tried.len() < attempts {
            let Ok(mut lease) = self.balancer.acquire_for(Task::new().exclude(&tried)) else { break };
            last = match tokio::time::timeout(TIMEOUT, self.forward(*lease, head.clone(), body.clone())).await {
                Ok(Ok(response)) => response,
                Ok(Err(_)) => status(StatusCode::BAD_GATEWAY),
                Err(_) => status(StatusCode::GATEWAY_TIMEOUT),
            };
            if !last.status().is_server_error() {
                Lease::report_success(&mut lease);
                break;
            }
            Lease::report_failure(&mut lease);
            tried.push(lease.server_id());
        }
        last
    }

    async fn forward(&self, backend: SocketAddr, mut head: Parts, body: Bytes) -> Result<Response<Full<Bytes>>, Error> {
        // Only the path comes from the client, so a request can reach nothing but the back end.
        let path = head.uri.path_and_query().map_or("/", |path| path.as_str());
        head.uri = hyper::Uri::builder().scheme("http").authority(backend.to_string()).path_and_query(path).build()?;
        let (mut head, body) = self.client.request(Request::from_parts(head, Full::new(body))).await?.into_parts();
        remove_hop_headers(&mut head.headers);
        Ok(Response::from_parts(head, Full::new(read(body).await?)))
    }
}

pub(crate) fn client() -> Client<HttpConnector, Full<Bytes>> {
    let mut connector = HttpConnector::new();
    connector.set_nodelay(true);
    Client::builder(TokioExecutor::new()).build(connector)
}

pub(crate) fn status(code: StatusCode) -> Response<Full<Bytes>> {
    let mut response = Response::default();
    *response.status_mut() = code;
    response
}

async fn read(body: Incoming) -> Result<Bytes, Error> {
    Ok(Limited::new(body, BODY_LIMIT).collect().await?.to_bytes())
}

/// Removes the headers that are about one connection, and so must not be passed on.
fn remove_hop_headers(headers: &mut HeaderMap) {
    let listed = headers.get_all(CONNECTION).iter().filter_map(|names| names.to_str().ok());
    let listed: Vec<String> = listed.flat_map(|names| names.split(',')).map(|name| name.trim().into()).collect();
    let always = ["connection", "keep-alive", "proxy-connection", "te", "transfer-encoding", "upgrade"];
    listed.iter().map(String::as_str).chain(always).for_each(|name| _ = headers.remove(name));
}
