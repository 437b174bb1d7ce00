//! The same store on dashmap, for comparison. Its save locks a shard at a time, and is not of one instant.

use crate::session::{Session, Sessions, Store};
use dashmap::{DashMap, Entry};
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct Theirs(DashMap<String, Session>);

impl Store for Theirs {
    fn new(sessions: Sessions) -> Self {
        Self(sessions.into_iter().collect())
    }

    async fn visit(&self, id: &str) -> u64 {
        if let Some(mut session) = self.0.get_mut(id).filter(|session| session.is_live()) {
            return session.visit();
        }
        // A guard that is held across an `await` can deadlock dashmap, so each request of a burst fetches.
        let fetched = Session::fetch(id).await;
        match self.0.entry(id.to_owned()) {
            Entry::Occupied(entry) if entry.get().is_live() => entry.into_ref().visit(),
            entry => entry.insert(fetched).visit(),
        }
    }

    async fn sweep(&self) -> usize {
        let mut swept = 0;
        self.0.retain(|_, session| {
            let is_live = session.is_live();
            swept += usize::from(!is_live);
            is_live
        });
        swept
    }
}
