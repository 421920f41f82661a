//! Results as functions of γ: the dominant orientation of a power, and a distribution steered to any γ.

use super::plan::Plan;
use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::range::Range;
use crate::runtime::{Job, Shared, collect};
use num_complex::Complex64;
use std::f64::consts::PI;

/// Places in a work item.
const ITEM_LEN: usize = 4096;

impl Plan {
    /// Calls `reduce(place, values)` for each `[row][β][α]` of `data`, with its values along γ.
    fn along_gamma<T: Sync>(
        &self,
        data: &[T],
        reduce: impl Fn(usize, std::iter::StepBy<std::slice::Iter<T>>) + Sync,
    ) -> Result<()> {
        let (rotations, gammas) = (self.grid.len(), self.grid.gamma().len());
        let (map, places) = (rotations / gammas, data.len() / gammas);
        let mut workspace = self.context.workspace(self.held(), 0, 0, "the plan")?;
        Job::run(&self.context, |job| {
            job.each(1.0, places.div_ceil(ITEM_LEN), &mut workspace.split().1, &|item, _| {
                for place in (item * ITEM_LEN..places).take(ITEM_LEN) {
                    reduce(place, data[place / map * rotations..][place % map..rotations].iter().step_by(map));
                }
                Ok(())
            })
        })
    }

    /// With `z = Σ P(γ) e^(2iγ) / Σ P(γ)`, writes `arg z / 2` in 0..π and `|z|`, for each row of power and each place.
    pub(crate) fn orientation(&self, power: &[f64], angle: &mut [f64], strength: &mut [f64]) -> Result<()> {
        let (gamma, rotations, len) = (self.grid.gamma(), self.grid.len(), power.len());
        let distinct =
            |halves| if halves == 2 && gamma.len().is_multiple_of(2) { gamma.len() / 2 } else { gamma.len() };
        ensure!(
            self.grid.gamma_half_turns(1e-6).is_some_and(|halves| distinct(halves) >= 3),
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
        let (angle, strength, share) = (Shared::new(angle), Shared::new(strength), 0.5 / gamma.len() as f64);
        self.along_gamma(power, |place, values| {
            let moment: Complex64 = values.clone().zip(&turns).map(|(value, turn)| turn * (value * share)).sum();
            let total: f64 = values.map(|value| value * share).sum();
            angle.set(place, (moment.arg() / 2.0 + PI) % PI);
            strength.set(place, if total > 0.0 { (moment.norm() / total).min(1.0) } else { 0.0 });
        })
    }

    /// Writes `out[component][β][α]` at any γ, by trigonometric interpolation in the window's orders.
    pub(crate) fn steer(
        &self,
        distribution: &[Complex64],
        range: Option<Range>,
        gamma: f64,
        out: &mut [Complex64],
    ) -> Result<()> {
        let (basis, orders) = (self.grid.gamma(), &self.synthesis.basis.orders);
        let len = self.check_distribution("distribution", distribution.len(), &self.range(range)?)?;
        let (mmax, even) = (self.synthesis.basis.mmax(), orders.iter().all(|k| k.is_multiple_of(2)));
        let enough = |&halves: &usize| (halves == 2 || even) && basis.len() > halves * mmax;
        self.grid.gamma_half_turns(1e-14).filter(enough).ok_or_else(|| {
            let (count, needed) = (basis.len(), 2 * mmax + 1);
            error!(
                Unsupported,
                "the plan's grid has {count} gamma; a window of order {mmax} needs {needed} in equal steps over 2 pi"
            )
        })?;
        check::min_len("out", out.len(), len / basis.len(), "one map for each component")?;
        let gamma = check::azimuth("gamma", gamma)?;
        check::finite("distribution", &distribution[..len])?;
        let kernel =
            |node: &f64| 1.0 + 2.0 * orders[1..].iter().map(|&k| (k as f64 * (gamma - node)).cos()).sum::<f64>();
        let (weights, out) = (collect(basis.iter().map(|node| kernel(node) / basis.len() as f64))?, Shared::new(out));
        self.along_gamma(&distribution[..len], |place, values| {
            out.set_complex(place, values.zip(&weights).map(|(value, weight)| value * weight).sum());
        })
    }
}
