//! Pieces of one size, cut from *runs*: allocations that grow with the map.
//!
//! An allocator returns a large allocation to the system when it is freed, but keeps small ones that lie among the
//! program's other data. All stripes of a map share its pools, so that the runs are large at any number of stripes.

use super::sync::Mutex;
use alloc::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use alloc::vec::Vec;
use core::ptr::NonNull;

/// A new run adds one piece for this many that the pool has, which bounds the memory that is never used.
const PIECES_PER_NEW_PIECE: usize = 16;

pub(super) struct Pool {
    piece: Layout,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    runs: Vec<(NonNull<u8>, Layout)>,
    /// How many bytes at the end of the last run were never handed out.
    unused: usize,
    free: Vec<NonNull<u8>>,
}

// SAFETY: a pool owns plain memory, and keeps its lists under a lock.
unsafe impl Send for Pool {}
// SAFETY: as for `Send`.
unsafe impl Sync for Pool {}

impl State {
    fn bytes(&self) -> usize {
        self.runs.iter().map(|(_, layout)| layout.size()).sum()
    }

    fn add_run(&mut self, piece: Layout, pieces: usize) {
        let size = piece.size().checked_mul(pieces).filter(|&size| size > 0);
        let layout =
            size.and_then(|size| Layout::from_size_align(size, piece.align()).ok()).expect("capacity overflow");
        // SAFETY: the layout is not empty.
        let run = NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout));
        self.runs.push((run, layout));
        self.unused = layout.size();
    }
}

impl Pool {
    pub(super) fn new(piece: Layout) -> Self {
        Self { piece: piece.pad_to_align(), state: Mutex::default() }
    }

    /// Gives a new pool a first run of exactly this many pieces.
    pub(super) fn with_pieces(self, pieces: usize) -> Self {
        if pieces > 0 {
            self.state.lock().add_run(self.piece, pieces);
        }
        self
    }

    /// An uninitialised piece, which is the caller's until it is given back or the pool is dropped.
    pub(super) fn take(&self) -> NonNull<u8> {
        let mut state = self.state.lock();
        if let Some(piece) = state.free.pop() {
            return piece;
        }
        if state.unused == 0 {
            let pieces = state.bytes() / self.piece.size() / PIECES_PER_NEW_PIECE;
            state.add_run(self.piece, pieces.max(1));
        }
        let (run, layout) = state.runs[state.runs.len() - 1];
        let offset = layout.size() - state.unused;
        state.unused -= self.piece.size();
        // SAFETY: `unused` counts whole pieces of the last run.
        unsafe { run.add(offset) }
    }

    /// # Safety
    /// The piece came from this pool, and nobody uses it any more.
    pub(super) unsafe fn give_back(&self, piece: NonNull<u8>) {
        self.state.lock().free.push(piece);
    }

    pub(super) fn allocation_size(&self) -> usize {
        let state = self.state.lock();
        state.bytes()
            + state.runs.capacity() * size_of::<(NonNull<u8>, Layout)>()
            + state.free.capacity() * size_of::<NonNull<u8>>()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // SAFETY: this undoes `add_run`.
        self.state.lock().runs.iter().for_each(|&(run, layout)| unsafe { dealloc(run.as_ptr(), layout) });
    }
}

/// The memory of a map's full-size segments and long chunks. It must outlive the map's stripes.
pub(super) struct Pools {
    pub(super) segments: Pool,
    pub(super) chunks: Pool,
}
