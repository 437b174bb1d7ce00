//! The adapter. A `Balancer` makes every choice, and the services lie beside it, so that none is shared.
//!
//! A service counts as ready until a poll says otherwise. It then leaves the balancer's pool until it wakes and is.

use super::ResponseFuture;
use super::signal::{InFlight, Inbox, Signal};
use crate::TwoWayMap;
use crate::balance::{Balancer, Error, Policy, ServerId};
use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::hash::Hash;
use core::pin::Pin;
use core::task::{Context, Poll, Waker};
use core::{fmt, mem};
use tower::discover::{Change, Discover};
use tower::{BoxError, Service};

type Response<D, Request> = <<D as Discover>::Service as Service<Request>>::Response;

/// Spreads requests over the services that a [`Discover`] yields, with latency, ejection and slow start.
///
/// It stands in for tower's `p2c::Balance` and `PeakEwmaDiscover` together. The services need not be `Load`, `Clone`
/// or `Sync`, and only one that is ready gets a request.
///
/// - An `Err` from a service counts as a failure, and so does a response that [`failure_if`](Self::failure_if) picks.
/// - A service whose `poll_ready` fails is dropped. An insert under a key that is in use replaces that service.
/// - While no service is ready, `poll_ready` is pending. An ejected one is used only if no other is ready or has a
///   request in flight.
/// - `poll_ready` fails with the error of the discovery, or with [`Error::NoServers`] once that has ended and no
///   service is left.
///
/// # Panics
/// `call` panics unless `poll_ready` has returned `Ok` since the last call.
///
/// # Examples
/// The default clock is tokio's, so a test can pause it. No runtime is needed otherwise.
///
/// ```
/// use std::time::Duration;
/// use tower::discover::ServiceList;
/// use tower::{BoxError, Service, ServiceExt, service_fn};
/// use two_way_map::balance::tower::Balance;
///
/// # #[tokio::main(flavor = "current_thread", start_paused = true)]
/// # async fn main() -> Result<(), BoxError> {
/// let backend = |millis| {
///     service_fn(move |()| async move {
///         tokio::time::sleep(Duration::from_millis(millis)).await;
///         Ok::<_, BoxError>(millis)
///     })
/// };
/// let mut balance = Balance::new(ServiceList::new([10, 10, 100].map(backend)));
///
/// let mut slow = 0;
/// for _ in 0..100 {
///     slow += u32::from(balance.ready().await?.call(()).await? == 100);
/// }
/// assert_eq!(slow, 1);
/// # Ok(())
/// # }
/// ```
pub struct Balance<D: Discover<Service: Service<Request>>, Request> {
    /// `None` once it has ended.
    discover: Option<Pin<Box<D>>>,
    balancer: Balancer<()>,
    ids: TwoWayMap<D::Key, ServerId>,
    /// By the slot of their id.
    endpoints: Vec<Option<Endpoint<D::Service>>>,
    inbox: Arc<Inbox>,
    /// Empty between polls, and kept for its allocation.
    woken: Vec<ServerId>,
    /// The service that `poll_ready` found ready.
    chosen: Option<ServerId>,
    is_failure: fn(&Response<D, Request>) -> bool,
}

struct Endpoint<S> {
    id: ServerId,
    service: S,
    signal: Arc<Signal>,
    waker: Waker,
}

impl<D: Discover<Service: Service<Request>>, Request> Balance<D, Request> {
    /// Makes a balancer with the default [`Policy`].
    pub fn new(discover: D) -> Self {
        Self::with_policy(discover, Policy::new())
    }

    /// Makes a balancer with other settings.
    ///
    /// # Examples
    /// ```
    /// use std::time::Duration;
    /// use tower::{BoxError, discover::ServiceList, service_fn};
    /// use two_way_map::balance::{Policy, tower::Balance};
    ///
    /// let echo = service_fn(|text: String| async { Ok::<_, BoxError>(text) });
    /// let balance = Balance::with_policy(ServiceList::new([echo]), Policy::new().slow_start(Duration::from_secs(60)));
    /// assert!(balance.is_empty()); // until it is polled
    /// ```
    pub fn with_policy(discover: D, mut policy: Policy) -> Self {
        if policy.clock.is_none() {
            let start = tokio::time::Instant::now();
            policy = policy.clock(move || start.elapsed());
        }
        Self {
            discover: Some(Box::pin(discover)),
            balancer: Balancer::default().with_policy(policy),
            ids: TwoWayMap::new(),
            endpoints: Vec::new(),
            inbox: Arc::default(),
            woken: Vec::new(),
            chosen: None,
            is_failure: |_| false,
        }
    }

    /// Counts the responses that `is_failure` picks as failures, such as HTTP's 5xx. The caller still gets them.
    ///
    /// # Examples
    /// ```
    /// use tower::{BoxError, Service, ServiceExt, discover::ServiceList, service_fn};
    /// use two_way_map::balance::tower::Balance;
    ///
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)]
    /// # async fn main() -> Result<(), BoxError> {
    /// let backend = |status: u16| service_fn(move |()| async move { Ok::<_, BoxError>(status) });
    /// let mut balance = Balance::new(ServiceList::new([200, 503].map(backend))).failure_if(|&status| status >= 500);
    ///
    /// let mut failed = 0;
    /// for _ in 0..100 {
    ///     failed += u32::from(balance.ready().await?.call(()).await? == 503);
    /// }
    /// assert!(failed <= 5);
    /// # Ok(())
    /// # }
    /// ```
    #[must_use]
    pub fn failure_if(self, is_failure: fn(&Response<D, Request>) -> bool) -> Self {
        Self { is_failure, ..self }
    }

    /// Makes the random choices repeatable, as [`Balancer::seeded`] does.
    #[must_use]
    pub fn seeded(self, seed: u64) -> Self {
        Self { balancer: self.balancer.seeded(seed), ..self }
    }

    /// The number of services, ready or not, as of the last `poll_ready`.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there is no service, as of the last `poll_ready`.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    fn endpoint(&mut self, id: ServerId) -> Option<&mut Endpoint<D::Service>> {
        self.endpoints.get_mut(id.slot as usize)?.as_mut().filter(|endpoint| endpoint.id == id)
    }

    fn remove(&mut self, id: ServerId) {
        self.balancer.remove(id);
        self.endpoints[id.slot as usize] = None;
    }

    /// Whether a service that is not ejected has a request in flight, and so is likely to be ready again soon.
    fn is_worth_waiting(&self) -> bool {
        let mut busy = self.endpoints.iter().flatten().filter(|endpoint| endpoint.signal.has_requests());
        busy.any(|endpoint| self.balancer.is_ejected(endpoint.id) == Some(false))
    }
}

impl<D: Discover<Key: Hash, Service: Service<Request>>, Request> Balance<D, Request> {
    fn follow_discovery(&mut self, cx: &mut Context<'_>) -> Result<(), D::Error> {
        while let Some(discover) = &mut self.discover {
            let Poll::Ready(change) = discover.as_mut().poll_discover(cx) else { break };
            match change.transpose()? {
                Some(Change::Insert(key, service)) => self.insert(key, service),
                Some(Change::Remove(key)) => self.ids.remove(&key).into_iter().for_each(|id| self.remove(id)),
                None => self.discover = None,
            }
        }
        Ok(())
    }

    fn insert(&mut self, key: D::Key, service: D::Service) {
        let id = self.balancer.add(());
        let (slot, signal) = (id.slot as usize, Signal::new(id, &self.inbox));
        let waker = Waker::from(Arc::clone(&signal));
        // The first poll lets a service start to connect before any request needs it.
        waker.wake_by_ref();
        self.endpoints.resize_with(self.endpoints.len().max(slot + 1), || None);
        self.endpoints[slot] = Some(Endpoint { id, service, signal, waker });
        if let Some(replaced) = self.ids.insert(key, id) {
            self.remove(replaced);
        }
    }

    fn poll_woken(&mut self) {
        self.inbox.take(&mut self.woken);
        let mut woken = mem::take(&mut self.woken);
        for id in woken.drain(..) {
            if let Some(endpoint) = self.endpoint(id) {
                endpoint.signal.rearm();
                self.poll_service(id);
            }
        }
        self.woken = woken;
    }

    /// Returns whether the service is there and ready. If not, the balancer does not choose it again.
    fn poll_service(&mut self, id: ServerId) -> bool {
        let Some(endpoint) = self.endpoint(id) else { return false };
        let poll = endpoint.service.poll_ready(&mut Context::from_waker(&endpoint.waker));
        if let Poll::Ready(Err(_)) = poll {
            self.ids.retain(|_, other| *other != id);
            self.remove(id);
            return false;
        }
        if endpoint.signal.set_waiting(poll.is_pending()) {
            self.balancer.set_ready(id, poll.is_ready());
        }
        poll.is_ready()
    }
}

impl<D, Request> Service<Request> for Balance<D, Request>
where
    D: Discover<Key: Hash, Error: Into<BoxError>, Service: Service<Request, Error: Into<BoxError>>>,
{
    type Response = Response<D, Request>;
    type Error = BoxError;
    type Future = ResponseFuture<<D::Service as Service<Request>>::Future, Self::Response>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        self.follow_discovery(cx).map_err(Into::into)?;
        self.poll_woken();
        // An earlier choice stands, as its service may have reserved room for the request.
        while !self.chosen.is_some_and(|id| self.poll_service(id)) {
            self.chosen = None;
            match self.balancer.choose() {
                Ok((id, is_ejected)) if !(is_ejected && self.is_worth_waiting()) => self.chosen = Some(id),
                Err(error @ Error::NoServers) if self.discover.is_none() => return Poll::Ready(Err(error.into())),
                _ => {
                    self.inbox.wait(cx.waker());
                    return Poll::Pending;
                }
            }
        }
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request) -> Self::Future {
        const NOT_READY: &str = "`Balance::call` needs `poll_ready` to return `Ok` first";
        let id = self.chosen.take().expect(NOT_READY);
        let (lease, is_failure) = (self.balancer.acquire_chosen(id).expect(NOT_READY), self.is_failure);
        let endpoint = self.endpoint(id).expect(NOT_READY);
        ResponseFuture::new(endpoint.service.call(request), lease, is_failure, InFlight::new(&endpoint.signal))
    }
}

impl<D: Discover<Service: Service<Request>>, Request> fmt::Debug for Balance<D, Request> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Balance").field("services", &self.len()).finish_non_exhaustive()
    }
}
