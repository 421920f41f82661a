//! A small dense matrix, with rows that the vector kernels can read whole.
//!
//! Its products have the same bits on any thread, and allocate in a way that can fail.

use crate::error::Result;
use crate::runtime::{Scratch, zeros};
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows};
use crate::simd::{Level, Shared, dispatch, padded, pointwise};
use std::ops::{Deref, DerefMut, Index, IndexMut};

#[derive(Clone, Debug)]
pub(crate) struct Matrix<S = Vec<f64>> {
    height: usize,
    width: usize,
    /// Each row is padded with zeros to whole cache lines.
    values: S,
}

/// A matrix in a thread's scratch.
pub(crate) type ScratchMatrix<'a> = Matrix<&'a mut [f64]>;

/// A matrix that many threads write, each in entries of its own.
#[derive(Clone, Copy)]
pub(crate) struct SharedMatrix<'a> {
    values: Shared<'a>,
    stride: usize,
}

impl SharedMatrix<'_> {
    pub(crate) fn set(self, row: usize, column: usize, value: f64) {
        self.values.set(row * self.stride + column, value);
    }
}

impl Matrix {
    /// The doubles that one of this size takes.
    pub(crate) fn memory(height: usize, width: usize) -> usize {
        height.saturating_mul(padded(width))
    }

    pub(crate) fn zeros(height: usize, width: usize) -> Result<Self> {
        Ok(Self { height, width, values: zeros(Self::memory(height, width))? })
    }

    pub(crate) fn from_fn(height: usize, width: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Self> {
        let mut matrix = Self::zeros(height, width)?;
        for (row, values) in matrix.rows_mut().enumerate() {
            values.iter_mut().enumerate().for_each(|(column, value)| *value = entry(row, column));
        }
        Ok(matrix)
    }

    /// Adds a multiple of a smaller matrix, whose first entry goes to this row and column.
    pub(crate) fn add_block(&mut self, row: usize, column: usize, factor: f64, block: &Self) {
        for (out, values) in self.rows_mut().skip(row).zip(block.rows()) {
            out[column..].iter_mut().zip(values).for_each(|(out, value)| *out += factor * value);
        }
    }

    /// Adds a matrix of the same size, with each column times its factor.
    pub(crate) fn add_with_scaled_columns(&mut self, level: Level, other: &Self, factors: &[f64]) {
        let stride = self.stride();
        let mut padded_factors = factors.to_vec();
        padded_factors.resize(stride, 0.0);
        let rows = self.values.chunks_exact_mut(stride).zip(other.values.chunks_exact(stride));
        dispatch!(level, _s => for (totals, values) in rows {
            let terms = values.as_chunks::<8>().0.iter().zip(padded_factors.as_chunks::<8>().0);
            for (totals, (values, factors)) in totals.as_chunks_mut::<8>().0.iter_mut().zip(terms) {
                (0..8).for_each(|at| totals[at] += values[at] * factors[at]);
            }
        })
    }

    /// A copy with each row times its factor.
    pub(crate) fn with_scaled_rows(&self, level: Level, factors: &[f64]) -> Result<Self> {
        let mut scaled = Self::zeros(self.height, self.width)?;
        scaled.set_to_scaled_rows(level, self, factors);
        Ok(scaled)
    }

    pub(crate) fn times(&self, level: Level, right: &Self) -> Result<Self> {
        assert_eq!(self.width, right.height);
        Self::product(level, self.height, self.view(), right)
    }

    /// The product of this matrix's transpose and another.
    pub(crate) fn transposed_times(&self, level: Level, right: &Self) -> Result<Self> {
        assert_eq!(self.height, right.height);
        Self::product(level, self.width, self.transposed(), right)
    }

    fn product(level: Level, height: usize, left: MatrixView, right: &Self) -> Result<Self> {
        let mut out = Self::zeros(height, right.width)?;
        product::plain(level, right.as_right_factor(left), height, Output::packed(&mut out.values, right.width));
        Ok(out)
    }
}

impl<'a> ScratchMatrix<'a> {
    /// Its entries and its padding are stale.
    pub(crate) fn take(height: usize, width: usize, scratch: &mut Scratch<'a>) -> Self {
        Self { height, width, values: scratch.take(Matrix::memory(height, width)) }
    }

    pub(crate) fn clear(&mut self) {
        self.values.fill(0.0);
    }
}

impl<S: Deref<Target = [f64]>> Matrix<S> {
    pub(crate) fn height(&self) -> usize {
        self.height
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    fn stride(&self) -> usize {
        padded(self.width)
    }

    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.stride()..][..self.width]
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.stride().max(1)).map(|row| &row[..self.width])
    }

    /// The product with a vector.
    pub(crate) fn apply(&self, level: Level, vector: &[f64]) -> Vec<f64> {
        self.rows().map(|row| pointwise::dot(level, row, vector)).collect()
    }

    pub(crate) fn view(&self) -> MatrixView<'_> {
        MatrixView::row_major(&self.values, self.stride())
    }

    pub(crate) fn transposed(&self) -> MatrixView<'_> {
        MatrixView::column_major(&self.values, self.stride())
    }

    fn as_right_factor<'a>(&'a self, left: MatrixView<'a>) -> Product<'a> {
        Product { left, right: PaddedRows::new(&self.values, self.stride()), depth: self.height }
    }
}

impl<S: DerefMut<Target = [f64]>> Matrix<S> {
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [f64] {
        let start = row * self.stride();
        &mut self.values[start..][..self.width]
    }

    #[inline(always)]
    pub(crate) fn rows_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [f64]> {
        let (stride, width) = (self.stride().max(1), self.width);
        self.values.chunks_exact_mut(stride).map(move |row| &mut row[..width])
    }

    pub(crate) fn shared(&mut self) -> SharedMatrix<'_> {
        SharedMatrix { stride: self.stride(), values: Shared::new(&mut self.values) }
    }

    #[inline]
    pub(crate) fn set_column(&mut self, column: usize, values: &[f64]) {
        assert!(column < self.width);
        let stride = self.stride();
        values.iter().enumerate().for_each(|(row, &value)| self.values[row * stride + column] = value);
    }

    /// Copies a matrix of the same size, with each row times its factor.
    pub(crate) fn set_to_scaled_rows(
        &mut self,
        level: Level,
        other: &Matrix<impl Deref<Target = [f64]>>,
        factors: &[f64],
    ) {
        assert!((self.height, self.width) == (other.height, other.width) && factors.len() >= self.height);
        let stride = self.stride();
        let rows = self.values.chunks_exact_mut(stride).zip(other.values.chunks_exact(stride));
        dispatch!(level, _s => for ((out, row), factor) in rows.zip(factors) {
            out.iter_mut().zip(row).for_each(|(out, value)| *out = factor * value);
        });
    }

    /// Adds a product, as many rows at a time as the tile has. The tile and `right` are as wide as this.
    pub(crate) fn add_product(
        &mut self,
        level: Level,
        left: MatrixView,
        right: &ScratchMatrix,
        tile: &mut ScratchMatrix,
    ) {
        assert!(right.width == self.width && tile.width == self.width);
        let stride = self.stride();
        for (number, totals) in self.values.chunks_mut(tile.height * stride).enumerate() {
            let product = right.as_right_factor(left.skip_rows(number * tile.height));
            product::plain(level, product, totals.len() / stride, Output::packed(tile.values, self.width));
            for (totals, values) in totals.chunks_exact_mut(stride).zip(tile.rows()) {
                totals.iter_mut().zip(values).for_each(|(total, value)| *total += value);
            }
        }
    }
}

impl<S: Deref<Target = [f64]>> Index<(usize, usize)> for Matrix<S> {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.row(row)[column]
    }
}

impl<S: DerefMut<Target = [f64]>> IndexMut<(usize, usize)> for Matrix<S> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.row_mut(row)[column]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    #[test]
    fn products_are_sums_over_the_inner_index() {
        let values = noise(0, 400);
        let left = Matrix::from_fn(7, 11, |row, column| values[11 * row + column]).unwrap();
        let transposed = Matrix::from_fn(11, 7, |row, column| left[(column, row)]).unwrap();
        let right = Matrix::from_fn(11, 19, |row, column| values[100 + 19 * row + column]).unwrap();
        let entry = |row, column| (0..11).map(|at| left[(row, at)] * right[(at, column)]).sum();
        let want = Matrix::from_fn(7, 19, entry).unwrap();
        for level in Level::available() {
            assert_close(&left.times(level, &right).unwrap().values, &want.values, 1e-14);
            assert_close(&transposed.transposed_times(level, &right).unwrap().values, &want.values, 1e-14);
        }
    }
}
