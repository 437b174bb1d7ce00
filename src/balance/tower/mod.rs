//! [`Balance`], the balancer as a tower `Service`. It needs the feature `tower`.

mod future;
mod service;
mod signal;

pub use future::ResponseFuture;
pub use service::Balance;
