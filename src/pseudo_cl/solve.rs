//! Inverts a binned mode-coupling matrix.

use crate::error::Result;
use crate::runtime::{reserve_headroom, with_deep_stack};
use crate::simd::padded;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

/// The doubles that inverting a system of so many bands takes, with what faer's product allocates for itself.
pub(crate) fn inverse_len(bands: usize) -> usize {
    6 * (bands + 8).pow(2)
}

/// The inverse of a system in padded rows, unless its condition number is above `most`.
pub(crate) fn inverse(system: &[f64], bands: usize, most: f64) -> Result<Option<Mat<f64>>> {
    reserve_headroom(inverse_len(bands) * size_of::<f64>() + (48 << 20))?;
    let entry = |row: usize, column: usize| system[row * padded(bands) + column];
    // With columns of unit sum, the condition does not depend on the shape's scale, and is the inverse's own norm.
    let sums: Vec<f64> = (0..bands).map(|column| (0..bands).map(|row| entry(row, column).abs()).sum()).collect();
    if !sums.iter().all(|sum| sum.is_normal()) {
        return Ok(None);
    }
    let inverse = with_deep_stack(|| {
        Mat::from_fn(bands, bands, |row, column| entry(row, column) / sums[column]).partial_piv_lu().inverse()
    });
    let is_fit =
        (0..bands).all(|column| inverse.col_as_slice(column).iter().map(|value| value.abs()).sum::<f64>() <= most);
    Ok(is_fit.then(|| Mat::from_fn(bands, bands, |row, column| inverse[(row, column)] / sums[row])))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn invert(rows: [[f64; 2]; 2], most: f64) -> Option<Mat<f64>> {
        let mut system = vec![0.0; 2 * padded(2)];
        system.chunks_mut(padded(2)).zip(rows).for_each(|(padded, row)| padded[..2].copy_from_slice(&row));
        inverse(&system, 2, most).unwrap()
    }

    #[test]
    fn a_system_whose_columns_differ_greatly_in_scale_is_inverted() {
        let [[a, b], [c, d]] = [[3.0, -1e-12], [2.0, 4e-12]];
        let found = invert([[a, b], [c, d]], 10.0).unwrap();
        for (row, column, cofactor) in [(0, 0, d), (0, 1, -b), (1, 0, -c), (1, 1, a)] {
            assert!((found[(row, column)] * (a * d - b * c) / cofactor - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn the_limit_is_on_the_condition_number_whatever_the_scale_of_a_column() {
        // With a leak of a, the condition number is (1 + |a|) / (1 − |a|), which is 19 here.
        for (leak, scale) in [(0.9, 1.0), (0.9, 1e-30), (-0.9, 1e30)] {
            let system = [[1.0, leak * scale], [leak, scale]];
            assert!(invert(system, 19.01).is_some() && invert(system, 18.99).is_none());
        }
    }

    #[test]
    fn a_singular_system_has_no_inverse() {
        for system in [[[1.0, 2.0], [2.0, 4.0]], [[1.0, 0.0], [2.0, 0.0]], [[1.0, f64::NAN], [0.0, 1.0]]] {
            assert!(invert(system, 1e4).is_none());
        }
    }
}
