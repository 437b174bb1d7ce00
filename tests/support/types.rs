//! Checks of a type's auto traits and variance.

#![allow(unused_macros, unused_imports)]

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// Has an inherent constant for each auto trait of `T`, which hides the one in [`Lacks`].
pub struct Probe<T>(PhantomData<T>);

macro_rules! probes {
    ($($constant:ident: $bound:ident),*) => {
        pub trait Lacks {
            $(const $constant: bool = false;)*
        }
        $(impl<T: $bound> Probe<T> {
            pub const $constant: bool = true;
        })*
    };
}
probes!(SEND: Send, SYNC: Sync, UNPIN: Unpin, UNWIND_SAFE: UnwindSafe, REF_UNWIND_SAFE: RefUnwindSafe);
impl<T> Lacks for Probe<T> {}

/// `Send` and `Sync` must be exactly as the peer's. The other three cannot cause unsoundness, so ours may have more.
macro_rules! compare {
    ($faults:ident; $($ours:ty = $theirs:ty),* $(,)?) => {$(
        for (name, wrong) in [
            ("Send", Probe::<$ours>::SEND != Probe::<$theirs>::SEND),
            ("Sync", Probe::<$ours>::SYNC != Probe::<$theirs>::SYNC),
            ("Unpin", !Probe::<$ours>::UNPIN & Probe::<$theirs>::UNPIN),
            ("UnwindSafe", !Probe::<$ours>::UNWIND_SAFE & Probe::<$theirs>::UNWIND_SAFE),
            ("RefUnwindSafe", !Probe::<$ours>::REF_UNWIND_SAFE & Probe::<$theirs>::REF_UNWIND_SAFE),
        ] {
            if wrong {
                $faults.push(format!("{name}: {}", std::any::type_name::<$ours>()));
            }
        }
    )*};
}

/// Compiles only if each type can have the lifetime `'x` shortened.
macro_rules! covariant {
    ($($type:ty),* $(,)?) => {$(
        #[allow(dead_code)]
        const _: () = {
            type Of<'a, 'x> = (std::marker::PhantomData<&'a &'x ()>, $type);
            fn shorten<'a, 'x>(long: Of<'a, 'static>) -> Of<'a, 'x> {
                long
            }
        };
    )*};
}

pub(crate) use {compare, covariant};
