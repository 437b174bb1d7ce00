//! The threads and tasks that wait for one key, and whose turn it is.
//!
//! 1. **First come, first served.** When the key is free, the line *calls* its first writer, or all of its readers if
//!    one of them is first. Readers are also called whenever the key becomes shared. Nobody else is woken.
//! 2. **A newcomer may pass a line that is young**, so a busy key does not make its threads take turns with the
//!    scheduler. The line closes once it has stood for a millisecond, or a waiter was called in vain.
//! 3. **A reader that has a guard passes a closed line** to a key that is shared, as only such a reader can close a
//!    cycle. If those readers alone keep a writer out, the line holds them back too. One line in the process may do so
//!    at a time, and a cycle needs two.
//! 4. **A line that is stuck gives way.** Who has a guard is only a hint, and a future may never be polled again. So
//!    after a while it lets its readers in, or calls the next in line.

#![deny(unsafe_code)]

use super::holder::{Holder, Holders};
use super::sync::{HAS_CLOCK, now};
use super::wakers::Wakers;
use crate::hash::Placement;
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::sync::Arc;
use core::mem::{replace, take};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use core::task::Waker;
use core::time::Duration;
use parking_lot::Mutex;

/// How long a line is open to newcomers after it has moved. A checker has no time to wait for that.
const YOUNG: Duration = Duration::from_millis(if cfg!(any(loom, fuzzing)) { 0 } else { 1 });
/// How long a closed line lets readers with guards keep its writer out.
const STARVED: Duration = Duration::from_millis(20);
/// How long a line is stuck before it first gives way.
const PATIENCE: Duration = Duration::from_millis(50);
/// How often a line that may be stuck is looked at.
pub(super) const TICK: Duration = Duration::from_millis(25);

/// The line that may hold back readers that have guards, by its address, and until when.
static STRICT: Mutex<(usize, Duration)> = Mutex::new((0, Duration::ZERO));

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Want {
    Read,
    Write,
    /// To read for a moment, out of turn, or to see the present writer finish.
    Glance,
}

impl Want {
    #[inline(always)]
    pub(super) fn of(exclusive: bool) -> Self {
        if exclusive { Self::Write } else { Self::Read }
    }
}

/// Who asks for an entry, and for what.
#[derive(Clone, Copy)]
pub(super) struct Asker {
    pub(super) holder: Holder,
    pub(super) want: Want,
    /// Whether a line has woken it, so that it need not mind whose turn it is.
    pub(super) is_called: bool,
}

impl Asker {
    #[inline(always)]
    pub(super) fn new(holder: Holder, exclusive: bool) -> Self {
        Self { holder, want: Want::of(exclusive), is_called: false }
    }
}

/// Lower for those that began to wait earlier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket(usize);

impl Ticket {
    pub(super) fn draw() -> Self {
        static DRAWN: AtomicUsize = AtomicUsize::new(0);
        Self(DRAWN.fetch_add(1, Relaxed))
    }
}

/// How a key is locked.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Held {
    #[default]
    Free,
    Shared,
    Exclusive,
}

/// Where the ledger keeps a line.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Filed {
    #[default]
    Nowhere,
    /// With the record of the entry that has this id.
    WithEntry(usize),
    /// By the hash of its key, which is absent.
    ByHash(Placement),
}

type Sleepers = BTreeMap<Ticket, (Holder, Waker)>;

#[derive(Default)]
struct State {
    filed: Filed,
    at: Option<Placement>,
    held: Held,
    /// Indexed by `Want`.
    sleepers: [Sleepers; 3],
    /// The sleepers that wait for an entry and not for a key. They leave when the line is filed elsewhere.
    for_the_entry: BTreeSet<Ticket>,
    /// Those that were woken for their turn, and have not come yet.
    called: BTreeMap<Ticket, (Holder, Want)>,
    /// Newcomers may pass until then.
    open_until: Duration,
    /// The readers that passed because they had a guard and still have the key, and how many loans that makes.
    passers: (Holders, usize),
    stuck_since: Option<Duration>,
    /// How often it has given way since it last moved: to readers, and past waiters that did not come.
    lapses: [u32; 2],
    has_had_a_task: bool,
    is_watched: bool,
}

/// It has a lock of its own, so that the timer can reach it without the map.
#[derive(Clone)]
pub(super) struct Line(Arc<Mutex<State>>);

impl State {
    fn first(&self, want: Want) -> Option<Ticket> {
        self.sleepers[want as usize].keys().next().copied()
    }

    fn len(&self) -> usize {
        self.sleepers.iter().map(BTreeMap::len).sum::<usize>() + self.called.len()
    }

    fn patience(&self) -> Duration {
        PATIENCE * (1 << self.lapses[0].min(24))
    }

    fn take_sleeper(&mut self, ticket: Ticket) -> Option<Waker> {
        self.for_the_entry.remove(&ticket);
        Some(self.sleepers.iter_mut().find_map(|sleepers| sleepers.remove(&ticket))?.1)
    }

    /// Wakes the first `most` that want this, and waits for them to come.
    fn call(&mut self, want: Want, most: usize, wakers: &mut Wakers) {
        for (ticket, (holder, waker)) in core::iter::from_fn(|| self.sleepers[want as usize].pop_first()).take(most) {
            self.for_the_entry.remove(&ticket);
            self.called.insert(ticket, (holder, want));
            wakers.to_wake.push(waker);
        }
    }

    /// Wakes all that want this. They lose no place, as they keep their tickets.
    fn dismiss(&mut self, want: Want, wakers: &mut Wakers) {
        for (ticket, (_, waker)) in take(&mut self.sleepers[want as usize]) {
            self.for_the_entry.remove(&ticket);
            wakers.to_wake.push(waker);
        }
    }

    /// Calls whoever can go now.
    fn call_next(&mut self, wakers: &mut Wakers) {
        if self.held == Held::Exclusive {
            return;
        }
        self.dismiss(Want::Glance, wakers);
        let is_a_readers_turn = match (self.first(Want::Read), self.first(Want::Write)) {
            (Some(reader), Some(writer)) => reader < writer,
            (reader, _) => reader.is_some(),
        };
        // A writer that was passed over gets its place back when it comes.
        let is_later = |(ticket, (_, want)): (&Ticket, &(Holder, Want))| {
            *want == Want::Write && self.first(Want::Write).is_some_and(|first| first < *ticket)
        };
        let is_due = self.called.first_key_value().is_none_or(is_later);
        if is_due && is_a_readers_turn {
            self.call(Want::Read, usize::MAX, wakers);
            self.stuck_since = None;
        } else if is_due && self.held == Held::Free {
            // Futures are forgotten in heaps, so each time that nobody came, twice as many are called.
            self.call(Want::Write, 1 << self.lapses[1].min(24), wakers);
            self.stuck_since = None;
        }
    }

    /// Stops waiting for those that were called.
    fn pass_over(&mut self, wakers: &mut Wakers) {
        self.called.clear();
        self.call_next(wakers);
    }

    /// Whether a sleeper could have the key, and is kept from it only for another's sake.
    fn is_stuck(&self) -> bool {
        match self.held {
            Held::Free => self.len() != self.called.len(),
            Held::Shared => self.first(Want::Read).is_some(),
            Held::Exclusive => false,
        }
    }

    fn give_way_if_due(&mut self, wakers: &mut Wakers) {
        let Some(stuck) = self.stuck_since.map(|since| now().saturating_sub(since)) else { return };
        if self.held == Held::Free && stuck >= PATIENCE {
            self.pass_over(wakers);
            self.lapses[1] += 1;
        } else if self.held == Held::Shared && stuck >= self.patience() {
            // It stays open for as long as it was stuck, and then closes for twice as long. So a reader that the writer
            // waits for gets on, and the writer gets its turn however long guards are held.
            self.open_until = now() + self.patience();
            self.lapses[0] += 1;
            self.dismiss(Want::Read, wakers);
        }
    }
}

impl Line {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(State { open_until: now() + YOUNG, ..State::default() })))
    }

    /// Tells lines apart.
    pub(super) fn id(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The waiters that are asleep or on their way.
    pub(super) fn len(&self) -> usize {
        self.0.lock().len()
    }

    pub(super) fn filed(&self) -> Filed {
        self.0.lock().filed
    }

    pub(super) fn is_asleep(&self, ticket: Ticket) -> bool {
        self.0.lock().sleepers.iter().any(|sleepers| sleepers.contains_key(&ticket))
    }

    /// Makes a change, calls whoever can go after it, and has the line timed if it is stuck.
    fn change<R>(&self, wakers: &mut Wakers, change: impl FnOnce(&mut State, &mut Wakers) -> R) -> R {
        let state = &mut *self.0.lock();
        let result = change(state, wakers);
        state.call_next(wakers);
        state.stuck_since = state.is_stuck().then(|| state.stuck_since.unwrap_or_else(now));
        if state.stuck_since.is_some() && state.has_had_a_task && !replace(&mut state.is_watched, true) {
            wakers.to_time.push(self.clone());
        }
        result
    }

    /// Whether `asker` may go ahead of the line, to a key whose `loans` are not in its way.
    pub(super) fn lets_pass(&self, asker: Asker, loans: usize, wakers: &mut Wakers) -> bool {
        // Without a clock a line could never give way, so it never closes.
        if asker.is_called || asker.want == Want::Glance || !(HAS_CLOCK || cfg!(loom)) {
            return true;
        }
        let (mut state, now) = (self.0.lock(), now());
        let is_in_the_way = |want| want == Want::Write || asker.want == Want::Write;
        let is_wanted = state.first(Want::Write).is_some() || state.called.values().any(|it| is_in_the_way(it.1));
        if now < state.open_until || !is_wanted {
            return true;
        }
        if state.held == Held::Shared && asker.holder.has_a_loan() {
            return self.lets_holder_pass(&mut state, asker.holder.wherever_it_runs(), loans, now);
        }
        // A task cannot come while its thread waits for it.
        let needs_this_thread = |it: &(Holder, Want)| it.0.is_task() && it.0.shares_a_thread_with(asker.holder);
        let passes = !asker.holder.is_task() && state.called.values().next().is_some_and(needs_this_thread);
        drop(state);
        if passes {
            self.change(wakers, State::pass_over);
        }
        passes
    }

    fn lets_holder_pass(&self, state: &mut State, holder: Holder, loans: usize, now: Duration) -> bool {
        // While any loan is not a passer's, it may be the asker's own.
        if state.passers.1 == loans && !state.passers.0.contains(holder) && now > state.open_until + STARVED {
            let mut strict = STRICT.lock();
            if strict.0 == self.id() || strict.1 <= now {
                *strict = (self.id(), now + state.patience() + TICK);
                return false;
            }
        }
        state.passers.0.add(holder);
        state.passers.1 += 1;
        true
    }

    /// Tells the line how its key is locked now, and whose loan has ended, if any.
    pub(super) fn update(&self, held: Held, ended: Option<Holder>, wakers: &mut Wakers) {
        self.change(wakers, |state, wakers| {
            if ended.is_some_and(|holder| state.passers.0.remove(holder.wherever_it_runs())) {
                state.passers.1 -= 1;
            }
            if replace(&mut state.held, held) != held && held == Held::Shared {
                state.call(Want::Read, usize::MAX, wakers);
            }
        });
    }

    /// Has those that want a glance look again.
    pub(super) fn nudge(&self, wakers: &mut Wakers) {
        self.0.lock().dismiss(Want::Glance, wakers);
    }

    /// Has `waker` called when it is the asker's turn. `at` is given by a waiter that is sure that this is its key.
    pub(super) fn sleep(&self, ticket: Ticket, asker: Asker, at: Option<Placement>, waker: Waker, wakers: &mut Wakers) {
        self.change(wakers, |state, wakers| {
            wakers.to_drop.extend(state.take_sleeper(ticket));
            if state.called.remove(&ticket).is_some() {
                state.open_until = state.open_until.min(now());
            }
            state.sleepers[asker.want as usize].insert(ticket, (asker.holder, waker));
            state.has_had_a_task |= asker.holder.is_task();
            match at {
                Some(at) => state.at = Some(at),
                None => _ = state.for_the_entry.insert(ticket),
            }
        });
    }

    /// Takes out a waiter that was served, or has given up.
    pub(super) fn leave(&self, ticket: Ticket, is_served: bool, wakers: &mut Wakers) {
        self.change(wakers, |state, wakers| {
            wakers.to_drop.extend(state.take_sleeper(ticket));
            state.called.remove(&ticket);
            let is_behind = |want| state.first(want).is_none_or(|first| ticket < first);
            if is_served && state.called.is_empty() && is_behind(Want::Read) && is_behind(Want::Write) {
                let now = now();
                if now > replace(&mut state.open_until, now + YOUNG) + STARVED {
                    let mut strict = STRICT.lock();
                    strict.1 = if strict.0 == self.id() { Duration::ZERO } else { strict.1 };
                }
                (state.lapses, state.stuck_since) = ([0; 2], None);
            }
        });
    }

    /// Notes that its key has this entry now, or has none, and gives where the line then belongs.
    pub(super) fn refile(&self, entry: Option<(usize, Held)>, wakers: &mut Wakers) -> Filed {
        self.change(wakers, |state, wakers| {
            for ticket in take(&mut state.for_the_entry) {
                wakers.to_wake.extend(state.take_sleeper(ticket));
            }
            (state.held, state.filed) = match (entry, state.at) {
                (Some((id, held)), _) => (held, Filed::WithEntry(id)),
                (None, Some(at)) => (Held::Free, Filed::ByHash(at)),
                (None, None) => (Held::Free, Filed::Nowhere),
            };
            state.filed
        })
    }

    /// Sends everybody to look for the key again, and ends the line.
    pub(super) fn disband(&self, wakers: &mut Wakers) {
        let mut state = self.0.lock();
        [Want::Read, Want::Write, Want::Glance].into_iter().for_each(|want| state.dismiss(want, wakers));
        state.called.clear();
        (state.filed, state.stuck_since) = (Filed::Nowhere, None);
    }

    /// Gives way if it has been stuck for long enough.
    pub(super) fn tick(&self) {
        self.change(&mut Wakers::default(), State::give_way_if_due);
    }

    /// As `tick`, and tells whether the timer must look again.
    pub(super) fn tick_for_tasks(&self) -> bool {
        self.tick();
        let mut state = self.0.lock();
        state.is_watched = state.stuck_since.is_some();
        state.is_watched
    }
}
