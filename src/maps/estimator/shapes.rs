//! Smooth spectra whose blur matches the maps' mean pseudo-spectra at a few well covered places.
//!
//! Each field is fitted on its own, since fields may cover different parts of the sky. Below degree π / radius only the
//! leak to higher degrees is determined, and that is all that the bands there need.

use super::correlations::{CorrelationLayout, WantedCorrelations};
use super::correlator::Moment;
use super::mean_spectra::{Binning, Content, MeanSpectra};
use super::sounding::{PLACES, Sounding, best_rotations};
use super::spline::{Knots, Observations, fit};
use crate::check;
use crate::error::Result;
use crate::maps::discs::geometry::Discs;
use crate::maps::discs::reading::{Reading, check_match};
use crate::maps::given::GivenMaps;
use crate::maps::results::PerPlace;
use crate::maps::survey::Survey;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::coupling::{CouplingLayout, CouplingSize, SkyBasis};
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;
use crate::pseudo_cl::spins::Transfer;
use crate::runtime::{Job, zeros};
use crate::transform::plan::Plan;
use std::sync::Arc;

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
    let knots = Knots::new(reading.field(field).spin, lmax, radius);
    let (bands, spectra): (_, Vec<_>) = (knots.pieces(), reading.read_signals().map(Pair::own).collect());
    let sounding = Sounding::new(reading, &bands, Tolerance::DEFAULT)?;
    let tolerance = Tolerance::of(job.context);
    let wanted = WantedCorrelations { fields: &[Pair::own(field)], moment: Moment::Power, top: lmax, tolerance };
    let correlations = CorrelationLayout::new(reading, wanted)?;
    let coupling = CouplingLayout::new(&reading.signals, &spectra, Transfer::Power);
    let binning = Binning { moment: Moment::Power, spectra: &spectra, bands: &bands };
    let noise = MeanSpectra { reading, binning, content: Content::Noise };

    let size = CouplingSize { rows: bands.len(), columns: bands.len(), rings: correlations.rule.count(), lmax };
    let fitting = FIT_MATRICES * Matrix::memory(binning.len(), binning.len());
    let of_noise = PerPlace::memory(PLACES, binning.len()) + noise.least_memory(size.rings, 0);
    let after_correlations = of_noise.max(coupling.least_memory(size) + fitting);
    let modelling = correlations.kept_memory(PLACES) + correlations.working_memory().max(after_correlations);
    job.foresee(sounding.least_memory().max(modelling));

    let seen = sounding.run(job.part(0.4), maps, &rotations)?.mean();
    let correlations = correlations.measure(job.part(0.35), reading, &rotations)?;
    let noise = noise.keep(job.part(0.0), &correlations, &rotations)?.mean();
    let sky = SkyBasis { bands: &bands, spectrum: &|spectrum, degree| reading.beams(spectrum, degree) };
    let coupling = coupling.sum(job.part(0.05), &bands, sky, &correlations.colatitudes)?;
    let _fitting = job.reserve(coupling.place_memory() + fitting, "the fit of shapes")?;
    let mean_place = correlations.mean();
    let matrix = coupling.at(|fields| correlations.place(&mean_place).correlation(fields, 0))?.system(&spectra)?;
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
            shapes[..found.len()].copy_from_slice(&found);
            Ok(())
        })
    }
}
