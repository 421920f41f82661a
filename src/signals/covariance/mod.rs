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
mod tables;
mod tapers;

pub use admittance::AdmittanceSpectra;
