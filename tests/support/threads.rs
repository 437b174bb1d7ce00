//! Threads for tests of the concurrent maps.

use std::vec::Vec;

/// Runs `work` on this many threads that start together, and returns their results.
pub fn on_threads<R: Send>(threads: u64, work: impl Fn(u64) -> R + Sync) -> Vec<R> {
    let (start, work) = (&std::sync::Barrier::new(threads as usize), &work);
    std::thread::scope(|scope| {
        let run = |thread| {
            scope.spawn(move || {
                start.wait();
                work(thread)
            })
        };
        (0..threads).map(run).collect::<Vec<_>>().into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
