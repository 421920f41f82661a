//! The pseudo-Cl algebra that signals and maps share (MASTER; Hivon et al. 2002). It needs no plan and no survey.
//!
//! | file | job |
//! | --- | --- |
//! | [`pair`], [`spins`] | which spectra there are, and how a window mixes those of E and B |
//! | [`correlation`] | a window's correlation function, and harmonics on its rings |
//! | [`integral`] | the integral over it that couples two bands, for the coupling and the narrow-kernel covariance |
//! | [`coupling`] | that integral for every spectrum of some fields, binned on both sides |
//! | [`solve`], [`resolution`] | the inverse of a binned mode-coupling matrix, and the refusal of bands that have none |
//! | [`matrix`], [`whitening`] | the matrices that all of these use, and the root of the inverse of a Gram matrix |

pub(crate) mod correlation;
pub(crate) mod coupling;
pub(crate) mod integral;
pub(crate) mod matrix;
pub(crate) mod pair;
pub(crate) mod resolution;
pub(crate) mod solve;
pub(crate) mod spins;
pub(crate) mod whitening;
