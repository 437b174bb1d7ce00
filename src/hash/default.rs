//! The default hasher, and cheap keys for it.

/// The default hasher: ahash, with random keys for each map.
///
/// Without the `std` feature there is no source of randomness, so the keys are not secret and an attacker who
/// chooses the map's keys can make them collide. In that case supply keys of your own with `with_seeds`.
///
/// On a target without compare-and-swap, where ahash does not build, this is a type with no values. Make maps there
/// with `with_hasher`.
#[cfg(target_has_atomic = "ptr")]
pub type DefaultHashBuilder = ahash::RandomState;

/// This target has no default hasher, because ahash needs compare-and-swap. Make maps with `with_hasher`.
#[cfg(not(target_has_atomic = "ptr"))]
#[derive(Clone, Debug)]
pub enum DefaultHashBuilder {}

/// `S::default()`, but quicker for the default hasher.
#[inline]
pub(crate) fn default_hasher<S: Default>() -> S {
    #[cfg(feature = "std")]
    if typeid::of::<S>() == typeid::of::<DefaultHashBuilder>() {
        // SAFETY: `S` is that very type. It has no lifetime that the comparison could overlook, and no destructor.
        #[allow(unsafe_code)]
        return unsafe { core::mem::transmute_copy(&keys::next()) };
    }
    S::default()
}

/// ahash's own constructor takes an atomic and several hashes. Here each thread draws secret keys once and counts up.
#[cfg(feature = "std")]
mod keys {
    use super::DefaultHashBuilder;
    use core::cell::Cell;

    /// Odd and unrelated, so that no key repeats and each differs in many bits from map to map.
    const STEPS: [u64; 4] =
        [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb, 0xd6e8_feb8_6659_fd93];

    std::thread_local!(static KEYS: Cell<[u64; 4]> = Cell::new(draw()));

    #[cold]
    fn draw() -> [u64; 4] {
        let secret = DefaultHashBuilder::new();
        [0_u64, 1, 2, 3].map(|number| secret.hash_one(number))
    }

    #[inline]
    pub(super) fn next() -> DefaultHashBuilder {
        let [a, b, c, d] =
            KEYS.with(|keys| keys.replace(core::array::from_fn(|n| keys.get()[n].wrapping_add(STEPS[n]))));
        DefaultHashBuilder::with_seeds(a, b, c, d)
    }
}
