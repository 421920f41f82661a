//! What a paper quotes: bandpowers with errors, the admittance, and directions.
//!
//! The [`estimator`] takes the maps of a [`survey`], and [`sky`] simulates them. The other files start from the spectra
//! of signals.

pub(crate) mod admittance;
pub(crate) mod anisotropy;
pub(crate) mod bandpowers;
mod correlation;
mod coupling;
mod decoupling;
pub(crate) mod estimator;
mod orientation;
mod roundness;
pub(crate) mod signal_covariance;
pub(crate) mod sky;
pub(crate) mod survey;
mod visibility;
