//! How a job hands out memory: reservations, caches that take what is spare, and scratch in what is left.
//!
//! A call that has several steps first says with [`Job::foresee`] what they take together at the least. A refusal at
//! any step then asks for a limit under which the whole call runs.

use super::budget::{Budget, Share};
use super::job::{Job, Needs};
use super::ledger::{Ledger, Reservation};
use super::memory::Workspace;
use crate::error::Result;
use crate::simd::{LINE, padded};

/// Two caches that each take half of what is spare leave this part of any raise of the limit.
const CACHE_GROWTH: usize = 4;

impl<'a> Job<'a> {
    /// The doubles that are reserved now.
    pub(crate) fn reserved(self) -> usize {
        self.account.call.doubles() + self.account.handle.doubles()
    }

    /// What the limit leaves beside them.
    pub(crate) fn spare(self) -> Budget {
        self.context.budget().less(self.reserved())
    }

    /// This job, with reservations that stay on the handle's ledger after the call.
    pub(crate) fn keeping(self) -> Self {
        Self { is_keeping: true, ..self }
    }

    /// This job, with reservations that end with the call.
    pub(crate) fn briefly(self) -> Self {
        Self { is_keeping: false, ..self }
    }

    fn ledger(self) -> &'a Ledger {
        if self.is_keeping { &self.account.handle } else { &self.account.call }
    }

    /// Notes that the rest of the call can run in so many more doubles.
    pub(crate) fn foresee(self, doubles: usize) {
        let foreseen = &self.account.foreseen;
        foreseen.set(foreseen.get().max(self.reserved().saturating_add(doubles)));
    }

    /// Fails unless so many doubles fit beside what is reserved. `what` names them in the refusal.
    pub(crate) fn ensure_fits(self, doubles: usize, what: &str) -> Result<()> {
        let (needed, budget) = (self.reserved().saturating_add(doubles), self.context.budget());
        if budget.holds(needed) {
            return Ok(());
        }
        let needed = needed.max(self.account.foreseen.get());
        let for_caches = if self.account.handle.has_partial_cache() { CACHE_GROWTH - 1 } else { 0 };
        self.context.ensure_fits(needed.saturating_add(budget.shortfall(needed).saturating_mul(for_caches)), what)
    }

    pub(crate) fn reserve(self, doubles: usize, what: &str) -> Result<Reservation> {
        self.ensure_fits(doubles, what)?;
        self.context.release_scratch_beside(self.reserved() + doubles);
        Ok(self.ledger().enter(doubles))
    }

    /// The doubles that a cache of up to `wanted` may take, if it leaves so many for the work that reads it.
    pub(crate) fn room_for_cache(self, share: Share, wanted: usize, leaving: usize) -> usize {
        let room = self.spare().less(leaving).share(share);
        if room < wanted && self.is_keeping {
            self.account.handle.note_partial_cache();
        }
        room.min(wanted)
    }

    /// Scratch of so many doubles for each thread that the limit has room for.
    pub(crate) fn workspace(self, each: usize, what: &str) -> Result<Workspace<'a>> {
        self.workspace_sharing(0, each, what)
    }

    /// `workspace`, with so many more doubles that the threads share.
    pub(crate) fn workspace_sharing(self, shared: usize, each: usize, what: &str) -> Result<Workspace<'a>> {
        self.ensure_fits(padded(shared).saturating_add(workspace_memory(each)), what)?;
        self.context.workspace(self.reserved(), shared, each, what)
    }

    /// [`Job::map`] beside what is reserved, for items that allocate up to `each` doubles.
    pub(crate) fn map_within<T: Send + Sync>(
        self,
        items: usize,
        each: usize,
        what: &str,
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.ensure_fits(each, what)?;
        self.map(items, Needs { held: self.reserved(), each, what }, work)
    }
}

/// The doubles of a workspace for one thread.
pub(crate) fn workspace_memory(each: usize) -> usize {
    padded(each.max(1)).saturating_add(LINE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Context;

    fn limited(bytes: usize) -> Context {
        let mut context = Context::new(1).unwrap();
        context.set_memory_limit(bytes).unwrap();
        context
    }

    #[test]
    fn a_reservation_is_given_back_when_it_is_dropped_and_a_kept_one_outlasts_its_call() {
        let (context, handle) = (limited(8 << 20), Ledger::default());
        let kept = Job::run_on(&context, &handle, |job| {
            let first = job.reserve(500_000, "one")?;
            assert!(job.reserve(500_000, "another").is_err());
            drop(first);
            job.keeping().reserve(500_000, "another")
        });
        assert!(Job::run_on(&context, &handle, |job| job.ensure_fits(500_000, "more")).is_err());
        drop(kept);
        assert!(Job::run_on(&context, &handle, |job| job.ensure_fits(500_000, "more")).is_ok());
    }

    #[test]
    fn a_refusal_of_the_first_step_asks_for_enough_for_all_of_them() {
        let steps = |job: Job| {
            job.foresee(3 << 20);
            let _first = job.reserve(1 << 20, "the first step")?;
            job.reserve(2 << 20, "the second step").map(drop)
        };
        let refusal = Job::run(&limited(1 << 20), steps).unwrap_err().to_string();
        assert!(refusal.starts_with("the first step needs 32.0 MiB"), "{refusal}");
        assert!(Job::run(&limited(32 << 20), steps).is_ok());
    }
}
