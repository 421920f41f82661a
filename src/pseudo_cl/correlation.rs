//! The correlation function of the windows, and the harmonics that are integrated with it.
//!
//! With W_p the windows' power by degree and `ξ(θ) = Σ W_p P_p(cos θ)`, the coupling of spins s and s′ is
//!
//! ```text
//! K_ll′ (2l′ + 1) = ½ ∫ ξ · √(2l+1) λ_l · √(2l′+1) λ_l′ · sin θ dθ
//! ```
//!
//! where λ is the harmonic of order s and spin −s′. That is the usual sum over p of two 3j symbols, as a quadrature.

use crate::error::Result;
use crate::harmonic::recurrence::{Colatitudes, Family, HarmonicRows, Recurrence};
use crate::runtime::{Job, Scratch, workspace_memory, zeros};
use crate::simd::legendre::BLOCK;
use crate::simd::{Level, Shared};
use std::f64::consts::PI;
use std::ops::Range;

/// The harmonics of one family at every degree up to some lmax, on a block of rings at a time.
pub(crate) struct Blocks<'a> {
    recurrence: Recurrence<'a>,
    degrees: Vec<usize>,
    table: &'a mut [f64],
}

impl<'a> Blocks<'a> {
    pub(crate) fn take(level: Level, lmax: usize, scratch: &mut Scratch<'a>) -> Self {
        Self {
            recurrence: Recurrence::take(level, lmax, BLOCK, scratch),
            degrees: (0..=lmax).collect(),
            table: scratch.take((lmax + 1) * BLOCK),
        }
    }

    /// A row for each degree, on the rings from `first`.
    pub(crate) fn table(&mut self, family: Family, angles: &Colatitudes, first: usize) -> &[[f64; BLOCK]] {
        self.recurrence.tabulate(
            family,
            angles,
            HarmonicRows { degrees: &self.degrees, rings: first..first + BLOCK, factor: 1.0 },
            self.table,
        );
        self.table.as_chunks().0
    }
}

/// The doubles that `each_block` takes at the least.
pub(crate) fn block_memory(lmax: usize) -> usize {
    workspace_memory(Scratch::measure(|scratch| Blocks::take(Level::PORTABLE, lmax, scratch)))
}

/// Calls `visit(rings, table)` for each block of the rings, on all threads.
pub(crate) fn each_block(
    job: Job,
    family: Family,
    lmax: usize,
    colatitudes: &[f64],
    visit: impl Fn(Range<usize>, &[[f64; BLOCK]]) + Sync,
) -> Result<()> {
    let level = job.context.simd;
    let angles = Colatitudes::new(colatitudes)?;
    let each = Scratch::measure(|scratch| Blocks::take(level, lmax, scratch));
    let mut workspace = job.workspace(each, "the coupling of degrees")?;
    job.each(colatitudes.len().div_ceil(BLOCK), &mut workspace.split().1, &|item, scratch| {
        let rings = item * BLOCK..colatitudes.len().min((item + 1) * BLOCK);
        visit(rings.clone(), Blocks::take(level, lmax, &mut Scratch::new(scratch)).table(family, &angles, rings.start));
    })
}

pub(crate) const ZONAL: Family = Family { order: 0, spin: 0 };

/// `P_p(cos θ)` over the harmonic of order 0.
pub(crate) fn legendre_factor(p: usize) -> f64 {
    (4.0 * PI / (2 * p + 1) as f64).sqrt()
}

/// ξ at some colatitudes, from a power by degree.
pub(crate) fn correlation(job: Job, power: &[f64], colatitudes: &[f64]) -> Result<Vec<f64>> {
    let mut values = zeros::<f64>(colatitudes.len())?;
    let out = Shared::new(&mut values);
    each_block(job, ZONAL, power.len() - 1, colatitudes, |rings, table| {
        let mut sums = [0.0; BLOCK];
        for (p, (row, power)) in table.iter().zip(power).enumerate() {
            let factor = power * legendre_factor(p);
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += factor * value);
        }
        rings.zip(sums).for_each(|(ring, sum)| out.set(ring, sum));
    })?;
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Context;

    #[test]
    fn a_geometric_power_has_the_generating_function_as_its_correlation() {
        let power: Vec<_> = (0..200).map(|p| 0.8f64.powi(p)).collect();
        let colatitudes: Vec<_> = (0..=50).map(|ring| PI * f64::from(ring) / 50.0).collect();
        let found = Job::run(&Context::new(1).unwrap(), |job| correlation(job, &power, &colatitudes)).unwrap();
        for (theta, found) in colatitudes.iter().zip(found) {
            assert!((found - (1.64 - 1.6 * theta.cos()).powf(-0.5)).abs() < 1e-12, "at {theta}");
        }
    }
}
