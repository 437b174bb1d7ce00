//! A session, and what the server needs of the store that keeps them.

use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::time::{Duration, SystemTime};

/// How long a session lasts after its latest visit.
pub(crate) const TIME_TO_LIVE: Duration = Duration::from_secs(120);
const FETCH_TIME: Duration = Duration::from_millis(1);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Session {
    user: String,
    pub(crate) visits: u64,
    /// By the wall clock, so that it still holds after a restart.
    expires: SystemTime,
}

impl Session {
    pub(crate) fn new(id: &str, time_left: Duration) -> Self {
        Self { user: format!("user of {id}"), visits: 0, expires: SystemTime::now() + time_left }
    }

    /// Stands for a query to a database of users.
    pub(crate) async fn fetch(id: &str) -> Self {
        tokio::time::sleep(FETCH_TIME).await;
        Self::new(id, TIME_TO_LIVE)
    }

    pub(crate) fn is_live(&self) -> bool {
        SystemTime::now() < self.expires
    }

    /// Renews it, and returns its visits so far.
    pub(crate) fn visit(&mut self) -> u64 {
        self.expires = SystemTime::now() + TIME_TO_LIVE;
        self.visits += 1;
        self.visits
    }
}

/// Sessions by id, as they are loaded. Every map has the same stored form, so one file can start both stores.
pub(crate) type Sessions = HashMap<String, Session>;

pub(crate) trait Store: Serialize + Send + Sync + 'static {
    fn new(sessions: Sessions) -> Self;
    /// Handles a request, and returns the session's visits. A session that is missing or expired starts afresh.
    fn visit(&self, id: &str) -> impl Future<Output = u64> + Send;
    /// Removes the sessions that have expired, and counts them.
    fn sweep(&self) -> impl Future<Output = usize> + Send;
}
