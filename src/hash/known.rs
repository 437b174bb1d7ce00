//! Hashers that need less mixing than an unknown one. An optimised build resolves all this at compile time.
//!
//! They are told by the builder's type and not by its `Hasher`: raw entries bring hashes to a map whose `S` may be no
//! `BuildHasher` at all, and those must be mixed as the map's own are.

use super::HasherPair;
use super::mix::{finish, mix, square};
use core::any::type_name;
use core::hash::BuildHasherDefault;

/// Mixes a hash from a map with an `S` as much as it needs.
#[inline]
pub(super) fn mix_from<S>(hash: u64) -> u64 {
    if is_strong::<S>() {
        hash
    } else if is_foldhash::<S>() {
        finish(hash)
    } else if is_fx::<S>() {
        square(hash)
    } else {
        mix(hash)
    }
}

/// Whether the hasher fills all 64 bits. The hash of a pair must also stay unmixed for each hasher to pick its own chain.
#[inline]
pub(super) fn is_strong<S>() -> bool {
    #[cfg(target_has_atomic = "ptr")]
    if is::<S, ahash::RandomState>() || is::<S, BuildHasherDefault<ahash::AHasher>>() {
        return true;
    }
    #[cfg(feature = "std-base")]
    if is::<S, std::hash::RandomState>() || is::<S, BuildHasherDefault<std::hash::DefaultHasher>>() {
        return true;
    }
    name::<S>().starts_with(without_arguments::<HasherPair<(), ()>>("(), ()>"))
}

/// foldhash, which is hashbrown's default, ends with a folded multiplication of its own.
#[inline]
pub(super) fn is_foldhash<S>() -> bool {
    name::<S>().starts_with(b"foldhash::") || name::<S>().starts_with(b"hashbrown::hasher::DefaultHashBuilder")
}

/// Both versions of rustc-hash multiply by a constant after the last word. On a 32-bit target they fill half a hash.
#[inline]
pub(super) fn is_fx<S>() -> bool {
    let inner = name::<S>().strip_prefix(without_arguments::<BuildHasherDefault<()>>("()>"));
    cfg!(target_pointer_width = "64") && inner.unwrap_or(name::<S>()).starts_with(b"rustc_hash::")
}

#[cfg(any(feature = "std-base", target_has_atomic = "ptr"))]
#[inline]
fn is<S, Known>() -> bool {
    typeid::of::<S>() == typeid::of::<Known>()
}

/// Only its name tells a generic type, or one from a crate that this one does not depend on. If a name changes, the
/// hash is mixed in full.
#[inline]
fn name<S>() -> &'static [u8] {
    type_name::<S>().as_bytes()
}

#[inline]
fn without_arguments<S>(arguments: &str) -> &'static [u8] {
    &name::<S>()[..name::<S>().len() - arguments.len()]
}
