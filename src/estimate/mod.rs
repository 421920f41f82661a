//! Arithmetic on spectra: what a paper quotes.

pub(crate) mod admittance;
pub(crate) mod anisotropy;
mod correlation;
mod orientation;
