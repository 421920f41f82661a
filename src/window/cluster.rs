//! Windows whose concentrations all round to 1.
//!
//! An eigensolver returns an arbitrary mixture of them. They are turned into those of least spread, `∫ (1 − n·x) h²`,
//! about the region's centre n.

use super::eigen::matrix;
use super::reduction::{Leading, leading};
use super::region::Direction;
use super::strips::{self, product};
use super::taper::{expand, members, unit};
use crate::error::Result;
use crate::harmonic::{ZERO, count, couplings, index};
use crate::runtime::{Job, zeros};
use faer::MatMut;
use num_complex::Complex64;

/// How near to 1 a concentration counts as tied.
pub(super) const WIDTH: f64 = 1e-12;

/// The coefficient (l, m) of `(n·x) h`.
fn toward(h: &[Complex64], lmax: usize, Direction { across, up }: Direction, l: isize, m: isize) -> Complex64 {
    let at = |l: isize, m: isize| if m.abs() <= l && l <= lmax as isize { h[index(l, m)] } else { ZERO };
    let [same, lower, higher] = couplings(l, m);
    let level = same * at(l - 1, m) + couplings(l + 1, m)[0] * at(l + 1, m);
    let raised = couplings(l + 1, m - 1)[2] * at(l + 1, m - 1) - lower * at(l - 1, m - 1);
    let lowered = higher * at(l - 1, m + 1) - couplings(l + 1, m + 1)[1] * at(l + 1, m + 1);
    up * level + 0.5 * (across.conj() * raised + across * lowered)
}

/// Replaces the first `kept` columns by the mixtures of least spread, and returns each one's spread and concentration.
pub(super) fn settle(
    job: Job,
    windows: MatMut<f64>,
    concentrations: &[f64],
    kept: usize,
    orders: &[isize],
    lmax: usize,
    centre: Direction,
) -> Result<Vec<[f64; 2]>> {
    let tied = windows.as_ref();
    let mut moved = matrix(tied.nrows(), tied.ncols())?;
    strips::each(job.part(0.05), moved.as_mut(), |first, strip| {
        let mut h = zeros(count(lmax))?;
        for (column, window) in strip.col_iter_mut().zip(tied.get(.., first..).col_iter()) {
            expand(orders, lmax, window.iter().copied(), &mut h);
            for (out, (l, m)) in column.iter_mut().zip(members(orders, lmax)) {
                *out = (toward(&h, lmax, centre, l, m.abs()) / unit(m)).re;
            }
        }
        Ok(())
    })?;
    let nearness = product(job.part(0.25), tied.transpose(), moved.as_ref())?;
    drop(moved);
    let Leading { values: nearness, vectors: mixtures } = leading(job.part(0.65), nearness, |_| kept)?;
    let mixed = product(job.part(0.05), tied, mixtures.as_ref())?;
    windows.subcols_mut(0, kept).copy_from(mixed);
    let leak = |column| -> f64 {
        mixtures
            .col_as_slice(column)
            .iter()
            .zip(concentrations)
            .map(|(share, value)| share * share * (1.0 - value))
            .sum()
    };
    Ok(nearness[..kept].iter().enumerate().map(|(column, value)| [1.0 - value, 1.0 - leak(column)]).collect())
}
