//! The algorithms, as functions over [`Storage`](super::memory::storage::Storage). Each module imports only those
//! listed before it.

pub(super) mod find;

pub(super) mod walk;

pub(super) mod rehash;

pub(super) mod relocate;

pub(super) mod rebuild;

pub(super) mod split;

pub(super) mod insert;

pub(super) mod lookahead;

pub(super) mod reserve;

pub(super) mod merge;

pub(super) mod shrink;

pub(super) mod scan;

pub(super) mod sample;

pub(super) mod index;

pub(super) mod clone;

pub(super) mod inspect;
