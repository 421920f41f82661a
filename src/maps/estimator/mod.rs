//! Bandpowers straight from the samples of maps.
//!
//! The spectra of each disc's g are its *pseudo-spectra*. Their mean is a linear blur of the sky's, which is undone
//! band by band at each place (MASTER; Hivon et al. 2002).
//!
//! | step | files |
//! | --- | --- |
//! | once, from the weights | [`tally`], [`correlator`] and [`correlations`] |
//! | once, from the shapes | [`band_model`] and [`systems`]; [`state`] keeps it all |
//! | once, for trends and templates | [`removal`] and [`corrections`] |
//! | for each set of maps | [`estimate`], with [`directions`] for the quadrupoles |
//! | from the bandpowers | [`flags`] and [`fit`] |
//! | errors and covariances | [`pseudo_covariance`] and [`errors`] |
//! | from a model | [`mean_spectra`], [`response`] and [`windows`] |
//! | a model from the maps | [`sounding`], [`trends`], [`shapes`] and [`spline`] |

pub(super) mod band_model;
mod corrections;
mod correlations;
mod correlator;
mod directions;
mod errors;
mod estimate;
mod fit;
pub(super) mod flags;
mod mean_spectra;
mod pseudo_covariance;
mod removal;
mod response;
mod shapes;
mod sounding;
mod spline;
pub(super) mod state;
mod systems;
mod tally;
mod trends;
mod windows;

pub use estimate::AnisotropyResults;
pub use fit::{FitResults, SpectrumModel};
pub use flags::Flags;
pub use state::Estimator;
