//! The narrow-kernel covariance of two bands. It is the [integral](crate::pseudo_cl::integral) over the correlation
//! function ξ of the tapers' products, summed over some components c:
//!
//! ```text
//! Σ_c ∫ ξ · (Σ_(l in b) left_cl P_l) · (Σ_(l′ in b′) right_cl′ P_l′) dΩ
//! ```
//!
//! The integral of ξ P_l P_l′ is a sum of squares, and so the result is positive semidefinite if left is right.
//! The rings are taken a block at a time, since there may be a band for each degree.

use super::tapers::Tapers;
use crate::error::Result;
use crate::harmonic::recurrence::Colatitudes;
use crate::harmonic::spectrum::Band;
use crate::pseudo_cl::correlation::{Blocks, ZONAL, legendre_factor};
use crate::pseudo_cl::integral::{IntegralSize, Integrand, Integrator, band_sum};
use crate::pseudo_cl::matrix::{Matrix, ScratchMatrix};
use crate::runtime::{Job, Poll, Reservation, Scratch, collect};
use crate::signals::window_power::whole_sphere;
use crate::simd::Level;
use crate::simd::legendre::BLOCK;
use std::f64::consts::PI;

/// What a ring takes: its weight, and its entries in [`Colatitudes`].
const RING_DOUBLES: usize = 4;

pub(super) struct NarrowKernel {
    level: Level,
    lmax: usize,
    angles: Colatitudes,
    /// ξ times each ring's area, and zeros up to a whole block.
    weights: Vec<f64>,
    /// P_l over the harmonic of order 0.
    factors: Vec<f64>,
    _memory: Reservation,
}

/// The indices of one term of the sums.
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
    /// `[band][ring]`, on one block of rings.
    left: ScratchMatrix<'a>,
    /// `[ring][band]`
    right: ScratchMatrix<'a>,
    integrator: Integrator<'a>,
    totals: ScratchMatrix<'a>,
}

/// A result for each two bands.
pub(super) struct BandMatrix<'a> {
    values: &'a ScratchMatrix<'a>,
    is_symmetric: bool,
}

impl BandMatrix<'_> {
    /// A symmetric matrix is read from one triangle, so that it is symmetric to the bit.
    pub(super) fn get(&self, row: usize, column: usize) -> f64 {
        let [row, column] = if self.is_symmetric && column > row { [column, row] } else { [row, column] };
        self.values[(row, column)]
    }
}

impl NarrowKernel {
    /// For bands up to this degree.
    pub(super) fn new(job: Job, tapers: &Tapers, lmax: usize) -> Result<Self> {
        let power = tapers.product_power(job.part(0.9), 2 * lmax)?;
        let sphere = whole_sphere(job.part(0.1), &power, lmax)?;
        let weight = |ring: usize| sphere.weights.get(ring).map_or(0.0, |share| 4.0 * PI * share);
        let rings = sphere.weights.len().next_multiple_of(BLOCK);
        Ok(Self {
            _memory: job.reserve(RING_DOUBLES * rings + lmax + 1, "the covariance")?,
            level: job.context.simd,
            lmax,
            angles: Colatitudes::new(&sphere.colatitudes)?,
            weights: collect((0..rings).map(weight))?,
            factors: collect((0..lmax + 1).map(legendre_factor))?,
        })
    }

    pub(super) fn work<'a>(&self, bands: usize, scratch: &mut Scratch<'a>) -> Buffers<'a> {
        Buffers {
            blocks: Blocks::take(self.level, self.lmax, scratch),
            left: Matrix::take(bands, BLOCK, scratch),
            right: Matrix::take(BLOCK, bands, scratch),
            integrator: Integrator::take(IntegralSize { rings: BLOCK, left_bands: bands, right_bands: bands }, scratch),
            totals: Matrix::take(bands, bands, scratch),
        }
    }

    pub(super) fn integrate<'a>(
        &self,
        bands: &[Band],
        amplitudes: Amplitudes,
        work: &'a mut Buffers,
        poll: Poll,
    ) -> Result<BandMatrix<'a>> {
        let Buffers { blocks, left, right, integrator, totals } = work;
        right.clear();
        totals.clear();
        for (block, weights) in self.weights.chunks_exact(BLOCK).enumerate() {
            let table = blocks.table(ZONAL, &self.angles, block * BLOCK);
            for component in 0..amplitudes.components {
                poll()?;
                for (band, &degrees) in bands.iter().enumerate() {
                    let sum = |amplitude: &dyn Fn(KernelTerm) -> f64| {
                        let factor = |degree| self.factors[degree] * amplitude(KernelTerm { component, band, degree });
                        band_sum(table, degrees, factor)
                    };
                    let sums = sum(amplitudes.left);
                    left.row_mut(band).copy_from_slice(&sums);
                    right.set_column(band, &amplitudes.right.map_or(sums, sum));
                }
                integrator.add(self.level, Integrand { left: left.view(), weights, right }, totals);
            }
        }
        Ok(BandMatrix { values: totals, is_symmetric: amplitudes.right.is_none() })
    }
}
