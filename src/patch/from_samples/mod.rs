//! Weighted sums over the samples in a disc, at a cost that goes with the disc and not with the sphere.
//!
//! ```text
//! g_lm = Σ_samples c · conj Y_lm
//! ```
//!
//! This is a non-uniform transform on a polar grid in the disc's own frame. Each of its three stages has a file, which
//! holds its transpose too.
//!
//! ```text
//!         spreading            fourier             orders
//! Source ───────────▶ grid ───────────▶ rings ───────────▶ g ──▶ Reducer
//! values ◀─────────── grid ◀─────────── rings ◀─────────── g ◀── Emitter
//! ```
//!
//! - [`walk`] finds a disc's samples in chunks, each in the disc's [`frame`]. A [`Source`] gives their values c.
//! - [`stages`] is all that is prepared once: the [`grid`], and the [`table`] of harmonics at the few [`degrees`] that
//!   determine a spectrum. A [`worker`] runs the stages on one thread's scratch.
//! - A [`Reducer`](orders::Reducer) reads g order by order. [`products`] sums spectra and their quadrupoles, and
//!   [`coefficients`] keeps g whole, for [`sectors`] and for the way back.
//! - [`windows`] evaluates a plan's windows at the samples, from the [`radial`] functions of their orders. Pure B takes
//!   their [`slopes`] too.
//! - A [`batch`] of discs shares each reading of the table. [`spectra`] joins that to the products.
//!
//! | word | meaning |
//! | --- | --- |
//! | input | a [`SummedField`](inputs::SummedField): a scalar, a spin field, or a spin-2 field whose B is made pure |
//! | plane | one real value at each sample, and its grid. An input has one, two or five |
//! | stack | the inputs that go through the stages side by side |
//! | layer | one of several sums at a place whose spectra are added, such as those of its tapers |
//! | slot | where the rings of one layer of one disc wait, so that several share each reading of the table |
//! | row | the index of a sampled degree |

pub(crate) mod batch;
pub(crate) mod coefficients;
pub(crate) mod degrees;
mod fourier;
pub(crate) mod frame;
mod grid;
pub(crate) mod inputs;
pub(crate) mod orders;
pub(crate) mod products;
mod radial;
pub(crate) mod sectors;
pub(crate) mod slopes;
pub(crate) mod spectra;
mod spreading;
pub(crate) mod stages;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod walk;
pub(crate) mod windows;
pub(crate) mod worker;

pub(crate) use table::TOO_LARGE;
pub(crate) use worker::Source;
