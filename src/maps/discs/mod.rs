//! A survey's fields in the discs of a patch plan, as `patch::from_samples` sums them.
//!
//! With area a, weight v and the plan's window w at each sample, `g_lm = Σ a v w f conj Y_lm`.
//!
//! | file | job |
//! | --- | --- |
//! | [`geometry`] | where the discs are, and the windows in them |
//! | [`weights`] | v w at a chunk's samples |
//! | [`reading`] | which fields are read, with their signals, the discs and the weights |
//! | [`map_source`], [`turning`] | a v w f at a chunk's samples, in the disc's frame |
//! | [`templates`], [`projection`] | the trend and the templates that each disc loses |
//! | [`sweep`] | batches of discs on all threads |
//! | [`pseudo`] | the pseudo-spectra of maps |

pub(super) mod geometry;
pub(super) mod map_source;
pub(super) mod projection;
pub(super) mod pseudo;
pub(super) mod reading;
pub(super) mod sweep;
mod templates;
pub(super) mod turning;
pub(super) mod weights;
