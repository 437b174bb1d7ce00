//! A task's hold on its server.

use super::server::{Server, ServerId};
use alloc::sync::Arc;
use core::fmt;
use core::ops::Deref;

/// A task's hold on a server. It derefs to the server, and releases the task's load when it is dropped.
///
/// It borrows nothing and holds no lock, so it may cross an `.await`, and outlive the server's removal and the
/// balancer. Like an `Arc<T>`, it is `Send` and `Sync` if `T` is both, because leases share their server.
///
/// ```
/// let lease = two_way_map::balance::Balancer::new([String::from("alpha")]).acquire()?;
/// assert_eq!(std::thread::spawn(move || lease.len()).join().unwrap(), 5);
/// # Ok::<(), two_way_map::balance::Error>(())
/// ```
///
/// A server that cannot be shared cannot be leased to another thread:
///
/// ```compile_fail,E0277
/// let lease = two_way_map::balance::Balancer::new([std::cell::Cell::new(0)]).acquire().unwrap();
/// std::thread::spawn(move || lease.set(1));
/// ```
pub struct Lease<T> {
    server: Arc<Server<T>>,
    /// The load to give back.
    weight: u64,
}

impl<T> Lease<T> {
    pub(super) fn new(server: &Arc<Server<T>>, weight: u64) -> Self {
        Self { server: Arc::clone(server), weight }
    }

    /// The server's id, for example to mark it unavailable after a failure.
    pub fn server_id(&self) -> ServerId {
        self.server.id
    }
}

impl<T> Deref for Lease<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.server.value
    }
}

impl<T> Drop for Lease<T> {
    fn drop(&mut self) {
        self.server.release(self.weight);
    }
}

impl<T: fmt::Debug> fmt::Debug for Lease<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lease").field("server_id", &self.server.id).field("server", &self.server.value).finish()
    }
}
