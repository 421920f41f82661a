//! Takes every place from a source to a consumer, in bundles that fit the memory limit.

use super::QUAD;
use super::analysis::Analysis;
use super::geometry::Geometry;
use super::source::{Bundle, RingSource};
use crate::error::Result;
use crate::runtime::{Budget, Job, Poll, Scratch};
use crate::simd::LINE;
use crate::transform::plan::Plan;

/// With so many quads in a bundle, its Legendre table is a small part of its cost.
const MOST_QUADS: usize = 16;
/// More doubles than a workspace adds to start its buffers on cache lines.
const ALIGNMENT_ALLOWANCE: usize = 8 * LINE;

/// What a thread does with a bundle, once its data are on the rings.
pub(crate) trait Consumer: Sync {
    /// The most degrees in one analysis.
    fn rows(&self) -> usize;
    /// The doubles that `consume` needs for so many quads.
    fn scratch_len(&self, quads: usize) -> usize;
    /// `rotations` has the number of each of the bundle's places on the plan's grid.
    fn consume(&self, analysis: &mut Analysis, rotations: &[usize], scratch: &mut Scratch, poll: Poll) -> Result<()>;
}

/// One call's work on patches.
pub(crate) struct Patches<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) geometry: &'a Geometry,
    pub(crate) source: &'a dyn RingSource,
    pub(crate) consumer: &'a dyn Consumer,
}

impl Patches<'_> {
    fn memory(&self) -> usize {
        self.plan.held() + self.geometry.memory() + self.source.demands().memory
    }

    fn analysis_len(&self, quads: usize) -> usize {
        Scratch::measure(|scratch| Analysis::take(self.geometry, quads, self.consumer.rows(), scratch))
    }

    /// The source and the consumer use the same scratch in turn.
    fn thread_len(&self, quads: usize) -> usize {
        let in_turn = self.source.scratch_len(quads).max(self.consumer.scratch_len(quads));
        (self.analysis_len(quads) + in_turn).max(self.source.demands().preparing_scratch)
    }

    fn budget_for_threads(&self) -> Budget {
        self.plan.context.budget().less(self.memory() + self.source.demands().prepared + ALIGNMENT_ALLOWANCE)
    }

    /// Whether one thread can take one quad under the memory limit.
    pub(crate) fn fit(&self) -> bool {
        self.budget_for_threads().holds(self.thread_len(1))
    }

    pub(crate) fn run(&self, job: Job) -> Result<()> {
        let demands = self.source.demands();
        let stages = self.source.stages();
        let all_places: usize = stages.iter().map(|places| places.len()).sum();
        let threads = self.plan.context.threads;
        // Each quad is computed alone, so the bundles may follow the thread count.
        let fits = |&quads: &usize| self.budget_for_threads().holds(threads * (self.thread_len(quads) + LINE));
        let most_quads = (1..=MOST_QUADS.min(all_places.div_ceil(QUAD * threads))).rev().find(fits).unwrap_or(1);
        let each = self.thread_len(most_quads);
        let mut workspace =
            self.plan.context.workspace(self.memory(), demands.prepared, each, "a patch of this size")?;
        let (prepared, mut workers) = workspace.split();
        let prepared = &mut prepared[..demands.prepared];

        for (stage, places) in stages.into_iter().enumerate() {
            let job = job.part(places.len() as f64 / all_places as f64);
            self.source.prepare(job.part(demands.preparing_time), stage, prepared, &mut workers)?;
            let all_quads = places.len().div_ceil(QUAD);
            let quads = all_quads.div_ceil(all_quads.div_ceil(most_quads).next_multiple_of(threads));
            let job = job.part(1.0 - demands.preparing_time);
            job.each_polled(all_quads.div_ceil(quads), &mut workers, &|item, scratch, poll| {
                let first = places.start + item * quads * QUAD;
                let places = first..places.end.min(first + quads * QUAD);
                self.run_bundle(Bundle { stage, places, prepared }, scratch, poll)
            })?;
        }
        Ok(())
    }

    fn run_bundle(&self, bundle: Bundle, scratch: &mut [f64], poll: Poll) -> Result<()> {
        let rotations: Vec<_> = bundle.places.clone().map(|place| self.source.rotation(place)).collect();
        let quads = rotations.len().div_ceil(QUAD);
        let (own, rest) = scratch.split_at_mut(self.analysis_len(quads));
        let mut analysis = Analysis::take(self.geometry, quads, self.consumer.rows(), &mut Scratch::new(own));
        self.source.fill(bundle, analysis.cells, &mut Scratch::new(rest), poll)?;
        self.consumer.consume(&mut analysis, &rotations, &mut Scratch::new(rest), poll)
    }
}
