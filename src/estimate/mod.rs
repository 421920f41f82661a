//! Arithmetic on spectra: what a paper quotes.

pub(crate) mod admittance;
pub(crate) mod anisotropy;
pub(crate) mod bandpowers;
mod correlation;
mod coupling;
mod decoupling;
pub(crate) mod estimator;
mod orientation;
mod roundness;
pub(crate) mod scatter;
pub(crate) mod sky;
pub(crate) mod survey;
mod visibility;
