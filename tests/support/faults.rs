//! Keys and values that panic on cue and notice a second drop. The books are per thread.

use std::boxed::Box;
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// A call into user code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Hash,
    Eq,
    Clone,
    Drop,
    Closure,
}

impl Call {
    pub const ALL: [Self; 5] = [Self::Hash, Self::Eq, Self::Clone, Self::Drop, Self::Closure];
}

struct Injected;

std::thread_local! {
    static FUSE: Cell<Option<(Call, usize)>> = const { Cell::new(None) };
    static NEXT_SERIAL: Cell<u64> = const { Cell::new(0) };
    static LIVE: RefCell<BTreeSet<u64>> = const { RefCell::new(BTreeSet::new()) };
}

/// Makes one call of this kind panic, after `skip` of them have gone through.
pub fn arm(call: Call, skip: usize) {
    FUSE.set(Some((call, skip)));
}

/// Cancels the panic, and tells whether it was still to come.
pub fn disarm() -> bool {
    FUSE.take().is_some()
}

/// Notes a call, and panics if it is the armed one. The panic bypasses the hook, so it prints nothing.
pub fn tick(call: Call) {
    match FUSE.get() {
        Some((armed, 0)) if armed == call && !std::thread::panicking() => {
            FUSE.set(None);
            resume_unwind(Box::new(Injected));
        }
        Some((armed, skip)) if armed == call => FUSE.set(Some((armed, skip.saturating_sub(1)))),
        _ => {}
    }
}

/// Runs `work`, and gives `None` if the injected panic ended it. Any other panic goes on.
pub fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => Some(result),
        Err(panic) if panic.is::<Injected>() => None,
        Err(panic) => resume_unwind(panic),
    }
}

/// How many [`Tracked`] exist on this thread.
pub fn live() -> usize {
    LIVE.with_borrow(BTreeSet::len)
}

/// A number whose `Hash`, `Eq`, `Clone` and `Drop` each [`tick`], and fail if it was already dropped.
#[derive(Debug)]
pub struct Tracked {
    number: u64,
    serial: u64,
}

impl Tracked {
    pub fn new(number: u64) -> Self {
        let serial = NEXT_SERIAL.replace(NEXT_SERIAL.get() + 1);
        LIVE.with_borrow_mut(|live| live.insert(serial));
        Self { number, serial }
    }

    pub fn get(&self) -> u64 {
        assert!(LIVE.with_borrow(|live| live.contains(&self.serial)), "{self:?} was used after its drop");
        self.number
    }
}

impl Hash for Tracked {
    fn hash<H: Hasher>(&self, state: &mut H) {
        tick(Call::Hash);
        self.get().hash(state);
    }
}

impl PartialEq for Tracked {
    fn eq(&self, other: &Self) -> bool {
        tick(Call::Eq);
        self.get() == other.get()
    }
}

impl Eq for Tracked {}

impl Clone for Tracked {
    fn clone(&self) -> Self {
        tick(Call::Clone);
        Self::new(self.get())
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        assert!(LIVE.with_borrow_mut(|live| live.remove(&self.serial)), "{self:?} was dropped twice");
        tick(Call::Drop);
    }
}
