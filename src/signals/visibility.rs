//! Whether a band-limited mask leaves sky at a place, or only its own ringing.
//!
//! Size alone cannot tell: a sharp edge rings at nearly 10⁻³ of the peak squared, and sky far from a deep field can have
//! less weight than that. But ringing lies at the band-limit, while under sky the local power P of the mask is spread
//! over the degrees as the windows' own power W is. So a faint place is judged by
//!
//! ```text
//! evenness = (Σ √(P_l W_l))² / (Σ P_l · Σ W_l)
//! ```
//!
//! which is 1 for a mask that is constant across the windows, whatever its value there and elsewhere.

use crate::check;
use crate::error::Result;
use crate::harmonic::{harmonics, norm, real_part};
use crate::runtime::zeros;
use crate::sphere::map::synthesize;
use crate::sphere::sampling::{MapSampling, Scheme};
use crate::transform::plan::Plan;
use num_complex::Complex64;
use std::f64::consts::PI;

/// A coverage above this share of the mask's peak squared is more than ringing.
const CLEAR_COVERAGE: f64 = 1e-3;
/// Ringing has an evenness of about 0.1 under the smallest sharp windows, and less under others. A sharp edge through a
/// window's centre leaves about 0.8.
const LEAST_EVENNESS: f64 = 0.5;
/// Below this share of the peak squared, a mask that is even is the smooth tail of one that is meant to be 0.
const LEAST_COVERAGE: f64 = 1e-8;
/// The mask's peak is found from its degrees up to this.
const PEAK_LMAX: usize = 255;

#[derive(Clone, Copy, Default)]
pub(super) struct Visibility {
    /// The square of about the mask's largest value, so that its scale does not decide which places are hidden.
    peak_squared: f64,
}

impl Visibility {
    pub(super) fn new(plan: &Plan, mask: &[Complex64]) -> Result<Self> {
        let lmax = plan.signal_lmax.min(PEAK_LMAX);
        let sampling = MapSampling::new(Scheme::GaussLegendre, lmax, Default::default())?;
        let mut map = zeros::<f64>(sampling.len())?;
        let mut quiet = plan.context.clone();
        quiet.clear_progress();
        let low: Vec<_> = harmonics(lmax).map(|(l, m)| real_part(mask, l, m)).collect();
        synthesize::<_, 2>(&quiet, lmax, &low, &sampling, &mut map)?;
        Ok(Self { peak_squared: check::finite("mask", &map)?.powi(2).max(norm(mask).powi(2) / (4.0 * PI)) })
    }

    /// Whether there is sky at a place with this coverage, and this local power of the mask by degree.
    pub(super) fn shows(self, coverage: f64, mask_power: &[f64], window_power: &[f64]) -> bool {
        coverage > CLEAR_COVERAGE * self.peak_squared
            || (coverage > LEAST_COVERAGE * self.peak_squared && evenness(mask_power, window_power) > LEAST_EVENNESS)
    }
}

fn evenness(mask_power: &[f64], window_power: &[f64]) -> f64 {
    let [mask_total, window_total] = [mask_power, window_power].map(|power| power.iter().sum::<f64>());
    // Rounding can leave a power just below zero.
    let root = |(mask, window): (&f64, &f64)| (mask / mask_total * (window / window_total)).max(0.0).sqrt();
    mask_power.iter().zip(window_power).map(root).sum::<f64>().powi(2)
}
