//! The default hasher, and cheap keys for it.

/// The default hasher: ahash, with random keys for each map.
///
/// Without the `std` feature, count on no source of randomness: the keys are not secret, and an attacker who
/// chooses the map's keys can make them collide. In that case supply keys of your own with `with_seeds`.
///
/// Without `std`, and on wasm32-unknown-unknown, the first keys come from ahash, which allocates a few bytes once.
///
/// On a target without compare-and-swap, where ahash does not build, this is a type with no values. Make maps there
/// with `with_hasher`.
#[cfg(target_has_atomic = "ptr")]
pub type DefaultHashBuilder = ahash::RandomState;

/// The `Hasher` that a [`DefaultHashBuilder`] builds, under the name that hashbrown gives it.
#[cfg(target_has_atomic = "ptr")]
pub type DefaultHasher = ahash::AHasher;

/// This target has no default hasher, because ahash needs compare-and-swap. Make maps with `with_hasher`.
#[cfg(not(target_has_atomic = "ptr"))]
#[derive(Clone, Debug)]
pub enum DefaultHashBuilder {}

/// `S::default()`, but quicker for the default hasher.
#[inline]
pub(crate) fn default_hasher<S: Default>() -> S {
    #[cfg(feature = "std-base")]
    if typeid::of::<S>() == typeid::of::<DefaultHashBuilder>() {
        // SAFETY: `S` is that very type. It has no lifetime that the comparison could overlook, and no destructor.
        #[allow(unsafe_code)]
        return unsafe { core::mem::transmute_copy(&keys::next()) };
    }
    S::default()
}

/// ahash's own constructor takes an atomic and several hashes. Here each thread draws secret keys once and counts up.
#[cfg(feature = "std-base")]
mod keys {
    use super::DefaultHashBuilder;
    use core::cell::Cell;
    use core::hash::BuildHasher;

    /// What two of the keys go up by from map to map. One enters every hash, and the other decides which long keys
    /// collide. Being odd, the steps repeat no key.
    const STEPS: [u64; 2] = [0x7f4a_7c15, 0x1ce4_e5b9];

    // The count of maps lies apart from the keys. Were a key written, the next wide load of the keys would stall.
    std::thread_local!(static KEYS: ([u64; 4], Cell<u64>) = (draw(), Cell::new(0)));

    #[cold]
    fn draw() -> [u64; 4] {
        // std's source allocates nothing, where ahash's does. But in a browser only ahash's is random.
        #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
        let secret = std::hash::RandomState::new();
        #[cfg(all(target_family = "wasm", target_os = "unknown"))]
        let secret = DefaultHashBuilder::new();
        [0_u64, 1, 2, 3].map(|number| BuildHasher::hash_one(&secret, number))
    }

    #[inline]
    pub(super) fn next() -> DefaultHashBuilder {
        KEYS.with(|&([a, b, c, d], ref count)| {
            let maps = count.replace(count.get().wrapping_add(1));
            let [to_a, to_c] = STEPS.map(|step| step.wrapping_mul(maps));
            DefaultHashBuilder::with_seeds(a.wrapping_add(to_a), b, c.wrapping_add(to_c), d)
        })
    }
}
