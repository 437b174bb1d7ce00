//! A list of a map's entries that stays valid while it is written out, whatever other threads do.

use alloc::vec::Vec;

pub(super) trait Entries<K, V> {
    fn with_entries<R>(&self, write: impl FnOnce(Vec<(&K, &V)>) -> R) -> R;
}

impl<K, V, S> Entries<K, V> for crate::TwoWayMap<K, V, S> {
    fn with_entries<R>(&self, write: impl FnOnce(Vec<(&K, &V)>) -> R) -> R {
        write(self.iter().collect())
    }
}

#[cfg(feature = "striped-base")]
impl<K, V, S> Entries<K, V> for crate::StripedTwoWayMap<K, V, S> {
    fn with_entries<R>(&self, write: impl FnOnce(Vec<(&K, &V)>) -> R) -> R {
        write(self.lock_all().pairs())
    }
}

#[cfg(feature = "concurrent")]
impl<K, V, S> Entries<K, V> for crate::ConcurrentTwoWayMap<K, V, S> {
    fn with_entries<R>(&self, write: impl FnOnce(Vec<(&K, &V)>) -> R) -> R {
        write(self.pin().iter().collect())
    }
}
