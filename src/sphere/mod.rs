//! Maps on the sphere, to and from coefficients.
//!
//! A map is a stack of rings. A Fourier transform along each ring gives its *phases*, one for each order, and a
//! Legendre sum across the rings gives the coefficients of that order.
//!
//! A *couple* is a ring and the one as far from the other pole, and a *zone* is the couples whose phases are held at
//! one time. A ring's *seat* is its index in its zone.
//!
//! [`samples`] are any places with areas, and [`masks`] are made on them. A [`torus`] is the oversampled grid from which
//! a field is interpolated to such places.

pub(crate) mod fourier;
mod healpix;
mod legendre;
pub(crate) mod map;
pub(crate) mod masks;
mod phases;
pub(crate) mod polarization;
pub(crate) mod product;
mod refine;
mod resample;
pub(crate) mod ring;
pub(crate) mod samples;
pub(crate) mod sampling;
pub(crate) mod spreading;
pub(crate) mod torus;
pub(crate) mod vector;
