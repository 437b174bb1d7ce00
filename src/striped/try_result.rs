//! The answer of a lookup that does not wait.

use super::raw::InUse;

/// What [`try_get`](super::StripedTwoWayMap::try_get) and [`try_get_mut`](super::StripedTwoWayMap::try_get_mut) found.
#[derive(Debug)]
pub enum TryResult<R> {
    /// The key is present, and this is its guard.
    Present(R),
    /// The key is absent.
    Absent,
    /// A guard on this key is in the way, or it is the turn of someone who has been waiting for it.
    Locked,
}

impl<R> TryResult<R> {
    #[inline]
    pub(super) fn of<L>(found: Result<Option<L>, InUse>, guard: impl FnOnce(L) -> R) -> Self {
        found.map_or(Self::Locked, |loan| loan.map(guard).map_or(Self::Absent, Self::Present))
    }

    /// Whether it is [`Present`](Self::Present).
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert!(map.try_get("oak").is_present());
    /// ```
    pub fn is_present(&self) -> bool {
        matches!(self, Self::Present(_))
    }

    /// Whether it is [`Absent`](Self::Absent).
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert!(map.try_get("elm").is_absent());
    /// ```
    pub fn is_absent(&self) -> bool {
        matches!(self, Self::Absent)
    }

    /// Whether it is [`Locked`](Self::Locked).
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let _guard = map.get_mut("oak");
    /// assert!(map.try_get("oak").is_locked());
    /// ```
    pub fn is_locked(&self) -> bool {
        matches!(self, Self::Locked)
    }

    /// The guard.
    ///
    /// # Panics
    /// If there is none.
    ///
    /// # Examples
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(*map.try_get("oak").unwrap(), 300);
    /// ```
    #[track_caller]
    pub fn unwrap(self) -> R {
        let variant = if self.is_locked() { "Locked" } else { "Absent" };
        let Self::Present(guard) = self else { panic!("there is no guard to unwrap in TryResult::{variant}") };
        guard
    }

    /// The guard, if there is one.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let guard = map.try_get_mut("oak").try_unwrap();
    /// assert!(guard.is_some() && map.try_get("oak").try_unwrap().is_none());
    /// ```
    pub fn try_unwrap(self) -> Option<R> {
        if let Self::Present(guard) = self { Some(guard) } else { None }
    }
}
