//! What projecting out trends and templates takes from the mean pseudo-spectra.
//!
//! With orthonormal templates t, their duals u = v ω t, and A the sum over a disc's samples, maps of covariance C lose
//!
//! ```text
//! 2 Σ_i ⟨A(v w t_i), A(v w C a u_i)⟩  −  Σ_ij (a u_i · C a u_j) ⟨A(v w t_i), A(v w t_j)⟩
//! ```
//!
//! That is NaMaster's deprojection bias (Alonso et al. 2019). It is linear in C, so it is found for a few covariances,
//! the [`probes`], and needs no guess of the spectrum. For stationary maps `C a u` is a synthesis onto the disc's
//! samples. [`disc`] does one place, with the [`sources`] that it sums.

mod disc;
mod probes;
mod sources;

pub(super) use probes::{Removal, Removed, tolerance_for};

use crate::error::Result;
use crate::patch::from_samples::TOO_LARGE;
use crate::patch::from_samples::stages::in_precision;
use crate::runtime::{Job, Poll, workspace_memory};

/// The most planes that go through the stages side by side. They share the search, the frame and the kernel's taps.
const MOST_PLANES: usize = 12;

impl Removal<'_> {
    fn thread_memory(&self, planes: usize, finishing: usize) -> usize {
        let scratch = in_precision!(&self.stages, stages => disc::scratch_len(self, stages, planes));
        scratch + self.results_len() + 2 * self.reading.fitter_memory() + finishing
    }

    fn least_planes(&self) -> usize {
        self.reading.inputs().iter().map(|input| input.planes()).max().unwrap_or(1)
    }

    /// The doubles with which `each` runs.
    pub(super) fn least_memory(&self, finishing: usize) -> usize {
        self.stages.least_memory() + workspace_memory(self.thread_memory(self.least_planes(), finishing))
    }

    /// Calls `finish(rotation, removed)` on all threads, where it may allocate so many doubles.
    pub(super) fn each(
        mut self,
        job: Job,
        rotations: &[usize],
        finishing: usize,
        finish: &(dyn Fn(usize, &Removed) -> Result<()> + Sync),
    ) -> Result<()> {
        let job = job.briefly();
        job.ensure_fits(self.least_memory(finishing), TOO_LARGE)?;
        let leaving = workspace_memory(self.thread_memory(self.least_planes(), finishing));
        self.stages.fill(job.part(0.03), leaving)?;
        // No result depends on this choice.
        let threads = job.context.threads.min(rotations.len());
        let fits =
            |&planes: &usize| job.spare().holds(threads * workspace_memory(self.thread_memory(planes, finishing)));
        let planes = (self.least_planes()..=MOST_PLANES).rev().find(fits).unwrap_or(self.least_planes());
        let mut workspace = job.workspace(self.thread_memory(planes, finishing), TOO_LARGE)?;
        let work = |item: usize, scratch: &mut [f64], poll: Poll| {
            let place = disc::Place { rotation: rotations[item], planes, poll };
            finish(place.rotation, &in_precision!(&self.stages, stages => disc::remove(&self, stages, place, scratch))?)
        };
        job.part(0.97).each_polled(rotations.len(), &mut workspace.split().1, &work)
    }
}
