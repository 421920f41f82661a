//! A double sum over two bands, as one integral over a [correlation function](super::correlation) ξ:
//!
//! ```text
//! ∫ ξ · (Σ_(l in b) left_l λ_l) · (Σ_(l′ in b′) right_l′ λ_l′) dΩ
//! ```
//!
//! With the windows' ξ it is the binned mode-coupling matrix. With that of their products, and spectra as the factors,
//! it is the narrow-kernel covariance. The rings may be taken all at once, or a block at a time.

use super::correlation::each_block;
use super::matrix::{Matrix, ScratchMatrix};
use crate::error::Result;
use crate::harmonic::recurrence::Family;
use crate::harmonic::spectrum::Band;
use crate::runtime::{Job, Scratch, collect, zeros};
use crate::simd::Level;
use crate::simd::legendre::BLOCK;
use crate::simd::view::MatrixView;
use std::ops::{Deref, DerefMut};

/// The most rows of the result in one matrix product, so that they are still in the cache when they are added.
const TILE_ROWS: usize = 40;

/// `Σ_(l in band) factor(l) λ_l` on one block of rings. The table has a row for each degree.
#[inline]
pub(crate) fn band_sum(table: &[[f64; BLOCK]], band: Band, factor: impl Fn(usize) -> f64) -> [f64; BLOCK] {
    let mut sums = [0.0; BLOCK];
    for degree in band.degrees() {
        let factor = factor(degree);
        sums.iter_mut().zip(&table[degree]).for_each(|(sum, value)| *sum += factor * value);
    }
    sums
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
            let sums = band_sum(table, *band, |l| factors[l]);
            rings.clone().zip(sums).for_each(|(ring, sum)| out.set(ring, number, sum));
        }
    })?;
    Ok(matrix)
}

/// The sums over the bands on both sides, and ξ times each ring's weight.
pub(crate) struct Integrand<'a, S> {
    /// `[band][ring]`
    pub(crate) left: MatrixView<'a>,
    pub(crate) weights: &'a [f64],
    /// `[ring][band]`
    pub(crate) right: &'a Matrix<S>,
}

/// The size of an [`Integrand`].
#[derive(Clone, Copy)]
pub(crate) struct IntegralSize {
    pub(crate) rings: usize,
    pub(crate) left_bands: usize,
    pub(crate) right_bands: usize,
}

/// The buffers for integrands of one size.
pub(crate) struct Integrator<'a> {
    /// The right side, times the weights.
    weighted: ScratchMatrix<'a>,
    tile: ScratchMatrix<'a>,
}

impl<'a> Integrator<'a> {
    pub(crate) fn take(size: IntegralSize, scratch: &mut Scratch<'a>) -> Self {
        Self {
            weighted: Matrix::take(size.rings, size.right_bands, scratch),
            tile: Matrix::take(size.left_bands.min(TILE_ROWS), size.right_bands, scratch),
        }
    }

    /// The doubles that `take` takes.
    pub(crate) fn memory(size: IntegralSize) -> usize {
        Scratch::measure(|scratch| Integrator::take(size, scratch))
    }

    /// Adds the integral to `total`, which is `[left band][right band]`.
    pub(crate) fn add(
        &mut self,
        level: Level,
        Integrand { left, weights, right }: Integrand<impl Deref<Target = [f64]>>,
        total: &mut Matrix<impl DerefMut<Target = [f64]>>,
    ) {
        self.weighted.set_to_scaled_rows(level, right, weights);
        total.add_product(level, left, &self.weighted, &mut self.tile);
    }
}

/// `Σ_(l in b) Σ_(l′ in b′) K_ll′ (2l′+1)` with the factors of two `band_sums`, for the band b of the first and b′ of
/// the second. `weights` is ξ times each ring's share of the sphere.
pub(crate) fn coupled(level: Level, left: &Matrix, weights: &[f64], right: &Matrix) -> Result<Matrix> {
    assert_eq!(left.height(), right.height());
    let size = IntegralSize { rings: right.height(), left_bands: left.width(), right_bands: right.width() };
    let (mut memory, mut total) = (zeros(Integrator::memory(size))?, Matrix::zeros(left.width(), right.width())?);
    let integrand = Integrand { left: left.transposed(), weights, right };
    Integrator::take(size, &mut Scratch::new(&mut memory)).add(level, integrand, &mut total);
    Ok(total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    #[test]
    fn integrals_over_several_tiles_add_up_in_dirty_scratch() {
        let size = IntegralSize { rings: 9, left_bands: 2 * TILE_ROWS + 3, right_bands: 11 };
        let (values, weights) = (noise(0, 1000), noise(1, size.rings));
        let left = Matrix::from_fn(size.rings, size.left_bands, |ring, band| values[100 * ring + band]).unwrap();
        let right = Matrix::from_fn(size.rings, size.right_bands, |ring, band| values[900 + 11 * ring + band]).unwrap();
        for level in Level::available() {
            let mut total = coupled(level, &left, &weights, &right).unwrap();
            let mut memory = vec![f64::NAN; Integrator::memory(size)];
            let integrand = Integrand { left: left.transposed(), weights: &weights, right: &right };
            Integrator::take(size, &mut Scratch::new(&mut memory)).add(level, integrand, &mut total);
            for (band, found) in total.rows().enumerate() {
                let twice =
                    |other| (0..size.rings).map(|at| 2.0 * left[(at, band)] * weights[at] * right[(at, other)]).sum();
                assert_close(found, &(0..size.right_bands).map(twice).collect::<Vec<_>>(), 1e-13);
            }
        }
    }
}
