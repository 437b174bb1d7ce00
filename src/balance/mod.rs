//! A thread-safe load balancer that sends each task to the less loaded of two servers.
//!
//! A *server* is anything that takes work: a backend, a shard, a disk. Its *load* is the total weight of the tasks
//! that hold a [`Lease`] on it, plus that of its permanent tasks.
//!
//! | You want | Take |
//! |---|---|
//! | To avoid slow and failing servers, and to ease new ones in | [`Balancer::with_policy`], and report each outcome on its [`Lease`] |
//! | The same as a tower `Service` | `tower::Balance`, with the feature `tower` |
//! | The same server for a key in every process | [`Balancer::add_named`] and [`Task::key`] |
//! | A retry on another server | [`Task::exclude`] |
//! | Servers of different sizes | [`Balancer::add_with_capacity`] |
//!
//! ```
//! use two_way_map::balance::{Balancer, Task};
//!
//! let balancer = Balancer::new(["alpha", "beta"]);
//! let upload = balancer.acquire_for(Task::new().weight(10))?;
//! let ping = balancer.acquire()?;
//! assert_ne!(*upload, *ping);
//!
//! let busy = upload.server_id();
//! assert_eq!(balancer.load(busy), Some(10));
//! drop(upload);
//! assert_eq!(balancer.load(busy), Some(0));
//! # Ok::<(), two_way_map::balance::Error>(())
//! ```

mod affinity;
mod balancer;
mod cost;
mod error;
mod health;
mod key;
mod lease;
mod load;
mod monitor;
mod pick;
mod policy;
mod pool;
mod roster;
mod search;
mod server;
mod task;
#[cfg(feature = "tower")]
pub mod tower;
mod watch;

pub use crate::allocation::Strategy;
pub use balancer::Balancer;
pub use error::Error;
pub use lease::Lease;
pub use policy::Policy;
pub use server::ServerId;
pub use task::Task;
