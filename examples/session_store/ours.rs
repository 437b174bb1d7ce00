//! The store, on the striped map.

use crate::session::{Session, Sessions, Store};
use serde::{Serialize, Serializer};
use two_way_map::striped::{EntryRef, StripedTwoWayMap};

pub(crate) struct Ours(StripedTwoWayMap<String, Session>);

impl Store for Ours {
    fn new(sessions: Sessions) -> Self {
        Self(sessions.into_iter().collect())
    }

    async fn visit(&self, id: &str) -> u64 {
        // The entry locks this id alone, across the fetch, so a burst of requests for it fetches once. If the task is
        // cancelled, the next in line fetches.
        let mut session = match self.0.entry_ref_async(id).await {
            EntryRef::Occupied(entry) if entry.get().is_live() => entry.into_ref(),
            entry => entry.insert(Session::fetch(id).await),
        };
        session.visit()
    }

    async fn sweep(&self) -> usize {
        let mut swept = 0;
        // `retain` could block the very thread that a handler needs to finish its fetch.
        let keep = |_: &String, session: &mut Session| {
            let is_live = session.is_live();
            swept += usize::from(!is_live);
            is_live
        };
        self.0.retain_async(keep).await;
        swept
    }
}

/// Writes the sessions of one instant, while handlers go on changing them.
impl Serialize for Ours {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.snapshot())
    }
}
