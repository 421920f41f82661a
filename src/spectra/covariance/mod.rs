//! The route to a power that never finds g: `Σ_m |g|²` depends on M only through its covariance over the orders.
//!
//! With a real window, the real and imaginary parts of g each come from a real function x of degree Lh. [`functions`]
//! sums `x xᵀ`, and [`bipolar`] evaluates the sum once for each row. Rounding there is relative to the mean power and
//! not to each value, so a row that has far smaller values is handed back, to be found from g.

mod bipolar;
mod functions;
mod terms;

use super::request::{Pass, Request};
use super::results::{Results, Strided};
use crate::error::{Result, error};
use crate::harmonic::{count, index, mirrored, norm, times_i};
use crate::runtime::{Job, Scratch, zeros};
use crate::simd::{LINE, padded};
use crate::transform::modulation::place;
use crate::transform::plan::Plan;
use crate::transform::schedule::mirror::Mirror;
use crate::transform::schedule::sweep::{Input, Sweep, Tile};
use bipolar::{Bipolar, Round};
use functions::Functions;
use num_complex::Complex64;
use std::f64::consts::SQRT_2;
use terms::covariance_len;

/// The least value of a row, over its mean on all rotations, that keeps nine digits.
const FLOOR: f64 = 1e-5;
/// This route's measured rate of multiply-adds, over that of `squares`.
const RATE: f64 = 0.6;
/// Not far above this, Clebsch–Gordan coefficients could overflow before they are normalized.
const MOST_LMAX: usize = 100;
/// A *lane* is one of the covariances that are evaluated side by side.
/// More lanes than this would take a ring's series out of the second cache.
const MOST_LANES: usize = 32;
/// The signal and the window are squared apart, so neither may need the other to stay within a double's range.
const WINDOW_NORMS: std::ops::Range<f64> = 1e-20..1e4;

type Span = std::ops::Range<usize>;

pub(super) fn cost(plan: &Plan, request: Request) -> Option<f64> {
    let applies = plan.synthesis.basis.real
        && !plan.grid.is_scattered()
        && plan.window_lmax() <= MOST_LMAX
        && WINDOW_NORMS.contains(&norm(&plan.windows))
        && request.spectra.iter().all(|spectrum| spectrum.is_power());
    let cost = |pass: &Pass| pass.mirror.map_or(Some(0.0), |mirror| Some(Task::new(plan, pass, mirror)?.cost()));
    let each: f64 = applies.then(|| request.passes(plan).iter().map(cost).sum::<Option<f64>>())??;
    Some(request.spectra.len() as f64 * each)
}

/// Returns the runs of bands that must be found again by another route.
pub(super) fn run(job: Job, plan: &Plan, request: Request, results: &Results) -> Result<Vec<Span>> {
    let passes = request.passes(plan);
    let total = (request.spectra.len() * passes.iter().map(Pass::len).sum::<usize>()) as f64;
    let mut doubtful = vec![false; request.bands.len()];
    for (spectrum, &values) in request.spectra.iter().zip(&results.spectra) {
        let own = Results::of(vec![values], results.rotations);
        let mut means = zeros::<f64>(request.bands.len())?;
        for pass in &passes {
            let Some(mirror) = pass.mirror else {
                own.clear(pass.bands.clone());
                continue;
            };
            let task = Task::new(plan, pass, mirror).ok_or_else(|| error!(Internal, "a covariance does not fit"))?;
            task.run(job.part(pass.len() as f64 / total), request.signals[spectrum.left], &own, &mut means)?;
        }
        for (band, &mean) in means.iter().enumerate() {
            doubtful[band] |= !is_trusted(own.row(0, band), own.rotations, mean);
        }
    }
    let mut next = 0;
    let runs = doubtful.chunk_by(|a, b| a == b).filter_map(|run| {
        next += run.len();
        run[0].then_some(next - run.len()..next)
    });
    Ok(runs.collect())
}

/// Whether no value is under the floor, and none overflowed.
fn is_trusted(row: Strided, rotations: usize, mean: f64) -> bool {
    (0..rotations).all(|at| (FLOOR * mean..f64::INFINITY).contains(&row.get(at)))
}

/// A pass that has components.
struct Task<'a> {
    plan: &'a Plan,
    pass: &'a Pass,
    mirror: Mirror,
    bipolar: Bipolar<'a>,
}

impl<'a> Task<'a> {
    /// With the most lanes that fit in half of the room, if any do. The other half is for the tiles of M.
    fn new(plan: &'a Plan, pass: &'a Pass, mirror: Mirror) -> Option<Self> {
        let most = if pass.is_by_degree() { padded(mirror.computed.degrees().len() + 1).min(MOST_LANES) } else { LINE };
        let mut tasks = (LINE..=most).rev().step_by(LINE).map(|lanes| Self {
            plan,
            pass,
            mirror,
            bipolar: Bipolar::new(plan, lanes),
        });
        tasks.find(|task| task.bipolar.held() + task.scratch_len() <= plan.room() / 2)
    }

    fn functions<'s>(&self, scratch: &mut Scratch<'s>) -> Functions<'s> {
        Functions::take(self.plan.context.simd, self.plan.window_lmax(), scratch)
    }

    /// Doubles for each thread.
    fn scratch_len(&self) -> usize {
        self.bipolar.scratch_len().max(Scratch::measure(|scratch| self.functions(scratch)))
    }

    fn cost(&self) -> f64 {
        let range = self.mirror.computed;
        let rounds =
            if self.pass.is_by_degree() { range.degrees().len().div_ceil(self.bipolar.row_lanes()) } else { 1 };
        let functions = 2 * range.len() + rounds * self.plan.window_count();
        let sums = functions as f64 * covariance_len(self.plan.window_lmax()) as f64;
        self.plan.ladder_cost(range, self.bipolar.row_lanes()) + (sums + rounds as f64 * self.bipolar.cost()) / RATE
    }

    /// Writes the pass's rows of one spectrum, and adds their means over all rotations to `means`.
    fn run(&self, job: Job, signal: &[Complex64], results: &Results, means: &mut [f64]) -> Result<()> {
        let Self { plan, pass, mirror, ref bipolar } = *self;
        let range = mirror.computed;
        let lanes = bipolar.row_lanes();
        let mut storage = bipolar.storage()?;
        let inputs = [Input::Signal(signal)];
        let sweep = Sweep {
            sides: &[],
            most_degrees: lanes,
            held: bipolar.held(),
            start: &|| results.clear(pass.bands.clone()),
            ..Sweep::forward(range, &inputs, self.scratch_len())
        };
        // The band that each lane goes to.
        let mut bands = vec![None; lanes];
        plan.sweep(job, sweep, |job, tile, workers| {
            let mut components = vec![0..0; lanes];
            let mut next = 0;
            for degree in tile.components.chunk_by(|a, b| a.0 == b.0) {
                let lane = degree[0].0 as usize % lanes;
                bands[lane] = Some(pass.band(degree[0].0));
                components[lane] = next..next + degree.len();
                next += degree.len();
            }
            let (l, m) = tile.components[next - 1];
            let complete = m + 1 == range.orders_at(l).end && (pass.is_by_degree() || l == range.l_max);
            let job = if complete { job.part(0.5) } else { job };
            job.each_of(storage.covariances(), workers, |lane, covariance, scratch| {
                let mut functions = self.functions(&mut Scratch::new(scratch));
                match components.get(lane) {
                    Some(components) => self.add_components(tile, components.clone(), &mut functions, covariance),
                    None if complete => {
                        for window in plan.windows.chunks_exact(count(plan.window_lmax())) {
                            functions.add(|p, k| window[index(p, k)], covariance);
                        }
                    }
                    None => {}
                }
                functions.settle(covariance);
                Ok(())
            })?;
            if complete {
                bipolar.evaluate(job, workers, &mut storage, Round { bands: &bands, results }, means)?;
                bands.fill(None);
            }
            Ok(())
        })
    }

    fn add_components(&self, tile: &Tile, components: Span, functions: &mut Functions, covariance: &mut [f64]) {
        let lmax = self.plan.window_lmax();
        for component in components {
            let half = if self.mirror.doubles(tile.components[component].1) { 0.5 * SQRT_2 } else { 0.5 };
            let modulated = tile.modulated(0, component);
            let value = |p: isize, q| half * modulated[place(lmax, p as usize, q)];
            functions.add(|p, q| value(p, q) + mirrored(value(p, -q), q), covariance);
            functions.add(|p, q| times_i(mirrored(value(p, -q), q) - value(p, q)), covariance);
        }
    }
}
