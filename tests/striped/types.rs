//! Which types may be sent and shared. src/striped/compile_fail.rs has the variance.

use crate::support::types::{Lacks, Probe};
use std::cell::Cell;
use std::rc::Rc;
use std::sync::MutexGuard;
use two_way_map::striped::*;

/// For a type that is `Send` and `Sync`, only `Send`, only `Sync`, and neither: whether `$type` is `Send` and `Sync`.
macro_rules! check {
    ($($type:ty => $expected:literal,)*) => {$({
        type Of<X> = $type;
        let found = [
            (Probe::<Of<u8>>::SEND, Probe::<Of<u8>>::SYNC),
            (Probe::<Of<Cell<u8>>>::SEND, Probe::<Of<Cell<u8>>>::SYNC),
            (Probe::<Of<MutexGuard<u8>>>::SEND, Probe::<Of<MutexGuard<u8>>>::SYNC),
            (Probe::<Of<Rc<u8>>>::SEND, Probe::<Of<Rc<u8>>>::SYNC),
        ];
        let found = found.map(|(send, sync)| ["neither", "send", "sync", "both"][send as usize + 2 * sync as usize]);
        assert_eq!(found.join(" "), $expected, stringify!($type));
    })*};
}

#[test]
fn types_are_send_and_sync_just_where_that_is_sound() {
    check! {
        StripedTwoWayMap<X, u8> => "both send neither neither",
        StripedTwoWayMap<u8, X> => "both send neither neither",
        StripedTwoWayMap<u8, u8, X> => "both send sync neither",
        StripedTwoWaySet<X> => "both send neither neither",
        ReadOnlyView<X, u8> => "both send sync neither",
        ReadOnlyView<u8, X> => "both send sync neither",
        OwningIter<X, u8> => "both send sync neither",
        OwningIter<u8, X> => "both send sync neither",
        Ref<'static, X, u8> => "both neither both neither",
        Ref<'static, u8, X> => "both neither both neither",
        Iter<'static, X, u8> => "both neither both neither",
        Iter<'static, u8, X> => "both neither both neither",
        set::Ref<'static, X> => "both neither both neither",
        set::Iter<'static, X> => "both neither both neither",
        MappedRef<'static, X, u8, u8> => "both neither both neither",
        MappedRef<'static, u8, u8, X> => "both neither both neither",
        RefMut<'static, X, u8> => "both neither both neither",
        RefMut<'static, u8, X> => "both neither sync neither",
        IterMut<'static, X, u8> => "both neither both neither",
        IterMut<'static, u8, X> => "both neither sync neither",
        MappedRefMut<'static, X, u8, u8> => "both neither both neither",
        MappedRefMut<'static, u8, u8, X> => "both send sync neither",
        OccupiedEntry<'static, X, u8> => "both neither sync neither",
        OccupiedEntry<'static, u8, X> => "both neither sync neither",
        VacantEntry<'static, X, u8> => "both neither sync neither",
        VacantEntry<'static, u8, X> => "both sync sync sync",
        OccupiedEntryRef<'static, X, u8> => "both neither sync neither",
        OccupiedEntryRef<'static, u8, X> => "both neither sync neither",
        Snapshot<'static, X, u8> => "both neither neither neither",
        Snapshot<'static, u8, X> => "both neither neither neither",
        Drain<'static, X, u8> => "both neither sync neither",
        Drain<'static, u8, X> => "both neither sync neither",
    }
}
