//! What a balancer can refuse.

use core::fmt;

/// Why a task got no server, a server was not added, or a balancer could not be made. Nothing has changed.
///
/// # Examples
/// ```
/// use two_way_map::balance::{Balancer, Error};
///
/// let balancer = Balancer::default();
/// assert_eq!(balancer.acquire().unwrap_err(), Error::NoServers);
/// balancer.set_available(balancer.add("alpha"), false);
/// assert_eq!(balancer.acquire().unwrap_err(), Error::NoneAvailable);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The balancer has no servers.
    NoServers,
    /// Every server that the task could use is unavailable, has zero capacity or is excluded by the task.
    NoneAvailable,
    /// The task's eligible set names no server of this balancer.
    NoneEligible,
    /// The task's weight would take the chosen server's load past `u64::MAX`.
    LoadOverflow,
    /// The strategy has zero choices.
    ZeroChoices,
    /// The balancer already has a server of that name.
    DuplicateName,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoServers => "the balancer has no servers",
            Self::NoneAvailable => "every server that could take the task is unavailable or has zero capacity",
            Self::NoneEligible => "the task's eligible set names no server of this balancer",
            Self::LoadOverflow => "the task's weight would overflow the chosen server's load",
            Self::ZeroChoices => "the strategy has zero choices; at least one is needed",
            Self::DuplicateName => "the balancer already has a server of that name",
        })
    }
}

impl core::error::Error for Error {}
