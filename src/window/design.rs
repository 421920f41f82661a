//! What callers ask of a region: its windows, how many are good, and the degree that they need.

use super::ellipse::{Ellipse, LEAST_RADIUS};
use super::mask::Mask;
use super::region::{Parallel, area, belt};
use super::taper::Taper;
use super::{cap, cluster, concentration};
use crate::check::{self, MAX_WINDOW_LMAX};
use crate::error::{Result, ensure};
use crate::harmonic;
use crate::runtime::{Context, Job};
use crate::sphere::sampling::MapSampling;
use num_complex::Complex64;
use std::f64::consts::PI;

#[derive(Clone, Copy)]
pub(crate) enum Shape<'a> {
    Ellipse(Ellipse),
    /// A cap's windows of one order.
    Cap {
        radius: f64,
        order: isize,
    },
    Mask(Mask<'a>),
}

impl<'a> Shape<'a> {
    pub(crate) fn ellipse(focus: f64, semi_major: f64) -> Result<Self> {
        Ellipse::new(focus, semi_major).map(Self::Ellipse)
    }

    pub(crate) fn cap(radius: f64, order: isize) -> Result<Self> {
        let radius = check::angle("radius", radius, 0.0, 1.0)?;
        ensure!(radius > LEAST_RADIUS, Argument, "radius is {radius}; expected a cap with some area");
        Ok(Self::Cap { radius, order })
    }

    pub(crate) fn mask(sampling: MapSampling, values: &'a [f64]) -> Result<Self> {
        Mask::new(sampling, values).map(Self::Mask)
    }

    fn region(&self, context: &Context, lmax: usize) -> Result<Vec<Parallel>> {
        match *self {
            Self::Ellipse(ellipse) => ellipse.region(lmax),
            Self::Cap { radius, .. } => belt(0.0, radius, lmax),
            Self::Mask(mask) => mask.region(context, lmax),
        }
    }

    fn tapers(&self, job: Job, lmax: usize, count: usize) -> Result<Vec<Taper>> {
        match *self {
            Self::Cap { radius, order } => return cap::tapers(job, radius, Some(order), lmax, count),
            Self::Ellipse(ellipse) => {
                if let Some(radius) = ellipse.radius() {
                    return cap::tapers(job, radius, None, lmax, count);
                }
            }
            Self::Mask(_) => {}
        }
        let region = self.region(job.context, lmax)?;
        concentration::tapers(job, &region, matches!(self, Self::Ellipse(_)), lmax, count)
    }

    /// The coefficients in `count` windows, if so many exist.
    pub(super) fn windows_len(&self, lmax: usize, count: usize) -> Result<usize> {
        check::at_most("lmax", lmax, MAX_WINDOW_LMAX)?;
        let mut most = harmonic::count(lmax);
        if let Self::Cap { order, .. } = *self {
            ensure!(order.unsigned_abs() <= lmax, Argument, "order is {order}; expected from -lmax to lmax, {lmax}");
            most = lmax + 1 - order.unsigned_abs();
        }
        ensure!(
            (1..=most).contains(&count),
            Argument,
            "count is {count}; expected 1 to {most}, the windows that exist"
        );
        Ok(count * harmonic::count(lmax))
    }

    pub(crate) fn design(
        &self,
        context: &Context,
        lmax: usize,
        count: usize,
        windows: &mut [Complex64],
        concentrations: &mut [f64],
    ) -> Result<()> {
        let why = format!("(lmax + 1)^2 for each of {count} windows of lmax {lmax}");
        check::exact_len("windows", windows.len(), self.windows_len(lmax, count)?, &why)?;
        check::min_len("concentrations", concentrations.len(), count, "one for each window")?;
        Job::run(context, |job| {
            let outputs = windows.chunks_exact_mut(harmonic::count(lmax)).zip(concentrations);
            for (taper, (window, concentration)) in self.tapers(job, lmax, count)?.iter().zip(outputs) {
                taper.write(lmax, window);
                *concentration = taper.concentration;
            }
            Ok(())
        })
    }

    /// The sum of all concentrations, which is about the number of good windows.
    pub(crate) fn shannon(&self, context: &Context, lmax: usize) -> Result<f64> {
        check::at_most("lmax", lmax, MAX_WINDOW_LMAX)?;
        Ok(harmonic::count(lmax) as f64 * area(&self.region(context, lmax)?) / (4.0 * PI))
    }

    /// The least lmax at which `count` windows reach the concentration.
    pub(crate) fn least_lmax(&self, context: &Context, concentration: f64, count: usize) -> Result<usize> {
        ensure!(
            concentration > 0.0 && concentration <= 1.0 - cluster::WIDTH,
            Argument,
            "concentration is {concentration}; expected a share above 0 and at most 1 - 1e-12"
        );
        self.windows_len(MAX_WINDOW_LMAX, count)?;
        // The concentrations sum to the Shannon number, so no degree below this can do.
        let needed = (0.99 * concentration / self.shannon(context, 0)?).max(1.0) * count as f64;
        let mut low = (needed.sqrt().ceil() as usize).min(MAX_WINDOW_LMAX + 2) - 1;
        Job::run(context, |job| {
            let reaches = |lmax| {
                self.tapers(job.part(0.05), lmax, count).map(|all| all[count - 1].concentration >= concentration)
            };
            // The cost rises steeply with the degree, so the search overshoots by little.
            let mut high = low;
            while high > MAX_WINDOW_LMAX || !reaches(high)? {
                ensure!(
                    high < MAX_WINDOW_LMAX,
                    Unsupported,
                    "concentration is {concentration}; this region needs an lmax above the limit of {MAX_WINDOW_LMAX} for that"
                );
                (low, high) = (high + 1, (high + high / 4 + 1).min(MAX_WINDOW_LMAX));
            }
            while low < high {
                let middle = (low + high) / 2;
                if reaches(middle)? { high = middle } else { low = middle + 1 }
            }
            Ok(high)
        })
    }
}
