//! The transform, `g(ρ; l, m) = ∫ f(x) · (D_ρ h)(x) · conj Y_lm(x) dx`.
//!
//! # The flow of data
//!
//! ```text
//!              modulation                             synthesis
//! signal f ────────────────▶ M[l,m; p,q] ──────────────────────────────▶ g = Σ_pq M · (D_ρ h)_pq
//!            a ladder in p    (f · Y_pq)_lm   sums over p, q and k
//! ```
//!
//! - [`plan`] holds the windows, their [`symmetry`] and the [`grid`]. Its [`kind`] adds either the [`cut`] that makes
//!   patches of the windows, or the tables of rotated windows that a [`band_limited`] plan needs.
//! - [`modulation`] finds M for a tile, and [`synthesis`] turns M into g on a block. Each also runs backwards.
//! - [`schedule`] cuts a range into tiles that fit the memory limit, and hands each tile's M to its caller.
//! - [`maps`] is the other way to g, by a product on a map for each rotation.
//! - [`calls`] has the forward transform, the inverses, the filter and steering.
//!
//! `crate::spectra` sums products of g, and `crate::estimate` does arithmetic on those sums.
//!
//! # Glossary
//!
//! | word | meaning |
//! | --- | --- |
//! | rotation | a place (α, β) and an orientation γ of the window |
//! | component | the values of g for one (l, m), at every rotation |
//! | range | a rectangle of components. It is *tight* if no smaller rectangle has the same ones |
//! | cone | the coefficients of a signal that a range reads: those within the window's lmax of it |
//! | band | a run of degrees whose power is summed |
//! | tile | the part of a range whose M is held at one time |
//! | sweep | one run over the tiles of a range |
//! | rung | the values of M at one p, on the ladder that finds them |
//! | block | the neighbouring β, or scattered points, that one table covers. Its g fits a core's cache |
//! | table | a rotated window on a block |
//! | batch | the 4 or 8 components that go through the sum over p together |
//! | slot | a component's index in its batch |
//! | line | the values of M for one (p, q) of a whole batch, as 16 doubles |
//! | panel | the ten rows of a table that the sum over p holds in registers |
//! | item | the work that a thread takes at one time |
//! | mirror | the half of a range's orders that gives the other half, for a real signal and window |
//! | ring | the samples or places at one colatitude |
//! | route | one of several algorithms that give the same spectra; see `crate::spectra` |

pub(crate) mod band_limited;
pub(crate) mod calls;
pub(crate) mod cone;
pub(crate) mod cut;
pub(crate) mod digest;
pub(crate) mod grid;
pub(crate) mod kind;
pub(crate) mod maps;
pub(crate) mod modulation;
pub(crate) mod plan;
pub(crate) mod schedule;
pub(crate) mod symmetry;
pub(crate) mod synthesis;
