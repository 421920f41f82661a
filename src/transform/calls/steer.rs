//! A distribution at any γ, from its values at a few.

use crate::check;
use crate::error::{Result, error};
use crate::harmonic::range::Range;
use crate::runtime::{Job, collect};
use crate::simd::Shared;
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// Lines along γ in a work item.
const ITEM_LEN: usize = 4096;

impl Plan {
    /// Calls `reduce(line, values)` for each `[row][β][α]` of `data`, with its values along γ.
    pub(crate) fn along_gamma<T: Sync>(
        &self,
        data: &[T],
        reduce: impl Fn(usize, std::iter::StepBy<std::slice::Iter<T>>) + Sync,
    ) -> Result<()> {
        let rotations = self.grid.len();
        let map = rotations / self.grid.gamma().len();
        let lines = data.len() / self.grid.gamma().len();
        let mut workspace = self.context.workspace(self.held(), 0, 0, "the plan")?;
        Job::run(&self.context, |job| {
            job.try_each(lines.div_ceil(ITEM_LEN), &mut workspace.split().1, &|item, _| {
                for line in (item * ITEM_LEN..lines).take(ITEM_LEN) {
                    reduce(line, data[line / map * rotations..][line % map..rotations].iter().step_by(map));
                }
                Ok(())
            })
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
        let range = self.range(range)?;
        let basis = self.grid.gamma();
        let orders = &self.symmetry.orders;
        let len = self.one_window()?.check_distribution("distribution", distribution.len(), &range)?;
        let mmax = self.symmetry.mmax();
        let even = self.symmetry.is_even();
        // The interpolation is only as exact as the steps are equal.
        const EQUAL_STEPS: f64 = 1e-14;
        let enough = |&halves: &usize| (halves == 2 || even) && basis.len() > halves * mmax;
        self.grid.gamma_half_turns(EQUAL_STEPS).filter(enough).ok_or_else(|| {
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
        let weights = collect(basis.iter().map(|node| kernel(node) / basis.len() as f64))?;
        let out = Shared::new(out);
        self.along_gamma(&distribution[..len], |line, values| {
            out.set_complex(line, values.zip(&weights).map(|(value, weight)| value * weight).sum());
        })
    }
}
