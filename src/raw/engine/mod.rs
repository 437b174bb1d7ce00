//! The algorithms, as functions over [`Storage`](super::memory::storage::Storage). Each module imports only those
//! listed before it.

pub(super) mod search;

pub(super) mod walk;

pub(super) mod rehash;

pub(super) mod insert;

pub(super) mod lookahead;

pub(super) mod rebuild;

pub(super) mod split;

pub(super) mod merge;

pub(super) mod grow;

pub(super) mod reserve;

pub(super) mod shrink;

pub(super) mod scan;

pub(super) mod sample;

pub(super) mod copy;

pub(super) mod inspect;
