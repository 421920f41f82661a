//! From maps to bandpowers: the pseudo-spectra, less the noise, through each place's inverses.

use super::errors::Solved;
use super::places::Noise;
use super::pseudo::{GivenMaps, MapSource, Means, Pseudo};
use super::pseudo_covariance::{CovarianceWanted, PseudoCovariance};
use super::results::deliver;
use super::setup::Pair;
use super::state::Estimator;
use super::sweep::DiscSweep;
use crate::check;
use crate::error::Result;
use crate::maps::sky::{Instrument, gaussian_maps};
use crate::maps::survey::Observed;
use crate::patch::from_samples::DiscSpectra;
use crate::patch::tolerance::Tolerance;
use crate::runtime::Job;
use crate::simd::Shared;

/// Where a call's errors come from, and where they go.
#[derive(Clone, Copy)]
struct ErrorBars<'a> {
    covariance: &'a PseudoCovariance,
    out: Shared<'a>,
}

/// One pass over some of the places that are shown.
struct MapPass<'a> {
    estimator: &'a Estimator,
    pseudo: &'a Pseudo,
    means: &'a Means,
    /// The doubles that exist beside `pseudo`.
    held: usize,
    maps: GivenMaps<'a>,
    out: Shared<'a>,
    errors: Option<ErrorBars<'a>>,
}

impl MapPass<'_> {
    /// Returns the rotations that it left out because they were not within the tolerance.
    fn run(&self, job: Job, rotations: &[usize], is_checked: bool) -> Result<Vec<usize>> {
        let Self { estimator, pseudo, .. } = *self;
        let (setup, bands) = (&estimator.setup, &estimator.systems.bands);
        let noise = Noise::new(setup, bands);
        let pieces = self.errors.map(|errors| pseudo.means(&errors.covariance.pieces));
        let covariance_len = self.errors.map_or(0, |errors| errors.covariance.place_len(pseudo.spectra.len()));
        let sweep = DiscSweep {
            finishing: estimator.inverting_len() + covariance_len,
            ..pseudo.sweep(setup, rotations, self.held)
        };
        let source = |rotations: &[usize]| MapSource::new(setup, self.maps, rotations);
        sweep.run(job, source, |summed| {
            let mut left_out = Vec::new();
            for (&rotation, disc) in rotations[summed.first..].iter().zip(&summed.discs) {
                if is_checked && !pseudo.is_within_tolerance(setup, disc, bands, self.means) {
                    left_out.push(rotation);
                } else {
                    self.finish(rotation, disc, &noise, pieces.as_ref())?;
                }
            }
            Ok(left_out)
        })
    }

    fn finish(&self, rotation: usize, disc: &DiscSpectra, noise: &Noise, pieces: Option<&Means>) -> Result<()> {
        let Self { estimator, pseudo, .. } = *self;
        let (setup, place) = (&estimator.setup, estimator.places.get(rotation));
        let number = estimator.shown.partition_point(|&shown| shown < rotation);
        let covariance = self.errors.zip(pieces).map(|(errors, pieces)| {
            errors.covariance.at(setup, number, &pseudo.spectra, |spectrum| pieces.of(pseudo.sampled(disc, spectrum)))
        });
        let covariance = covariance.transpose()?;
        let signal = |&spectrum: &Pair| {
            let means = self.means.of(pseudo.sampled(disc, spectrum)).enumerate();
            means.map(move |(band, mean)| mean - noise.at(setup, place, spectrum, band))
        };
        let inverses = estimator.inverses(rotation)?;
        for (system, (spectra, inverse)) in estimator.systems.systems.iter().zip(inverses.iter()).enumerate() {
            let Some(inverse) = inverse else { continue };
            let bandpowers = inverse.solve(&spectra.iter().flat_map(signal).collect::<Vec<_>>());
            check::no_overflow("a bandpower", bandpowers.iter().map(|value| value.abs()).sum())?;
            estimator.store(self.out, rotation, system, &bandpowers);
            if let Some((errors, covariance)) = self.errors.zip(covariance.as_ref()) {
                let found = Solved { spectra, inverse }.errors(setup.plan.context.simd, covariance)?;
                estimator.store(errors.out, rotation, system, &found);
            }
        }
        Ok(())
    }
}

impl Estimator {
    /// Writes the bandpowers of maps as `[pair][band][rotation]`, as C_l, with the beams and the noise removed.
    ///
    /// `maps` is `[signal][sample]`, and is not weighted. `errors` has the shape of `out`. A pair is NaN where either of
    /// its fields has a coverage below 1e-3, or where its system is singular.
    pub fn estimate(&self, maps: &[f64], out: &mut [f64], errors: Option<&mut [f64]>) -> Result<()> {
        self.estimate_either(GivenMaps::Double(maps), out, errors)
    }

    /// [`Estimator::estimate`] for maps in single precision, which are not copied.
    pub fn estimate_float(&self, maps: &[f32], out: &mut [f64], errors: Option<&mut [f64]>) -> Result<()> {
        self.estimate_either(GivenMaps::Float(maps), out, errors)
    }

    /// [`Estimator::estimate`] of a Gaussian sky of a model, with the survey's beams and noise.
    ///
    /// `model` is the sky's C_l as `[signal][signal][l]`. A seed gives one sky, on any threads and any platform.
    pub fn simulate(&self, model: &[f64], seed: i64, out: &mut [f64]) -> Result<()> {
        let model = self.model(model)?;
        self.check_results("out", out)?;
        let survey = &self.setup.survey;
        fn instrument(field: &Observed) -> Instrument<'_> {
            let [beam, variance] =
                [&field.beam, &field.variance].map(|values| values.as_ref().map(|values| &values[..]));
            Instrument { spin: field.spin, beam, variance }
        }
        let instruments: Vec<_> = survey.fields.iter().map(instrument).collect();
        let beside = self.setup.plan.context.less(self.held())?;
        Job::run(&self.setup.plan.context, |job| {
            let maps = gaussian_maps(job.part(0.5).under(&beside), &survey.samples, &instruments, &model, seed)?;
            self.estimate_within(job.part(0.5), GivenMaps::Double(&maps), out, None)
        })
    }

    fn estimate_either(&self, maps: GivenMaps, out: &mut [f64], errors: Option<&mut [f64]>) -> Result<()> {
        maps.check(&self.setup.survey)?;
        self.check_results("out", out)?;
        errors.as_deref().map_or(Ok(()), |errors| self.check_results("errors", errors))?;
        Job::run(&self.setup.plan.context, |job| self.estimate_within(job, maps, out, errors))
    }

    fn made_covariance(&self, job: Job) -> Result<&PseudoCovariance> {
        let wanted =
            CovarianceWanted { bands: &self.systems.bands, groups: &self.systems.systems, rotations: &self.shown };
        self.covariance.get_or_try_init(|| PseudoCovariance::new(job, self.held(), &self.setup, wanted).map(Box::new))
    }

    fn estimate_within(&self, job: Job, maps: GivenMaps, out: &mut [f64], errors: Option<&mut [f64]>) -> Result<()> {
        let preparing = if errors.is_some() && self.covariance.get().is_none() { 0.25 } else { 0.0 };
        let covariance = errors.as_ref().map(|_| self.made_covariance(job.part(preparing))).transpose()?;
        let (mut values, mut bars) = (self.blank_results()?, covariance.map(|_| self.blank_results()).transpose()?);
        let pass = MapPass {
            estimator: self,
            pseudo: &self.pseudo,
            means: &self.means,
            held: self.held() - self.pseudo.held(),
            maps,
            out: Shared::new(&mut values),
            errors: covariance
                .zip(bars.as_mut())
                .map(|(covariance, bars)| ErrorBars { covariance, out: Shared::new(bars) }),
        };
        let is_loose = Tolerance::of(job.context).is_loose();
        let (job, again) = (job.part(1.0 - preparing), if is_loose { 0.1 } else { 0.0 });
        let left_out = pass.run(job.part(1.0 - again), &self.shown, is_loose)?;
        if !left_out.is_empty() {
            let (job, held) = (job.part(again), self.held());
            let pseudo = Self::pseudo(job.part(0.1), held, &self.setup, &self.systems, Tolerance::DEFAULT)?;
            let means = pseudo.means(&self.systems.bands);
            MapPass { pseudo: &pseudo, means: &means, held, ..pass }.run(job.part(0.9), &left_out, false)?;
        }
        deliver(&values, out);
        bars.zip(errors).into_iter().for_each(|(bars, errors)| deliver(&bars, errors));
        Ok(())
    }
}
