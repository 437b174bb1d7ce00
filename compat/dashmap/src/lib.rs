//! two-way-map's striped map under dashmap's names and module paths. This switches a whole dependency tree:
//!
//! ```toml
//! [patch.crates-io]
//! dashmap = { path = "../two-way-map/compat/dashmap" }
//! ```
//!
//! two-way-map's docs/switching.md lists what differs.

#[cfg(feature = "raw-api")]
compile_error!(
    "dashmap is patched to two-way-map, which has no `raw-api`: that feature hands out dashmap's shard locks and \
     hashbrown tables, and two-way-map has neither. `cargo tree -e features -i dashmap` shows which crate asks for it."
);
#[cfg(feature = "typesize")]
compile_error!(
    "dashmap is patched to two-way-map, which does not implement `typesize`; `allocation_size()` gives a map's bytes. \
     `cargo tree -e features -i dashmap` shows which crate asks for it."
);

pub use two_way_map::striped::{Entry, OccupiedEntry, ReadOnlyView, VacantEntry};
pub use two_way_map::{StripedTwoWayMap as DashMap, StripedTwoWaySet as DashSet, TryReserveError};

pub mod mapref {
    pub mod entry {
        pub use two_way_map::striped::{Entry, OccupiedEntry, VacantEntry};
    }
    pub mod multiple {
        pub use two_way_map::striped::{Ref as RefMulti, RefMut as RefMutMulti};
    }
    pub mod one {
        pub use two_way_map::striped::{MappedRef, MappedRefMut, Ref, RefMut};
    }
}

pub mod setref {
    pub mod multiple {
        pub use two_way_map::striped::set::Ref as RefMulti;
    }
    pub mod one {
        pub use two_way_map::striped::set::Ref;
    }
}

pub mod try_result {
    pub use two_way_map::striped::TryResult;
}

pub mod iter {
    use crate::unused::With;
    use two_way_map::striped;

    pub type Iter<'a, K, V, S = (), M = ()> = With<striped::Iter<'a, K, V>, (S, M)>;
    pub type IterMut<'a, K, V, S = (), M = ()> = With<striped::IterMut<'a, K, V>, (S, M)>;
    pub type OwningIter<K, V, S = ()> = With<striped::OwningIter<K, V>, S>;
}

pub mod iter_set {
    use crate::unused::With;
    use two_way_map::striped::set;

    pub type Iter<'a, K, S, M> = With<set::Iter<'a, K>, (S, M)>;
    pub type OwningIter<K, S> = With<set::OwningIter<K>, S>;
}

#[cfg(feature = "rayon")]
pub mod rayon {
    pub mod map {
        pub use two_way_map::striped::rayon::{Iter, IterMut, OwningIter};
    }
    pub mod read_only {}
    pub mod set {
        pub use two_way_map::striped::rayon::{OwningSetIter as OwningIter, SetIter as Iter};
    }
}

/// dashmap's iterators take a hasher and a map as parameters. Ours do not, and an alias must use all that it takes.
mod unused {
    /// `T`, whatever `Unused` is.
    pub type With<T, Unused> = <(T, Unused) as Pair>::First;

    pub trait Pair {
        type First;
    }

    impl<T, Unused> Pair for (T, Unused) {
        type First = T;
    }
}
