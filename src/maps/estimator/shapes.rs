//! Smooth spectra whose blur matches the maps' mean pseudo-spectra at a few well covered places.
//!
//! Each field is fitted on its own, since fields may cover different parts of the sky. Below degree π / radius only the
//! leak to higher degrees is determined, and that is all that the bands there need.

use super::mode_coupling::{ModeCoupling, Sides, SkyBasis};
use super::places::{LEAST_COVERAGE, Noise, Places, WeightSource};
use super::pseudo::{GivenMaps, MapSource, Pseudo, PseudoWanted};
use super::setup::{Pair, Setup, check_match};
use super::spline::{Knots, Observations, fit};
use crate::check;
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::maps::survey::Survey;
use crate::patch::from_samples::tally;
use crate::patch::tolerance::Tolerance;
use crate::runtime::{Job, Needs, zeros};
use crate::simd::Shared;
use crate::transform::plan::Plan;

/// The places that a fit uses, if there are so many.
const PLACES: usize = 32;
/// The search for them ends once so many have this coverage.
const GOOD_COVERAGE: f64 = 0.6;
/// Beside the best place, one with less than this share of its coverage adds more leak than it adds modes.
const LEAST_SHARE: f64 = 0.4;

/// Some well covered rotations of a field, spread over the plan's.
fn best_rotations(job: Job, setup: &Setup, field: usize) -> Result<Vec<usize>> {
    let count = setup.plan.grid.len();
    // Numbers with their bits reversed visit the whole list evenly.
    let bits = count.next_power_of_two().trailing_zeros();
    let scrambled = (0..1usize << bits).map(|at| at.reverse_bits().checked_shr(usize::BITS - bits).unwrap_or(0));
    let mut order = scrambled.filter(|&rotation| rotation < count);
    let mut covered = Vec::new();
    while covered.iter().filter(|(_, coverage)| *coverage >= GOOD_COVERAGE).count() < PLACES {
        let round: Vec<_> = order.by_ref().take(2 * PLACES).collect();
        if round.is_empty() {
            break;
        }
        let needs = Needs { held: setup.held(), each: 1 << 12, what: "the coverage" };
        let coverages = job.part(round.len() as f64 / count as f64).map(round.len(), needs, |at| {
            let mut source = WeightSource::new(setup, &round[at..=at]);
            let (samples, layers) = (&setup.survey.samples, setup.windows.count());
            tally(setup.plan.context.simd, samples, setup.disc(round[at]), layers, &mut source)?;
            Ok(source.tallies[field].coverage())
        })?;
        covered.extend(round.into_iter().zip(coverages).filter(|(_, coverage)| *coverage >= LEAST_COVERAGE));
    }
    // All the good places count as equal, so that they stay spread out.
    covered.sort_by(|a, b| b.1.min(GOOD_COVERAGE).total_cmp(&a.1.min(GOOD_COVERAGE)));
    let least = LEAST_SHARE * covered.first().map_or(0.0, |best| best.1);
    Ok(covered
        .into_iter()
        .take(PLACES)
        .filter(|(_, coverage)| *coverage >= least)
        .map(|(rotation, _)| rotation)
        .collect())
}

/// The mean over some rotations of each signal's pseudo-spectrum, as `[signal][band]`.
fn mean_spectra(job: Job, setup: &Setup, maps: GivenMaps, rotations: &[usize], bands: &[Band]) -> Result<Vec<f64>> {
    let field = setup.read_fields[0];
    let span = Band { first: bands[0].first, last: setup.lmax() };
    let wanted = PseudoWanted { fields: &[Pair::own(field)], span, tolerance: Tolerance::DEFAULT };
    let pseudo = Pseudo::new(job.part(0.5), setup.held(), setup, wanted)?;
    let (means, signals) = (pseudo.means(bands), setup.signals.signals_of(field));
    let len = signals.len() * bands.len();
    let mut each = zeros::<f64>(rotations.len() * len)?;
    let out = Shared::new(&mut each);
    pseudo.sweep(setup, rotations, setup.held()).run(
        job.part(0.5),
        |rotations| MapSource::new(setup, maps, rotations),
        |summed| {
            for (place, disc) in (summed.first..).zip(&summed.discs) {
                let values = signals.clone().flat_map(|signal| means.of(pseudo.sampled(disc, Pair::own(signal))));
                out.write(place * len, &values.collect::<Vec<_>>());
            }
            Ok(Vec::new())
        },
    )?;
    Ok((0..len).map(|at| each[at..].iter().step_by(len).sum::<f64>() / rotations.len() as f64).collect())
}

/// Writes the shapes of the one field that a setup reads, as `[signal][l]`.
fn fit_field(job: Job, setup: &Setup, maps: GivenMaps, out: &mut [f64]) -> Result<()> {
    let field = setup.read_fields[0];
    let rotations = best_rotations(job.part(0.1), setup, field)?;
    if rotations.is_empty() {
        out.fill(1.0);
        return Ok(());
    }
    let radius = setup.windows.radius;
    let knots = Knots::new(setup.survey.fields[field].spin, setup.lmax(), radius);
    let bands = knots.pieces();
    let seen = mean_spectra(job.part(0.4), setup, maps, &rotations, &bands)?;
    let places = Places::measure(job.part(0.35), setup, &rotations, setup.lmax())?.mean();
    let targets: Vec<_> = setup.signals.signals_of(field).map(Pair::own).collect();
    let columns = SkyBasis { bands: &bands, spectrum: &|_, _| 1.0 };
    let sides = Sides { targets: &targets, rows: &bands, columns, rings: &places.colatitudes };
    let coupling = ModeCoupling::new(job.part(0.05), setup.held(), setup, sides)?;

    let size = seen.len();
    job.context
        .ensure_fits(setup.held() + coupling.held + coupling.place_len() + 3 * size * size, "the fit of shapes")?;
    let (coupled, mut matrix) = (coupling.at(places.get(0))?, zeros::<f64>(size * size)?);
    for (&target, rows) in targets.iter().zip(matrix.chunks_exact_mut(bands.len() * size)) {
        coupled.each_entry(target, |entry| {
            rows[entry.row * size + (entry.source.low - targets[0].low) * bands.len() + entry.column] += entry.value;
        });
    }
    let noise = Noise::new(setup, &bands);
    let noise_at = |at: usize| noise.at(setup, places.get(0), targets[at / bands.len()], at % bands.len());
    // Places that overlap have fewer modes than their count says, and no more than the whole sphere.
    let sky_share = (rotations.len() as f64 * (radius / 2.0).sin().powi(2) * 0.9).min(1.0);
    let observations =
        Observations { bands: &bands, seen, noise: (0..size).map(noise_at).collect(), matrix, sky_share };
    fit(job.part(0.1), &knots, observations, out)
}

impl Survey {
    /// Writes smooth spectra that fit the maps, as `[signal][l]` up to the plan's `signal_lmax`, for
    /// [`Estimator::new`](crate::Estimator::new). They are C_l with the beams and the noise removed, and always positive.
    pub fn fit_shapes(&self, plan: &Plan, maps: &[f64], shapes: &mut [f64]) -> Result<()> {
        self.fit_either(plan, GivenMaps::Double(maps), shapes)
    }

    /// [`Survey::fit_shapes`] for maps in single precision, which are not copied.
    pub fn fit_shapes_float(&self, plan: &Plan, maps: &[f32], shapes: &mut [f64]) -> Result<()> {
        self.fit_either(plan, GivenMaps::Float(maps), shapes)
    }

    fn fit_either(&self, plan: &Plan, maps: GivenMaps, shapes: &mut [f64]) -> Result<()> {
        check_match(plan, self)?;
        maps.check(self)?;
        let (signals, degrees) = (self.signals(), plan.signal_lmax + 1);
        check::min_len("shapes", shapes.len(), signals.signal_count() * degrees, "as [signal][l], to signal_lmax")?;
        let mut found = zeros::<f64>(signals.signal_count() * degrees)?;
        Job::run(&plan.context, |job| {
            for field in 0..self.fields.len() {
                let (job, own) = (job.one_of(self.fields.len()), signals.signals_of(field));
                let setup = Setup::new(job.part(0.1), plan, self, vec![field])?;
                fit_field(job.part(0.9), &setup, maps, &mut found[own.start * degrees..own.end * degrees])?;
            }
            shapes[..found.len()].copy_from_slice(&found);
            Ok(())
        })
    }
}
