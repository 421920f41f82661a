//! Dense linear algebra by faer, on the calling thread, with allocation that fails as an error.

use crate::error::{Result, error};
use crate::runtime::reserve_headroom;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::matmul::matmul;
use faer::{Accum, ColMut, ColRef, Mat, MatRef, Par, Side};

/// What faer's matrix product allocates for itself on a thread's first use.
pub(super) const PRODUCT_ALLOWANCE: usize = 48 << 20;

/// Doubles at the peak of an eigenproblem: the matrix, the vectors and faer's workspace.
pub(super) fn eigen_len(size: usize) -> usize {
    5 * (size + 8).pow(2)
}

pub(crate) fn matrix(rows: usize, columns: usize) -> Result<Mat<f64>> {
    reserve_headroom((rows + 8) * columns * size_of::<f64>() + PRODUCT_ALLOWANCE)?;
    Ok(Mat::zeros(rows, columns))
}

pub(super) fn product(a: MatRef<f64>, b: MatRef<f64>) -> Result<Mat<f64>> {
    let mut out = matrix(a.nrows(), b.ncols())?;
    matmul(&mut out, Accum::Replace, a, b, 1.0, Par::Seq);
    Ok(out)
}

/// The falling eigenvalues of a symmetric matrix, given by its lower triangle, and their vectors.
pub(crate) fn eigen(symmetric: Mat<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let size = symmetric.nrows();
    reserve_headroom(eigen_len(size) * size_of::<f64>() + PRODUCT_ALLOWANCE)?;
    let solution = symmetric.self_adjoint_eigen(Side::Lower);
    let solution = solution.map_err(|_| error!(Internal, "an eigenproblem of size {size} did not converge"))?;
    let values = solution.S().column_vector().iter().rev().copied().collect();
    Ok((values, solution.U().reverse_cols().to_owned()))
}

/// The same for a tridiagonal matrix. `beside` is as long as the diagonal, and its last value is not read.
pub(super) fn tridiagonal_eigen(diagonal: &[f64], beside: &[f64]) -> Result<(Vec<f64>, Mat<f64>)> {
    let size = diagonal.len();
    let mut values = vec![0.0; size];
    let mut vectors = matrix(size, size)?;
    let needs = evd::self_adjoint_evd_scratch::<f64>(size, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    reserve_headroom(needs.size_bytes() + PRODUCT_ALLOWANCE)?;
    // The values of the negative matrix rise, so these fall.
    let [diagonal, beside] = [diagonal, beside].map(|all| all.iter().map(|value| -value).collect::<Vec<_>>());
    evd::tridiagonal_self_adjoint_evd(
        ColRef::from_slice(&diagonal).as_diagonal(),
        ColRef::from_slice(&beside).as_diagonal(),
        ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(needs)),
        Default::default(),
    )
    .map_err(|_| error!(Internal, "an eigenproblem of size {size} did not converge"))?;
    Ok((values.iter().map(|value| -value).collect(), vectors))
}
