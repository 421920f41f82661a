//! Many discs, a batch at a time on all threads.

use super::geometry::Discs;
use crate::error::Result;
use crate::patch::from_samples::TOO_LARGE;
use crate::patch::from_samples::batch::{Batch, LayeredSource};
use crate::patch::from_samples::products::Moments;
use crate::patch::from_samples::spectra::{DiscSpectra, SpectrumSums};
use crate::runtime::{Job, Poll, workspace_memory};
use crate::simd::ring_sums::SERIES;
use std::sync::{Mutex, PoisonError};

/// With more slots the table is read less often, but their Fourier coefficients leave the cache.
pub(crate) const MOST_SLOTS: usize = 9 * SERIES;
const MOST_PLANES: usize = 3 * MOST_SLOTS;
/// A thread should get at least so many batches, so that none waits long at the end.
const LEAST_BATCHES: usize = 2;

/// The slots for so many layers in all, up to `most`, if a thread takes `memory(slots)`. No result depends on them.
pub(crate) fn choose_slots(job: Job, layers: usize, most: usize, memory: impl Fn(usize) -> usize) -> usize {
    let threads = job.context.threads;
    let even = layers.div_ceil(LEAST_BATCHES * threads).next_multiple_of(SERIES);
    let most = even.min(most).min(layers);
    let fits = |&slots: &usize| job.spare().holds(threads.saturating_mul(workspace_memory(memory(slots))));
    (1..=most).rev().filter(|&slots| slots == most || slots % SERIES == 0).find(fits).unwrap_or(1)
}

/// The rotations that the threads have found to need more work.
#[derive(Default)]
pub(crate) struct Unfinished(Mutex<Vec<usize>>);

impl Unfinished {
    pub(crate) fn extend(&self, rotations: impl IntoIterator<Item = usize>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(rotations);
    }

    pub(crate) fn rising(self) -> Vec<usize> {
        let mut rotations = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        rotations.sort_unstable();
        rotations
    }
}

/// The spectra of some source in some discs.
#[derive(Clone, Copy)]
pub(crate) struct Sweep<'a> {
    pub(crate) discs: &'a Discs,
    pub(crate) sums: &'a SpectrumSums,
    pub(crate) moments: Moments,
    pub(crate) rotations: &'a [usize],
    pub(crate) layers: usize,
    /// The doubles that a thread allocates to finish one disc.
    pub(crate) finishing: usize,
}

/// What a batch gave.
pub(crate) struct Summed<'a, S> {
    pub(crate) rotations: &'a [usize],
    pub(crate) source: S,
    pub(crate) discs: Vec<DiscSpectra>,
}

/// The doubles that a sweep needs for one thread with so many slots.
pub(crate) fn sweep_memory(sums: &SpectrumSums, moments: Moments, slots: usize, finishing: usize) -> usize {
    workspace_memory(sums.batch_memory(slots, moments) + finishing)
}

impl<'a> Sweep<'a> {
    /// Calls `source(rotations)` for each batch, and hands its sums to `finish`. That names any rotations that need
    /// more work, and they are all returned, rising.
    pub(crate) fn run<S: LayeredSource>(
        self,
        job: Job,
        source: impl Fn(&'a [usize]) -> Result<S> + Sync,
        finish: impl Fn(Summed<S>) -> Result<Vec<usize>> + Sync,
    ) -> Result<Vec<usize>> {
        let Self { discs, sums, moments, rotations, layers, finishing } = self;
        let memory = |slots| sums.batch_memory(slots, moments) + finishing;
        let most = (MOST_PLANES / sums.planes()).clamp(SERIES, MOST_SLOTS) / SERIES * SERIES;
        let slots = choose_slots(job, rotations.len() * layers, most, memory);
        let batch_len = (slots / layers).min(rotations.len().div_ceil(job.context.threads)).max(1);
        let unfinished = Unfinished::default();
        let work = |item: usize, scratch: &mut [f64], poll: Poll| {
            let first = item * batch_len;
            let rotations = &rotations[first..rotations.len().min(first + batch_len)];
            let walk = |&rotation: &usize| discs.walk(rotation, sums.resolution().tolerance, poll);
            let batch = Batch { discs: &rotations.iter().map(walk).collect::<Vec<_>>(), layers, slots };
            let mut source = source(rotations)?;
            let discs = sums.run(batch, moments, &mut source, scratch, poll)?;
            let left = finish(Summed { rotations, source, discs })?;
            unfinished.extend(left);
            Ok(())
        };
        job.each_polled(
            rotations.len().div_ceil(batch_len),
            &mut job.workspace(memory(slots), TOO_LARGE)?.split().1,
            &work,
        )?;
        Ok(unfinished.rising())
    }
}
