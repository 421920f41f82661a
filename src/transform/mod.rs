//! The transform, `g(ρ; l, m) = ∫ f(x) · (D_ρ h)(x) · conj Y_lm(x) dx`, and what is built on it.
//!
//! `g = Σ_pq M[l,m; p,q] · (D_ρ h)_pq`, with `M[l,m; p,q] = (f · Y_pq)_lm`. `modulation` finds M for a tile of
//! components, `synthesis` turns M into g for a block of rotations, and `sweep` runs both over a range.
//! `covariance` goes from M to a power without g.

mod adjoint;
mod basis;
mod bipolar;
mod cone;
mod coupling;
mod covariance;
mod forward;
pub(crate) mod grid;
mod inverse;
pub(crate) mod modulated;
mod modulation;
pub(crate) mod orientation;
mod pairs;
pub(crate) mod plan;
pub(crate) mod power;
mod rotationwise;
mod sweep;
mod synthesis;
mod table;
mod twiddles;
