//! A pass over many stripes, a tour of each in turn.

use super::holder::Holder;
use super::lazy::LazyStripe;
use super::ledger::Ledger;
use super::loan::{Exclusive, Kind};
use super::sync::atomic::{AtomicBool, Ordering::Relaxed};
use super::tour::{Start, Tour};
use super::wait::{Wait, block, yield_now};
use alloc::boxed::Box;
use core::marker::PhantomData;

/// How many entries a task takes before it lets other tasks run.
const ENTRIES_PER_YIELD: u32 = 256;

/// What must see each entry that a pass locks for writing, before it is written.
///
/// It may be called on any thread to which such a loan may be sent, whatever its own type is. So it may use the key
/// and the value as the loan may, and anything else only if that is known to be safe on any thread.
pub(in crate::striped) trait BeforeWrite<K, V> {
    fn before_write<'a>(&'a self, loan: &Exclusive<'a, K, V>);

    /// While this is false, it need not be called.
    fn is_needed(&self) -> &AtomicBool;
}

/// Loans of the kind `L`, of the entries of some stripes. It may go wherever they may.
pub(in crate::striped) struct Pass<'a, K, V, L> {
    stripes: &'a [LazyStripe<K, V>],
    begun: usize,
    tour: Option<Tour<'a, K, V, L>>,
    /// An empty ledger, which serves one stripe after another.
    spare: Option<Box<Ledger>>,
    /// Whether the caller may keep one loan while it asks for the next.
    in_order: bool,
    since_yield: u32,
    map: &'a dyn BeforeWrite<K, V>,
    is_watched: &'a AtomicBool,
    loans: PhantomData<L>,
}

// SAFETY: it only makes tours, and shows their exclusive loans to the map as `BeforeWrite` allows.
unsafe impl<K, V, L: Send> Send for Pass<'_, K, V, L> {}
// SAFETY: through a shared reference, it only makes passes of shared loans, which are `Send` if they are `Sync`.
unsafe impl<K, V, L: Sync> Sync for Pass<'_, K, V, L> {}

impl<'a, K, V> Pass<'a, K, V, super::Shared<'a, K, V>> {
    pub(in crate::striped) fn restarted(&self) -> Self {
        Self::new(self.stripes, self.map, self.in_order)
    }
}

impl<'a, K, V, L: Kind<'a, K, V>> Pass<'a, K, V, L> {
    pub(in crate::striped) fn new(
        stripes: &'a [LazyStripe<K, V>],
        map: &'a dyn BeforeWrite<K, V>,
        in_order: bool,
    ) -> Self {
        Self {
            stripes,
            begun: 0,
            tour: None,
            spare: None,
            in_order,
            since_yield: 0,
            map,
            is_watched: map.is_needed(),
            loans: PhantomData,
        }
    }

    /// A pass for each of the stripes that it has not begun.
    #[cfg(feature = "rayon")]
    pub(in crate::striped) fn split(self) -> impl Iterator<Item = Self> {
        self.stripes[self.begun..].chunks(1).map(move |stripe| Self::new(stripe, self.map, self.in_order))
    }

    #[inline(always)]
    fn announce(&self, loan: L) -> L {
        if L::EXCLUSIVE && self.is_watched.load(Relaxed) { self.announce_slowly(loan) } else { loan }
    }

    #[cold]
    #[inline(never)]
    fn announce_slowly(&self, loan: L) -> L {
        loan.as_exclusive().inspect(|loan| self.map.before_write(loan));
        loan
    }

    /// Ends `previous` and takes the next loan, unless its tour must look further or wait. At the end it has no tour.
    #[inline(always)]
    fn next_quickly(&mut self, previous: Option<L>, holder: Holder) -> Option<L> {
        let loan = match &mut self.tour {
            Some(tour) => tour.next_quickly(previous, holder),
            None => (drop(previous), None).1,
        };
        let loan = match loan {
            Some(loan) => loan,
            None => self.begin_next_stripe(holder)?,
        };
        Some(self.announce(loan))
    }

    #[inline(never)]
    fn begin_next_stripe(&mut self, holder: Holder) -> Option<L> {
        while Tour::end_if_done(&mut self.tour, &mut self.spare) {
            let mut rest = self.stripes[self.begun..].iter().inspect(|_| self.begun += 1);
            match Tour::of(rest.find_map(LazyStripe::made)?, self.in_order, &mut self.spare, holder) {
                Start::Empty => {}
                Start::Only(loan) => return Some(loan),
                Start::Tour(tour) => {
                    if let Some(loan) = self.tour.insert(tour).next_quickly(None, holder) {
                        return Some(loan);
                    }
                }
            }
        }
        None
    }

    /// Takes the next loan as [`Tour::next`] does.
    pub(in crate::striped) async fn next_with(
        &mut self,
        wait: Wait,
        glance: bool,
        mut skips: impl FnMut(&K) -> bool,
    ) -> Option<L> {
        self.since_yield += u32::from(wait == Wait::Task);
        if self.since_yield > ENTRIES_PER_YIELD {
            self.since_yield = 0;
            yield_now().await;
        }
        loop {
            let holder = wait.holder().await;
            if let Some(loan) = self.next_quickly(None, holder) {
                return Some(loan);
            }
            if let Some(loan) = self.tour.as_mut()?.next(wait, glance, &mut skips).await {
                return Some(self.announce(loan));
            }
        }
    }

    pub(in crate::striped) async fn next(&mut self, wait: Wait) -> Option<L> {
        self.next_with(wait, false, |_| false).await
    }

    /// As `next` with [`Wait::THREAD`], in a form that inlines.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(in crate::striped) fn next_blocking(&mut self) -> Option<L> {
        match self.next_quickly(None, Holder::thread()) {
            Some(loan) => Some(loan),
            None => self.next_slowly(),
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(debug_assertions, track_caller)]
    fn next_slowly(&mut self) -> Option<L> {
        self.tour.as_ref()?;
        block(self.next(Wait::THREAD))
    }

    /// Gives each loan to `work`, which hands it back unless it has ended it.
    #[inline]
    pub(in crate::striped) async fn for_each(mut self, wait: Wait, mut work: impl FnMut(L) -> Option<L>) {
        while let Some(loan) = self.next(wait).await {
            let mut previous = work(loan);
            // A task goes by `next` for each entry, which yields now and then.
            if wait != Wait::Task {
                let holder = Holder::thread();
                while let Some(loan) = self.next_quickly(previous, holder) {
                    previous = work(loan);
                }
            }
        }
    }
}
