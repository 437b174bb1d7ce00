//! Balls into bins: the random processes behind two choices, and the offline optimum to judge them by.
//!
//! ```
//! use two_way_map::allocation::{Bins, Strategy};
//!
//! let fullest = |choices| {
//!     let mut bins = Bins::new(10_000, Strategy::Greedy { choices }, 1)?;
//!     for _ in 0..10_000 {
//!         bins.place();
//!     }
//!     Ok(bins.max_load())
//! };
//! assert!(fullest(2)? < fullest(1)?);
//! # Ok::<(), two_way_map::allocation::Error>(())
//! ```

mod bins;
mod census;
mod error;
mod optimum;
pub(crate) mod rule;

pub use bins::Bins;
pub use error::Error;
pub use optimum::offline_optimum;
pub use rule::Strategy;
