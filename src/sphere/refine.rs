//! Watches the iterations of a HEALPix analysis, which diverge where the pixels alias too many degrees.
//!
//! Each round's correction is a fixed symmetric matrix times the one before. So a correction that outgrows the first
//! shows an eigenvalue above 1, and a result that is worse than with no iteration at all.

use crate::check::Value;
use crate::error::{Result, ensure};
use crate::simd::Shared;
use num_complex::Complex64;

/// A correction below this share of the largest coefficient is rounding.
const ROUNDING: f64 = 1e-10;

/// At degree 4 nside, from nside 4 up, healpy's default of three rounds lets a correction grow by up to this factor.
/// Callers rely on getting its values there.
const USUAL_ROUNDS: usize = 3;
const USUAL_GROWTH: f64 = 2.0;

pub(super) struct DivergenceCheck {
    nside: usize,
    lmax: usize,
    /// The largest coefficient before any correction, and the first correction's norm in that unit.
    first: Option<[f64; 2]>,
}

impl DivergenceCheck {
    pub(super) fn new(nside: usize, lmax: usize) -> Self {
        Self { nside, lmax, first: None }
    }

    /// Whether divergence is likely enough to keep a copy of what the caller's buffer held.
    pub(super) fn is_at_risk(&self) -> bool {
        self.lmax >= 3 * self.nside
    }

    /// Takes the coefficients before and after a round.
    pub(super) fn observe(&mut self, round: usize, before: &[Complex64], after: Shared) -> Result<()> {
        let largest = || before.iter().fold(f64::MIN_POSITIVE, |top, value| top.max(value.magnitude()));
        let unit = self.first.map_or_else(largest, |[unit, _]| unit);
        let squares = before.iter().enumerate().map(|(at, old)| ((after.get_complex(at) - old) / unit).norm_sqr());
        let correction = squares.sum::<f64>().sqrt();
        let [_, first] = *self.first.get_or_insert([unit, correction]);
        let Self { nside, lmax, .. } = *self;
        let growth = if round <= USUAL_ROUNDS { USUAL_GROWTH } else { 1.0 };
        ensure!(
            correction <= (growth * first).max(ROUNDING),
            Unsupported,
            "the HEALPix iterations diverge at iteration {round}, because nside {nside} has too few pixels for lmax \
             {lmax}; lower lmax to {} or less, or ask for fewer iterations",
            3 * nside - 1
        );
        Ok(())
    }
}
