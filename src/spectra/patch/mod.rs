//! Spectra in the window's own frame, at a cost that goes with the patch and not with the sphere.
//!
//! ```text
//! g_lm = Σ_rings weight · λ_lm(θ) · (w f)_m(θ)
//! ```
//!
//! The rings lie about the window's centre. Spectra do not change under rotation, so λ is the same at every place.
//!
//! 1. [`channels`] splits the signals into real fields, and [`bundles`] puts those on an oversampled grid.
//! 2. [`samples`] interpolates them onto the [`rings`] of each place, and takes each ring's Fourier transform.
//! 3. [`analysis`] multiplies by each window and sums over the rings, as matrix products over many places.
//! 4. [`power`] or [`direction`] sums the products of g. The first needs only some [`degrees`].
//!
//! A band-limited window is a patch that is the whole sphere. This is the route for it at few places with many windows.
//!
//! | word | meaning |
//! | --- | --- |
//! | channel | one real field: a real scalar, a part of a complex one, or the E or the B of a spin field |
//! | quad | four rotations, which go through every step side by side |
//! | cell | a quad's four real parts and then its four imaginary parts |
//! | bundle | the quads that a thread takes at one time |

mod analysis;
mod bundles;
mod channels;
mod degrees;
pub(crate) mod direction;
mod power;
mod rings;
mod samples;

use super::request::Request;
use super::results::Results;
use crate::error::Result;
use crate::runtime::Job;
use crate::transform::plan::Plan;
use power::Power;

/// The rotations in a quad.
const QUAD: usize = 4;
type Cell = [[f64; QUAD]; 2];

/// Measured times, in multiply-adds of a matrix product: a sample of a ring, a Legendre term of the table and of the
/// grid, a sample of the grid, and the set-up.
const SAMPLE_COST: f64 = 1100.0;
const TABLE_COST: f64 = 8.0;
const GRID_TERM_COST: f64 = 3.5;
const GRID_SAMPLE_COST: f64 = 150.0;
const SETUP_COST: f64 = 4e7;

pub(super) fn cost(plan: &Plan, request: Request) -> Option<f64> {
    if !(plan.symmetry.is_real && request.has_all_orders()) {
        return None;
    }
    let hull = request.hull();
    let top = hull.last as f64 + 1.0;
    let lmax = plan.signal_lmax.min(hull.last + plan.window_lmax()) as f64 + 1.0;
    let rings = (lmax + top + plan.window_lmax() as f64) / 2.0;
    // Towards the poles the rings have fewer samples and orders, which leaves about 0.7 of each.
    let samples = 0.7 * rings * (2.0 * lmax + 8.0 * lmax.cbrt() + 12.0);
    let terms = 0.75 * rings / 2.0 * (top * top - (hull.first * hull.first) as f64) / 2.0;
    let has_spin = plan.spin != 0 || request.fields.has_spin();
    let window_terms = plan.windows.iter().filter(|value| value.re != 0.0 || value.im != 0.0).count() as f64
        / (plan.window_lmax() + 1) as f64;
    let windows = plan.window_count() as f64 * (terms * if has_spin { 4.0 } else { 2.0 } + 12.0 * samples)
        + 10.0 * window_terms * samples;
    let channels =
        request.fields.signal_count() as f64 * if request.is_real(plan, &request.range_of(hull)) { 1.0 } else { 2.0 };
    let rotations = plan.grid.len().next_multiple_of(QUAD) as f64;
    let grid = lmax * lmax * (GRID_TERM_COST * lmax + 8.0 * GRID_SAMPLE_COST);
    // Threads share out quads, so a few rotations leave some idle.
    let rotations = rotations.max(2.0 * QUAD as f64);
    Some(
        SETUP_COST
            + channels * (grid + rotations * (SAMPLE_COST * samples + windows))
            + (rotations / 16.0).max(2.0) * TABLE_COST * terms,
    )
}

/// Whether a band-limited plan's request fits in memory. A patch plan has no other route, and reports its own needs.
pub(super) fn fits(plan: &Plan, request: Request) -> bool {
    plan.band_limited().is_none() || Power::new(plan, request).is_ok_and(|power| power.fits())
}

pub(super) fn run(job: Job, plan: &Plan, request: Request, results: &Results) -> Result<()> {
    Power::new(plan, request)?.run(job, results)
}
