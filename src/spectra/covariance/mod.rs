//! The route to a power that never finds g: `Σ_m |g|²` depends on M only through its covariance over the orders.
//!
//! With a real window, the real and imaginary parts of g each come from a real function x of degree Lh. [`functions`]
//! sums `x xᵀ`, and [`bipolar`] evaluates the sum once for each row. A cross-spectrum has `x yᵀ + y xᵀ` instead.
//! Rounding is relative to the mean power and not to each value, so `small_values` checks the results.

mod bipolar;
mod functions;
mod terms;

use super::request::{Pass, Request};
use super::results::{Results, RowSizes};
use crate::error::{Result, error};
use crate::harmonic::spectrum::{Part, Spectrum};
use crate::harmonic::{count, norm};
use crate::runtime::{Job, Scratch, Share, zeros};
use crate::simd::{LINE, padded};

use crate::transform::band_limited::BandLimited;
use crate::transform::schedule::mirror::Mirror;
use crate::transform::schedule::sweep::{Input, Sweep, Tile};
use crate::transform::schedule::tiling::TILE_SIDE;
use bipolar::{Bipolar, LaneTargets};
use functions::{Factor, Functions};
use num_complex::Complex64;
use std::f64::consts::SQRT_2;
use terms::covariance_len;

/// This route's measured rate of multiply-adds, over that of `squares`.
const RATE: f64 = 1.0;
/// Not far above this, Clebsch–Gordan coefficients could overflow before they are normalized.
const MOST_LMAX: usize = 100;
/// A *lane* is one of the covariances that are evaluated side by side.
/// More lanes than this would take a ring's series out of the second cache.
const MOST_LANES: usize = 32;
/// The signal and the window are squared apart, so neither may need the other to stay within a double's range.
const WINDOW_NORMS: std::ops::Range<f64> = 1e-20..1e4;

/// The fewest lanes, which fill a cache line with their two parts. With so few, Lh = 60 fits the default memory limit.
const LEAST_LANES: usize = LINE / 2;

type Span = std::ops::Range<usize>;

pub(super) fn cost(plan: BandLimited, request: Request) -> Option<f64> {
    let applies = plan.symmetry.is_real
        && !plan.grid.is_scattered()
        && plan.window_lmax() <= MOST_LMAX
        && WINDOW_NORMS.contains(&norm(&plan.windows));
    let cost = |pass: &Pass| pass.mirror.map_or(Some(0.0), |mirror| Some(Task::new(plan, pass, mirror)?.cost(request)));
    applies.then(|| request.passes(&plan).iter().map(cost).sum())?
}

/// Returns the size of each row, since small values must be found again.
pub(super) fn run(job: Job, plan: BandLimited, request: Request, results: &Results) -> Result<RowSizes> {
    let passes = request.passes(&plan);
    let total = (request.spectra.len() * passes.iter().map(Pass::len).sum::<usize>()) as f64;
    let mut sizes = Vec::new();
    for (&spectrum, &values) in request.spectra.iter().zip(&results.spectra) {
        let own = Results::of(vec![values], results.rotations);
        let mut means = zeros::<f64>(request.bands.len())?;
        for pass in &passes {
            let Some(mirror) = pass.mirror else {
                own.clear(pass.bands.clone());
                continue;
            };
            let task = Task::new(plan, pass, mirror).ok_or_else(|| error!(Internal, "a covariance does not fit"))?;
            task.run(job.part(pass.len() as f64 / total), request, spectrum, &own, &mut means)?;
        }
        sizes.extend(means.into_iter().map(f64::abs));
    }
    Ok(RowSizes(sizes))
}

/// A pass that has components.
struct Task<'a> {
    plan: BandLimited<'a>,
    pass: &'a Pass,
    mirror: Mirror,
    bipolar: Bipolar<'a>,
}

impl<'a> Task<'a> {
    /// With the most lanes that fit in their share of the budget, if any do.
    fn new(plan: BandLimited<'a>, pass: &'a Pass, mirror: Mirror) -> Option<Self> {
        let most = if pass.is_by_degree() { padded(mirror.computed.degrees().len() + 1).min(MOST_LANES) } else { LINE };
        let mut tasks = (LEAST_LANES..=most).rev().step_by(LEAST_LANES).map(|lanes| Self {
            plan,
            pass,
            mirror,
            bipolar: Bipolar::new(plan.plan, lanes),
        });
        tasks.find(|task| task.bipolar.held() + task.scratch_len() <= plan.budget().share(Share::Covariances))
    }

    fn functions<'s>(&self, scratch: &mut Scratch<'s>) -> Functions<'s> {
        Functions::take(self.plan.context.simd, self.plan.window_lmax(), scratch)
    }

    /// Doubles for each thread.
    fn scratch_len(&self) -> usize {
        self.bipolar.scratch_len().max(Scratch::measure(|scratch| self.functions(scratch)))
    }

    /// The most degrees in a tile. By degree, each has a lane. A wide band's lanes all go to one row, and share any
    /// tile.
    fn most_degrees(&self) -> usize {
        if self.pass.is_by_degree() { self.bipolar.row_lanes() } else { TILE_SIDE }
    }

    fn cost(&self, request: Request) -> f64 {
        let range = self.mirror.computed;
        let rounds =
            if self.pass.is_by_degree() { range.degrees().len().div_ceil(self.bipolar.row_lanes()) } else { 1 };
        let ladder = self.plan.ladder_cost(range, self.most_degrees());
        let of_spectrum = |&spectrum: &Spectrum| {
            let functions = if spectrum.is_power() { 2 } else { 4 } * range.len() + rounds * self.plan.window_count();
            let sums = functions as f64 * covariance_len(self.plan.window_lmax()) as f64;
            let (fields, _) = request.fields.holding(&[spectrum.left, spectrum.right]);
            fields.signal_count() as f64 * ladder + (sums + rounds as f64 * self.bipolar.cost()) / RATE
        };
        request.spectra.iter().map(of_spectrum).sum()
    }

    /// The components of a tile that each lane takes, with the band that they add to.
    fn deal(&self, tile: &Tile) -> Vec<Option<(usize, Span)>> {
        let lanes = self.bipolar.row_lanes();
        let len = tile.components.len();
        if !self.pass.is_by_degree() {
            // An even count of equal shares suits two threads.
            let share = |lane: usize| lane * len / (lanes - 1);
            return (0..lanes - 1).map(|lane| Some((self.pass.bands.start, share(lane)..share(lane + 1)))).collect();
        }
        let mut dealt = vec![None; lanes];
        let mut next = 0;
        for degree in tile.components.chunk_by(|a, b| a.0 == b.0) {
            dealt[degree[0].0 as usize % lanes] = Some((self.pass.band(degree[0].0), next..next + degree.len()));
            next += degree.len();
        }
        dealt
    }

    /// Writes the pass's rows of one spectrum, and adds their means over all rotations to `means`.
    fn run(&self, job: Job, request: Request, spectrum: Spectrum, results: &Results, means: &mut [f64]) -> Result<()> {
        let Self { plan, pass, mirror, ref bipolar } = *self;
        let range = mirror.computed;
        let lanes = bipolar.row_lanes();
        let mut storage = bipolar.storage()?;
        let (fields, input_of) = request.fields.holding(&[spectrum.left, spectrum.right]);
        let spectrum = Spectrum { left: input_of(spectrum.left), right: input_of(spectrum.right), ..spectrum };
        let sweep = Sweep {
            sides: &[],
            most_degrees: self.most_degrees(),
            held: bipolar.held(),
            start: &|| results.clear(pass.bands.clone()),
            ..Sweep::forward(range, Input::Fields(fields.as_slice()), self.scratch_len())
        };
        // The band that each lane goes to.
        let mut bands = vec![None; lanes];
        plan.sweep(job, sweep, |job, tile, workers| {
            let dealt = self.deal(tile);
            bands
                .iter_mut()
                .zip(&dealt)
                .for_each(|(band, dealt)| *band = dealt.as_ref().map(|dealt| dealt.0).or(*band));
            let (l, m) = tile.components[tile.components.len() - 1];
            let complete = m + 1 == range.orders_at(l).end && (pass.is_by_degree() || l == range.l_max);
            let job = if complete { job.part(0.5) } else { job };
            job.each_of(storage.covariances(), workers, |lane, covariance, scratch| {
                let mut functions = self.functions(&mut Scratch::new(scratch));
                if let Some(Some((_, components))) = dealt.get(lane) {
                    functions = functions.crossed(!spectrum.is_power());
                    self.add_components(tile, spectrum, components.clone(), &mut functions, covariance);
                } else if lane == lanes && complete {
                    for window in plan.windows.chunks_exact(count(plan.window_lmax())) {
                        functions.add_window(window, covariance);
                    }
                }
                functions.finish(covariance);
                Ok(())
            })?;
            if complete {
                bipolar.evaluate(job, workers, &mut storage, LaneTargets { bands: &bands, results }, means)?;
                bands.fill(None);
            }
            Ok(())
        })
    }

    fn add_components(
        &self,
        tile: &Tile,
        spectrum: Spectrum,
        components: Span,
        functions: &mut Functions,
        covariance: &mut [f64],
    ) {
        // Im g conj g′ is Re g conj (i g′). A crossed pair is summed in both orders, so it counts half.
        let turn = if spectrum.part == Part::Real { Complex64::ONE } else { Complex64::I };
        for component in components {
            let half = if self.mirror.doubles(tile.components[component].1) { 0.5 * SQRT_2 } else { 0.5 };
            let both = [
                Factor { modulated: tile.modulated(spectrum.left, component), scale: half.into() },
                Factor { modulated: tile.modulated(spectrum.right, component), scale: 0.5 * half * turn },
            ];
            functions.add_component(&both[..if spectrum.is_power() { 1 } else { 2 }], covariance);
        }
    }
}
