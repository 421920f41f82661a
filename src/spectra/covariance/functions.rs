//! The covariance of many real functions of degree Lh, summed by matrix products.

use super::terms::strip_start;
use crate::harmonic::{count, harmonics, index, parity};
use crate::runtime::Scratch;
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows};
use crate::simd::{LINE, Level, padded, pointwise};
use crate::transform::modulation::modulated_index;
use num_complex::Complex64;

/// Real functions in one matrix product. It is a multiple of 4, so that a component's functions stay together.
const DEPTH: usize = 96;

/// One signal's M at a component, and what to multiply it by.
#[derive(Clone, Copy)]
pub(super) struct Factor<'a> {
    pub(super) modulated: &'a [Complex64],
    pub(super) scale: Complex64,
}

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

    /// Takes a window by its coefficients.
    pub(super) fn add_window(&mut self, window: &[Complex64], covariance: &mut [f64]) {
        let row = &mut self.rows[self.depth * Self::stride(self.lmax)..];
        for (p, q) in harmonics(self.lmax).filter(|&(_, q)| q >= 0) {
            row[index(p, -q)] = window[index(p, q)].im;
            row[index(p, q)] = window[index(p, q)].re;
        }
        self.advance(1, covariance);
    }

    /// Takes the functions that give the real part of g, one for each factor, and then those for the imaginary part.
    pub(super) fn add_component(&mut self, factors: &[Factor], covariance: &mut [f64]) {
        let (lmax, stride) = (self.lmax, Self::stride(self.lmax));
        let (reals, imaginaries) = self.rows[self.depth * stride..].split_at_mut(factors.len() * stride);
        let rows = reals.chunks_exact_mut(stride).zip(imaginaries.chunks_exact_mut(stride));
        for (&Factor { modulated, scale }, (real, imaginary)) in factors.iter().zip(rows) {
            for q in 0..=lmax {
                let of_order =
                    |q: isize| &modulated[modulated_index(lmax, q.unsigned_abs(), q)..][..=lmax - q.unsigned_abs()];
                let mirrored_scale = parity(q as isize) * scale;
                for (p, (own, opposite)) in (q..).zip(of_order(q as isize).iter().zip(of_order(-(q as isize)))) {
                    let (own, mirrored) = (scale * own, (mirrored_scale * opposite).conj());
                    let (sum, difference) = (own + mirrored, own - mirrored);
                    let centre = p * (p + 1);
                    (real[centre - q], imaginary[centre - q]) = (sum.im, -difference.re);
                    (real[centre + q], imaginary[centre + q]) = (sum.re, difference.im);
                }
            }
        }
        self.advance(2 * factors.len(), covariance);
    }

    fn advance(&mut self, functions: usize, covariance: &mut [f64]) {
        self.depth += functions;
        if self.depth == DEPTH {
            self.finish(covariance);
        }
    }

    /// Adds the functions that wait.
    pub(super) fn finish(&mut self, covariance: &mut [f64]) {
        let stride = Self::stride(self.lmax);
        let depth = std::mem::take(&mut self.depth);
        for p in (0..=self.lmax).filter(|_| depth > 0) {
            // The functions from the one at `first`, so many apart. The left factor has their coefficients of degree p.
            let left = |first: usize, apart: usize| {
                MatrixView::column_major(&self.rows[first * stride + p * p..], apart * stride)
            };
            let right = |first: usize, apart: usize| PaddedRows::new(&self.rows[first * stride..], apart * stride);
            let out = Output::packed(self.strip, count(p));
            if self.is_crossed {
                let both = [0, 1].map(|own| Product { left: left(own, 2), right: right(1 - own, 2), depth: depth / 2 });
                product::sum_of_two(self.level, &both, 2 * p + 1, out);
            } else {
                product::plain(self.level, Product { left: left(0, 1), right: right(0, 1), depth }, 2 * p + 1, out);
            }
            let totals = &mut covariance[strip_start(p)..strip_start(p + 1)];
            pointwise::add_multiple(self.level, 1.0, &self.strip[..totals.len()], totals);
        }
    }
}
