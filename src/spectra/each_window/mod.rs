//! Standard errors, for the routes that only sum over the windows: the request is run once for each window.

use super::request::Request;
use super::results::Results;
use super::spread::Spread;
use super::subrequest::{Answer, Subrequest};
use crate::error::Result;
use crate::runtime::{Job, Share, zeros};
use crate::transform::plan::Plan;

/// The bands whose spectra for one window fit their share of the budget.
fn bands_at_once(plan: &Plan, request: Request) -> usize {
    (plan.budget().share(Share::HeldSpectra) / (request.spectra.len() * plan.grid.len())).clamp(1, request.bands.len())
}

/// One for each run of bands, and within that for each window.
pub(super) fn subrequests<'a>(
    plan: &Plan,
    request: Request<'a>,
) -> Result<impl Iterator<Item = Result<Subrequest<'a>>> + use<'a>> {
    let size = bands_at_once(plan, request);
    let beside = plan.beside(plan.held() + request.spectra.len() * size * plan.grid.len())?;
    let windows = plan.window_count();
    let parts = request.bands.chunks(size).flat_map(move |bands| (0..windows).map(move |window| (bands, window)));
    Ok(parts.map(move |(bands, window)| {
        Ok(Subrequest { plan: beside.with_one_window(window)?, request: Request { bands, errors: false, ..request } })
    }))
}

pub(super) fn run(job: Job, plan: &Plan, request: Request, results: &Results, answer: Answer) -> Result<()> {
    let size = bands_at_once(plan, request);
    let (rotations, windows) = (plan.grid.len(), plan.window_count());
    let parts = subrequests(plan, request)?;
    let mut storage = zeros::<f64>(request.spectra.len() * size * rotations)?;
    for (number, part) in parts.enumerate() {
        let (part, window) = (part?, number % windows);
        let bands = part.request.bands;
        let own = Results::dense(&mut storage, request.spectra.len(), bands.len(), rotations);
        answer(job.part(bands.len() as f64 / request.bands.len() as f64).one_of(windows), number, &part, &own)?;

        let results = results.skip_bands(number / windows * size);
        let (share, weight) = (plan.shares[window], plan.shares[..window].iter().sum());
        let factor = if window + 1 == windows { Spread::error_factor(&plan.shares) } else { 1.0 };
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
    }
    Ok(())
}
