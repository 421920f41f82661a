//! Local spectra: sums of `g_i conj g_j` over orders, bands and windows, without ever storing g.
//!
//! ```text
//! calls ──▶ request ──▶ route::choose ──▶ the route's `run` ──▶ results
//! ```
//!
//! [`calls`] checks a caller's arguments and makes a [`request::Request`] of them. [`route::choose`] compares the costs
//! of all routes, and returns one. Each route is a folder with a `cost` and a `run`. Routes do not know each other. One
//! that needs the spectra of a simpler request, such as a single window's, asks `route` for them.
//!
//! | word | meaning |
//! | --- | --- |
//! | spectrum | the real or the imaginary part of `g_i conj g_j` for one pair of signals, in every band |
//! | row | one spectrum in one band, at every rotation. The rows of a block or of a matrix are always called so |
//! | pass | the bands that one sweep covers: one wide band, or a run of single degrees |

pub(crate) mod calls;
mod covariance;
mod doubt;
mod each_window;
mod maps;
mod patch;
pub(crate) mod request;
mod resampled;
pub(crate) mod results;
pub(crate) mod route;
pub(crate) mod selection;
mod spread;
mod squares;
