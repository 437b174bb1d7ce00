//! How a service that was not ready gets polled again, without a pass over all the others.

use crate::balance::ServerId;
use alloc::sync::Arc;
use alloc::task::Wake;
use alloc::vec::Vec;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use core::task::Waker;
use parking_lot::Mutex;

/// The services that want to be polled, and the task to wake for them.
#[derive(Default)]
pub(super) struct Inbox(Mutex<(Vec<ServerId>, Option<Waker>)>);

impl Inbox {
    /// Trades an empty list for the ids, so that both allocations are used again.
    pub(super) fn take(&self, empty: &mut Vec<ServerId>) {
        core::mem::swap(&mut self.0.lock().0, empty);
    }

    /// Has `task` woken as soon as the inbox holds a service.
    pub(super) fn wait(&self, task: &Waker) {
        let mut task = Some(task.clone());
        let mut inbox = self.0.lock();
        let is_empty = inbox.0.is_empty();
        if is_empty {
            core::mem::swap(&mut inbox.1, &mut task);
        }
        // A waker is a user's code, so it is neither woken nor dropped under the lock.
        drop(inbox);
        if let Some(task) = task.filter(|_| !is_empty) {
            task.wake();
        }
    }
}

/// One service's waker, which its requests share.
///
/// SeqCst: the balancer sets `waiting` and then reads `in_flight`, and the last request does the reverse, so one of
/// them sees the other.
pub(super) struct Signal {
    id: ServerId,
    inbox: Arc<Inbox>,
    in_inbox: AtomicBool,
    /// Whether the service was not ready when it was last polled.
    waiting: AtomicBool,
    in_flight: AtomicUsize,
}

impl Signal {
    pub(super) fn new(id: ServerId, inbox: &Arc<Inbox>) -> Arc<Self> {
        let inbox = Arc::clone(inbox);
        Arc::new(Self { id, inbox, in_inbox: false.into(), waiting: false.into(), in_flight: 0.into() })
    }

    /// Must come between taking the service from the inbox and polling it.
    pub(super) fn rearm(&self) {
        self.in_inbox.store(false, SeqCst);
    }

    /// Returns whether that is a change. Only the balancer calls it.
    pub(super) fn set_waiting(&self, waiting: bool) -> bool {
        self.waiting.load(SeqCst) != waiting && self.waiting.swap(waiting, SeqCst) != waiting
    }

    pub(super) fn has_requests(&self) -> bool {
        self.in_flight.load(SeqCst) > 0
    }
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if self.in_inbox.swap(true, SeqCst) {
            return;
        }
        let task = {
            let mut inbox = self.inbox.0.lock();
            inbox.0.push(self.id);
            inbox.1.take()
        };
        if let Some(task) = task {
            task.wake();
        }
    }
}

/// Counts one request. The last to end wakes the balancer, which may be waiting for this service in vain.
pub(super) struct InFlight(Arc<Signal>);

impl InFlight {
    pub(super) fn new(signal: &Arc<Signal>) -> Self {
        signal.in_flight.fetch_add(1, SeqCst);
        Self(Arc::clone(signal))
    }
}

impl Drop for InFlight {
    fn drop(&mut self) {
        if self.0.in_flight.fetch_sub(1, SeqCst) == 1 && self.0.waiting.load(SeqCst) {
            self.0.wake_by_ref();
        }
    }
}
