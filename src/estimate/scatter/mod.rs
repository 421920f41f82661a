//! The covariance of local spectra and of the admittance, for real Gaussian signals.
//!
//! In the narrow-kernel approximation, the local power S of one signal has
//!
//! ```text
//! Cov(S_l, S_l′) = 2 · γ_l S_l · γ_l′ S_l′ · ∫ ξ P_l P_l′ dΩ
//! ```
//!
//! where ξ is the correlation function of the product of two tapers, summed over all pairs of tapers. `kernel` does
//! that integral for bands. The factor γ, from `steepness`, is 1 for one taper or a flat spectrum.

mod admittance;
mod kernel;
mod spectra;
mod steepness;
mod tapers;

pub use admittance::AdmittanceSpectra;

use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::runtime::Job;
use crate::transform::plan::Plan;
use kernel::Kernel;
use steepness::Steepness;
use tapers::Tapers;

/// How far a correlation may pass 1 through the errors of the spectra themselves.
const CORRELATION_SLACK: f64 = 1e-3;

/// What the covariances need to know of a plan's windows.
struct Tables {
    kernel: Kernel,
    steepness: Steepness,
}

impl Tables {
    fn check(plan: &Plan, bands: &[Band]) -> Result<()> {
        ensure!(plan.spin == 0, Unsupported, "plan has spin {}; this call is for scalars", plan.spin);
        ensure!(
            crate::harmonic::norm(&plan.windows) > 0.0,
            Unsupported,
            "plan has a window that is 0 everywhere, and so its spectra say nothing of the signals"
        );
        Band::ensure_within(bands, 0..=plan.top_degree())
    }

    /// The degrees that lie in some band, rising.
    fn degrees(bands: &[Band]) -> Vec<usize> {
        let lmax = bands.iter().map(|band| band.last).max().unwrap_or(0);
        (0..=lmax).filter(|degree| bands.iter().any(|band| band.degrees().contains(degree))).collect()
    }

    fn new(job: Job, plan: &Plan, bands: &[Band]) -> Result<Self> {
        let tapers = Tapers::of(plan)?;
        let lmax = bands.iter().map(|band| band.last).max().unwrap_or(0);
        let kernel = Kernel::new(job.part(0.7), &tapers, lmax)?;
        Ok(Self { kernel, steepness: Steepness::new(job.part(0.3), plan, &tapers, lmax)? })
    }

    fn held(&self) -> usize {
        self.kernel.held() + self.steepness.held()
    }
}
