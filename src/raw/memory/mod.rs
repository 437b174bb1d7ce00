//! What a table is made of. Each module keeps the invariant that it states, and imports only those listed before it.
//!
//! Nothing here frees memory when it is dropped, because that takes the [`Heap`](heap::Heap) that it came from.

pub(super) mod heap;

pub(super) mod slot;

pub(super) mod entry_type;

pub(super) mod block;

pub(super) mod overflow;

pub(super) mod runs;

pub(super) mod segment;

pub(super) mod directory;

pub(super) mod storage;
