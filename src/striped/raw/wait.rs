//! Waiting in a key's line, on a thread or in a task. No lock is held meanwhile.
//!
//! Every operation that can wait is written once, as a future that takes a [`Wait`]. For a thread that future sleeps
//! inside its first poll, so [`block`] needs no executor.

use super::holder::Holder;
use super::ledger::Obstacle;
use super::line::{Asker, Line, Ticket, Want};
use super::stripe::{Locked, Stripe};
use super::sync::{Signal, now, pause};
use super::wakers::{Wakers, shielded};
use crate::hash::Placement;
use crate::raw::{Handle, Position};
use alloc::sync::Arc;
use alloc::task::Wake;
use core::cell::Cell;
use core::future::poll_fn;
use core::mem::take;
use core::pin::pin;
use core::task::{Context, Poll, Waker};
use core::time::Duration;

/// The pauses before each of a thread's tries, after which it sleeps. A task tries twice. Long ones let the holder keep the cache line.
const PAUSES: &[u32] = if cfg!(loom) { &[0] } else { &[0, 32, 64, 128, 256] };
/// How long a thread waits for a guard that it took itself, in a debug build. It may have sent the guard away.
const SELF_WAIT: Duration = Duration::from_secs(4);
/// Whether a thread that sleeps could never be woken.
const ONE_THREAD: bool = cfg!(all(target_family = "wasm", not(target_feature = "atomics")));

std::thread_local! {
    /// Whether the guard that this thread last gave up waiting for is a task's.
    static WAITED_FOR_A_TASK: Cell<bool> = const { Cell::new(false) };
}

/// The key is locked, and the caller did not want to wait for it.
pub(in crate::striped) struct InUse;

/// How a caller waits.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::striped) enum Wait {
    Task,
    /// The future is pending only if the thread has given up: after this long, or as it waits for itself.
    Thread(Duration),
}

impl Wait {
    pub(in crate::striped) const THREAD: Self = Self::Thread(Duration::MAX);

    /// Who waits in this way. It is ready at once.
    #[inline]
    pub(super) fn holder(self) -> impl Future<Output = Holder> {
        poll_fn(move |context| Poll::Ready(self.holder_in(context)))
    }

    #[inline]
    pub(super) fn holder_in(self, context: &Context<'_>) -> Holder {
        if self == Self::Task { Holder::task(context.waker()) } else { Holder::thread() }
    }
}

/// Runs an operation that was given a [`Wait::Thread`], unless that gives up.
#[inline]
pub(in crate::striped) fn give_up_or<T>(operation: impl Future<Output = T>) -> Option<T> {
    match pin!(operation).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => Some(result),
        Poll::Pending => None,
    }
}

/// Runs an operation that was given [`Wait::THREAD`].
#[inline]
#[cfg_attr(debug_assertions, track_caller)]
pub(in crate::striped) fn block<T>(operation: impl Future<Output = T>) -> T {
    match give_up_or(operation) {
        Some(result) => result,
        None => deadlock(),
    }
}

#[cold]
#[cfg_attr(debug_assertions, track_caller)]
fn deadlock() -> ! {
    assert!(
        !WAITED_FOR_A_TASK.get(),
        "deadlock: this thread is blocked on a key that a task of this same thread holds; another task must use the \
         `_async` methods to wait for it"
    );
    panic!("deadlock: this thread is waiting for a key on which it holds a guard itself; drop that guard first")
}

/// Lets the executor run other tasks.
pub(in crate::striped) fn yield_now() -> impl Future<Output = ()> {
    let mut has_yielded = false;
    poll_fn(move |context| {
        if core::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
}

/// Counts the entries that a task has taken in a row.
#[derive(Default)]
pub(in crate::striped) struct Turns(u8);

impl Turns {
    /// Lets other tasks run before every 256th entry.
    pub(in crate::striped) async fn take(&mut self) {
        self.0 = self.0.wrapping_add(1);
        if self.0 == 0 {
            yield_now().await;
        }
    }
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.raise();
    }
}

/// The entry that an attempt has lent, if any.
pub(super) type Lent = Option<(Handle, Position)>;
/// One try at an operation, under the lock.
type Attempt<'a, 'b, K, V> = &'b mut dyn FnMut(&mut Locked<'a, K, V>, Asker, &mut Wakers) -> Result<Lent, Obstacle>;

/// Why a try failed.
enum Refusal {
    /// The next may well succeed.
    Busy,
    /// It met a closed line, or has gone to sleep.
    MustWait,
}

/// A place in a line, which is given up on drop.
pub(super) struct Waiter<'a, K, V> {
    stripe: &'a Stripe<K, V>,
    wait: Wait,
    asker: Asker,
    /// The hash of the key, unless it waits for an entry that it came upon.
    at: Option<Placement>,
    ticket: Option<Ticket>,
    /// The line, and whether that is surely the one of its key.
    line: Option<(Line, bool)>,
    /// The task that counts it among its futures in a line.
    asleep_as: Holder,
}

// SAFETY: it reaches entries only through the attempts that it is given, and otherwise does no more than ending a loan.
unsafe impl<K, V> Send for Waiter<'_, K, V> {}
// SAFETY: a shared reference to it reaches nothing.
unsafe impl<K, V> Sync for Waiter<'_, K, V> {}

impl<'a, K, V> Waiter<'a, K, V> {
    pub(super) fn new(stripe: &'a Stripe<K, V>, wait: Wait, want: Want, at: Option<Placement>) -> Self {
        let asker = Asker { holder: Holder::default(), want, is_called: false, losses: 0 };
        Self { stripe, wait, asker, at, ticket: None, line: None, asleep_as: Holder::default() }
    }

    /// Tries once. If that fails and there is a `waker`, it sleeps in the line of what is in its way.
    fn try_once(&mut self, waker: Option<Waker>, attempt: Attempt<'a, '_, K, V>) -> Result<Lent, Refusal> {
        // Declared before the lock's guard, so that they are dropped after it.
        let (mut waker, wakers) = (waker, &mut Wakers::default());
        let mut locked = self.stripe.lock();
        let place = self.line.as_ref().zip(self.ticket);
        self.asker.is_called = place.is_some_and(|((line, _), ticket)| !line.is_asleep(ticket));
        let outcome = attempt(&mut locked, self.asker, wakers);
        let found = match &outcome {
            Ok(lent) => *lent,
            Err(obstacle) if waker.is_none() => {
                let line = match obstacle {
                    Obstacle::Entry(handle, _) => {
                        locked.busy_ledger().and_then(|it| it.record(handle.id())?.line.as_ref())
                    }
                    Obstacle::Turn(line) => Some(line),
                };
                let is_shut_out = !self.asker.is_called && line.is_some_and(Line::is_closed);
                return Err(if is_shut_out { Refusal::MustWait } else { Refusal::Busy });
            }
            Err(Obstacle::Entry(handle, position)) => Some((*handle, *position)),
            Err(Obstacle::Turn(_)) => None,
        };
        if let (Some((line, true)), Some((handle, position))) = (&self.line, found) {
            locked.ledger_with(handle).bring_line(line, handle, position, wakers);
        }
        let (line, is_sure) = match outcome {
            Ok(lent) => {
                wakers.to_drop.extend(waker.take());
                self.leave(&mut locked, true, wakers);
                return Ok(lent);
            }
            Err(Obstacle::Entry(handle, position)) => {
                (locked.ledger_with(handle).line_for(handle, position, wakers), self.at.is_some())
            }
            Err(Obstacle::Turn(line)) => {
                let is_sure = self.line.as_ref().is_some_and(|(mine, is_sure)| mine.id() == line.id() && *is_sure);
                (line, is_sure)
            }
        };
        self.asker.losses = self.asker.losses.saturating_add(self.asker.is_called.into());
        let ticket = *self.ticket.get_or_insert_with(Ticket::draw);
        line.sleep(ticket, self.asker, self.at.filter(|_| is_sure), waker.take().ok_or(Refusal::Busy)?, wakers);
        if self.line.as_ref().is_some_and(|(mine, _)| mine.id() != line.id()) {
            self.leave(&mut locked, false, wakers);
        }
        self.line = Some((line, is_sure));
        Err(Refusal::MustWait)
    }

    fn leave(&mut self, locked: &mut Locked<'a, K, V>, is_served: bool, wakers: &mut Wakers) {
        if let Some(((line, _), ticket)) = self.line.take().zip(self.ticket) {
            line.leave(ticket, is_served, wakers);
            locked.drop_line_if_empty(&line, wakers);
        }
    }

    fn try_for_a_moment(&mut self, most: usize, attempt: Attempt<'a, '_, K, V>) -> Option<Lent> {
        for &pauses in PAUSES.iter().take(most) {
            pause(pauses);
            match self.try_once(None, attempt) {
                Err(Refusal::Busy) => {}
                outcome => return outcome.ok(),
            }
        }
        None
    }

    /// Blocks the thread until the attempt succeeds, or it gives up.
    fn block(&mut self, limit: Duration, attempt: Attempt<'a, '_, K, V>) -> Option<Lent> {
        self.asker.holder = Holder::thread();
        if let Some(lent) = self.try_for_a_moment(PAUSES.len(), attempt) {
            return Some(lent);
        }
        let (signal, since) = (Arc::new(Signal::default()), now());
        loop {
            if let Ok(lent) = self.try_once(Some(signal.clone().into()), attempt) {
                return Some(lent);
            }
            loop {
                let waited = now().saturating_sub(since);
                if waited >= limit || self.waits_for_itself(waited) {
                    return None;
                }
                let ((line, _), ticket) = self.line.as_ref().zip(self.ticket).expect("it has gone to sleep");
                if signal.wait(line.nap().min(limit - waited)) {
                    break;
                }
                line.tick_for_thread(ticket);
            }
            if let Some(lent) = self.try_for_a_moment(PAUSES.len(), attempt) {
                return Some(lent);
            }
        }
    }

    fn waits_for_itself(&self, waited: Duration) -> bool {
        let Some((line, _)) = self.line.as_ref().filter(|_| ONE_THREAD || cfg!(debug_assertions) && waited > SELF_WAIT)
        else {
            return false;
        };
        let holder = self.stripe.lock().ledger.as_mut().and_then(|ledger| ledger.holder_on(line, self.asker));
        WAITED_FOR_A_TASK.set(holder.is_some_and(Holder::is_task));
        ONE_THREAD || holder.is_some()
    }

    fn poll_task(&mut self, context: &Context<'_>, attempt: Attempt<'a, '_, K, V>) -> Option<Lent> {
        let holder = Holder::task(context.waker());
        self.asker.holder = holder;
        take(&mut self.asleep_as).count_in_line(false);
        let first_try = if self.line.is_none() { self.try_for_a_moment(2, attempt) } else { None };
        let lent = first_try.or_else(|| self.try_once(Some(context.waker().clone()), attempt).ok());
        match lent {
            None => {
                holder.count_in_line(true);
                self.asleep_as = holder;
            }
            Some(Some(_)) => remind(holder, context),
            Some(None) => {}
        }
        lent
    }

    /// Gives what the attempt has lent, which the caller must adopt, and to whom.
    pub(super) fn poll(&mut self, context: &Context<'_>, attempt: Attempt<'a, '_, K, V>) -> Poll<(Lent, Holder)> {
        let lent = match self.wait {
            Wait::Thread(limit) => self.block(limit, attempt),
            Wait::Task => self.poll_task(context, attempt),
        };
        lent.map_or(Poll::Pending, |lent| Poll::Ready((lent, self.asker.holder)))
    }
}

/// For a task that is taking its first guard. Under a `join`, another of its futures may have gone to sleep as one that
/// has none, and must look again.
#[inline]
pub(super) fn remind(holder: Holder, context: &Context<'_>) {
    if holder.is_task() && holder.is_in_line_empty_handed() {
        shielded(|| context.waker().wake_by_ref());
    }
}

impl<K, V> Drop for Waiter<'_, K, V> {
    fn drop(&mut self) {
        self.asleep_as.count_in_line(false);
        if self.line.is_some() {
            let wakers = &mut Wakers::default();
            self.leave(&mut self.stripe.lock(), false, wakers);
        }
    }
}
