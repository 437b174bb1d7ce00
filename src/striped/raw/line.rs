//! The threads and tasks that wait for one key, and whose turn it is.
//!
//! 1. **First come, first served.** When the key is free, the line *calls* its first writer, or all of its readers if
//!    one of them is first. Nobody else is woken.
//! 2. **A newcomer may pass a line that is young**, so a busy key does not make its threads take turns with the
//!    scheduler. The line closes once it has stood for a millisecond, or a waiter was called in vain. For a while after
//!    that, a thread may still read a key that is free. If many in a row find it free while the line is young, that
//!    is dissolved.
//! 3. **A reader that has a guard passes a closed line** to a key that is shared, as only such a reader can close a
//!    cycle. If those readers alone keep a writer out, the line holds them back too, as [`Passers`] explains.
//! 4. **A line that is stuck gives way.** Who has a guard is only a hint, and a future may never be polled again. So
//!    after a while it lets its readers in, or calls the next in line. A thread waits for a task only for a
//!    millisecond at first, as it may be the thread that the task needs.

#![deny(unsafe_code)]

use super::holder::Holder;
use super::passers::Passers;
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
/// A line is dissolved when so many newcomers for each waiter have found the key free. Waking one costs about as much.
const BUSY: usize = 32;
/// How long a closed line lets some readers keep its writer out.
const STARVED: Duration = Duration::from_millis(20);
/// How long a line is stuck before it first gives way.
const PATIENCE: Duration = Duration::from_millis(50);
/// How often a line closes to tasks, and gives way, regardless of other lines. Tasks whose guards are not known make
/// cycles among lines, which would keep each other stuck for ever longer. A cycle needs two.
const SHORT_CLOSINGS: u32 = 3;
/// How often the timer looks at a line that is stuck.
pub(super) const TICK: Duration = Duration::from_millis(25);
/// The longest that a thread sleeps at a time in a line that is not stuck.
const NAP: Duration = Duration::from_millis(500);

/// The one line that may close to tasks after its short closings, by its address, and until when.
static CLOSED_FOR_LONG: Mutex<(usize, Duration)> = Mutex::new((0, Duration::ZERO));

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
    /// How often it was called and had to sleep again.
    pub(super) losses: u8,
}

impl Asker {
    #[inline(always)]
    pub(super) fn new(holder: Holder, exclusive: bool) -> Self {
        Self { holder, want: Want::of(exclusive), is_called: false, losses: 0 }
    }
}

/// Lower for those that began to wait earlier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket(usize);

impl Ticket {
    pub(super) const FIRST: Self = Self(0);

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
    /// The sleepers that are threads, and the readers among all sleepers that have a guard.
    threads: BTreeSet<Ticket>,
    holders: BTreeSet<Ticket>,
    /// Those that were woken for their turn, and have not come yet.
    called: BTreeMap<Ticket, (Holder, Want)>,
    called_at: Duration,
    /// How many newcomers have passed it to a key that was free, since one slept because of a guard.
    passes: usize,
    /// The thread that has been roused to time a task.
    timing: Option<Ticket>,
    /// Newcomers may pass until then.
    open_until: Duration,
    passers: Passers,
    stuck_since: Option<Duration>,
    /// The fewest loans that the key has had since then.
    fewest_loans: Option<usize>,
    /// How often it has given way since it last moved: to readers, and past waiters that did not come.
    lapses: [u32; 2],
    /// The most losses of a task that has joined it since it last moved.
    task_losses: u8,
    /// Whether it is a gate, which calls nobody.
    is_gate: bool,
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

    /// How long it waits for a task that it has called. A task that keeps coming too late gets twice as long each time.
    fn grace(&self) -> Duration {
        YOUNG * (1 << self.task_losses.min(16))
    }

    fn take_sleeper(&mut self, ticket: Ticket) -> Option<(Holder, Waker)> {
        for tickets in [&mut self.for_the_entry, &mut self.threads, &mut self.holders] {
            tickets.remove(&ticket);
        }
        self.sleepers.iter_mut().find_map(|sleepers| sleepers.remove(&ticket))
    }

    /// Wakes the first sleeper that wants this. It loses no place, as it keeps its ticket.
    fn wake_first(&mut self, want: Want, wakers: &mut Wakers) -> Option<(Ticket, Holder)> {
        let ticket = self.first(want)?;
        let (holder, waker) = self.take_sleeper(ticket)?;
        wakers.to_wake.push(waker);
        Some((ticket, holder))
    }

    fn dismiss(&mut self, want: Want, wakers: &mut Wakers) {
        while self.wake_first(want, wakers).is_some() {}
    }

    fn dismiss_all(&mut self, wakers: &mut Wakers) {
        [Want::Read, Want::Write, Want::Glance].into_iter().for_each(|want| self.dismiss(want, wakers));
        self.called.clear();
    }

    /// Has a sleeper look again. It stays in its place, and gains no right by this.
    fn rouse(&mut self, ticket: Ticket, wakers: &mut Wakers) {
        let sleeper = self.sleepers.iter_mut().find_map(|sleepers| sleepers.get_mut(&ticket));
        wakers.to_wake.extend(sleeper.map(|(_, waker)| replace(waker, Waker::noop().clone())));
    }

    /// Wakes the first `most` that want this, and waits for them to come.
    fn call(&mut self, want: Want, most: usize, wakers: &mut Wakers) {
        for _ in 0..most {
            let Some((ticket, holder)) = self.wake_first(want, wakers) else { break };
            self.called.insert(ticket, (holder, want));
        }
        (self.stuck_since, self.called_at) = (None, now());
    }

    fn waits_for_a_task(&self) -> bool {
        self.has_had_a_task && self.called.values().any(|(holder, _)| holder.is_task())
    }

    /// Calls whoever can go now.
    fn call_next(&mut self, wakers: &mut Wakers) {
        if self.held == Held::Exclusive || self.is_gate {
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
        } else if is_due && self.held == Held::Free && self.first(Want::Write).is_some() {
            // Futures are forgotten in heaps, so each time that nobody came, twice as many are called.
            self.call(Want::Write, 1 << self.lapses[1].saturating_sub(1).min(24), wakers);
        }
    }

    /// Whether a sleeper could have the key, and is kept from it only for another's sake.
    fn is_stuck(&self) -> bool {
        match self.held {
            Held::Free => self.len() != self.called.len(),
            Held::Shared => self.first(Want::Read).is_some(),
            Held::Exclusive => false,
        }
    }

    /// After its short closings it must be the one line that may. It stays that for as long as it could be stuck.
    fn may_close_to_tasks(&self, now: Duration) -> bool {
        if self.lapses[0] < SHORT_CLOSINGS {
            return true;
        }
        let (mut closed, address) = (CLOSED_FOR_LONG.lock(), core::ptr::from_ref(self).addr());
        let may = closed.0 == address || closed.1 <= now;
        if may {
            *closed = (address, now + self.patience());
        }
        may
    }

    fn let_another_close(&self) {
        if self.lapses[0] >= SHORT_CLOSINGS {
            let mut closed = CLOSED_FOR_LONG.lock();
            closed.1 = if closed.0 == core::ptr::from_ref(self).addr() { Duration::ZERO } else { closed.1 };
        }
    }

    fn give_way_if_due(&mut self, wakers: &mut Wakers) {
        let Some(stuck) = self.stuck_since.map(|since| now().saturating_sub(since)) else { return };
        if self.held == Held::Free && stuck >= PATIENCE.max(self.grace()) {
            self.called.clear();
            self.lapses[1] += 1;
        } else if self.held == Held::Shared && stuck >= self.patience() {
            // It stays open for as long as it was stuck, and then closes for twice as long. So a reader that the writer
            // waits for gets on, and the writer gets its turn however long guards are held.
            self.open_until = now() + self.patience();
            self.let_another_close();
            self.lapses[0] += u32::from(!self.is_gate);
            self.dismiss(Want::Read, wakers);
        }
    }
}

impl Line {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(State { open_until: now() + YOUNG, ..State::default() })))
    }

    /// A line for no key. Its waiters sleep until it is disbanded, or gives way.
    pub(super) fn gate() -> Self {
        Self(Arc::new(Mutex::new(State { held: Held::Shared, is_gate: true, ..State::default() })))
    }

    /// Tells lines apart.
    pub(super) fn id(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The waiters that are asleep or on their way.
    pub(super) fn len(&self) -> usize {
        self.0.lock().len()
    }

    pub(super) fn is_closed(&self) -> bool {
        HAS_CLOCK && self.0.lock().open_until <= now()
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
        state.fewest_loans.take_if(|_| state.stuck_since.is_none());
        let timing = state.threads.first().copied().filter(|_| state.stuck_since.is_some() && state.waits_for_a_task());
        if replace(&mut state.timing, timing) != timing {
            timing.into_iter().for_each(|thread| state.rouse(thread, wakers));
        }
        if state.stuck_since.is_some() && state.has_had_a_task && !replace(&mut state.is_watched, true) {
            wakers.to_time.push(self.clone());
        }
        result
    }

    /// Whether `asker` may go ahead of the line, to a key whose `loans` are not in its way.
    pub(super) fn lets_pass(&self, asker: Asker, loans: usize) -> bool {
        // Without a clock a line could never give way, so it never closes.
        if asker.is_called || asker.want == Want::Glance || !(HAS_CLOCK || cfg!(loom)) {
            return true;
        }
        let (mut state, now) = (self.0.lock(), now());
        // Those that are called together want the same, and there may be thousands.
        let is_in_the_way = |want| want == Want::Write || asker.want == Want::Write;
        let is_wanted =
            state.first(Want::Write).is_some() || state.called.values().take(1).any(|it| is_in_the_way(it.1));
        // A line in which nobody sleeps is never ticked, so a call that was not answered lapses here.
        let is_unanswered = state.held == Held::Free && now > state.called_at + PATIENCE.max(state.grace());
        if now < state.open_until || !is_wanted || is_unanswered {
            state.passes += usize::from(state.held == Held::Free);
            return true;
        }
        let (is_task, is_starved) = (asker.holder.is_task(), now > state.open_until + STARVED);
        if state.held != Held::Shared {
            // A writer that was called may wait long for a core. Threads that slept behind it would hold up their own keys.
            return asker.want == Want::Read && !is_task && !is_starved;
        }
        // While any loan is not a passer's, it may be the asker's own.
        let holds_back = is_starved && state.passers.loans() == loans;
        (asker.holder.has_a_loan() && state.passers.admit(asker.holder.wherever_it_runs(), holds_back))
            || (is_task && !state.may_close_to_tasks(now))
    }

    /// Tells the line how its key is locked now, and if a loan has ended, whose and how many are left. Gives whether
    /// anybody is left in the line.
    pub(super) fn update(&self, held: Held, ended: Option<(Holder, usize)>, wakers: &mut Wakers) -> bool {
        self.change(wakers, |state, wakers| {
            if let Some((holder, left)) = ended {
                state.passers.remove(holder.wherever_it_runs());
                // A key whose readers are getting fewer is not stuck. Those that only come and go count once.
                if held == Held::Shared && state.fewest_loans.is_none_or(|fewest| left < fewest) {
                    (state.fewest_loans, state.stuck_since) = (Some(left), None);
                }
            }
            let before = replace(&mut state.held, held);
            if before != held && held == Held::Shared {
                take(&mut state.holders).into_iter().for_each(|ticket| state.rouse(ticket, wakers));
            }
            if state.passes > BUSY * state.len() {
                state.passes = 0;
                state.dismiss_all(wakers);
            }
            state.len() != 0
        })
    }

    /// Has those that want a glance look again.
    pub(super) fn nudge(&self, wakers: &mut Wakers) {
        self.0.lock().dismiss(Want::Glance, wakers);
    }

    /// Has `waker` called when it is the asker's turn. `at` is given by a waiter that is sure that this is its key.
    pub(super) fn sleep(&self, ticket: Ticket, asker: Asker, at: Option<Placement>, waker: Waker, wakers: &mut Wakers) {
        self.change(wakers, |state, wakers| {
            wakers.to_drop.extend(state.take_sleeper(ticket).map(|it| it.1));
            if state.called.remove(&ticket).is_some() || asker.losses != 0 {
                state.open_until = state.open_until.min(now());
            }
            if state.held != Held::Free {
                state.passes = 0;
            }
            let want = if state.is_gate { Want::Read } else { asker.want };
            state.sleepers[want as usize].insert(ticket, (asker.holder, waker));
            state.has_had_a_task |= asker.holder.is_task();
            state.task_losses = state.task_losses.max(if asker.holder.is_task() { asker.losses } else { 0 });
            state.threads.extend((!asker.holder.is_task()).then_some(ticket));
            let may_pass_later = want == Want::Read && asker.holder.has_a_loan();
            state.holders.extend(may_pass_later.then_some(ticket));
            match at {
                Some(at) => state.at = Some(at),
                None => _ = state.for_the_entry.insert(ticket),
            }
        });
    }

    /// Takes out a waiter that was served, or has given up.
    pub(super) fn leave(&self, ticket: Ticket, is_served: bool, wakers: &mut Wakers) {
        self.change(wakers, |state, wakers| {
            wakers.to_drop.extend(state.take_sleeper(ticket).map(|it| it.1));
            state.called.remove(&ticket);
            let is_behind = |want| state.first(want).is_none_or(|first| ticket < first);
            if is_served && state.called.is_empty() && is_behind(Want::Read) && is_behind(Want::Write) {
                state.let_another_close();
                state.open_until = now() + YOUNG;
                (state.lapses, state.task_losses, state.stuck_since) = ([0; 2], 0, None);
            }
        });
    }

    /// Notes that its key has this entry now, or has none, and gives where the line then belongs.
    pub(super) fn refile(&self, entry: Option<(usize, Held)>, wakers: &mut Wakers) -> Filed {
        self.change(wakers, |state, wakers| {
            for ticket in take(&mut state.for_the_entry) {
                wakers.to_wake.extend(state.take_sleeper(ticket).map(|it| it.1));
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
        state.dismiss_all(wakers);
        state.let_another_close();
        (state.filed, state.stuck_since, state.passers) = (Filed::Nowhere, None, Passers::default());
    }

    /// How long a thread may sleep before it must tick the line.
    pub(super) fn nap(&self) -> Duration {
        let state = self.0.lock();
        match state.stuck_since {
            Some(_) if state.waits_for_a_task() => state.grace(),
            Some(_) if state.held == Held::Shared => state.patience() / 2,
            _ => NAP,
        }
    }

    /// Gives way if it has been stuck for long enough. A thread that has waited out a task goes ahead.
    pub(super) fn tick_for_thread(&self, ticket: Ticket) {
        self.change(&mut Wakers::default(), |state, wakers| {
            let is_late = state.stuck_since.is_some_and(|since| now() >= since + state.grace());
            if is_late && state.held == Held::Free && state.waits_for_a_task() {
                wakers.to_wake.extend(state.take_sleeper(ticket).map(|it| it.1));
                state.called.clear();
            } else {
                state.give_way_if_due(wakers);
            }
        });
    }

    /// Gives way if it has been stuck for long enough, and tells whether the timer must look again.
    pub(super) fn tick_for_tasks(&self) -> bool {
        self.change(&mut Wakers::default(), State::give_way_if_due);
        let mut state = self.0.lock();
        state.is_watched = state.stuck_since.is_some();
        state.is_watched
    }
}
