//! The γ at which a window holds the most power.

use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::collect;
use crate::simd::Shared;
use crate::transform::plan::Plan;
use num_complex::Complex64;
use std::f64::consts::PI;

impl Plan {
    /// With `z = Σ P(γ) e^(2iγ) / Σ P(γ)`, writes `arg z / 2` in 0..π and `|z|`, for each row of power and each place.
    pub(crate) fn orientation(&self, power: &[f64], angle: &mut [f64], strength: &mut [f64]) -> Result<()> {
        let gamma = self.grid.gamma();
        let rotations = self.grid.len();
        let len = power.len();
        let distinct =
            |halves| if halves == 2 && gamma.len().is_multiple_of(2) { gamma.len() / 2 } else { gamma.len() };
        ensure!(
            self.grid.gamma_half_turns(check::ANGLE_SLACK).is_some_and(|halves| distinct(halves) >= 3),
            Unsupported,
            "the plan's grid has no three distinct orientations with gamma in equal steps over pi or 2 pi"
        );
        ensure!(
            len > 0 && len.is_multiple_of(rotations),
            Length,
            "power_len is {len}; expected whole rows of {rotations} rotations"
        );
        check::min_len("angle", angle.len(), len / gamma.len(), "one for each row and place")?;
        check::min_len("strength", strength.len(), len / gamma.len(), "one for each row and place")?;
        check::non_negative("power", power)?;
        let turns = collect(gamma.iter().map(|gamma| Complex64::cis(2.0 * gamma)))?;
        let [angle, strength] = [angle, strength].map(Shared::new);
        // Half of the mean, so that powers near the largest double can be summed.
        let share = 0.5 / gamma.len() as f64;
        self.along_gamma(power, |place, values| {
            let moment: Complex64 = values.clone().zip(&turns).map(|(value, turn)| turn * (value * share)).sum();
            let total: f64 = values.map(|value| value * share).sum();
            angle.set(place, (moment.arg() / 2.0 + PI) % PI);
            strength.set(place, if total > 0.0 { (moment.norm() / total).min(1.0) } else { 0.0 });
        })
    }
}
