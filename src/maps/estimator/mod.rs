//! Bandpowers straight from the samples of maps.
//!
//! The spectra of each disc's g are its *pseudo-spectra*. Their mean is a linear blur of the sky's, which is undone
//! band by band at each place (MASTER; Hivon et al. 2002).
//!
//! | step | files |
//! | --- | --- |
//! | once, from the weights | [`tally`], [`correlator`] and [`correlations`] |
//! | once, from the shapes | [`band_model`] and [`systems`]; [`state`] keeps it all |
//! | for each set of maps | [`estimate`] |
//! | errors and covariances | [`pseudo_covariance`] and [`errors`] |
//! | from a model | [`mean_spectra`], [`response`] and [`windows`] |
//! | a model from the maps | [`sounding`], [`shapes`] and [`spline`] |

mod band_model;
mod correlations;
mod correlator;
mod errors;
mod estimate;
mod mean_spectra;
mod pseudo_covariance;
mod response;
mod shapes;
mod sounding;
mod spline;
mod state;
mod systems;
mod tally;
mod windows;

pub use state::Estimator;
