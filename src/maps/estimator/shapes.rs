//! Smooth spectra whose blur matches the maps' mean pseudo-spectra at a few well covered places.
//!
//! Each field is fitted on its own, since fields may cover different parts of the sky. Below degree π / radius only the
//! leak to higher degrees is determined, and that is all that the bands there need.

use super::corrections::{Columns, CorrectionLayout};
use super::correlations::{CorrelationLayout, WantedCorrelations};
use super::correlator::Moment;
use super::mean_spectra::{Binning, Content, MeanSpectra};
use super::sounding::{PLACES, Sounding, best_rotations};
use super::spline::{FAINTEST, Knots, Observations, fit};
use crate::check;
use crate::error::Result;
use crate::maps::discs::geometry::Discs;
use crate::maps::discs::reading::{Reading, check_match};
use crate::maps::doubts::values::doubt_values;
use crate::maps::given::GivenMaps;
use crate::maps::survey::Survey;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::coupling::{CouplingLayout, CouplingSize, SkyBasis};
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;
use crate::pseudo_cl::spins::Transfer;
use crate::runtime::{Job, zeros};
use crate::transform::plan::Plan;
use std::f64::consts::PI;
use std::sync::Arc;

/// The loss to a trend cancels most of the longest waves' blur, so both are found so many times more exactly than errors.
const LOSS_GAIN: f64 = 10.0;
/// The system of the fit, its slopes and their normal equations take so many matrices of the system's size.
const FIT_MATRICES: usize = 3;

/// Writes the shapes of the one field that is read, as `[signal][l]`.
fn fit_field(job: Job, reading: &Reading, maps: GivenMaps, out: &mut [f64]) -> Result<()> {
    let (field, radius, lmax) = (reading.fields[0], reading.discs.radius(), reading.discs.lmax());
    let rotations = best_rotations(job.part(0.1), reading)?;
    if rotations.is_empty() {
        out.fill(1.0);
        return Ok(());
    }
    let is_projected = reading.is_projected(Pair::own(field));
    let knots = Knots::new(reading.field(field).spin, lmax, radius, is_projected);
    let (bands, spectra): (_, Vec<_>) = (knots.pieces(), reading.read_signals().map(Pair::own).collect());
    let sounding = Sounding::new(reading, &bands, Tolerance::DEFAULT)?;
    let of_loss = Tolerance::ROUGH.tightened(LOSS_GAIN);
    let tolerance = Tolerance::of(job.context).tighter(if is_projected { of_loss } else { Tolerance::of(job.context) });
    let wanted = WantedCorrelations { fields: &[Pair::own(field)], moment: Moment::Power, top: lmax, tolerance };
    let correlations = CorrelationLayout::new(reading, wanted)?;
    let coupling = CouplingLayout::new(&reading.signals, &spectra, Transfer::Power);
    let binning = Binning { moment: Moment::Power, spectra: &spectra, bands: &bands };
    let noise = MeanSpectra { reading, binning, content: Content::Noise, tolerance: of_loss };

    let size = CouplingSize { rows: bands.len(), columns: bands.len(), rings: correlations.rule.count(), lmax };
    let fitting = FIT_MATRICES * Matrix::memory(binning.len(), binning.len());
    let beams = |spectrum, degree| reading.beams(spectrum, degree);
    let reach = (if reading.field(field).trend == Some(2) { 3.0 } else { 2.0 }) * PI / radius;
    let own = bands.partition_point(|band| (band.first as f64) < reach);
    let corrections = |level: &dyn Fn(Pair, usize) -> f64| {
        CorrectionLayout::new(reading, binning, Columns { bands: &bands, own, unit_spectrum: &beams, level }, of_loss)
    };
    let of_corrections =
        corrections(&|_, _| 1.0)?.map_or(0, |layout| layout.kept_memory(PLACES) + layout.working_memory());
    let of_noise = noise.keeping_memory(PLACES, size.rings)?;
    let after_correlations = of_noise.max(coupling.least_memory(size) + fitting + of_corrections);
    let modelling = correlations.kept_memory(PLACES) + correlations.working_memory().max(after_correlations);
    job.foresee(sounding.least_memory().max(modelling));

    let seen = sounding.run(job.part(0.4), maps, &rotations)?.mean();
    let correlations = correlations.measure(job.part(0.35), reading, &rotations)?;
    let noise = noise.keep(job.part(0.0), &correlations, &rotations)?.mean();
    let sky = SkyBasis { bands: &bands, spectrum: &beams };
    let coupling = coupling.sum(job.part(0.05), &bands, sky, &correlations.colatitudes)?;
    let _fitting = job.reserve(coupling.place_memory() + fitting, "the fit of shapes")?;
    let mean_place = correlations.mean();
    let mut matrix = coupling.at(|fields| correlations.place(&mean_place).correlation(fields, 0))?.system(&spectra)?;
    // The loss of the later pieces is found for a first guess: the pseudo-spectrum, less the noise and the beam.
    let guess = |spectrum: Pair, band: usize| {
        let [seen, noise] = [&seen, &noise].map(|values| binning.part(values, spectrum, 0)[band]);
        let (power, beam) = ((seen - noise).max(FAINTEST * seen), bands[band].mean(|l| beams(spectrum, l)));
        if beam > 0.0 { power.max(0.0) / beam } else { 0.0 }
    };
    if let Some(layout) = corrections(&guess)? {
        let corrections = layout.measure(job.part(0.0), &rotations)?;
        if let Some(loss) = corrections.loss(&corrections.values.mean(), &spectra, 0, &matrix)? {
            matrix.add_block(0, 0, -1.0, &loss);
        }
    }
    // Places that overlap have fewer modes than their count says, and no more than the whole sphere.
    let sky_share = (rotations.len() as f64 * (radius / 2.0).sin().powi(2) * 0.9).min(1.0);
    fit(job.part(0.1), &knots, Observations { bands: &bands, seen, noise, matrix, sky_share }, out)
}

impl Survey {
    /// Writes smooth spectra that fit the maps, as `[signal][l]` up to the plan's `signal_lmax`, for
    /// [`Estimator::new`](crate::Estimator::new). They are C_l with the beams and the noise removed, and always positive.
    pub fn fit_shapes(&self, plan: &Plan, maps: &[f64], shapes: &mut [f64]) -> Result<()> {
        self.fit_given_shapes(plan, GivenMaps::Double(maps), shapes)
    }

    /// [`Survey::fit_shapes`] for maps in single precision, which are not copied.
    pub fn fit_shapes_float(&self, plan: &Plan, maps: &[f32], shapes: &mut [f64]) -> Result<()> {
        self.fit_given_shapes(plan, GivenMaps::Float(maps), shapes)
    }

    pub(crate) fn fit_given_shapes(&self, plan: &Plan, maps: GivenMaps, shapes: &mut [f64]) -> Result<()> {
        check_match(plan, self)?;
        maps.check(self)?;
        let (signals, degrees) = (self.signals(), plan.signal_lmax + 1);
        check::min_len("shapes", shapes.len(), signals.count() * degrees, "as [signal][l], to signal_lmax")?;
        let mut found = zeros::<f64>(signals.count() * degrees)?;
        Job::run(&plan.context, |job| {
            let discs = Arc::new(Discs::new(job, plan, self)?);
            for field in 0..self.fields.len() {
                let (job, own) = (job.one_of(self.fields.len()), signals.of_field(field));
                let reading = Reading::new(job.part(0.1), &discs, self, vec![field])?;
                fit_field(job.part(0.9), &reading, maps, &mut found[own.start * degrees..own.end * degrees])?;
            }
            doubt_values(self, maps);
            shapes[..found.len()].copy_from_slice(&found);
            Ok(())
        })
    }
}
