//! Arithmetic on spectra: what a paper quotes.

pub(crate) mod admittance;
mod orientation;
