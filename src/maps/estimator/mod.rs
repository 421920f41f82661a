//! Bandpowers straight from the samples of maps.
//!
//! With area a, weight v and the plan's window w at each sample, `g_lm = Σ a v w f conj Y_lm`. The spectra of g are the
//! *pseudo-spectra*. Their mean is a linear blur of the sky's, which is undone band by band at each place.
//!
//! | step | files |
//! | --- | --- |
//! | sums over a disc's samples | [`setup`], [`weigher`] and [`sweep`], on `patch::from_samples` |
//! | once, from the weights | [`places`] and [`correlator`], then [`mode_coupling`] and [`systems`]; [`state`] keeps it |
//! | for each set of maps | [`pseudo`], [`estimate`] and [`results`] |
//! | errors and covariances | [`pseudo_covariance`] and [`errors`] |
//! | from a model | [`response`] |
//! | a model from the maps | [`shapes`] and [`spline`] |

mod correlator;
mod errors;
mod estimate;
mod mode_coupling;
mod places;
mod pseudo;
mod pseudo_covariance;
mod response;
mod results;
mod setup;
mod shapes;
mod spline;
mod state;
mod sweep;
mod systems;
mod weigher;

pub use state::Estimator;
