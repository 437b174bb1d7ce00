//! Spreads threads over the cores.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Binds the calling thread to the `index`th of the cores that it may use, counting round.
///
/// Left to itself, the scheduler often runs all the threads of a short turn on one core, where they never contend.
#[cfg(target_os = "linux")]
fn bind(index: usize) {
    use std::ffi::{c_int, c_ulong};
    const BITS: usize = c_ulong::BITS as usize;
    type CoreSet = [c_ulong; 1024 / BITS];
    unsafe extern "C" {
        fn sched_getaffinity(thread: c_int, bytes: usize, set: *mut CoreSet) -> c_int;
        fn sched_setaffinity(thread: c_int, bytes: usize, set: *const CoreSet) -> c_int;
    }
    let (mut allowed, mut chosen) = (CoreSet::default(), CoreSet::default());
    // SAFETY: the set is as large as stated.
    unsafe { sched_getaffinity(0, size_of::<CoreSet>(), &mut allowed) };
    let cores = (0..allowed.len() * BITS).filter(|core| allowed[core / BITS] >> (core % BITS) & 1 == 1);
    // Where either call is refused, the scheduler keeps the choice.
    if let Some(core) = cores.cycle().nth(index) {
        chosen[core / BITS] = 1 << (core % BITS);
        // SAFETY: the set is as large as stated.
        unsafe { sched_setaffinity(0, size_of::<CoreSet>(), &chosen) };
    }
}

/// Only Linux is asked; elsewhere the scheduler keeps the choice.
#[cfg(not(target_os = "linux"))]
fn bind(_index: usize) {}

/// Runs `work(0)` to `work(threads - 1)`, each on a thread of its own. The threads are dealt to the cores in turn.
pub(super) fn on_threads<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let absent = AtomicUsize::new(threads);
    let run = |index| {
        bind(index);
        // A barrier that sleeps would wake its threads too far apart for the shortest turns.
        absent.fetch_sub(1, Relaxed);
        while absent.load(Relaxed) > 0 {
            std::thread::yield_now();
        }
        work(index)
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|index| scope.spawn(move || run(index))).collect();
        workers.into_iter().map(|worker| worker.join().expect("a worker panicked")).collect()
    })
}
