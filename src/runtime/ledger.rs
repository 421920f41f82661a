//! The memory that a call, or a handle between its calls, has reserved under the context's limit.
//!
//! Whatever owns a large buffer owns a [`Reservation`] beside it, so no caller adds up what exists already.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

#[derive(Default)]
struct Entries {
    doubles: AtomicUsize,
    has_partial_cache: AtomicBool,
}

/// A running total of reservations. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Ledger(Arc<Entries>);

/// Some doubles on a ledger. They are given back when this is dropped.
#[must_use]
#[derive(Default)]
pub(crate) struct Reservation {
    ledger: Ledger,
    doubles: usize,
}

impl Ledger {
    pub(super) fn doubles(&self) -> usize {
        self.0.doubles.load(Relaxed)
    }

    pub(super) fn enter(&self, doubles: usize) -> Reservation {
        self.0.doubles.fetch_add(doubles, Relaxed);
        Reservation { ledger: self.clone(), doubles }
    }

    /// Whether it holds a cache that would have been larger under a higher limit.
    pub(super) fn has_partial_cache(&self) -> bool {
        self.0.has_partial_cache.load(Relaxed)
    }

    pub(super) fn note_partial_cache(&self) {
        self.0.has_partial_cache.store(true, Relaxed);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.ledger.0.doubles.fetch_sub(self.doubles, Relaxed);
    }
}

/// What one call has reserved, and what the handle that it runs on has.
#[derive(Default)]
pub(super) struct Account {
    pub(super) call: Ledger,
    pub(super) handle: Ledger,
    /// The doubles with which the whole call can run.
    pub(super) foreseen: Cell<usize>,
}

impl Account {
    pub(super) fn on(handle: &Ledger) -> Self {
        Self { handle: handle.clone(), ..Self::default() }
    }
}
