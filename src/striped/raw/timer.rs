//! The thread that looks at lines in which a task may be stuck. Executors share no timer, and threads have their own.
//!
//! It is started when a task first needs it, and ends when none does.

#![deny(unsafe_code)]

use super::line::{Line, TICK};
use super::sync::HAS_CLOCK;
use alloc::vec::Vec;
use parking_lot::Mutex;

/// The lines that the thread has yet to take over, and whether it runs.
static WATCHED: Mutex<(Vec<Line>, bool)> = Mutex::new((Vec::new(), false));

/// Has the line ticked until it is no longer stuck.
pub(super) fn watch(line: Line) {
    // Miri takes a thread that outlives the program for an error.
    if !HAS_CLOCK || cfg!(miri) {
        return;
    }
    let (lines, is_running) = &mut *WATCHED.lock();
    lines.push(line);
    // If no thread is to be had, the next line tries again.
    *is_running = *is_running || std::thread::Builder::new().name("two-way-map".into()).spawn(run).is_ok();
}

fn run() {
    let mut lines = Vec::new();
    loop {
        let mut watched = WATCHED.lock();
        lines.extend(core::mem::take(&mut watched.0));
        if lines.is_empty() {
            return watched.1 = false;
        }
        drop(watched);
        std::thread::sleep(TICK);
        lines.retain(Line::tick_for_tasks);
    }
}
