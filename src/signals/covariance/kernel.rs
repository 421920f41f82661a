//! The double sum over two bands, as one integral over the tapers' products' correlation function ξ:
//!
//! ```text
//! Σ_c ∫ ξ · (Σ_(l in b) left_cl P_l) · (Σ_(l′ in b′) right_cl′ P_l′) dΩ
//! ```
//!
//! The integral of ξ P_l P_l′ is a sum of squares, and so the result is positive semidefinite if left is right.

use super::tapers::Tapers;
use crate::error::Result;
use crate::harmonic::recurrence::Colatitudes;
use crate::harmonic::spectrum::Band;
use crate::pseudo_cl::correlation::{Blocks, ZONAL, legendre_factor};
use crate::runtime::{Job, Poll, Scratch, collect};
use crate::signals::window_power::whole_sphere;
use crate::simd::legendre::BLOCK;
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows};
use crate::simd::{Level, padded};
use std::f64::consts::PI;

/// The rows of the result in one matrix product.
const ROWS: usize = 40;

pub(super) struct NarrowKernel {
    level: Level,
    lmax: usize,
    angles: Colatitudes,
    /// ξ times each ring's area, and zeros up to a whole block.
    weights: Vec<f64>,
    /// P_l over the harmonic of order 0.
    factors: Vec<f64>,
}

/// One term's place in the sums.
#[derive(Clone, Copy)]
pub(super) struct KernelTerm {
    pub(super) component: usize,
    pub(super) band: usize,
    pub(super) degree: usize,
}

/// What is summed over each band, on the left and on the right of the integral.
pub(super) struct Amplitudes<'a> {
    pub(super) components: usize,
    pub(super) left: &'a dyn Fn(KernelTerm) -> f64,
    /// None if it is the same as the left.
    pub(super) right: Option<&'a dyn Fn(KernelTerm) -> f64>,
}

/// One thread's buffers.
pub(super) struct Buffers<'a> {
    blocks: Blocks<'a>,
    /// `[band][ring]`
    left: &'a mut [[f64; BLOCK]],
    /// `[ring][band]`, times the rings' weights.
    right: &'a mut [f64],
    tile: &'a mut [f64],
    totals: &'a mut [f64],
}

/// A result for each two bands.
pub(super) struct BandMatrix<'a> {
    values: &'a [f64],
    stride: usize,
    is_symmetric: bool,
}

impl BandMatrix<'_> {
    /// A symmetric matrix is read from one triangle, so that it is symmetric to the bit.
    pub(super) fn get(&self, row: usize, column: usize) -> f64 {
        let [row, column] = if self.is_symmetric && column > row { [column, row] } else { [row, column] };
        self.values[row * self.stride + column]
    }
}

impl NarrowKernel {
    /// For bands up to this degree.
    pub(super) fn new(job: Job, tapers: &Tapers, lmax: usize) -> Result<Self> {
        let power = tapers.product_power(job.part(0.9), 2 * lmax)?;
        let sphere = whole_sphere(job.part(0.1), &power, lmax)?;
        let weight = |ring: usize| sphere.weights.get(ring).map_or(0.0, |share| 4.0 * PI * share);
        Ok(Self {
            level: job.context.simd,
            lmax,
            angles: Colatitudes::new(&sphere.colatitudes)?,
            weights: collect((0..sphere.weights.len().next_multiple_of(BLOCK)).map(weight))?,
            factors: collect((0..lmax + 1).map(legendre_factor))?,
        })
    }

    pub(super) fn held(&self) -> usize {
        4 * self.weights.len() + self.factors.len()
    }

    pub(super) fn work<'a>(&self, bands: usize, scratch: &mut Scratch<'a>) -> Buffers<'a> {
        Buffers {
            blocks: Blocks::take(self.level, self.lmax, scratch),
            left: scratch.take(bands),
            right: scratch.take(BLOCK * padded(bands)),
            tile: scratch.take(ROWS * padded(bands)),
            totals: scratch.take(bands * padded(bands)),
        }
    }

    pub(super) fn integrate<'a>(
        &self,
        bands: &[Band],
        amplitudes: Amplitudes,
        work: &'a mut Buffers,
        poll: Poll,
    ) -> Result<BandMatrix<'a>> {
        let stride = padded(bands.len());
        work.totals.fill(0.0);
        work.right.fill(0.0);
        for (block, weights) in self.weights.chunks_exact(BLOCK).enumerate() {
            let table = work.blocks.table(ZONAL, &self.angles, block * BLOCK);
            for component in 0..amplitudes.components {
                poll()?;
                for (band, left) in work.left.iter_mut().enumerate() {
                    let sum = |amplitude: &dyn Fn(KernelTerm) -> f64| {
                        let mut sums = [0.0; BLOCK];
                        for degree in bands[band].degrees() {
                            let factor = self.factors[degree] * amplitude(KernelTerm { component, band, degree });
                            sums.iter_mut().zip(&table[degree]).for_each(|(sum, value)| *sum += factor * value);
                        }
                        sums
                    };
                    let right = amplitudes.right.map(sum);
                    *left = sum(amplitudes.left);
                    for (ring, (value, weight)) in right.unwrap_or(*left).iter().zip(weights).enumerate() {
                        work.right[ring * stride + band] = value * weight;
                    }
                }
                for (left, totals) in work.left.chunks(ROWS).zip(work.totals.chunks_mut(ROWS * stride)) {
                    let product = Product {
                        left: MatrixView::row_major(left.as_flattened(), BLOCK),
                        right: PaddedRows::new(work.right, stride),
                        depth: BLOCK,
                    };
                    product::plain(self.level, product, left.len(), Output::packed(work.tile, bands.len()));
                    totals.iter_mut().zip(&*work.tile).for_each(|(total, value)| *total += value);
                }
            }
        }
        Ok(BandMatrix { values: work.totals, stride, is_symmetric: amplitudes.right.is_none() })
    }
}
