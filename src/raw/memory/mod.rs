//! What a table is made of. Each module keeps the invariant that it states, and imports only those listed before it.

pub(super) mod error;

pub(super) mod shape;

pub(super) mod slot;

pub(super) mod entry_type;

pub(super) mod overflow;

pub(super) mod segment;

pub(super) mod runs;

pub(super) mod directory;

pub(super) mod storage;
