//! Spectra from g on a map, one rotation at a time: the route for a wide range at a few rotations.

use super::request::Request;
use super::results::Results;
use crate::error::{Result, error};
use crate::harmonic::range::Range;
use crate::harmonic::spectrum::Part;
use crate::runtime::Job;
use crate::transform::maps::Maps;
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// The measured time for a real signal's spectrum, over the cost of storing a complex one's g.
const REAL_SHARE: f64 = 0.38;

fn components(request: Request) -> Option<Range> {
    request.range_of(request.hull()).tight()
}

pub(super) fn cost(plan: &Plan, request: Request) -> Option<f64> {
    let range = components(request).filter(|_| !request.fields.has_spin())?;
    let share = if request.is_real(plan, &range) { REAL_SHARE } else { 2.0 * REAL_SHARE };
    Some(request.fields.signal_count() as f64 * share * Maps::cost(plan, range))
}

/// Whether the maps fit in memory. This takes time to tell, so it is not part of the cost.
pub(super) fn fits(plan: &Plan, request: Request) -> bool {
    let signals: Vec<_> = request.fields.signals().collect();
    components(request).is_some_and(|range| Maps::new(plan, &signals, range).is_ok_and(|maps| maps.is_some()))
}

pub(super) fn run(job: Job, plan: &Plan, request: Request, results: &Results) -> Result<()> {
    let unfit = || error!(Internal, "the route by maps was chosen where it does not apply");
    let range = components(request).ok_or_else(unfit)?;
    let signals: Vec<_> = request.fields.signals().collect();
    let maps = Maps::new(plan, &signals, range)?.ok_or_else(unfit)?;
    let mut by_degree = vec![0.0; request.hull().last + 1];
    let add = |rotation, g: &[&mut [Complex64]]| {
        for (at, spectrum) in request.spectra.iter().enumerate() {
            for l in range.degrees() {
                let start = range.position(l, range.orders_at(l).start);
                let [a, b] =
                    [spectrum.left, spectrum.right].map(|signal| &g[signal][start..][..range.orders_at(l).len()]);
                let sum: Complex64 = a.iter().zip(b).map(|(a, b)| a * b.conj()).sum();
                by_degree[l as usize] = if spectrum.part == Part::Real { sum.re } else { sum.im };
            }
            for (number, band) in request.bands.iter().enumerate() {
                results.row(at, number).add(rotation, by_degree[band.degrees()].iter().sum());
            }
        }
    };
    maps.run(job, || results.clear(0..request.bands.len()), add)
}
