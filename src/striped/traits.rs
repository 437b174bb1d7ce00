//! The map's standard traits, conversions and dashmap's operators.

use super::raw::{LazyStripe, Shared, Wait, block, give_up_or};
use super::{Ref, RefMut, StripedTwoWayMap, stripe_index};
use crate::hash::default_hasher;
use crate::{TryReserveError, TwoWayMap};
use alloc::boxed::Box;
use core::borrow::Borrow;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::ops::{BitAnd, BitOr, Shl, Shr, Sub};
use core::time::Duration;

/// How long `Debug` waits for a key.
const MOMENT: Duration = Duration::from_millis(5);

impl<K: Eq + Hash, V, S: BuildHasher + Default> Default for StripedTwoWayMap<K, V, S> {
    fn default() -> Self {
        Self::with_hasher(default_hasher())
    }
}

/// It clones the entries that [`iter`](StripedTwoWayMap::iter) meets, with one key locked at a time.
impl<K: Eq + Clone, V: Clone, S: Clone> Clone for StripedTwoWayMap<K, V, S> {
    #[cfg_attr(debug_assertions, track_caller)]
    fn clone(&self) -> Self {
        let roomy =
            |stripe: &LazyStripe<K, V>| stripe.made().map_or_else(LazyStripe::default, |it| it.as_roomy().into());
        let (mut stripes, hasher): (Box<[_]>, _) = (self.stripes.iter().map(roomy).collect(), self.hasher.clone());
        let place = |key: &K| (self.place)(&hasher, key);
        block(self.pass().for_each(Wait::THREAD, |loan: Shared<'_, K, V>| {
            let (key, value) = (loan.pair().0.clone(), loan.pair().1.clone());
            let at = place(&key);
            stripes[stripe_index(stripes.len(), at)]
                .try_make()
                .unwrap_or_else(TryReserveError::raise)
                .push(at, key, value, place);
            Some(loan)
        }));
        Self::from_parts(stripes, hasher, self.place)
    }
}

/// It waits only a moment for a key that is locked for writing, and then shows that entry as `<locked>: <locked>`.
impl<K: Debug, V: Debug, S> Debug for StripedTwoWayMap<K, V, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (mut map, mut pass, mut has_waited) = (f.debug_map(), self.pass::<Shared<'_, K, V>>(), false);
        loop {
            // One key that stays locked uses up the moment for all.
            let mut locked = 0;
            let skips = |_: &K| (locked += usize::from(has_waited), has_waited).1;
            let next = give_up_or(pass.next_with(Wait::Thread(MOMENT), true, skips));
            (0..locked).for_each(|_| _ = map.entry(&format_args!("<locked>"), &format_args!("<locked>")));
            match next {
                Some(Some(loan)) => _ = map.entry(loan.pair().0, loan.pair().1),
                Some(None) => return map.finish(),
                None => has_waited = true,
            }
        }
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> Extend<(K, V)> for StripedTwoWayMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        pairs.into_iter().for_each(|(key, value)| _ = self.insert(key, value));
    }
}

impl<K: Eq + Hash, V, S: BuildHasher + Default> FromIterator<(K, V)> for StripedTwoWayMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.extend(pairs);
        map
    }
}

impl<K: Eq + Hash, V, const N: usize> From<[(K, V); N]> for StripedTwoWayMap<K, V> {
    fn from(pairs: [(K, V); N]) -> Self {
        Self::from_iter(pairs)
    }
}

/// It keeps the hasher.
///
/// ```
/// use two_way_map::{StripedTwoWayMap, TwoWayMap};
///
/// let shared = StripedTwoWayMap::from(TwoWayMap::from([(1, 'a')]));
/// shared.insert(2, 'b');
/// assert_eq!(TwoWayMap::from(shared), TwoWayMap::from([(1, 'a'), (2, 'b')]));
/// ```
impl<K: Eq + Hash, V, S: BuildHasher> From<TwoWayMap<K, V, S>> for StripedTwoWayMap<K, V, S> {
    fn from(TwoWayMap { table, hasher }: TwoWayMap<K, V, S>) -> Self {
        let mut map = Self::with_hasher(hasher);
        map.extend(table);
        map
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> From<StripedTwoWayMap<K, V, S>> for TwoWayMap<K, V, S> {
    fn from(shared: StripedTwoWayMap<K, V, S>) -> Self {
        let mut map = Self::with_capacity_and_hasher(shared.len(), shared.hasher);
        map.extend(super::OwningIter::new(shared.stripes));
        map
    }
}

/// `&map << (key, value)` is [`insert`](StripedTwoWayMap::insert).
impl<K: Eq + Hash, V, S: BuildHasher> Shl<(K, V)> for &StripedTwoWayMap<K, V, S> {
    type Output = Option<V>;

    #[cfg_attr(debug_assertions, track_caller)]
    fn shl(self, (key, value): (K, V)) -> Option<V> {
        self.insert(key, value)
    }
}

macro_rules! operator {
    ($doc:literal, $trait:ident::$method:ident -> $output:ty, |$map:ident, $key:ident| $body:expr) => {
        #[doc = $doc]
        impl<'a, K, V, S, Q> $trait<&Q> for &'a StripedTwoWayMap<K, V, S>
        where
            K: Eq + Hash + Borrow<Q>,
            S: BuildHasher,
            Q: Eq + Hash + ?Sized,
        {
            type Output = $output;

            #[track_caller]
            fn $method(self, $key: &Q) -> $output {
                let $map = self;
                $body
            }
        }
    };
}

operator!("`&map >> &key` is `get`, and panics if the key is absent.", Shr::shr -> Ref<'a, K, V>,
    |map, key| map.get(key).expect("the key is not in the map"));
operator!("`&map | &key` is `get_mut`, and panics if the key is absent.", BitOr::bitor -> RefMut<'a, K, V>,
    |map, key| map.get_mut(key).expect("the key is not in the map"));
operator!("`&map - &key` is `remove`.", Sub::sub -> Option<(K, V)>, |map, key| map.remove(key));
operator!("`&map & &key` is `contains_key`.", BitAnd::bitand -> bool, |map, key| map.contains_key(key));
