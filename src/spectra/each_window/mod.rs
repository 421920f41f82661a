//! Standard errors, for the routes that only sum over the windows: the request is run once for each window.

use super::request::Request;
use super::results::Results;
use super::route::{self, Choice};
use super::spread::Spread;
use crate::error::Result;
use crate::runtime::{Job, Share, zeros};
use crate::transform::plan::Plan;

/// The bands whose spectra for one window fit their share of the budget.
fn bands_at_once(plan: &Plan, request: Request) -> usize {
    (plan.budget().share(Share::HeldSpectra) / (request.spectra.len() * plan.grid.len())).clamp(1, request.bands.len())
}

pub(super) fn cost(plan: &Plan, request: Request) -> Option<f64> {
    let first = request.errors.then(|| plan.with_one_window(0))?.ok()?;
    let Choice { cost, .. } = route::choose_freely(&first, Request { errors: false, ..request })?;
    Some(cost * plan.window_count() as f64)
}

pub(super) fn run(job: Job, plan: &Plan, request: Request, results: &Results) -> Result<()> {
    let size = bands_at_once(plan, request);
    let rotations = plan.grid.len();
    let held = request.spectra.len() * size * rotations;
    let beside = plan.beside(plan.held() + held)?;
    let mut storage = zeros::<f64>(held)?;
    for (chunk, bands) in request.bands.chunks(size).enumerate() {
        let job = job.part(bands.len() as f64 / request.bands.len() as f64).one_of(plan.window_count());
        let request = Request { bands, errors: false, ..request };
        let own = Results::dense(&mut storage, request.spectra.len(), bands.len(), rotations);
        let results = results.skip_bands(chunk * size);

        let mut weight = 0.0;
        for (window, &share) in plan.shares.iter().enumerate() {
            route::run_freely(job, &beside.with_one_window(window)?, request, &own)?;
            let factor = if window + 1 == plan.window_count() { Spread::error_factor(&plan.shares) } else { 1.0 };
            for (spectrum, values) in own.spectra.iter().enumerate() {
                let (means, roots) = (results.row(spectrum, 0), results.error_row(spectrum, 0));
                for at in 0..bands.len() * rotations {
                    let before = if window == 0 {
                        Spread::default()
                    } else {
                        Spread { weight, mean: means.get(at), root: roots.get(at) }
                    };
                    let spread = before.with(share, values.get(at));
                    means.set(at, spread.mean);
                    roots.set(at, spread.root * factor);
                }
            }
            weight += share;
        }
    }
    Ok(())
}
