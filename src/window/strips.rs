//! Work on a large matrix, as strips of columns that threads share and between which a call can be cancelled.

use super::eigen::{PRODUCT_ALLOWANCE, matrix};
use crate::error::Result;
use crate::runtime::{Job, Needs, reserve_headroom};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use std::sync::{Mutex, PoisonError};

/// Wide enough for a matrix product to run at its full rate.
const WIDTH: usize = 128;

/// The caller has counted the memory of the whole problem.
pub(super) const COUNTED: Needs = Needs { held: 0, each: 0, what: "designing these windows" };

/// Calls `work` with the number and the columns of each strip.
pub(super) fn each_of_widths(
    job: Job,
    mut rest: MatMut<f64>,
    widths: impl Iterator<Item = usize>,
    work: impl Fn(usize, MatMut<f64>) -> Result<()> + Sync,
) -> Result<()> {
    let mut strips = Vec::new();
    for width in widths {
        let strip;
        (strip, rest) = rest.split_at_col_mut(width);
        strips.push(Mutex::new(strip));
    }
    let run = |number: usize| {
        reserve_headroom(PRODUCT_ALLOWANCE)?;
        work(number, (*strips[number].lock().unwrap_or_else(PoisonError::into_inner)).as_mut())
    };
    job.map(strips.len(), COUNTED, run).map(drop)
}

/// Calls `work` with the first column and the columns of each strip.
pub(super) fn each(job: Job, out: MatMut<f64>, work: impl Fn(usize, MatMut<f64>) -> Result<()> + Sync) -> Result<()> {
    let columns = out.ncols();
    let widths = (0..columns).step_by(WIDTH).map(|first| WIDTH.min(columns - first));
    each_of_widths(job, out, widths, |number, strip| work(number * WIDTH, strip))
}

pub(super) fn product(job: Job, a: MatRef<f64>, b: MatRef<f64>) -> Result<Mat<f64>> {
    let mut out = matrix(a.nrows(), b.ncols())?;
    each(job, out.as_mut(), |first, strip| {
        let columns = b.subcols(first, strip.ncols());
        matmul(strip, Accum::Replace, a, columns, 1.0, Par::Seq);
        Ok(())
    })?;
    Ok(out)
}
