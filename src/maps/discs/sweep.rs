//! Sums over the samples of many discs, a batch at a time on all threads.

use super::setup::Setup;
use crate::error::Result;
use crate::patch::from_samples::{Batch, DiscSpectra, Source, Sums, Wanted, prepare};
use crate::runtime::{Job, Share};
use crate::simd::ring_sums::SERIES;
use std::sync::{Mutex, PoisonError};

/// With more slots the table is read less often, but their Fourier coefficients leave the cache.
const MOST_SLOTS: usize = 6 * SERIES;
/// A thread should get at least so many batches, so that none waits long at the end.
const LEAST_BATCHES: usize = 2;

/// Sums that keep as much of their table as the budget allows, beside so many doubles.
pub(super) fn prepared(job: Job, held: usize, wanted: Wanted) -> Result<Box<dyn Sums>> {
    let mut sums = prepare(wanted)?;
    let least = held + sums.held() + sums.scratch_len(SERIES);
    job.context.ensure_fits(held + sums.held() + sums.scratch_len(1), "a disc of this size at this degree")?;
    sums.keep_table(job, job.context.budget().less(least).share(Share::DiscTable))?;
    Ok(sums)
}

#[derive(Clone, Copy)]
pub(super) struct DiscSweep<'a> {
    pub(super) setup: &'a Setup,
    pub(super) sums: &'a dyn Sums,
    pub(super) rotations: &'a [usize],
    pub(super) layers: usize,
    /// The doubles that exist beside the threads' own, those of `sums` included.
    pub(super) held: usize,
    /// The doubles that a thread allocates to finish one disc.
    pub(super) finishing: usize,
}

/// What a batch gave.
pub(super) struct Summed<S> {
    /// Its first disc's place among the sweep's rotations.
    pub(super) first: usize,
    pub(super) source: S,
    pub(super) discs: Vec<DiscSpectra>,
}

impl DiscSweep<'_> {
    /// The doubles that a thread takes beside its scratch.
    fn allocated(self, slots: usize) -> usize {
        let wanted = self.sums.wanted();
        self.finishing + 2 * slots * wanted.products.len() * wanted.degrees.degrees.len()
    }

    /// No result depends on this choice.
    fn slots(self, job: Job) -> usize {
        let threads = job.context.threads;
        let even = (self.rotations.len() * self.layers).div_ceil(LEAST_BATCHES * threads).next_multiple_of(SERIES);
        let budget = job.context.budget().less(self.held);
        let fits = |&slots: &usize| budget.holds(threads * (self.sums.scratch_len(slots) + self.allocated(slots)));
        let most = even.min(MOST_SLOTS).min(self.rotations.len() * self.layers);
        (1..=most).rev().filter(|&slots| slots == most || slots % SERIES == 0).find(fits).unwrap_or(1)
    }

    /// Calls `source(rotations)` for each batch, and hands its sums to `finish`. That names any places that need
    /// more work, and they are all returned, rising.
    pub(super) fn run<S: Source>(
        self,
        job: Job,
        source: impl Fn(&[usize]) -> S + Sync,
        finish: impl Fn(Summed<S>) -> Result<Vec<usize>> + Sync,
    ) -> Result<Vec<usize>> {
        let unfinished = Mutex::new(Vec::new());
        let slots = self.slots(job);
        let batch_len = (slots / self.layers).min(self.rotations.len().div_ceil(job.context.threads)).max(1);
        let each = self.sums.scratch_len(slots) + self.allocated(slots);
        let mut workspace = job.context.workspace(self.held, 0, each, "a disc of this size at this degree")?;
        job.each_polled(self.rotations.len().div_ceil(batch_len), &mut workspace.split().1, &|item, scratch, poll| {
            let first = item * batch_len;
            let rotations = &self.rotations[first..self.rotations.len().min(first + batch_len)];
            let discs: Vec<_> = rotations.iter().map(|&rotation| self.setup.disc(rotation)).collect();
            let batch = Batch { samples: &self.setup.survey.samples, discs: &discs, layers: self.layers, slots };
            let mut source = source(rotations);
            let discs = self.sums.run(batch, &mut source, scratch, poll)?;
            let left = finish(Summed { first, source, discs })?;
            unfinished.lock().unwrap_or_else(PoisonError::into_inner).extend(left);
            Ok(())
        })?;
        let mut unfinished = unfinished.into_inner().unwrap_or_else(PoisonError::into_inner);
        unfinished.sort_unstable();
        Ok(unfinished)
    }
}
