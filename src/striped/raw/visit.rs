//! What the passes that stand in a stripe have yet to meet.
//!
//! On coming to a segment, a pass notes which entries that has: a *visit*. An entry that is removed is struck from all
//! visits, and those that are still on one are displaced before they could move. So a pass needs no hasher, and meets no
//! key twice. Splits only cut the intervals that are to come, and nothing merges while there is a visit.
//!
//! Iterators may keep their guards, so any two must take keys in the same order. That order is by interval, and within
//! one by address, which stays as it is for as long as either needs the entry. An interval in which an iterator stands
//! therefore counts as one for the others too, even after it has split.

#![deny(unsafe_code)]

use super::holder::Holder;
use super::line::Line;
use crate::Cursor;
use crate::cpu::cold_path;
use crate::raw::{Handle, InlineHandles, Position, WindowHandles};
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

#[derive(Default)]
pub(super) struct Visit {
    /// The inline slots that come first. A small table has no others.
    pub(super) front: (WindowHandles, Position),
    /// The other inline slots of each segment, the lowest address last.
    pub(super) segments: Vec<(InlineHandles, Position)>,
    /// The entries that lie in overflow blocks or were displaced, by id.
    pub(super) listed: BTreeMap<usize, (Handle, Position)>,
    /// Whether some of those may still be the table's.
    pub(super) is_listed_in_place: bool,
    /// Where the interval ends, unless that is the end of the stripe.
    pub(super) end: Option<Cursor>,
    /// Where it begins, if other iterators must take it as one.
    pub(super) shared_from: Option<Cursor>,
    /// Who keeps writers from all of these entries, as if by a shared loan of each.
    pub(super) held_by: Option<Holder>,
    /// Where inserts wait that would move what it holds. Displacing a whole map takes several times its memory.
    pub(super) gate: Option<Line>,
}

impl Visit {
    /// The first inline slot, which is then in front.
    fn first_marked(&mut self) -> Option<(Handle, Position)> {
        loop {
            if let Some(first) = self.front.0.peek() {
                return Some((first, self.front.1));
            }
            let (windows, position) = self.segments.last_mut()?;
            match windows.next() {
                Some(window) => self.front = (window, *position),
                None => _ = self.segments.pop(),
            }
        }
    }

    /// The entry with the lowest address.
    pub(super) fn first(&mut self) -> Option<(Handle, Position)> {
        self.first_marked().into_iter().chain(self.listed.values().next().copied()).min_by_key(|it| it.0.id())
    }

    /// Strikes the first entry, unless some are listed.
    #[inline(always)]
    pub(super) fn pop_quickly(&mut self) -> Option<(Handle, Position)> {
        if !self.listed.is_empty() {
            return None;
        }
        if self.front.0.peek().is_none() {
            cold_path();
            self.segments.last()?;
            self.first_marked()?;
        }
        let position = self.front.1;
        Some((self.front.0.next()?, position))
    }

    /// Strikes the entry that `first` gave.
    pub(super) fn strike_first(&mut self, handle: Handle) {
        if self.listed.remove(&handle.id()).is_none() {
            self.front.0.next();
        }
    }

    pub(super) fn strike(&mut self, handle: Handle) {
        self.front.0.remove(handle);
        self.segments.iter_mut().for_each(|(marks, _)| marks.remove(handle));
        self.listed.remove(&handle.id());
    }

    pub(super) fn contains(&self, handle: Handle) -> bool {
        self.front.0.contains(handle)
            || self.segments.iter().any(|(marks, _)| marks.contains(handle))
            || self.listed.contains_key(&handle.id())
    }

    #[inline]
    pub(super) fn is_empty(&mut self) -> bool {
        self.listed.is_empty() && self.first_marked().is_none()
    }

    /// The segments in which it has inline slots.
    pub(super) fn positions(&self) -> impl Iterator<Item = Position> {
        self.front.0.peek().map(|_| self.front.1).into_iter().chain(self.segments.iter().map(|it| it.1))
    }

    /// Lists the inline slots of the segments that `may_move` picks.
    pub(super) fn list(&mut self, may_move: impl Fn(Position) -> bool) {
        let segments = self.segments.extract_if(.., |it| may_move(it.1));
        let windows = segments.flat_map(|(windows, position)| windows.map(move |window| (window, position)));
        let front = self.front.0.peek().filter(|_| may_move(self.front.1)).map(|_| core::mem::take(&mut self.front));
        for (window, position) in windows.chain(front) {
            self.listed.extend(window.map(|handle| (handle.id(), (handle, position))));
            self.is_listed_in_place = true;
        }
    }

    pub(super) fn handles(&self) -> impl Iterator<Item = Handle> {
        let marked = self.segments.iter().flat_map(|it| it.0.clone()).flatten();
        self.front.0.clone().chain(marked).chain(self.listed.values().map(|it| it.0))
    }

    pub(super) fn len(&self) -> usize {
        self.front.0.clone().count()
            + self.segments.iter().map(|(marks, _)| marks.len()).sum::<usize>()
            + self.listed.len()
    }
}

/// A stripe's visits, each under a number that it keeps.
#[derive(Default)]
pub(super) struct Visits {
    /// A visit that has ended is empty, and keeps its room for the next.
    all: Vec<Visit>,
    ended: Vec<usize>,
    /// The intervals in which iterators stand, in order: where each begins and ends, and how many stand there.
    shared: Vec<(u64, Option<Cursor>, usize)>,
    /// How many visits hold their entries.
    pub(super) holding: usize,
}

impl Visits {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.all.len() == self.ended.len()
    }

    pub(super) fn allocation_size(&self) -> usize {
        let marks: usize =
            self.all.iter().map(|visit| visit.segments.capacity() * size_of::<(InlineHandles, Position)>()).sum();
        let numbers = self.ended.capacity() + 4 * self.shared.capacity();
        marks + self.all.capacity() * size_of::<Visit>() + numbers * size_of::<usize>()
    }

    #[inline(always)]
    pub(super) fn get(&mut self, number: usize) -> &mut Visit {
        &mut self.all[number]
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Visit> {
        self.all.iter_mut()
    }

    pub(super) fn contains(&self, handle: Handle) -> bool {
        self.all.iter().any(|visit| visit.contains(handle))
    }

    /// Who holds this entry by a visit.
    #[inline]
    pub(super) fn holder_of(&self, handle: Handle) -> Option<Holder> {
        let holding = if self.holding == 0 { &[][..] } else { &self.all };
        holding.iter().find_map(|visit| visit.held_by.filter(|_| visit.contains(handle)))
    }

    /// The number of a new, empty visit.
    #[inline]
    pub(super) fn begin(&mut self) -> usize {
        self.ended.pop().unwrap_or_else(|| {
            // Most stripes only ever have one, and a map must be cleared with little memory to spare.
            self.all.reserve_exact(usize::from(self.all.is_empty()));
            self.all.push(Visit::default());
            self.ended.reserve(self.all.len());
            self.all.len() - 1
        })
    }

    #[inline]
    pub(super) fn end(&mut self, number: usize) {
        self.leave_interval(number);
        let visit = &mut self.all[number];
        self.holding -= usize::from(visit.held_by.take().is_some());
        visit.front = Default::default();
        visit.segments.clear();
        if !visit.listed.is_empty() {
            visit.listed.clear();
        }
        self.ended.push(number);
    }

    /// Puts an iterator in the interval that begins at `from`, and gives where that ends: at `end`, unless another
    /// stands there already.
    pub(super) fn enter_interval(&mut self, number: usize, from: Cursor, end: Option<Cursor>) -> Option<Cursor> {
        self.all[number].shared_from = Some(from);
        let index = self.shared.partition_point(|it| it.0 < from.into());
        if self.shared.get(index).is_none_or(|it| it.0 != u64::from(from)) {
            self.shared.insert(index, (from.into(), end, 0));
        }
        self.shared[index].2 += 1;
        self.shared[index].1
    }

    #[inline]
    pub(super) fn leave_interval(&mut self, number: usize) {
        let Some(from) = self.all[number].shared_from.take() else { return };
        let index = self.shared.partition_point(|it| it.0 < from.into());
        self.shared[index].2 -= 1;
        if self.shared[index].2 == 0 {
            self.shared.remove(index);
        }
    }
}
