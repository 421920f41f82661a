//! Arithmetic on spectra: what a paper quotes.

pub(crate) mod admittance;
pub(crate) mod anisotropy;
pub(crate) mod bandpowers;
mod correlation;
mod coupling;
mod decoupling;
mod orientation;
mod roundness;
pub(crate) mod sky;
mod visibility;
