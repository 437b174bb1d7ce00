//! A response on its way.

use super::signal::InFlight;
use crate::balance::Lease;
use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use tower::BoxError;

pin_project_lite::pin_project! {
    /// The future of a [`Balance`](super::Balance), for a response of type `R`. It counts as load on its service until
    /// the response arrives or it is dropped.
    #[must_use = "futures do nothing unless polled"]
    pub struct ResponseFuture<F, R> {
        #[pin]
        response: Option<F>,
        lease: Option<Lease<()>>,
        is_failure: fn(&R) -> bool,
        // Dropped after `response`, which may hold what the service needs to be ready again.
        in_flight: Option<InFlight>,
    }
}

impl<F, R> ResponseFuture<F, R> {
    pub(super) fn new(response: F, lease: Lease<()>, is_failure: fn(&R) -> bool, in_flight: InFlight) -> Self {
        Self { response: Some(response), lease: Some(lease), is_failure, in_flight: Some(in_flight) }
    }
}

impl<F: Future<Output = Result<R, E>>, R, E: Into<BoxError>> Future for ResponseFuture<F, R> {
    type Output = Result<R, BoxError>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let response = this.response.as_mut().as_pin_mut().expect("`ResponseFuture` was polled after it ended");
        let result = ready!(response.poll(cx));
        if let Some(mut lease) = this.lease.take() {
            match &result {
                Ok(response) if !(this.is_failure)(response) => Lease::report_success(&mut lease),
                _ => Lease::report_failure(&mut lease),
            }
        }
        // The caller may keep this future, as `select!` on a reference does. The balancer must not wait for that.
        this.response.set(None);
        *this.in_flight = None;
        Poll::Ready(result.map_err(Into::into))
    }
}

impl<F, R> fmt::Debug for ResponseFuture<F, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseFuture").finish_non_exhaustive()
    }
}
