//! Spectra of weighted sums over the samples in a disc, at a cost that goes with the disc and not with the sphere.
//!
//! ```text
//! g_lm = Σ_samples c · conj Y_lm            C_l = Σ_m g_lm conj g′_lm / (2l + 1)
//! ```
//!
//! This is the adjoint of the interpolation that `from_signal` does, on a polar grid in the disc's own frame.
//!
//! 1. [`frame`] turns each chunk of samples to the disc's frame, and a [`Source`] gives their values c.
//! 2. [`grid`] spreads them, and takes each ring's Fourier transform.
//! 3. [`table`] holds the harmonics with the kernel divided out, at the few [`degrees`] that determine a spectrum.
//! 4. [`summation`] sums over the rings and then the orders, for a batch of discs at a time.
//!
//! | word | meaning |
//! | --- | --- |
//! | input | a [`SummedField`](inputs::SummedField): a scalar, a spin field, or a spin-2 field whose B is made pure |
//! | plane | one real value at each sample, and its grid. An input has one, two or five |
//! | layer | one of several sums at a place whose spectra are added, such as those of its tapers |
//! | slot | the place in a batch of one layer of one disc |

pub(crate) mod degrees;
pub(crate) mod frame;
mod grid;
pub(crate) mod inputs;
mod radial;
pub(crate) mod slopes;
mod summation;
mod sums;
mod table;
pub(crate) mod windows;

pub(crate) use sums::{Batch, DiscSpectra, Layer, Source, Sums, Wanted, tally};

use crate::error::Result;
use summation::Summation;

/// Sums in single precision if the tolerance allows it.
pub(crate) fn prepare(wanted: Wanted) -> Result<Box<dyn Sums>> {
    Ok(if wanted.tolerance.allows_single() {
        Box::new(Summation::<f32>::new(wanted)?)
    } else {
        Box::new(Summation::<f64>::new(wanted)?)
    })
}
