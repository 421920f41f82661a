//! The correlation function of the windows, and the integrals over it that couple degrees.
//!
//! With W_p the windows' power by degree and `ξ(θ) = Σ W_p P_p(cos θ)`, the coupling of spins s and s′ is
//!
//! ```text
//! K_ll′ (2l′ + 1) = ½ ∫ ξ · √(2l+1) λ_l · √(2l′+1) λ_l′ · sin θ dθ
//! ```
//!
//! where λ is the harmonic of order s and spin −s′. That is the usual sum over p of two 3j symbols, as a quadrature.

use super::matrix::Matrix;
use crate::error::Result;
use crate::harmonic::index;
use crate::harmonic::recurrence::{Colatitudes, Family, HarmonicRows, Recurrence};
use crate::harmonic::spectrum::Band;
use crate::runtime::{Job, Needs, Scratch, collect, workspace_memory, zeros};
use crate::simd::legendre::BLOCK;
use crate::simd::{Level, Shared};
use crate::transform::cut::Cut;
use crate::transform::cut::{Profile, RingRule};
use crate::transform::kind::{PatchPlan, PlanKind};
use crate::transform::plan::Plan;
use num_complex::Complex64;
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

/// The power by degree of real functions on some rings, summed over the functions.
pub(crate) fn power_of(job: Job, functions: &[Profile], rings: &RingRule, lmax: usize) -> Result<Vec<f64>> {
    /// The orders are dealt out to so many items.
    const ITEMS: usize = 8;
    let level = job.context.simd;
    let angles = Colatitudes::new(&rings.colatitudes)?;
    let top_order = functions.iter().map(Profile::top_order).max().unwrap_or(0).min(lmax);
    let scratch_len = Scratch::measure(|scratch| Blocks::take(level, lmax, scratch));
    let needs = Needs {
        held: ITEMS * lmax,
        each: scratch_len + 2 * functions.len() * (lmax + 1),
        what: "the power of these windows",
    };
    let parts = job.map(ITEMS.min(top_order + 1), needs, |item| {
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
    pub(crate) fn profiles(&self, rings: &RingRule) -> Result<Vec<Profile>> {
        let cut = self.cut();
        self.context.ensure_fits(
            2 * rings.weights.len() * self.window_count() * self.symmetry.orders.len(),
            "these windows on a patch",
        )?;
        (0..self.window_count()).map(|number| cut.profile(self.window(number), &rings.colatitudes)).collect()
    }

    /// W_p, the windows' weighted mean power, up to a degree or to their own band-limit.
    pub(crate) fn window_power(&self, job: Job, lmax: usize) -> Result<Vec<f64>> {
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

/// The sums of `factor(l) √(2l+1) λ_l` over each band, on some rings, as `[ring][band]`.
pub(crate) fn band_sums(
    job: Job,
    family: Family,
    bands: &[Band],
    factor: &dyn Fn(usize) -> f64,
    colatitudes: &[f64],
) -> Result<Matrix> {
    job.ensure_fits(Matrix::memory(colatitudes.len(), bands.len()), "the coupling of so many bands")?;
    let mut matrix = Matrix::zeros(colatitudes.len(), bands.len())?;
    let out = matrix.shared();
    let lmax = Band::top(bands);
    let factors = collect((0..lmax + 1).map(|l| ((2 * l + 1) as f64).sqrt() * factor(l)))?;
    each_block(job, family, lmax, colatitudes, |rings, table| {
        for (number, band) in bands.iter().enumerate() {
            let mut sums = [0.0; BLOCK];
            for l in band.degrees() {
                sums.iter_mut().zip(&table[l]).for_each(|(sum, value)| *sum += factors[l] * value);
            }
            rings.clone().zip(sums).for_each(|(ring, sum)| out.set(ring, number, sum));
        }
    })?;
    Ok(matrix)
}

/// `Σ_(l in b) Σ_(l′ in b′) K_ll′ (2l′+1)` with the factors of two `band_sums`, for the band b of the first and b′ of
/// the second. `weights` is ξ times each ring's share of the sphere.
pub(crate) fn coupled(level: Level, rows: &Matrix, weights: &[f64], columns: &Matrix) -> Result<Matrix> {
    rows.transposed_times(level, &columns.with_scaled_rows(level, weights)?)
}

/// The rows and the columns of a system whose model has one shape.
pub(crate) struct Binned {
    plain: Matrix,
    shaped: Matrix,
}

impl Binned {
    /// The doubles that one takes.
    pub(crate) fn len(bands: usize, rings: usize) -> usize {
        2 * Matrix::memory(rings, bands)
    }

    pub(crate) fn new(
        job: Job,
        family: Family,
        bands: &[Band],
        shape: Option<&[f64]>,
        colatitudes: &[f64],
    ) -> Result<Self> {
        let _other = job.reserve(Matrix::memory(colatitudes.len(), bands.len()), "the coupling of so many bands")?;
        let sums = |job, factor: &dyn Fn(usize) -> f64| band_sums(job, family, bands, factor, colatitudes);
        let plain = sums(job.one_of(1 + usize::from(shape.is_some())), &|_| 1.0)?;
        let shaped = shape.map_or_else(|| Ok(plain.clone()), |shape| sums(job.one_of(2), &|l| shape[l]))?;
        Ok(Self { plain, shaped })
    }

    /// `coupled`, with the shape in the columns.
    pub(crate) fn system(&self, level: Level, weights: &[f64]) -> Result<Matrix> {
        coupled(level, &self.plain, weights, &self.shaped)
    }

    /// One entry on the diagonal of `system`.
    pub(crate) fn diagonal(&self, band: usize, weights: &[f64]) -> f64 {
        let rings = self.plain.rows().zip(self.shaped.rows()).zip(weights);
        rings.map(|((plain, shaped), weight)| weight * plain[band] * shaped[band]).sum()
    }
}

/// Rings on the whole sphere that integrate a power's ξ times two harmonics up to a degree, and the weights of
/// `system`.
pub(crate) fn whole_sphere(job: Job, power: &[f64], lmax: usize) -> Result<RingRule> {
    let mut rings = Cut::NONE.rings(power.len() - 1 + 2 * lmax, 0)?;
    let values = correlation(job, power, &rings.colatitudes)?;
    rings.weights.iter_mut().zip(values).for_each(|(weight, value)| *weight *= value / (4.0 * PI));
    Ok(rings)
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

    #[test]
    fn the_system_of_a_dipole_sums_its_couplings_with_the_shape_in_the_columns() {
        let bands = [Band { first: 0, last: 2 }, Band { first: 3, last: 3 }, Band { first: 4, last: 9 }];
        let shape: Vec<_> = (1..=10).map(|l| f64::from(l).powi(-3)).collect();
        let system = Job::run(&Context::new(1).unwrap(), |job| {
            let sphere = whole_sphere(job, &[0.0, 1.0], 9)?;
            Binned::new(job, ZONAL, &bands, Some(&shape), &sphere.colatitudes)?
                .system(job.context.simd, &sphere.weights)
        });
        // A dipole has K_ll′ (2l′ + 1) = max(l, l′) / 4π between neighbours.
        let term = |l: usize, other: usize| f64::from(l.abs_diff(other) == 1) * l.max(other) as f64 * shape[other];
        for (band, row) in bands.iter().zip(system.unwrap().rows()) {
            for (column, found) in bands.iter().zip(row) {
                let want: f64 = band.degrees().flat_map(|l| column.degrees().map(move |other| term(l, other))).sum();
                assert!((found - want / (4.0 * PI)).abs() < 1e-14, "{band:?} from {column:?}");
            }
        }
    }
}
