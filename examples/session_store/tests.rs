use super::ours::Ours;
use super::*;
use std::fs;

/// A directory that is removed on drop.
struct Scratch(PathBuf);

impl Scratch {
    fn new(test: &str) -> Self {
        let directory = file::beside(&std::env::temp_dir().join("two-way-map"), test);
        fs::create_dir_all(&directory).unwrap();
        Self(directory)
    }

    fn file(&self) -> PathBuf {
        self.0.join("sessions.json")
    }

    fn files(&self) -> usize {
        fs::read_dir(&self.0).unwrap().count()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

fn sessions(numbers: Range<u32>, time_left: Duration) -> Sessions {
    numbers.map(session_id).map(|id| (id.clone(), Session::new(&id, time_left))).collect()
}

#[tokio::test]
async fn the_next_start_goes_on_from_the_last_save() {
    let (scratch, sessions) = (Scratch::new("restart"), sessions(0..1_000, TIME_TO_LIVE));
    assert_eq!(file::load(&scratch.file()), Ok(Sessions::new()));
    let store = Ours::new(sessions.clone());
    file::save(&scratch.file(), &store).unwrap();
    assert_eq!(file::load(&scratch.file()), Ok(sessions));

    assert_eq!(store.visit("new").await, 1);
    file::save(&scratch.file(), &store).unwrap();
    assert_eq!(Ours::new(file::load(&scratch.file()).unwrap()).visit("new").await, 2);
    assert_eq!(scratch.files(), 1);
}

/// On one thread, a blocking call beside a handler's guard would hang.
#[tokio::test]
async fn every_request_is_in_the_file_when_the_server_stops() {
    let scratch = Scratch::new("load");
    let mut sessions = sessions(0..500, TIME_TO_LIVE);
    sessions.extend(self::sessions(1_000..1_030, Duration::ZERO));
    let outcome = serve::<Ours>(sessions, &scratch.file(), 1_000, 2 * SWEEP_EVERY).await.unwrap();
    let visits: u64 = file::load(&scratch.file()).unwrap().values().map(|session| session.visits).sum();
    assert_eq!((visits, outcome.swept), (outcome.requests.len() as u64, 30));
    assert!(visits >= CLIENTS && outcome.saves.len() > 1);
}

#[tokio::test(start_paused = true)]
async fn a_burst_of_requests_for_an_expired_session_starts_it_once() {
    let store = Arc::new(Ours::new(sessions(0..1, Duration::ZERO)));
    let request = |store: Arc<Ours>| async move { store.visit(&session_id(0)).await };
    let mut visits = JoinSet::from_iter((0..50).map(|_| request(store.clone()))).join_all().await;
    visits.sort_unstable();
    assert_eq!(visits, Vec::from_iter(1..=50));
}

#[tokio::test]
async fn a_truncated_or_foreign_file_is_named_and_left_alone() {
    let scratch = Scratch::new("truncated");
    file::save(&scratch.file(), &Ours::new(sessions(0..2, TIME_TO_LIVE))).unwrap();
    let whole = fs::read(scratch.file()).unwrap();
    let truncated = (0..whole.len()).map(|length| (&whole[..length], "the file is truncated"));
    for (bytes, cause) in truncated.chain([(&b"[1, 2]"[..], "not a file of sessions")]) {
        fs::write(scratch.file(), bytes).unwrap();
        let error = run(&Options { file: scratch.file(), sessions: 10, seconds: 1 }).await.unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("sessions.json"), "{error}");
        assert_eq!((&fs::read(scratch.file()).unwrap()[..], scratch.files()), (bytes, 1));
    }
}

#[test]
fn a_save_that_fails_midway_keeps_the_last_one() {
    let (scratch, sessions) = (Scratch::new("failure"), sessions(0..10, TIME_TO_LIVE));
    file::save(&scratch.file(), &sessions).unwrap();
    // JSON has no keys that are pairs.
    let error = file::save(&scratch.file(), &std::collections::HashMap::from([((0, 0), 0)])).unwrap_err();
    assert!(error.starts_with("cannot save"), "{error}");
    assert_eq!((file::load(&scratch.file()), scratch.files()), (Ok(sessions), 1));
}
