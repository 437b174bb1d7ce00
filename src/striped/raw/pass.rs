//! A pass over many stripes, a tour of each in turn.

use super::holder::Holder;
use super::lazy::LazyStripe;
use super::ledger::Ledger;
use super::loan::{Kind, Unwritten};
use super::stripe::Locked;
use super::sync::atomic::{AtomicBool, Ordering::Relaxed};
use super::tour::{LentIn, Tour};
use super::wait::{Turns, Wait, block};
use super::writers::is_making_a_value;
use alloc::boxed::Box;
use core::marker::PhantomData;

/// What a pass needs of its map.
///
/// It may be called on any thread to which an exclusive loan may be sent, whatever its own type is. So it may use a key
/// and a value as that loan may, and anything else only if that is known to be safe on any thread.
pub(in crate::striped) trait WholeMap<K, V> {
    /// Sees each entry that a pass locks for writing, unless `is_watched` is false.
    fn before_write(&self, entry: Unwritten<'_, K, V>);

    fn is_watched(&self) -> &AtomicBool;

    fn stripes(&self) -> &[LazyStripe<K, V>];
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
    turns: Turns,
    /// Whether it passes over vacant keys, once it has had to know.
    skips_vacant: Option<bool>,
    map: &'a dyn WholeMap<K, V>,
    is_watched: &'a AtomicBool,
    loans: PhantomData<L>,
}

// SAFETY: it only makes tours, and shows their exclusive loans to the map as `WholeMap` allows.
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
        map: &'a dyn WholeMap<K, V>,
        in_order: bool,
    ) -> Self {
        Self {
            stripes,
            begun: 0,
            tour: None,
            spare: None,
            in_order,
            turns: Turns::default(),
            skips_vacant: None,
            map,
            is_watched: map.is_watched(),
            loans: PhantomData,
        }
    }

    /// A pass for each of the stripes that it has not begun.
    #[cfg(feature = "rayon")]
    pub(in crate::striped) fn split(self) -> impl Iterator<Item = Self> {
        self.stripes[self.begun..].chunks(1).map(move |stripe| Self::new(stripe, self.map, self.in_order))
    }

    fn announce(&self, loan: L) -> L {
        if L::EXCLUSIVE && self.is_watched.load(Relaxed) {
            loan.unwritten().into_iter().for_each(|entry| self.map.before_write(entry));
        }
        loan
    }

    /// # Safety
    /// The stripe must just have noted such a loan, of an entry that has not left its segment.
    #[inline(always)]
    unsafe fn adopt(&self, (stripe, handle, position): LentIn<'a, K, V>, holder: Holder) -> L {
        // SAFETY: as the caller promises.
        unsafe {
            if L::EXCLUSIVE && self.is_watched.load(Relaxed) {
                stripe.announce((handle, position, holder), false, self.map);
            }
            stripe.adopt(handle, position, holder)
        }
    }

    /// The next loan, unless its tour must look further or wait. At the end it has no tour.
    #[inline(always)]
    fn next_quickly(&mut self, holder: Holder) -> Option<L> {
        let lent = match self.tour.as_ref().map(Tour::visit) {
            Some((stripe, visit)) => stripe.lend_quickly(visit, None::<L>, holder),
            None => Err(None),
        };
        let lent = lent.map_or_else(|locked| self.lend_in_next_stripe(locked, holder), Some)?;
        // SAFETY: that has noted it.
        Some(unsafe { self.adopt(lent, holder) })
    }

    #[inline(never)]
    fn lend_in_next_stripe(&mut self, locked: Option<Locked<'a, K, V>>, holder: Holder) -> Option<LentIn<'a, K, V>> {
        Tour::end_if_done(&mut self.tour, locked, &mut self.spare);
        while self.tour.is_none() {
            let stripe = self.stripes[self.begun..].iter().inspect(|_| self.begun += 1).find_map(LazyStripe::made)?;
            if let Some((handle, position)) =
                Tour::start(&mut self.tour, (stripe, self.in_order), &mut self.spare, holder)
            {
                return Some((stripe, handle, position));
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
        if wait == Wait::Task {
            self.turns.take().await;
        }
        loop {
            let holder = wait.holder().await;
            if let Some(loan) = self.next_quickly(holder) {
                return Some(loan);
            }
            let tour = self.tour.as_mut()?;
            let skips_vacant =
                *self.skips_vacant.get_or_insert_with(|| L::EXCLUSIVE && is_making_a_value(self.map.stripes(), wait));
            if let Some(loan) =
                tour.next(wait, glance, |key, is_vacant| (is_vacant && skips_vacant) || skips(key)).await
            {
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
        match self.next_quickly(Holder::thread()) {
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
            // A task goes by `next` for each entry, which yields now and then.
            self.work_from(loan, wait != Wait::Task, &mut work);
        }
    }

    /// Gives `work` this loan, and if it `goes_on`, the next ones for as long as those need no more than a glance.
    ///
    /// `work` is called in one place, so that it is inlined however long it is, and the loan stays in registers.
    #[inline(never)]
    fn work_from(&mut self, first: L, goes_on: bool, work: &mut impl FnMut(L) -> Option<L>) {
        let (holder, mut loan) = (Holder::thread(), first);
        loop {
            let visit = self.tour.as_ref().filter(|_| goes_on).map(Tour::visit);
            let locked = loop {
                let previous = work(loan);
                let Some((stripe, visit)) = visit else { break None };
                match stripe.lend_quickly(visit, previous, holder) {
                    // SAFETY: that has noted it.
                    Ok(lent) => loan = unsafe { self.adopt(lent, holder) },
                    Err(locked) => break locked,
                }
            };
            let Some(lent) = goes_on.then(|| self.lend_in_next_stripe(locked, holder)).flatten() else { return };
            // SAFETY: as above.
            loan = unsafe { self.adopt(lent, holder) };
        }
    }
}
