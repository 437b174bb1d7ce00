//! A thread-safe load balancer that sends each task to the less loaded of two servers.
//!
//! A *server* is anything that takes work: a backend, a shard, a disk. Its *load* is the total weight of the tasks
//! that hold a [`Lease`] on it, plus that of its permanent tasks.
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
mod error;
mod lease;
mod load;
mod pick;
mod pool;
mod roster;
mod server;
mod task;

pub use crate::allocation::Strategy;
pub use balancer::Balancer;
pub use error::Error;
pub use lease::Lease;
pub use server::ServerId;
pub use task::Task;
