//! Inverts a binned mode-coupling matrix (MASTER; Hivon et al. 2002).

use super::matrix::Matrix;
use crate::error::Result;
use crate::runtime::{reserve_headroom, with_deep_stack};
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

/// When a system counts as singular. Its columns are first scaled to unit sums, so that the scale of the shapes does
/// not matter, and its condition number is then the norm of its inverse.
#[derive(Clone, Copy)]
pub(crate) struct Conditioning {
    most: f64,
    scales_rows: bool,
}

impl Conditioning {
    pub(crate) const fn by_columns(most: f64) -> Self {
        Self { most, scales_rows: false }
    }

    /// The rows are scaled before the columns. Beams and pure B give them very different sizes, which say nothing of
    /// whether the bands can be told apart.
    pub(crate) const fn by_rows_and_columns(most: f64) -> Self {
        Self { most, scales_rows: true }
    }
}

/// The doubles that inverting a system of this size takes, with what faer's product allocates for itself.
pub(crate) fn inverse_len(size: usize) -> usize {
    6 * (size + 8).pow(2)
}

/// The inverse of a square system, unless it is singular.
pub(crate) fn inverse(system: &Matrix, conditioning: Conditioning) -> Result<Option<Matrix>> {
    let size = system.height();
    reserve_headroom(inverse_len(size) * size_of::<f64>() + (48 << 20))?;
    let row_scale = |row: &[f64]| match conditioning.scales_rows {
        true => 1.0 / row.iter().map(|value| value.abs()).sum::<f64>(),
        false => 1.0,
    };
    let row_scales: Vec<_> = system.rows().map(row_scale).collect();
    let entry = |row: usize, column: usize| system[(row, column)] * row_scales[row];
    let sums: Vec<f64> = (0..size).map(|column| (0..size).map(|row| entry(row, column).abs()).sum()).collect();
    if !sums.iter().all(|sum| sum.is_normal()) {
        return Ok(None);
    }
    let inverse = with_deep_stack(|| {
        Mat::from_fn(size, size, |row, column| entry(row, column) / sums[column]).partial_piv_lu().inverse()
    });
    let norm = |column: usize| inverse.col_as_slice(column).iter().map(|value| value.abs()).sum::<f64>();
    if !(0..size).all(|column| norm(column) <= conditioning.most) {
        return Ok(None);
    }
    Matrix::from_fn(size, size, |row, column| inverse[(row, column)] / sums[row] * row_scales[column]).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn invert(rows: [[f64; 2]; 2], conditioning: Conditioning) -> Option<Matrix> {
        inverse(&Matrix::from_fn(2, 2, |row, column| rows[row][column]).unwrap(), conditioning).unwrap()
    }

    #[test]
    fn a_system_whose_columns_or_rows_differ_greatly_in_scale_is_inverted() {
        let by_columns = ([[3.0, -1e-12], [2.0, 4e-12]], Conditioning::by_columns(10.0));
        let by_rows = ([[3.0, -1.0], [2e-12, 4e-12]], Conditioning::by_rows_and_columns(10.0));
        for (system @ [[a, b], [c, d]], conditioning) in [by_columns, by_rows] {
            let found = invert(system, conditioning).unwrap();
            for (row, column, cofactor) in [(0, 0, d), (0, 1, -b), (1, 0, -c), (1, 1, a)] {
                assert!((found[(row, column)] * (a * d - b * c) / cofactor - 1.0).abs() < 1e-14);
            }
        }
    }

    #[test]
    fn the_limit_is_on_the_condition_number_whatever_the_scale_of_a_column() {
        // With a leak of a, the condition number is (1 + |a|) / (1 − |a|), which is 19 here.
        for (leak, scale) in [(0.9, 1.0), (0.9, 1e-30), (-0.9, 1e30)] {
            let within = |most| invert([[1.0, leak * scale], [leak, scale]], Conditioning::by_columns(most));
            assert!(within(19.01).is_some() && within(18.99).is_none());
        }
    }

    #[test]
    fn a_singular_system_has_no_inverse() {
        for system in [[[1.0, 2.0], [2.0, 4.0]], [[1.0, 0.0], [2.0, 0.0]], [[1.0, f64::NAN], [0.0, 1.0]]] {
            assert!(invert(system, Conditioning::by_columns(1e4)).is_none());
        }
    }
}
