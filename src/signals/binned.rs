//! The binned mode-coupling matrix of one family of harmonics, for bands in any order.

use crate::error::Result;
use crate::harmonic::recurrence::Family;
use crate::harmonic::spectrum::Band;
use crate::pseudo_cl::integral::{band_sums, coupled};
use crate::pseudo_cl::matrix::Matrix;
use crate::runtime::{Job, Reservation};
use crate::simd::Level;

/// The rows and the columns of a system whose model has one shape.
pub(super) struct Binned {
    plain: Matrix,
    shaped: Matrix,
    _memory: [Reservation; 2],
}

impl Binned {
    pub(super) fn new(
        job: Job,
        family: Family,
        bands: &[Band],
        shape: Option<&[f64]>,
        colatitudes: &[f64],
    ) -> Result<Self> {
        let reserve = || job.reserve(Matrix::memory(colatitudes.len(), bands.len()), "the coupling of so many bands");
        let sums = |job, factor: &dyn Fn(usize) -> f64| band_sums(job, family, bands, factor, colatitudes);
        let plain = sums(job.one_of(1 + usize::from(shape.is_some())), &|_| 1.0)?;
        let plain_memory = reserve()?;
        let shaped = shape.map(|shape| sums(job.one_of(2), &|l| shape[l])).transpose()?;
        let memory = [plain_memory, reserve()?];
        Ok(Self { shaped: shaped.unwrap_or_else(|| plain.clone()), plain, _memory: memory })
    }

    /// `coupled`, with the shape in the columns.
    pub(super) fn system(&self, level: Level, weights: &[f64]) -> Result<Matrix> {
        coupled(level, &self.plain, weights, &self.shaped)
    }

    /// One entry on the diagonal of `system`.
    pub(super) fn diagonal(&self, band: usize, weights: &[f64]) -> f64 {
        let rings = self.plain.rows().zip(self.shaped.rows()).zip(weights);
        rings.map(|((plain, shaped), weight)| weight * plain[band] * shaped[band]).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Context;
    use crate::pseudo_cl::correlation::ZONAL;
    use crate::signals::window_power::whole_sphere;
    use std::f64::consts::PI;

    #[test]
    fn the_system_of_a_dipole_sums_its_couplings_with_the_shape_in_the_columns() {
        let bands = [Band { first: 0, last: 2 }, Band { first: 3, last: 3 }, Band { first: 4, last: 9 }];
        let shape: Vec<_> = (1..=10).map(|l| f64::from(l).powi(-3)).collect();
        let system = Job::run(&Context::new(1).unwrap(), |job| {
            let sphere = whole_sphere(job, &[0.0, 1.0], 9)?;
            Binned::new(job, ZONAL, &bands, Some(&shape), &sphere.colatitudes)?
                .system(job.context.simd, &sphere.weights)
        });
        // A dipole has K_ll′ (2l′ + 1) = max(l, l′) / 4π between neighbours.
        let term = |l: usize, other: usize| f64::from(l.abs_diff(other) == 1) * l.max(other) as f64 * shape[other];
        for (band, row) in bands.iter().zip(system.unwrap().rows()) {
            for (column, found) in bands.iter().zip(row) {
                let want: f64 = band.degrees().flat_map(|l| column.degrees().map(move |other| term(l, other))).sum();
                assert!((found - want / (4.0 * PI)).abs() < 1e-14, "{band:?} from {column:?}");
            }
        }
    }
}
