//! The parts of the input that the `map`, `set` and `table` targets share.

#[path = "../../../tests/support/mod.rs"]
pub mod support;

use arbitrary::Arbitrary;
use support::faults::{Call, arm, disarm, live, survive, tick};
use support::hashers::{Quality, scatter};

/// Longer inputs and larger tables make runs slower, and reach nothing new in tiny segments.
pub const MAX_STEPS: usize = 64;
pub const MAX_LEN: usize = 300;

/// The hasher and the segment size of one table.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Shape {
    quality: u8,
    rows: u8,
}

impl Shape {
    pub fn quality(self) -> Quality {
        Quality::ALL[usize::from(self.quality) % Quality::ALL.len()]
    }

    pub fn rows(self) -> usize {
        [1, 1, 1, 2, 2, 4, 8, 128][usize::from(self.rows % 8)]
    }
}

/// One of 512 keys: few enough for operations to meet the same ones.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Key(u16);

impl Key {
    pub fn get(self) -> u64 {
        u64::from(self.0 % 512)
    }
}

/// Evenly spaced keys, so that a few bytes of input fill a segment.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Run {
    first: Key,
    len: u8,
    stride: u8,
}

impl Run {
    pub fn keys(self) -> impl Iterator<Item = u64> {
        let stride = [1, 4, 1 << 12, 1 << 44][usize::from(self.stride % 4)];
        (0..u64::from(self.len % 128)).map(move |n| self.first.get() + n * stride)
    }
}

/// Accepts the keys whose remainder by 8 is one of its set bits.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Filter(u8);

impl Filter {
    pub fn accepts(self, key: u64) -> bool {
        self.0 >> (key % 8) & 1 == 1
    }
}

/// Counts as a call of a closure, which a fault may interrupt.
pub fn ticking<T>(result: T) -> T {
    tick(Call::Closure);
    result
}

/// A source for `random_entry`. A seed of zero gives one that is stuck.
pub fn numbers(seed: u64) -> impl FnMut() -> u64 {
    let mut state = seed;
    move || {
        state = scatter(state);
        ticking(state)
    }
}

/// A panic in some call of user code.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Fault {
    call: u8,
    skip: u8,
}

/// Injects panics, and checks that none but those of a destructor leak.
pub struct Injector {
    /// How many `Tracked` are alive outside the tables.
    outside: usize,
    may_have_leaked: bool,
}

impl Injector {
    pub fn new() -> Self {
        Self { outside: live(), may_have_leaked: false }
    }

    /// Runs `work`, and tells whether the fault cut it short.
    pub fn interrupts(&mut self, fault: Option<Fault>, work: impl FnOnce()) -> bool {
        let call = fault.map(|fault| {
            let call = Call::ALL[usize::from(fault.call) % Call::ALL.len()];
            arm(call, fault.skip.into());
            call
        });
        let interrupted = survive(work).is_none();
        disarm();
        self.may_have_leaked = interrupted && call == Some(Call::Drop);
        interrupted
    }

    /// Checks the number of live `Tracked` against the number that the tables hold.
    pub fn audit(&mut self, held: usize) {
        if std::mem::take(&mut self.may_have_leaked) {
            assert!(live() >= self.outside + held);
            self.outside = live() - held;
        }
        assert_eq!(live(), self.outside + held);
    }
}
