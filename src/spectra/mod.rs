//! Local spectra: sums of `g_i conj g_j` over orders, bands and windows, without ever storing g.
//!
//! ```text
//! calls ──▶ request ──▶ recipe ──▶ each route's `run` ──▶ results
//! ```
//!
//! [`calls`] checks a caller's arguments and makes a [`request::Request`] of them. [`route`] compares the costs of all
//! routes, and [`recipe`] makes a tree of the cheapest, and runs it. Each route is a folder. Routes do not know each
//! other: one that needs the spectra of a simpler request, such as a single window's, lists a [`subrequest`] for each.
//! [`small_values`] finds again, by a [`direct`] route, what the others cannot give to nine digits.
//!
//! | word | meaning |
//! | --- | --- |
//! | spectrum | the real or the imaginary part of `g_i conj g_j` for one pair of signals, in every band |
//! | row | one spectrum in one band, at every rotation. The rows of a block or of a matrix are always called so |
//! | pass | the bands that one sweep covers: one wide band, or a run of single degrees |

pub(crate) mod calls;
mod covariance;
mod direct;
mod each_window;
mod maps;
mod patch;
pub(crate) mod recipe;
pub(crate) mod request;
mod resampled;
pub(crate) mod results;
mod route;
pub(crate) mod selection;
mod small_values;
mod spread;
mod squares;
mod subrequest;
