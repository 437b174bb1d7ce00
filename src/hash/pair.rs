//! Two hashers, one per chain, behind one `BuildHasher`.

use super::Placement;
use core::hash::{BuildHasher, Hasher};

/// The hasher of a map made by `with_hashers`: `L` picks a key's left bucket and `R` its right one.
///
/// Both pick the segment, so operations take constant time as long as either spreads the keys.
#[derive(Clone, Copy, Debug, Default)]
pub struct HasherPair<L, R> {
    left: L,
    right: R,
}

impl<L, R> HasherPair<L, R> {
    /// Pairs two hashers, for constructors such as `with_capacity_and_hasher`.
    ///
    /// ```
    /// use std::hash::RandomState;
    /// use two_way_map::{DefaultHashBuilder, HasherPair, TwoWayMap};
    ///
    /// let hashers = HasherPair::new(RandomState::new(), DefaultHashBuilder::new());
    /// let mut map = TwoWayMap::with_capacity_and_hasher(100, hashers);
    /// assert_eq!(map.insert("one", 1), None);
    /// ```
    pub const fn new(left: L, right: R) -> Self {
        Self { left, right }
    }
}

impl<L: BuildHasher, R: BuildHasher> BuildHasher for HasherPair<L, R> {
    type Hasher = PairHasher<L::Hasher, R::Hasher>;

    #[inline]
    fn build_hasher(&self) -> Self::Hasher {
        PairHasher { left: self.left.build_hasher(), right: self.right.build_hasher() }
    }
}

/// The [`Hasher`] that a [`HasherPair`] builds. It passes every write to both of its hashers.
#[derive(Clone, Debug)]
pub struct PairHasher<L, R> {
    left: L,
    right: R,
}

// Each method is passed on as itself, because hashers such as the identity accept only some of them.
macro_rules! write_to_both {
    ($($method:ident($input:ty)),*) => {$(
        #[inline]
        fn $method(&mut self, input: $input) {
            self.left.$method(input);
            self.right.$method(input);
        }
    )*};
}

impl<L: Hasher, R: Hasher> Hasher for PairHasher<L, R> {
    write_to_both!(write(&[u8]), write_usize(usize), write_isize(isize));
    write_to_both!(write_u8(u8), write_u16(u16), write_u32(u32), write_u64(u64), write_u128(u128));
    write_to_both!(write_i8(i8), write_i16(i16), write_i32(i32), write_i64(i64), write_i128(i128));

    #[inline]
    fn finish(&self) -> u64 {
        Placement::hash_of_pair(self.left.finish(), self.right.finish())
    }
}
