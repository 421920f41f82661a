//! What both covariances take from a plan's windows.

use super::kernel::NarrowKernel;
use super::steepness::Steepness;
use super::tapers::Tapers;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::runtime::Job;
use crate::transform::plan::Plan;

/// How far a correlation may pass 1 through the errors of the spectra themselves.
pub(super) const CORRELATION_SLACK: f64 = 1e-3;

/// What the covariances need to know of a plan's windows.
pub(super) struct WindowTables {
    pub(super) kernel: NarrowKernel,
    pub(super) steepness: Steepness,
}

impl WindowTables {
    pub(super) fn check(plan: &Plan, bands: &[Band]) -> Result<()> {
        ensure!(plan.spin == 0, Unsupported, "plan has spin {}; this call is for scalars", plan.spin);
        ensure!(
            crate::harmonic::norm(&plan.windows) > 0.0,
            Unsupported,
            "plan has a window that is 0 everywhere, and so its spectra say nothing of the signals"
        );
        Band::ensure_within(bands, 0..=plan.top_degree())
    }

    /// The degrees that lie in some band, rising.
    pub(super) fn degrees(bands: &[Band]) -> Vec<usize> {
        let lmax = Band::top(bands);
        (0..=lmax).filter(|degree| bands.iter().any(|band| band.degrees().contains(degree))).collect()
    }

    pub(super) fn new(job: Job, plan: &Plan, bands: &[Band]) -> Result<Self> {
        let tapers = Tapers::of(plan)?;
        let lmax = Band::top(bands);
        let kernel = NarrowKernel::new(job.part(0.7), &tapers, lmax)?;
        Ok(Self { kernel, steepness: Steepness::new(job.part(0.3), plan, &tapers, lmax)? })
    }
}
