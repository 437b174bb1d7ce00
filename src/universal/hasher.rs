//! The bridge from `Hash` to a function of one 64-bit word.

use super::fingerprint::Fingerprint;
use super::{BitMatrix, Modular};
use core::fmt;
use core::hash::{BuildHasher, Hasher};

/// The [`Hasher`] that [`Modular`] and [`BitMatrix`] build.
///
/// A lone integer of up to 64 bits reaches the function `F` as it is. Any other key is first shortened to 61 bits by
/// a random polynomial.
#[derive(Clone)]
pub struct UniversalHasher<F> {
    function: F,
    fingerprint: Fingerprint,
    written: Written,
}

#[derive(Clone, Copy)]
enum Written {
    Nothing,
    Integer(u64),
    More,
}

impl<F> UniversalHasher<F> {
    #[inline]
    fn absorb(&mut self, bytes: &[u8], integer: Option<u64>) {
        self.fingerprint.write(bytes);
        self.written = match (self.written, integer) {
            (Written::Nothing, Some(integer)) => Written::Integer(integer),
            _ => Written::More,
        };
    }

    #[inline]
    fn word(&self) -> u64 {
        if let Written::Integer(integer) = self.written { integer } else { self.fingerprint.finish() }
    }
}

impl<F> fmt::Debug for UniversalHasher<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UniversalHasher").finish_non_exhaustive()
    }
}

// The signed methods forward to these by default.
macro_rules! write_integers {
    ($($method:ident($integer:ty)),*) => {$(
        #[inline]
        fn $method(&mut self, integer: $integer) {
            self.absorb(&integer.to_ne_bytes(), Some(integer as u64));
        }
    )*};
}

macro_rules! hasher_for {
    ($($family:ty),*) => {$(
        impl BuildHasher for $family {
            type Hasher = UniversalHasher<Self>;

            #[inline]
            fn build_hasher(&self) -> Self::Hasher {
                UniversalHasher { function: self.clone(), fingerprint: self.fingerprint, written: Written::Nothing }
            }
        }

        impl Hasher for UniversalHasher<$family> {
            write_integers!(write_u8(u8), write_u16(u16), write_u32(u32), write_u64(u64), write_usize(usize));

            #[inline]
            fn write(&mut self, bytes: &[u8]) {
                self.absorb(bytes, None);
            }

            #[inline]
            fn finish(&self) -> u64 {
                self.function.apply(self.word()) as u64
            }
        }

        impl Default for $family {
            fn default() -> Self {
                Self::new()
            }
        }

        /// Keeps the function's parameters out of logs.
        impl fmt::Debug for $family {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($family)).finish_non_exhaustive()
            }
        }
    )*};
}

hasher_for!(Modular, BitMatrix);
