//! Finds again the values that a series cannot give to nine digits.
//!
//! The covariance and the resampling round relative to a row's mean over the sphere, and not to each value. Where a
//! value is far smaller than that mean, its place is done again by a route that finds g there.

use super::direct::Direct;
use super::request::Request;
use super::results::{Results, RowSizes};
use super::route::{self, Choice, Route};
use crate::error::{Result, error};
use crate::harmonic::spectrum::Spectrum;
use crate::runtime::{Job, Share, zeros};
use crate::transform::plan::Plan;

/// The least value of a row, over its mean size on all rotations, that keeps nine digits.
const FLOOR: f64 = 1e-5;

/// Whether a spectrum's values show where the power is far below its mean. A cross-spectrum crosses zero anywhere, so it is used only
/// if the powers of its signals are not at hand.
fn is_error_indicator(request: Request, spectrum: Spectrum) -> bool {
    spectrum.is_power()
        || ![spectrum.left, spectrum.right]
            .iter()
            .all(|&signal| request.spectra.contains(&Spectrum::real(signal, signal)))
}

/// The rotations at which some error indicator in a band is under the floor, or has overflowed.
fn small_at(request: Request, results: &Results, sizes: &RowSizes, band: usize) -> Vec<usize> {
    let mut rotations = Vec::new();
    for (at, &spectrum) in
        request.spectra.iter().enumerate().filter(|&(_, &spectrum)| is_error_indicator(request, spectrum))
    {
        let row = results.row(at, band);
        let trusted = FLOOR * sizes.0[at * request.bands.len() + band]..f64::INFINITY;
        let size = |rotation: usize| if spectrum.is_power() { row.get(rotation) } else { row.get(rotation).abs() };
        rotations.extend((0..results.rotations).filter(|&rotation| !trusted.contains(&size(rotation))));
    }
    rotations
}

/// The job's progress is not advanced.
pub(super) fn recompute(job: Job, plan: &Plan, request: Request, results: &Results, sizes: &RowSizes) -> Result<()> {
    let job = job.part(0.0);
    let flags: Vec<_> = (0..request.bands.len()).map(|_| std::sync::atomic::AtomicBool::new(false)).collect();
    job.each(flags.len(), &mut plan.context.workspace(plan.held(), 0, 0, "the plan")?.split().1, &|band, _| {
        flags[band].store(!small_at(request, results, sizes, band).is_empty(), std::sync::atomic::Ordering::Relaxed);
    })?;
    let flags: Vec<_> = flags.into_iter().map(|flag| flag.into_inner()).collect();
    let mut next = 0;
    for run in flags.chunk_by(|a, b| a == b) {
        let bands = next..next + run.len();
        next = bands.end;
        if run[0] {
            let mut is_small = zeros::<bool>(results.rotations)?;
            bands
                .clone()
                .flat_map(|band| small_at(request, results, sizes, band))
                .for_each(|rotation| is_small[rotation] = true);
            let rotations: Vec<_> = (0..results.rotations).filter(|&rotation| is_small[rotation]).collect();
            recompute_at(
                job,
                plan,
                Request { bands: &request.bands[bands.clone()], ..request },
                &results.skip_bands(bands.start),
                &rotations,
            )?;
        }
    }
    Ok(())
}

/// A direct route and its cost. Which rotations it is for depends on the data, so no recipe can hold it.
fn cheapest_direct(plan: &Plan, request: Request) -> Result<(Direct, f64)> {
    match route::cheapest(plan, request, |route| matches!(route, Route::Direct(_))) {
        Some(Choice { route: Route::Direct(direct), cost }) => Ok((direct, cost)),
        _ => Err(error!(Internal, "no route takes a request")),
    }
}

/// Finds some rotations again, as scattered points or, if that is cheaper, with the whole grid.
fn recompute_at(job: Job, plan: &Plan, request: Request, results: &Results, rotations: &[usize]) -> Result<()> {
    let rows = request.spectra.len() * request.bands.len();
    let size = (plan.budget().share(Share::HeldSpectra) / rows).clamp(1, rotations.len());
    let beside = plan.beside(plan.held() + size * rows)?;
    let on = |rotations: &[usize]| beside.on_grid(&plan.grid.subset(rotations.iter().copied())?);
    let (whole, whole_cost) = cheapest_direct(plan, request)?;
    let (_, part_cost) = cheapest_direct(&on(&rotations[..size])?, request)?;
    if part_cost * rotations.len() as f64 / size as f64 > whole_cost {
        return whole.run(job, plan, request, results);
    }
    let mut storage = zeros::<f64>(size * rows)?;
    for rotations in rotations.chunks(size) {
        let local = on(rotations)?;
        let own = Results::dense(&mut storage, request.spectra.len(), request.bands.len(), rotations.len());
        let (direct, _) = cheapest_direct(&local, request)?;
        direct.run(job, &local, request, &own)?;
        for (spectrum, band) in (0..rows).map(|row| (row / request.bands.len(), row % request.bands.len())) {
            let (from, to) = (own.row(spectrum, band), results.row(spectrum, band));
            rotations.iter().enumerate().for_each(|(at, &rotation)| to.set(rotation, from.get(at)));
        }
    }
    Ok(())
}
