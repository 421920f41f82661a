//! The paper's inverse: `f_lm = ∫ g(ρ; l, m) dρ / (√(16π³) h_00)`.

use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::norm;
use crate::harmonic::range::Range;
use crate::runtime::{Job, carve};
use crate::simd::pointwise::weighted_sum;
use crate::transform::cone::Pending;
use crate::transform::plan::Plan;
use num_complex::Complex64;
use std::f64::consts::PI;

/// Below this share of the window's norm, dividing by its mean would lose half of the digits.
const LEAST_MEAN: f64 = 1e-8;

/// Doubles that a work item reads.
const ITEM_LEN: usize = 1 << 18;

impl Plan {
    /// Writes the range's coefficients with l ≤ `signal_lmax`, and leaves the others.
    ///
    /// It needs a named grid and a window whose mean is not negligible.
    pub fn inverse(&self, distribution: &[Complex64], range: Option<Range>, signal: &mut [Complex64]) -> Result<()> {
        let range = self.range(range)?;
        let plan = self.one_window()?;
        let weights = &self.grid.rule(self.window_lmax(), self.symmetry.mmax())?.weights;
        plan.check_distribution("distribution", distribution.len(), &range)?;
        check::coefficients_len("signal", signal.len(), self.signal_lmax)?;
        let mean = self.windows[0];
        let size = norm(&self.windows);
        ensure!(
            mean.norm() > LEAST_MEAN * size,
            Unsupported,
            "the window's h_00 is {mean:e} and its norm {size:e}; the paper's inverse divides by h_00, so use the \
             least-squares inverse"
        );
        Job::run(&self.context, |job| {
            // The lower degrees come first, so the components that count are a prefix of the distribution.
            let Some(kept) = range.cone(self.signal_lmax, 0) else { return Ok(()) };
            let [alphas, betas, _] = self.grid.shape();
            let len = self.grid.len();
            let distribution = &distribution[..kept.len() * len];
            let mut workspace = self.context.workspace(
                self.held() + 2 * kept.len(),
                2 * alphas * betas,
                0,
                "the inverse of this range",
            )?;
            let (mut shared, mut workers) = workspace.split();
            let map = carve::<f64>(&mut shared, 2 * alphas * betas);
            map.chunks_mut(2 * alphas).zip(weights).for_each(|(row, weight)| row.fill(weight * self.grid.cell()));
            let mut pending = Pending::new(kept)?;
            let group = (ITEM_LEN / (2 * len)).max(1);
            let out = pending.sums().values;
            let divisor = mean * (16.0 * PI.powi(3)).sqrt();
            job.try_each(kept.len().div_ceil(group), &mut workers, &|item, _| {
                for (at, g) in distribution.chunks_exact(len).enumerate().skip(item * group).take(group) {
                    let [re, im] = weighted_sum(self.context.simd, bytemuck::cast_slice(g), map);
                    out.set_complex(at, Complex64::new(re, im).fdiv(divisor));
                }
                Ok(())
            })?;
            pending.commit(distribution, signal, |old, new| *old = new)
        })
    }
}
