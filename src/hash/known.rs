//! Hashers that need less mixing than an unknown one. An optimised build resolves all this at compile time.

use super::PairHasher;
use super::mix::{finish, mix, square};
use core::any::type_name;

/// Mixes a hash from an `H` as much as it needs.
#[inline]
pub(super) fn mix_from<H>(hash: u64) -> u64 {
    if is_strong::<H>() {
        hash
    } else if is_foldhash::<H>() {
        finish(hash)
    } else if is_fx::<H>() {
        square(hash)
    } else {
        mix(hash)
    }
}

/// Whether the hasher fills all 64 bits. The hash of a pair must also stay unmixed for each hasher to pick its own chain.
#[inline]
fn is_strong<H>() -> bool {
    #[cfg(target_has_atomic = "ptr")]
    if typeid::of::<H>() == typeid::of::<ahash::AHasher>() {
        return true;
    }
    #[cfg(feature = "std-base")]
    if typeid::of::<H>() == typeid::of::<std::hash::DefaultHasher>() {
        return true;
    }
    let pair = type_name::<PairHasher<(), ()>>().as_bytes();
    is_named::<H>(&pair[..pair.len() - "(), ()>".len()])
}

/// foldhash, which is hashbrown's default, ends with a folded multiplication of its own.
#[inline]
pub(super) fn is_foldhash<H>() -> bool {
    is_named::<H>(b"foldhash::") || is_named::<H>(b"hashbrown::hasher::DefaultHasher")
}

/// Both versions of rustc-hash multiply by a constant after the last word. On a 32-bit target they fill half a hash.
#[inline]
pub(super) fn is_fx<H>() -> bool {
    cfg!(target_pointer_width = "64") && is_named::<H>(b"rustc_hash::FxHasher")
}

/// Only its name tells a generic type, or one from a crate that this one does not depend on. If a name changes, the
/// hash is mixed in full.
#[inline]
fn is_named<H>(prefix: &[u8]) -> bool {
    type_name::<H>().as_bytes().starts_with(prefix)
}
