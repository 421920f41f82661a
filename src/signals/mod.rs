//! From the coefficients of signals: bandpowers, the admittance, their covariances, and directions.

pub(crate) mod admittance;
pub(crate) mod anisotropy;
pub(crate) mod bandpowers;
mod binned;
mod coupling;
pub(crate) mod covariance;
mod decoupling;
mod orientation;
mod roundness;
mod visibility;
mod window_power;
