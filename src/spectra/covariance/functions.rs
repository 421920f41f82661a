//! The covariance of many real functions of degree Lh, summed by matrix products.

use super::terms::strip_start;
use crate::harmonic::{count, index};
use crate::runtime::Scratch;
use crate::simd::product::{self, Output, Product};
use crate::simd::{LINE, Level, padded};
use num_complex::Complex64;

/// Real functions in one matrix product: as many as keep a strip's columns in the first cache.
const DEPTH: usize = 96;

/// Real functions that wait to be added to a covariance. Order q holds `Re x_pq`, and order −q holds `Im x_pq`.
pub(super) struct Functions<'a> {
    level: Level,
    lmax: usize,
    rows: &'a mut [f64],
    depth: usize,
    /// Whether the functions come in pairs x and y, of which `x yᵀ + y xᵀ` is summed.
    is_crossed: bool,
    strip: &'a mut [f64],
}

impl<'a> Functions<'a> {
    /// An odd count of cache lines keeps the rows out of one another's cache sets.
    fn stride(lmax: usize) -> usize {
        padded(count(lmax)) | LINE
    }

    pub(super) fn take(level: Level, lmax: usize, scratch: &mut Scratch<'a>) -> Self {
        let stride = Self::stride(lmax);
        Self {
            level,
            lmax,
            rows: scratch.take(DEPTH * stride),
            depth: 0,
            is_crossed: false,
            strip: scratch.take((2 * lmax + 1) * stride),
        }
    }

    pub(super) fn crossed(self, is_crossed: bool) -> Self {
        Self { is_crossed, ..self }
    }

    /// Takes a function by its coefficients of the orders from 0 up.
    pub(super) fn add(&mut self, coefficient: impl Fn(isize, isize) -> Complex64, covariance: &mut [f64]) {
        let lmax = self.lmax as isize;
        let row = &mut self.rows[self.depth * Self::stride(self.lmax)..];
        for q in 0..=lmax {
            for p in q..=lmax {
                let value = coefficient(p, q);
                row[index(p, -q)] = value.im;
                row[index(p, q)] = value.re;
            }
        }
        self.depth += 1;
        if self.depth == DEPTH {
            self.settle(covariance);
        }
    }

    /// Adds the functions that wait.
    pub(super) fn settle(&mut self, covariance: &mut [f64]) {
        let stride = Self::stride(self.lmax);
        let depth = std::mem::take(&mut self.depth);
        for p in (0..=self.lmax).filter(|_| depth > 0) {
            let product =
                Product { a: &self.rows[p * p..], a_row: 1, a_step: stride, b: self.rows, b_step: stride, depth };
            let out = Output::packed(self.strip, count(p));
            if self.is_crossed {
                let pairs = Product { a_step: 2 * stride, b_step: 2 * stride, depth: depth / 2, ..product };
                let both = [Product { b: &pairs.b[stride..], ..pairs }, Product { a: &pairs.a[stride..], ..pairs }];
                product::sum_of_two(self.level, &both, 2 * p + 1, out);
            } else {
                product::plain(self.level, product, 2 * p + 1, out);
            }
            let totals = &mut covariance[strip_start(p)..strip_start(p + 1)];
            totals.iter_mut().zip(&*self.strip).for_each(|(total, value)| *total += value);
        }
    }
}
