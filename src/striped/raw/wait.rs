//! Repeats an attempt until no loan or claim is in its way, on a thread or in a task. No lock is held in between.

#![deny(unsafe_code)]

use super::holders::Holder;
use super::queue::{Asker, Obstacle, Turn, Wakers};
use super::stripe::{Locked, Stripe};
use super::sync::{HAS_CLOCK, Signal, now, spin};
use crate::hash::Placement;
use alloc::sync::Arc;
use alloc::task::Wake;
use core::task::{Context, Poll, Waker};
use core::time::Duration;

/// How often a thread tries before it sleeps, and how many pauses come between two tries.
const TRIES: u32 = 16;
const PAUSES: u32 = 16;
/// The longest that a thread sleeps at a time. The waiters that were woken in its place may be forgotten futures.
const NAP: Duration = Duration::from_millis(100);
/// How long a thread waits for a guard that it took itself, in a debug build. It may have sent the guard away.
const SELF_WAIT: Duration = Duration::from_secs(4);
/// Whether a thread that sleeps could never be woken.
const ONE_THREAD: bool = cfg!(all(target_family = "wasm", not(target_feature = "atomics")));

/// The key is locked, and the caller did not want to wait for it, or no longer.
pub(in crate::striped) struct InUse;

/// One try at an operation, under the lock.
pub(super) trait Attempt<'a, K: 'a, V: 'a, R>:
    FnMut(&mut Locked<'a, K, V>, Asker) -> Result<R, Obstacle>
{
}

impl<'a, K: 'a, V: 'a, R, F: FnMut(&mut Locked<'a, K, V>, Asker) -> Result<R, Obstacle>> Attempt<'a, K, V, R> for F {}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.raise();
    }
}

/// What a waiter that has gone to sleep waits for.
struct Asleep {
    /// When the claim that it defers to lapses.
    until: Option<Duration>,
    on_itself: bool,
}

/// A place in a stripe's queue, which is given up on drop.
pub(super) struct Waiter<'a, K, V> {
    stripe: &'a Stripe<K, V>,
    turn: Turn,
}

impl<'a, K, V> Waiter<'a, K, V> {
    pub(super) fn new(stripe: &'a Stripe<K, V>, exclusive: bool, at: Option<Placement>) -> Self {
        Self { stripe, turn: Turn::new(exclusive, at) }
    }

    /// Tries once, and if that fails, has `waker` called when it is worth trying again.
    fn try_or_sleep<R>(&mut self, waker: &Waker, attempt: &mut dyn Attempt<'a, K, V, R>) -> Result<R, Asleep> {
        let mut wakers = Wakers::default();
        let mut locked = self.stripe.lock();
        let obstacle = match attempt(&mut locked, self.turn.asker) {
            Ok(done) => return Ok(done),
            Err(obstacle) => obstacle,
        };
        let (ledger, mut on_itself) = (locked.ledger(), false);
        if obstacle.until.is_none() {
            let record = ledger.record(obstacle.entry).expect("a loan that is in the way has a record");
            record.awaited = record.awaited.or(record.holders.any());
            on_itself = record.holders.depend_on(self.turn.asker.holder);
        }
        ledger.queue.sleep(&mut self.turn, obstacle, waker.clone(), &mut wakers);
        Err(Asleep { until: obstacle.until, on_itself })
    }

    /// Blocks the thread until the attempt succeeds, or it has waited for about `limit`.
    pub(super) fn block_for<R>(mut self, limit: Duration, attempt: &mut dyn Attempt<'a, K, V, R>) -> Result<R, InUse> {
        let mut after_a_pause = || {
            spin(PAUSES, || None::<()>);
            attempt(&mut self.stripe.lock(), self.turn.asker).ok()
        };
        if let Some(done) = spin(TRIES, &mut after_a_pause) {
            return Ok(done);
        }
        let signal = Arc::new(Signal::default());
        let waker = Waker::from(signal.clone());
        loop {
            let Asleep { until, on_itself } = match self.try_or_sleep(&waker, attempt) {
                Ok(done) => return Ok(done),
                Err(asleep) => asleep,
            };
            let (now, since) = (now(), self.turn.since);
            let waited = now.saturating_sub(since);
            assert!(
                !(ONE_THREAD || cfg!(debug_assertions) && on_itself && waited > SELF_WAIT),
                "deadlock: this thread is waiting for a key on which it holds a guard itself; drop that guard first"
            );
            if waited >= limit {
                return Err(InUse);
            }
            signal.wait(until.map_or(NAP, |until| until.saturating_sub(now)).min(NAP).min(limit - waited));
        }
    }

    pub(super) fn block<R>(self, attempt: &mut dyn Attempt<'a, K, V, R>) -> R {
        self.block_for(Duration::MAX, attempt).unwrap_or_else(|InUse| unreachable!("the wait has no limit"))
    }

    pub(super) fn poll<R>(&mut self, context: &Context<'_>, attempt: &mut dyn Attempt<'a, K, V, R>) -> Poll<R> {
        self.turn.asker.holder = Holder::task(context.waker());
        match self.try_or_sleep(context.waker(), attempt) {
            Ok(done) => return Poll::Ready(done),
            // There is no timer that every executor has, so a task yields until the claim is taken up or lapses.
            Err(Asleep { until: Some(_), .. }) if HAS_CLOCK => context.waker().wake_by_ref(),
            Err(_) => {}
        }
        Poll::Pending
    }
}

impl<K, V> Drop for Waiter<'_, K, V> {
    #[inline]
    fn drop(&mut self) {
        if self.turn.has_slept() {
            let mut wakers = Wakers::default();
            let mut locked = self.stripe.lock();
            locked.ledger().queue.leave(&self.turn, &mut wakers);
            locked.tidy(true);
        }
    }
}
