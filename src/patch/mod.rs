//! g in the window's own frame, at a cost that goes with the patch and not with the sphere.
//!
//! ```text
//! g_lm = Σ_rings weight · λ_lm(θ) · (w f)_m(θ)
//! ```
//!
//! The rings lie about the window's centre. Spectra do not change under rotation, so λ is the same at every place. A
//! band-limited window is a patch that is the whole sphere.
//!
//! ```text
//!          RingSource                 analysis            Consumer
//! data ─────────────────▶ f_m(θ) ────────────────▶ g ──────────────────▶ results
//!       from_signal, …                                 power, direction
//! ```
//!
//! - [`geometry`] is all that does not depend on the data or the place, so it can be made once and kept: the
//!   [`channels`], the [`degrees`], and the [`rings`] with the windows on them. [`tables`] of λ follow from it alone.
//! - A [`source`] takes each place's data onto the rings. [`from_signal`] is the one for coefficients.
//! - [`analysis`] multiplies by each window and sums over the rings, as matrix products over many places.
//! - [`power`] or [`direction`] sums the products of g.
//! - [`bundles`] joins a geometry, a source and a consumer, and shares the places out among the threads.
//!
//! That path is for data that can be evaluated on the rings. A map's samples cannot, so [`from_samples`] spreads them
//! onto a polar grid and has its own sums, in either precision. Both paths take their accuracy from [`tolerance`].
//!
//! | word | meaning |
//! | --- | --- |
//! | channel | one real function: a real scalar, a part of a complex one, or the E or the B of a spin field |
//! | quad | four rotations, which go through every step side by side |
//! | cell | a quad's four real parts and then its four imaginary parts |
//! | bundle | the quads that a thread takes at one time |
//! | stage | the places that a source prepares for at one time |

pub(crate) mod analysis;
pub(crate) mod bundles;
pub(crate) mod channels;
pub(crate) mod degrees;
pub(crate) mod direction;
pub(crate) mod from_samples;
pub(crate) mod from_signal;
pub(crate) mod geometry;
pub(crate) mod power;
pub(crate) mod rings;
pub(crate) mod sectors;
mod sinc;
pub(crate) mod source;
mod tables;
pub(crate) mod tolerance;

/// The rotations in a quad.
pub(crate) const QUAD: usize = 4;
pub(crate) type Cell = [[f64; QUAD]; 2];
