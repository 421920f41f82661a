//! Where the discs go if the caller does not say, for each kind of samples.

use super::curved::CurvedGrid;
use super::lattice::Extent;
use super::scattered;
use super::spacing::{Purpose, Spacing, steps_in};
use crate::error::{Result, ensure};
use crate::sphere::samples::Samples;
use crate::transform::grid::Grid;
use std::f64::consts::FRAC_PI_3;

/// However small the radius, an estimator gets no more places than the pixels of this nside.
const FINEST_NSIDE: usize = 32;
/// A filter bank's places have no limit, so with a radius below so many spacings they would outnumber the samples.
const LEAST_SPACINGS: f64 = 2.0;

pub(super) fn places(samples: &Samples, radius: f64, purpose: Purpose) -> Result<Grid> {
    ensure!(
        purpose == Purpose::Estimator || radius >= LEAST_SPACINGS * samples.spacing(),
        Argument,
        "radius is {radius}, and the samples are {:.3e} radians apart; expected at least {LEAST_SPACINGS} times that",
        samples.spacing()
    );
    let spacing = Spacing::new(radius, purpose);
    if let Some(sampling) = samples.sphere {
        if !sampling.is_healpix() {
            return Extent::SPHERE.lattice(spacing, samples.spacing());
        }
        // A pixel's side is √(π/3) / nside.
        let nside = steps_in(FRAC_PI_3.sqrt(), spacing.step).max(1);
        return Grid::healpix(match purpose {
            Purpose::Estimator => nside.next_power_of_two().min(FINEST_NSIDE),
            Purpose::Filterbank => nside,
        });
    }
    if samples.has_axes() {
        return Extent::of(samples).lattice(spacing, samples.spacing());
    }
    if samples.nside().is_none()
        && let Some(grid) = CurvedGrid::find(samples)?
        && let Some(image) = grid.places(spacing)?
    {
        return Ok(image);
    }
    match purpose {
        Purpose::Estimator => scattered::amid(samples, spacing),
        Purpose::Filterbank => scattered::covering(samples, spacing),
    }
}
