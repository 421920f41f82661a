//! The filter bank: the spectra of maps by place, band and direction, and the way back to maps.
//!
//! | file | job |
//! | --- | --- |
//! | [`state`] | what a bank prepares, and keeps |
//! | [`spectra`], [`mode_counts`] | the power in each sector, and the sums over the weights that scale it |
//! | [`apply`] | gains, and the least-squares inverse on the frame of discs |
//! | [`partition`] | the windows scaled so that their squares add up to 1 at every sample |
//! | [`turns`] | the order in which overlapping discs add to a map, which is the same on any count of threads |

mod apply;
mod mode_counts;
mod partition;
mod spectra;
mod state;
mod turns;

pub use state::Filterbank;
