//! The power by degree of a plan's windows, or of their products, and the quadrature of its correlation function.
//!
//! ```text
//! W_p = Σ_windows Σ_q |w_pq|²        ξ(θ) = Σ_p W_p P_p(cos θ)
//! ```

use crate::error::Result;
use crate::harmonic::index;
use crate::harmonic::recurrence::{Colatitudes, Family};
use crate::pseudo_cl::correlation::{Blocks, correlation};
use crate::runtime::{Job, Scratch, collect, zeros};
use crate::simd::legendre::BLOCK;
use crate::transform::cut::{Cut, Profile, RingRule};
use crate::transform::kind::{PatchPlan, PlanKind};
use crate::transform::plan::Plan;
use num_complex::Complex64;
use std::f64::consts::PI;

/// The power by degree of real functions on some rings, summed over the functions.
pub(super) fn power_of(job: Job, functions: &[Profile], rings: &RingRule, lmax: usize) -> Result<Vec<f64>> {
    /// The orders are dealt out to so many items.
    const ITEMS: usize = 8;
    const TOO_LARGE: &str = "the power of these windows";
    let level = job.context.simd;
    let angles = Colatitudes::new(&rings.colatitudes)?;
    let top_order = functions.iter().map(Profile::top_order).max().unwrap_or(0).min(lmax);
    let scratch_len = Scratch::measure(|scratch| Blocks::take(level, lmax, scratch));
    let _powers = job.reserve(ITEMS * (lmax + 1), TOO_LARGE)?;
    let each = scratch_len + 2 * functions.len() * (lmax + 1);
    let parts = job.map_within(ITEMS.min(top_order + 1), each, TOO_LARGE, |item| {
        let mut memory = zeros(scratch_len)?;
        let mut blocks = Blocks::take(level, lmax, &mut Scratch::new(&mut memory));
        let mut power = zeros::<f64>(lmax + 1)?;
        for order in (item..=top_order).step_by(ITEMS) {
            let harmonics: Vec<_> = functions
                .iter()
                .flat_map(|function| &function.harmonics)
                .filter(|harmonic| harmonic.order == order)
                .collect();
            let mut sums = zeros::<Complex64>(harmonics.len() * (lmax + 1))?;
            for first in (0..rings.weights.len()).step_by(BLOCK).filter(|_| !harmonics.is_empty()) {
                let table = blocks.table(Family { order, spin: 0 }, &angles, first);
                for (harmonic, sums) in harmonics.iter().zip(sums.chunks_exact_mut(lmax + 1)) {
                    let weighted: Vec<_> = harmonic.values[first..]
                        .iter()
                        .zip(&rings.weights[first..])
                        .take(BLOCK)
                        .map(|(value, weight)| value * weight)
                        .collect();
                    sums.iter_mut()
                        .zip(table)
                        .for_each(|(sum, row)| *sum += weighted.iter().zip(row).map(|(a, b)| a * b).sum::<Complex64>());
                }
            }
            for (harmonic, sums) in harmonics.iter().zip(sums.chunks_exact(lmax + 1)) {
                power.iter_mut().zip(sums).for_each(|(power, sum)| *power += harmonic.multiplicity() * sum.norm_sqr());
            }
        }
        Ok(power)
    })?;
    collect((0..lmax + 1).map(|p| parts.iter().map(|part| part[p]).sum()))
}

impl Plan {
    /// The cut windows on some rings.
    pub(super) fn profiles(&self, rings: &RingRule) -> Result<Vec<Profile>> {
        let cut = self.cut();
        self.context.ensure_fits(
            2 * rings.weights.len() * self.window_count() * self.symmetry.orders.len(),
            "these windows on a patch",
        )?;
        (0..self.window_count()).map(|number| cut.profile(self.window(number), &rings.colatitudes)).collect()
    }

    /// W_p, the windows' weighted mean power, up to a degree or to their own band-limit.
    pub(super) fn window_power(&self, job: Job, lmax: usize) -> Result<Vec<f64>> {
        let PlanKind::Patch(PatchPlan { cut }) = self.kind else {
            let of = |p: isize| {
                (0..self.window_count())
                    .flat_map(|number| &self.window(number)[index(p, -p)..=index(p, p)])
                    .map(Complex64::norm_sqr)
                    .sum()
            };
            return job.finish().and_then(|()| collect((0..lmax.min(self.window_lmax()) as isize + 1).map(of)));
        };
        let rings = cut.rings(self.window_lmax() + lmax, 1)?;
        power_of(job, &self.profiles(&rings)?, &rings, lmax)
    }
}

/// Rings on the whole sphere that integrate a power's ξ times two harmonics up to a degree, with ξ times each
/// ring's share of the sphere as its weight.
pub(super) fn whole_sphere(job: Job, power: &[f64], lmax: usize) -> Result<RingRule> {
    let mut rings = Cut::NONE.rings(power.len() - 1 + 2 * lmax, 0)?;
    let values = correlation(job, power, &rings.colatitudes)?;
    rings.weights.iter_mut().zip(values).for_each(|(weight, value)| *weight *= value / (4.0 * PI));
    Ok(rings)
}
