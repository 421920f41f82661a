//! The matrix that takes a spectrum to its local expectation.
//!
//! The integral of [`correlation`](crate::pseudo_cl::correlation) is taken over the northern rings alone. With s the
//! larger spin, λ₊ and λ₋ are the harmonics of [`Wigner::coupling`], and the mirror image of λ₊ is (−1)^(l+s) λ₋. So
//! with ξ at a ring and ξ̄ at its image, and σ = (−1)^(l+l′),
//!
//! ```text
//! same ∝ Σ (ξ + σ ξ̄) (λ₊ λ₊′ + λ₋ λ₋′) / 2        exchanged ∝ Σ (ξ − σ ξ̄) (λ₊ λ₊′ − λ₋ λ₋′) / 2
//! ```

use super::window_power::whole_sphere;
use crate::check;
use crate::error::Result;
use crate::harmonic::recurrence::{Colatitudes, Family};
use crate::pseudo_cl::correlation::Blocks;
use crate::pseudo_cl::spins::Wigner;
use crate::runtime::{Job, Scratch, Share};
use crate::simd::legendre::BLOCK;
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows};
use crate::simd::{LINE, Shared};
use crate::spectra::selection::check_spin;
use crate::transform::plan::Plan;

/// The most rings in one pass over the matrix, and the columns and rows of one parity in one product.
const MOST_RINGS: usize = 256;
const COLUMNS: usize = 32;
const ROWS: usize = 40;

/// One of the two results, as `[l][l′]`.
#[derive(Clone, Copy)]
struct Matrix<'a> {
    cells: Shared<'a>,
    /// 1 for `same`, and −1 for `exchanged`.
    sign: f64,
}

/// The harmonics and the weights on some northern rings.
struct RingSums<'a> {
    plan: &'a Plan,
    /// `[l][family][ring]`
    table: &'a [f64],
    families: usize,
    /// For each ring, ξ and ξ̄ times its share of the sphere. They are zero past the last ring.
    weights: &'a [[f64; 2]],
    /// The largest |l − l′| that is coupled.
    reach: usize,
}

impl RingSums<'_> {
    /// Adds to the lower triangle of the `2 · COLUMNS` columns from `first`.
    fn add(&self, matrix: Matrix, first: usize, scratch: &mut [f64]) {
        let depth = self.families * self.weights.len();
        let row_len = self.plan.signal_lmax + 1;
        let mut scratch = Scratch::new(scratch);
        let weighted: &mut [f64] = scratch.take(depth * COLUMNS);
        let sums: &mut [f64] = scratch.take(ROWS * COLUMNS);
        let end = (self.plan.top_degree() + 1).min(first + 2 * COLUMNS + self.reach);
        for [row_parity, column_parity] in [[0, 0], [0, 1], [1, 0], [1, 1]] {
            let columns = (first + column_parity..row_len).step_by(2).take(COLUMNS);
            let image_sign = if row_parity == column_parity { matrix.sign } else { -matrix.sign };
            for (at, column) in columns.clone().enumerate() {
                let families = self.table[column * depth..][..depth].chunks_exact(self.weights.len());
                for (family, (values, out)) in
                    families.zip(weighted.chunks_exact_mut(self.weights.len() * COLUMNS)).enumerate()
                {
                    let factor = if family == 0 { 1.0 } else { matrix.sign } / self.families as f64;
                    for ((value, [own, image]), out) in
                        values.iter().zip(self.weights).zip(out.chunks_exact_mut(COLUMNS))
                    {
                        out[at] = factor * (own + image_sign * image) * value;
                    }
                }
            }
            for top in (first + row_parity..end).step_by(2 * ROWS) {
                let rows = (top..end).step_by(2).take(ROWS);
                let product = Product {
                    left: MatrixView::row_major(&self.table[top * depth..], 2 * depth),
                    right: PaddedRows::new(weighted, COLUMNS),
                    depth,
                };
                product::plain(self.plan.context.simd, product, rows.len(), Output::packed(sums, COLUMNS));
                for (row, sums) in rows.zip(sums.chunks_exact(COLUMNS)) {
                    let out = matrix.cells.part(row * row_len, row_len);
                    columns.clone().zip(sums).for_each(|(column, sum)| out.set(column, out.get(column) + sum));
                }
            }
        }
    }
}

impl Plan {
    /// Writes `K[l][l′]`, for l up to the signal's lmax plus the window's, and l′ up to the signal's. The expected
    /// local spectrum of fields of these spins is `Σ K (2l′ + 1) C_l′`.
    ///
    /// `exchanged` is what turns BB into EE, and is 0 unless both have spin.
    pub fn coupling(
        &self,
        spin: usize,
        other_spin: usize,
        same: &mut [f64],
        exchanged: Option<&mut [f64]>,
    ) -> Result<()> {
        check_spin("spin", spin, self.signal_lmax)?;
        check_spin("other_spin", other_spin, self.signal_lmax)?;
        let top = self.top_degree();
        let len = check::size("the coupling", &[top + 1, self.signal_lmax + 1])?;
        let mut matrices = Vec::new();
        for (name, values, sign) in [("same", Some(same), 1.0), ("exchanged", exchanged, -1.0)] {
            if let Some(values) = values {
                check::min_len(
                    name,
                    values.len(),
                    len,
                    "signal_lmax + 1 for each degree up to signal_lmax + window_lmax",
                )?;
                matrices.push(Matrix { cells: Shared::new(&mut values[..len]), sign });
            }
        }
        check::no_overflow("the coupling", crate::harmonic::norm(&self.windows).powi(2))?;
        let families: Vec<_> = Wigner::coupling(spin, other_spin).into_iter().map(Wigner::family).collect();
        self.run(|job| self.couple(job, &families, &matrices))
    }

    fn couple(&self, job: Job, families: &[Family], matrices: &[Matrix]) -> Result<()> {
        let level = self.context.simd;
        let top = self.top_degree();
        let row_len = self.signal_lmax + 1;
        // No higher degree of the window can couple these two.
        let power = self.window_power(job.part(0.05), top + self.signal_lmax)?;
        let reach = power.len() - 1;
        let sphere = whole_sphere(job.part(0.05), &power, top)?;
        let northern = sphere.weights.len() / 2;
        let angles = Colatitudes::new(&sphere.colatitudes[..northern])?;

        let blocks = (job.spare().share(Share::CouplingTable) / (families.len() * (top + 1) * BLOCK))
            .clamp(1, MOST_RINGS / BLOCK / families.len());
        let rings = BLOCK * blocks.min(northern.div_ceil(BLOCK));
        let depth = families.len() * rings;
        let each = Scratch::measure(|scratch| Blocks::take(level, top, scratch)).max((depth + ROWS) * COLUMNS + LINE);
        let mut workspace = job.workspace_sharing((top + 1) * depth, each, "the coupling")?;
        let (table, mut workers) = workspace.split();
        job.part(0.0).each(top + 1, &mut workers, &|l, _| {
            matrices
                .iter()
                .for_each(|matrix| (l * row_len..(l + 1) * row_len).for_each(|at| matrix.cells.set(at, 0.0)));
        })?;
        // With a scalar, nothing is exchanged.
        let matrices = &matrices[..matrices.len().min(families.len())];
        for first in (0..northern).step_by(rings) {
            let job = job.part(0.9).one_of(northern.div_ceil(rings));
            let cells = Shared::new(table);
            job.part(0.1).each(depth / BLOCK, &mut workers, &|item, scratch| {
                let mut blocks = Blocks::take(level, top, &mut Scratch::new(scratch));
                let start = (first + item * BLOCK % rings).min(northern);
                for (l, row) in blocks.table(families[item * BLOCK / rings], &angles, start).iter().enumerate() {
                    let out = cells.part(l * depth + item * BLOCK, BLOCK);
                    row.iter().enumerate().for_each(|(at, &value)| out.set(at, value));
                }
            })?;
            let both = |ring: usize| {
                if ring < northern { [sphere.weights[ring], sphere.weights[2 * northern - 1 - ring]] } else { [0.0; 2] }
            };
            let weights: Vec<_> = (first..first + rings).map(both).collect();
            let sums = RingSums { plan: self, table, families: families.len(), weights: &weights, reach };
            job.part(0.9).each(row_len.div_ceil(2 * COLUMNS), &mut workers, &|item, scratch| {
                matrices.iter().for_each(|&matrix| sums.add(matrix, item * 2 * COLUMNS, scratch));
            })?;
        }

        // The integral is symmetric, and K is that times √((2l+1) / (2l′+1)). Its terms are squares unless the spins
        // differ, so then only rounding can be below zero.
        let least = if families[0].order == families[0].spin.unsigned_abs() { 0.0 } else { f64::NEG_INFINITY };
        let roots: Vec<_> = (0..=top).map(|l| ((2 * l + 1) as f64).sqrt()).collect();
        job.part(0.0).each((top + 1).div_ceil(LINE), &mut workers, &|item, _| {
            let rows = item * LINE..(top + 1).min((item + 1) * LINE);
            for Matrix { cells, .. } in matrices {
                for column in 0..rows.end.min(row_len) {
                    for row in rows.start.max(column)..rows.end {
                        let value =
                            if row - column > reach { 0.0 } else { cells.get(row * row_len + column).max(least) };
                        cells.set(row * row_len + column, value * roots[row] / roots[column]);
                        if row < row_len {
                            cells.set(column * row_len + row, value * roots[column] / roots[row]);
                        }
                    }
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Complex64, Context, Cut, Grid};
    use std::f64::consts::PI;

    const LMAX: usize = 70;

    /// `same` and `exchanged`, as rows.
    fn matrices(plan: &Plan, spin: usize, other_spin: usize) -> [Vec<Vec<f64>>; 2] {
        let [mut same, mut exchanged] = [0; 2].map(|_| vec![f64::NAN; (plan.top_degree() + 1) * (LMAX + 1)]);
        plan.coupling(spin, other_spin, &mut same, Some(&mut exchanged)).unwrap();
        [same, exchanged].map(|matrix| matrix.chunks(LMAX + 1).map(<[f64]>::to_vec).collect())
    }

    /// The 3j symbol (l l′ 1; s −s 0), up to a sign that does not depend on s.
    fn three_j(l: usize, other: usize, spin: usize) -> f64 {
        let (top, s) = (l.max(other) as f64, spin as f64);
        match l.abs_diff(other) {
            _ if l.min(other) < spin || top == 0.0 => 0.0,
            0 => s / (top * (top + 1.0) * (2.0 * top + 1.0)).sqrt(),
            1 => ((top * top - s * s) / (top * (2.0 * top - 1.0) * (2.0 * top + 1.0))).sqrt(),
            _ => 0.0,
        }
    }

    #[test]
    fn a_dipole_couples_neighbouring_degrees_and_exchanges_e_and_b_within_a_degree() {
        let dipole = [0.0, 0.0, 1.0, 0.0].map(Complex64::from);
        let plan = Plan::new(&Context::new(1).unwrap(), LMAX, 1, &dipole, None).unwrap();
        for (spin, other_spin) in [(0, 0), (0, 2), (2, 2), (3, 1)] {
            let [same, exchanged] = matrices(&plan, spin, other_spin);
            for (l, other) in (0..=LMAX + 1).flat_map(|l| (0..=LMAX).map(move |other| (l, other))) {
                let whole = (2 * l + 1) as f64 / (4.0 * PI) * three_j(l, other, spin) * three_j(l, other, other_spin);
                let want = if l == other { [0.0, whole] } else { [whole, 0.0] };
                let error = (same[l][other] - want[0]).abs().max((exchanged[l][other] - want[1]).abs());
                assert!(error < 1e-13, "spins {spin} and {other_spin} err by {error:e} at {l}, {other}");
            }
        }
    }

    #[test]
    fn a_sharp_disc_spreads_a_monopole_as_its_own_power() {
        let (radius, place) = (0.4, Grid::from_points(&[[0.0; 3]]).unwrap());
        let cut = Cut::new(radius, 0.0).unwrap();
        let plan = Plan::patch(&Context::new(1).unwrap(), LMAX, 0, &[Complex64::ONE], &[1.0], cut, Some(&place));
        let [same, _] = matrices(&plan.unwrap(), 0, 0);
        let x = radius.cos();
        let mut legendre = vec![1.0, x];
        for l in 1..=LMAX {
            legendre.push(((2 * l + 1) as f64 * x * legendre[l] - l as f64 * legendre[l - 1]) / (l + 1) as f64);
            // The integral of P_l over the disc is the difference of its neighbours over 2l + 1.
            let power = (legendre[l - 1] - legendre[l + 1]).powi(2) / (2.0 * (2 * l + 1) as f64 * (1.0 - x));
            assert!((same[l][0] - power / (4.0 * PI)).abs() < 1e-14, "at degree {l}");
        }
    }
}
