//! Makes some vectors orthonormal, given only their Gram matrix: Cholesky's method with pivoting.

use super::matrix::Matrix;
use crate::error::Result;

/// A vector counts as dependent if no more than this share of its squared length is left beside those before it.
const LEAST_REMAINDER: f64 = 1e-10;

/// A matrix B with `B G Bᵀ = 1`, which has a row for each independent vector. Of vectors that depend on each other, the
/// first `preferred` are kept before the rest. For a covariance G of full rank, `Bᵀ B` is its inverse.
pub(crate) fn whitening(gram: &Matrix, preferred: usize) -> Result<Matrix> {
    let count = gram.height();
    let scale = |at: usize| if gram[(at, at)] >= f64::MIN_POSITIVE { 1.0 / gram[(at, at)].sqrt() } else { 0.0 };
    let scales: Vec<_> = (0..count).map(scale).collect();
    let mut remainder =
        Matrix::from_fn(count, count, |row, column| gram[(row, column)] * scales[row] * scales[column])?;
    let mut vectors = Matrix::from_fn(count, count, |row, column| if row == column { scales[row] } else { 0.0 })?;
    let (mut pending, mut pivots): (Vec<_>, _) = ((0..count).collect(), Vec::new());
    loop {
        let left = |at: usize| remainder[(at, at)];
        let independent = pending.iter().copied().filter(|&at| left(at) > LEAST_REMAINDER);
        let rank = |a: &usize, b: &usize| (*a >= preferred).cmp(&(*b >= preferred)).then(left(*b).total_cmp(&left(*a)));
        let Some(pivot) = independent.min_by(rank) else { break };
        let scale = 1.0 / left(pivot).sqrt();
        let overlaps: Vec<_> = remainder.row(pivot).iter().map(|overlap| overlap * scale).collect();
        vectors.row_mut(pivot).iter_mut().for_each(|value| *value *= scale);
        let unit = vectors.row(pivot).to_vec();
        pending.retain(|&at| at != pivot);
        pivots.push(pivot);
        for &at in &pending {
            vectors.row_mut(at).iter_mut().zip(&unit).for_each(|(value, unit)| *value -= overlaps[at] * unit);
            remainder.row_mut(at).iter_mut().zip(&overlaps).for_each(|(value, other)| *value -= overlaps[at] * other);
        }
    }
    Matrix::from_fn(pivots.len(), count, |row, column| vectors[(pivots[row], column)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Level;
    use crate::simd::testing::noise;

    #[test]
    fn vectors_in_any_units_become_orthonormal_and_dependent_ones_count_once() {
        let (a, b, c) = (noise(0, 30), noise(1, 30), noise(2, 30));
        let entry = |at: usize, vector: usize| [1e-9 * a[at], b[at], 3.0 * a[at] - b[at], 0.0, 1e12 * c[at]][vector];
        let vectors = Matrix::from_fn(30, 5, entry).unwrap();
        let basis = whitening(&vectors.transposed_times(Level::PORTABLE, &vectors).unwrap(), 2).unwrap();
        assert_eq!(basis.height(), 3);
        assert!(basis.rows().all(|row| row[2] == 0.0), "the preferred vectors are kept");
        let units: Vec<_> = basis.rows().map(|row| vectors.apply(Level::PORTABLE, row)).collect();
        for (one, other) in (0..9).map(|at| (at / 3, at % 3)) {
            let product: f64 = units[one].iter().zip(&units[other]).map(|(a, b)| a * b).sum();
            assert!((product - f64::from(one == other)).abs() < 1e-14);
        }
    }
}
