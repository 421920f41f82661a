//! What follows from an estimator's bands and discs, for those who read its results.

use super::estimator::Estimator;
use super::estimator::band_model::is_resolved;
use crate::error::{Result, ensure};
use std::f64::consts::TAU;

impl Estimator {
    /// The mean degree of each band, weighted by 2l + 1.
    pub fn degrees(&self) -> Vec<f64> {
        self.bands().iter().map(|band| band.mean(|l| l as f64)).collect()
    }

    /// The wavelength of each band's mean degree, 2πR / (l + ½), in the unit of the sphere's radius R.
    pub fn wavelengths(&self, sphere_radius: f64) -> Result<Vec<f64>> {
        ensure!(
            sphere_radius > 0.0 && sphere_radius.is_finite(),
            Argument,
            "sphere_radius is {sphere_radius}; expected a finite length above 0, such as 6371 for the Earth in km"
        );
        Ok(self.degrees().into_iter().map(|degree| TAU / (degree + 0.5) * sphere_radius).collect())
    }

    /// The number of the first band with no wavelength longer than the discs' radius, or else the count of bands.
    pub fn first_resolved(&self) -> usize {
        self.bands().partition_point(|band| !is_resolved(*band, self.plan()))
    }
}
