//! A large symmetric eigenproblem, on all the threads and in steps between which it can be cancelled.
//!
//! faer's solver is one call that nothing can stop. So Householder reflections reduce the matrix to a tridiagonal one
//! here, a panel of columns at a time (Dongarra, Hammarling and Sorensen 1989). faer solves that, and the reflections
//! take only the wanted vectors back.

use super::eigen::{eigen, matrix, product, tridiagonal_eigen};
use super::strips::{self, COUNTED};
use crate::error::Result;
use crate::runtime::{Job, with_deep_stack};
use crate::simd::pointwise::{add_multiple, dot};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// faer solves a smaller problem within a tenth of a second.
const LEAST_SHARED: usize = 600;
/// The reflections that are applied together, as matrix products.
const PANEL: usize = 32;
/// A product with a vector has one part for so many columns. The parts fix the order of its sums.
const COLUMNS_PER_PART: usize = 256;

/// All the eigenvalues, falling, and the vectors of the first few.
pub(super) struct Leading {
    pub(super) values: Vec<f64>,
    pub(super) vectors: Mat<f64>,
}

/// Solves a matrix that is given by its lower triangle. `wanted` gets the eigenvalues, and says how many vectors to
/// find.
pub(super) fn leading(job: Job, symmetric: Mat<f64>, wanted: impl Fn(&[f64]) -> usize) -> Result<Leading> {
    let first_of = |values: Vec<f64>, all: Mat<f64>| -> Result<Leading> {
        let mut vectors = matrix(all.nrows(), wanted(&values))?;
        vectors.copy_from(all.subcols(0, vectors.ncols()));
        Ok(Leading { values, vectors })
    };
    if symmetric.nrows() < LEAST_SHARED {
        let (values, all) = with_deep_stack(|| eigen(symmetric))?;
        return job.finish().and_then(|()| first_of(values, all));
    }
    let reduced = Reduction::new(job.part(0.7), symmetric)?;
    let (values, all) = with_deep_stack(|| tridiagonal_eigen(&reduced.diagonal, &reduced.beside))?;
    let mut found = first_of(values, all)?;
    strips::each(job.part(0.3), found.vectors.as_mut(), |_, strip| reduced.reflect_back(strip))?;
    Ok(found)
}

/// A tridiagonal matrix, and the reflections `1 − τ v vᵀ` that led to it.
struct Reduction {
    diagonal: Vec<f64>,
    beside: Vec<f64>,
    /// Column k becomes the v that clears it, which is zero down to row k.
    columns: Mat<f64>,
    /// For each panel, the triangle T by which its reflections together are `1 − V T Vᵀ`.
    triangles: Vec<Mat<f64>>,
}

/// What a reflection leaves of a vector in its first entry, and its τ.
struct Reflection {
    left: f64,
    tau: f64,
}

/// Replaces a vector by the v that clears all of it but the first value.
fn reflect(vector: &mut [f64]) -> Reflection {
    let head = std::mem::replace(&mut vector[0], 1.0);
    let squares: f64 = vector[1..].iter().map(|value| value * value).sum();
    // The matrices here have a norm near 1, so what underflows is far below their rounding.
    if squares < f64::MIN_POSITIVE / f64::EPSILON {
        return Reflection { left: head, tau: 0.0 };
    }
    let left = -(head * head + squares).sqrt().copysign(head);
    vector[1..].iter_mut().for_each(|value| *value /= head - left);
    Reflection { left, tau: (left - head) / left }
}

impl Reduction {
    fn new(job: Job, columns: Mat<f64>) -> Result<Self> {
        let size = columns.nrows();
        let mut reduction = Self { diagonal: Vec::new(), beside: Vec::new(), columns, triangles: Vec::new() };
        let work_left = |first: usize| (1.0 - first as f64 / size as f64).powi(3);
        for first in (0..size).step_by(PANEL) {
            let end = size.min(first + PANEL);
            let partners = reduction.clear_panel(job.part(0.0), first, end - first)?;
            let (done, rest) = reduction.columns.as_mut().split_at_col_mut(end);
            let panel = done.as_ref().subcols(first, end - first);
            strips::each(job.part(work_left(first) - work_left(end)), rest, |at, strip| {
                subtract_pairs(strip, end + at, panel, partners.as_ref());
                Ok(())
            })?;
        }
        Ok(reduction)
    }

    /// Clears a panel. Returns the W for which the columns after it still need `V Wᵀ + W Vᵀ` subtracted.
    fn clear_panel(&mut self, job: Job, first: usize, width: usize) -> Result<Mat<f64>> {
        let level = job.context.simd;
        let size = self.columns.nrows();
        let mut partners = matrix(size, width)?;
        let mut triangle = matrix(width, width)?;
        for (at, k) in (first..first + width).enumerate() {
            let mut v = self.columns.col_as_slice(k).to_vec();
            v[..k].fill(0.0);
            for earlier in 0..at {
                let [old_v, old_w] = [self.columns.col_as_slice(first + earlier), partners.col_as_slice(earlier)];
                add_multiple(level, -old_w[k], &old_v[k..], &mut v[k..]);
                add_multiple(level, -old_v[k], &old_w[k..], &mut v[k..]);
            }
            self.diagonal.push(std::mem::take(&mut v[k]));
            let Reflection { left, tau } =
                if k + 1 < size { reflect(&mut v[k + 1..]) } else { Reflection { left: 0.0, tau: 0.0 } };
            self.beside.push(left);

            let mut w = self.times(job, k + 1, &v)?;
            for earlier in 0..at {
                let [old_v, old_w] = [self.columns.col_as_slice(first + earlier), partners.col_as_slice(earlier)];
                let overlap = dot(level, &old_v[k..], &v[k..]);
                add_multiple(level, -dot(level, &old_w[k..], &v[k..]), &old_v[k..], &mut w[k..]);
                add_multiple(level, -overlap, &old_w[k..], &mut w[k..]);
                (0..=earlier).for_each(|row| triangle[(row, at)] -= tau * overlap * triangle[(row, earlier)]);
            }
            triangle[(at, at)] = tau;
            w.iter_mut().for_each(|value| *value *= tau);
            add_multiple(level, -0.5 * tau * dot(level, &w[k..], &v[k..]), &v[k..], &mut w[k..]);
            self.columns.col_as_slice_mut(k).copy_from_slice(&v);
            partners.col_as_slice_mut(at).copy_from_slice(&w);
        }
        self.triangles.push(triangle);
        Ok(partners)
    }

    /// The matrix from row and column `first` on, times a vector. This is half of the work, and memory sets its speed.
    fn times(&self, job: Job, first: usize, vector: &[f64]) -> Result<Vec<f64>> {
        let level = job.context.simd;
        let size = vector.len();
        let parts = job.map((size - first).div_ceil(COLUMNS_PER_PART), COUNTED, |part| {
            let mut sums = vec![0.0; size];
            for k in (first + part * COLUMNS_PER_PART..size).take(COLUMNS_PER_PART) {
                let column = &self.columns.col_as_slice(k)[k..];
                sums[k] += dot(level, column, &vector[k..]);
                add_multiple(level, vector[k], &column[1..], &mut sums[k + 1..]);
            }
            Ok(sums)
        })?;
        let mut total = vec![0.0; size];
        parts.iter().for_each(|sums| add_multiple(level, 1.0, sums, &mut total));
        Ok(total)
    }

    /// Turns eigenvectors of the tridiagonal matrix into those of the first one.
    fn reflect_back(&self, mut vectors: MatMut<f64>) -> Result<()> {
        for (panel, triangle) in self.triangles.iter().enumerate().rev() {
            let first = panel * PANEL;
            let v = self.columns.get(first.., first..first + triangle.ncols());
            let rows = vectors.as_mut().get_mut(first.., ..);
            let overlaps = product(triangle.as_ref(), product(v.transpose(), rows.as_ref())?.as_ref())?;
            matmul(rows, Accum::Add, v, overlaps, -1.0, Par::Seq);
        }
        Ok(())
    }
}

/// Subtracts `V Wᵀ + W Vᵀ` from the strip that starts at column `first`, from that row down.
fn subtract_pairs(mut strip: MatMut<f64>, first: usize, v: MatRef<f64>, w: MatRef<f64>) {
    let width = strip.ncols();
    for [left, right] in [[v, w], [w, v]] {
        let out = strip.as_mut().get_mut(first.., ..);
        matmul(out, Accum::Add, left.get(first.., ..), right.subrows(first, width).transpose(), -1.0, Par::Seq);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Context;
    use std::f64::consts::PI;

    /// The matrix `min(i, j)`, counted from 1, has the eigenvalues `1 / (4 sin²((k + ½) π / (2n + 1)))`, and sines for
    /// its vectors.
    #[test]
    fn a_large_problem_has_its_closed_form_on_any_count_of_threads() {
        let size = LEAST_SHARED + 13;
        let [alone, shared] = [1, 2].map(|threads| {
            let lower = Mat::from_fn(size, size, |i, j| if i >= j { (j + 1) as f64 } else { -7.0 });
            Job::run(&Context::new(threads).unwrap(), |job| leading(job, lower, |_| 5)).unwrap()
        });
        assert!(alone.values == shared.values && alone.vectors == shared.vectors);
        let angle = |k: usize| (k as f64 + 0.5) * PI / (2 * size + 1) as f64;
        for (k, value) in shared.values.iter().enumerate() {
            assert!((value - 0.25 / angle(k).sin().powi(2)).abs() < 1e-13 * shared.values[0]);
        }
        for (k, i) in (0..5).flat_map(|k| (0..size).map(move |i| (k, i))) {
            let want = 2.0 * (2.0 * angle(k) * (i + 1) as f64).sin() / ((2 * size + 1) as f64).sqrt();
            assert!((shared.vectors[(i, k)] * shared.vectors[(0, k)].signum() - want).abs() < 1e-13);
        }
    }
}
