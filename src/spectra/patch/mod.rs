//! Spectra in each window's own frame, by `crate::patch`.
//!
//! It is a patch plan's only route. For band-limited windows, it is the route at few places with many windows.

use super::request::{Exactness, Request};
use super::results::Results;
use super::spread::Spread;
use crate::error::Result;
use crate::patch::QUAD;
use crate::patch::bundles::Patches;
use crate::patch::degrees::Degrees;
use crate::patch::from_signal::FromSignal;
use crate::patch::from_signal::signals::{Signals, tolerance_for};
use crate::patch::geometry::Geometry;
use crate::patch::power::{Entry, Power, PowerWanted};
use crate::runtime::Job;
use crate::sphere::spreading::KernelWidth;
use crate::transform::kind::PlanKind;
use crate::transform::plan::Plan;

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

/// Whether a request fits in memory. This takes time to tell, so it is not part of the cost.
pub(super) fn fits(plan: &Plan, request: Request) -> bool {
    let no_results = Results::of(Vec::new(), 0);
    with_patches(plan, request, &no_results, |patches| Ok(patches.fit())).unwrap_or(false)
}

pub(super) fn run(job: Job, plan: &Plan, request: Request, results: &Results) -> Result<()> {
    with_patches(plan, request, results, |patches| patches.run(job))
}

/// Sets up the patches that take a request's signals to its results, and hands them to `work`.
fn with_patches<T>(
    plan: &Plan,
    request: Request,
    results: &Results,
    work: impl FnOnce(Patches) -> Result<T>,
) -> Result<T> {
    let hull = request.hull();
    let signals = Signals::new(plan, request.fields, &request.range_of(hull));
    let tolerance = tolerance_for(plan, request.fields, request.bands);
    let degrees = Degrees::interpolated(request.bands, plan.cut(), signals.channels.top_spin(), tolerance);
    let geometry = Geometry::new(plan, signals.channels.clone(), degrees, signals.lmax())?;
    let precision = match (&plan.kind, request.exactness) {
        (PlanKind::Patch(_), _) if tolerance.is_loose() => KernelWidth::of_twofold(tolerance.taps()),
        (PlanKind::Patch(_), Exactness::Overall) => KernelWidth::Usual,
        (PlanKind::Patch(_), Exactness::EachValue) => signals.precision_at(hull.last),
        // The other routes are exact to rounding, and this one stands in for them.
        (PlanKind::OneWindow(_) | PlanKind::Multitaper(_), _) => KernelWidth::Full,
    };
    let source = FromSignal::new(plan, &geometry, &signals, precision)?;

    let store = |Entry { spectrum, band, rotation }, values: &[f64]| {
        if !request.errors {
            return results.row(spectrum, band).set(rotation, values[0]);
        }
        let windows = plan.shares.iter().zip(values);
        let spread = windows.fold(Spread::default(), |spread, (&share, &value)| spread.with(share, value));
        results.row(spectrum, band).set(rotation, spread.mean);
        results.error_row(spectrum, band).set(rotation, spread.root * Spread::error_factor(&plan.shares));
    };
    let wanted = PowerWanted {
        spectra: request.spectra,
        by_window: request.errors,
        recomputes_small_values: request.exactness == Exactness::EachValue,
    };
    work(Patches { plan, geometry: &geometry, source: &source, consumer: &Power::new(&geometry, wanted, store) })
}
