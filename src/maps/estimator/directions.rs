//! The direction of a map's texture in each band, with that of the weights and the window removed.
//!
//! Waves whose crests run at ψ, anticlockwise from north, have the spectrum `C + 2 Re(Q e^(−2iψ))`. The quadrupole Z_2
//! of a pseudo-spectrum has a blur of the sky's Q, and a *false direction*: a blur of C through the weights' own
//! quadrupole. So C is solved for first, what it puts into Z_2 is subtracted, and Q is solved for with the same shapes.

use super::band_model::BandModel;
use super::corrections::CorrectionLayout;
use super::correlations::{CorrelationLayout, WantedCorrelations};
use super::correlator::Moment;
use super::mean_spectra::{Binning, Content, MeanSpectra};
use super::state::{Directions, Estimator};
use super::systems::CONDITIONING;
use crate::error::{Result, ensure};
use crate::maps::discs::reading::Reading;
use crate::maps::results::PerPlace;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::coupling::{CouplingLayout, CouplingSize, SkyBasis};
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;
use crate::pseudo_cl::solve::{inverse, inverse_len};
use crate::pseudo_cl::spins::Transfer;
use crate::runtime::Job;
use crate::simd::Level;
use num_complex::Complex64;
use std::f64::consts::PI;

/// The most spectra that two fields have.
const MOST_SPECTRA: usize = 4;

/// [`Directions`] before anything is summed. It knows their sizes.
pub(super) struct DirectionLayout<'a> {
    estimator: &'a Estimator,
    correlations: CorrelationLayout,
    false_direction: CouplingLayout,
    direction: CouplingLayout,
    noise: Option<MeanSpectra<'a>>,
    corrections: Option<CorrectionLayout<'a>>,
}

/// The sky's Q at a degree, for amplitudes of 1. A trend takes the longest waves with it, so they leave this model.
fn direction_model(reading: &Reading, model: &BandModel, spectrum: Pair, degree: usize) -> f64 {
    let longest = PI / reading.discs.plan.cut().radius;
    let removed = |signal: usize| {
        reading.field_of(signal).trend.map_or(0.0, |trend| longest * (0.4 + 0.3 * trend as f64).min(1.0))
    };
    let first = removed(spectrum.low).max(removed(spectrum.high));
    // A band that would be left with nothing stays whole.
    let band = model.columns[model.columns.partition_point(|band| band.last < degree)];
    let is_kept = degree as f64 >= first || (band.last as f64) < first;
    if is_kept { model.unit_spectrum(spectrum, degree) * reading.beams(spectrum, degree) } else { 0.0 }
}

impl<'a> DirectionLayout<'a> {
    #[inline(never)]
    pub(super) fn new(estimator: &'a Estimator) -> Result<Self> {
        let Estimator { reading, systems, spectra, model, .. } = estimator;
        let (moment, tolerance) = (Moment::Quadrupole, Tolerance::of(&estimator.plan().context));
        let binning = Binning { moment, ..estimator.binning() };
        let (corrections, tolerance) = model.corrections(reading, binning, tolerance)?;
        let wanted = WantedCorrelations { fields: &systems.fields, moment, top: systems.span().last, tolerance };
        let noise = MeanSpectra { reading, binning, content: Content::Noise, tolerance: Tolerance::ROUGH };
        Ok(Self {
            estimator,
            correlations: CorrelationLayout::new(reading, wanted)?,
            false_direction: CouplingLayout::new(&reading.signals, spectra, Transfer::FalseDirection),
            direction: CouplingLayout::new(&reading.signals, spectra, Transfer::Direction),
            noise: reading.has_noise().then_some(noise),
            corrections,
        })
    }

    /// The doubles with which they can be made and kept.
    pub(super) fn least_memory(&self) -> Result<usize> {
        let (places, bands, lmax) =
            (self.estimator.shown.len(), self.estimator.bands().len(), self.estimator.signal_lmax());
        let rings = self.correlations.rule.count().max(self.estimator.correlations.colatitudes.len());
        let size = CouplingSize { rows: bands, columns: bands, rings, lmax };
        let (corrections, correlations) = (self.corrections.as_ref(), &self.correlations);
        let kept = correlations.kept_memory(places)
            + self.false_direction.least_memory(size)
            + self.direction.least_memory(size)
            + self.noise.map_or(0, |noise| PerPlace::memory(places, noise.binning.len()))
            + corrections.map_or(0, |layout| layout.kept_memory(places));
        let working = [
            correlations.working_memory(),
            self.noise.map_or(Ok(0), |noise| noise.least_memory(rings, 0))?,
            corrections.map_or(0, |layout| layout.working_memory()),
            self.estimator.solving_memory(),
        ];
        Ok(kept + working.into_iter().max().unwrap_or(0))
    }

    #[inline(never)]
    pub(super) fn measure(self, job: Job) -> Result<Directions> {
        let Estimator { reading, systems, model, shown, .. } = self.estimator;
        let correcting = if self.corrections.is_some() { 0.8 } else { 0.0 };
        let correlations = self.correlations.measure(job.part(1.0 - correcting), reading, shown)?;
        let power = |spectrum, degree| model.unit_spectrum(spectrum, degree) * reading.beams(spectrum, degree);
        let direction = |spectrum, degree| direction_model(reading, model, spectrum, degree);
        let [power, direction] =
            [&power as _, &direction as _].map(|spectrum| SkyBasis { bands: &model.columns, spectrum });
        Ok(Directions {
            false_direction: self.false_direction.sum(
                job.part(0.0),
                &systems.bands,
                power,
                &correlations.colatitudes,
            )?,
            direction: self.direction.sum(
                job.part(0.0),
                &systems.bands,
                direction,
                &self.estimator.correlations.colatitudes,
            )?,
            noise: self.noise.map(|noise| noise.keep(job.part(0.0), &correlations, shown)).transpose()?,
            corrections: self.corrections.map(|layout| layout.measure(job.part(correcting), shown)).transpose()?,
            correlations,
        })
    }
}

/// A real matrix times a complex vector.
fn apply(level: Level, matrix: &Matrix, vector: &[Complex64]) -> Vec<Complex64> {
    let part = |part: fn(&Complex64) -> f64| matrix.apply(level, &vector.iter().map(part).collect::<Vec<_>>());
    part(|value| value.re).into_iter().zip(part(|value| value.im)).map(|(re, im)| Complex64::new(re, im)).collect()
}

/// One pair of fields at one place. Each list is `[spectrum][band]`, for all the spectra of the two.
pub(super) struct Measured {
    pub(super) fields: Pair,
    pub(super) bandpowers: Vec<f64>,
    /// Z_2, binned.
    pub(super) moments: Vec<Complex64>,
}

impl Directions {
    /// The doubles that `solve` allocates, beside the estimator's own coupling.
    pub(super) fn place_memory(&self) -> usize {
        2 * self.false_direction.place_memory() + self.direction.place_memory()
    }

    /// The Q of each of some pairs of fields at a place, unless its system is singular.
    pub(super) fn solve(
        &self,
        estimator: &Estimator,
        rotation: usize,
        all: &[Measured],
    ) -> Result<Vec<Option<Vec<Complex64>>>> {
        let (signals, level, bands) = (&estimator.reading.signals, estimator.level(), estimator.bands().len());
        let (place, own) = (estimator.correlations.at(rotation), self.correlations.at(rotation));
        let of_part = |part: usize| self.false_direction.at(|fields| own.correlation(fields, part));
        let (false_direction, direction) =
            ([of_part(0)?, of_part(1)?], self.direction.at(|fields| place.correlation(fields, 0))?);
        let power = self
            .corrections
            .as_ref()
            .map(|_| estimator.coupling.at(|fields| place.correlation(fields, 0)))
            .transpose()?;
        let binning = Binning { moment: Moment::Quadrupole, ..estimator.binning() };

        let solve = |Measured { fields, bandpowers, moments }: &Measured| {
            let spectra = signals.spectra_of(*fields);
            let phase = |at: usize| signals.phase(spectra[at / bands]);
            let unphased: Vec<_> = bandpowers.iter().enumerate().map(|(at, value)| value / phase(at)).collect();
            let blurred = power.as_ref().map(|power| power.system(&spectra)).transpose()?;
            let mut left = moments.clone();
            for (part, unit) in [Complex64::ONE, Complex64::I].into_iter().enumerate() {
                let found = apply(level, &false_direction[part].system(&spectra)?, &unphased);
                left.iter_mut()
                    .zip(found)
                    .enumerate()
                    .for_each(|(at, (left, found))| *left -= unit * phase(at) * found);
                if let Some(noise) = &self.noise {
                    let noise = spectra.iter().flat_map(|&spectrum| binning.part(noise.at(rotation), spectrum, part));
                    left.iter_mut().zip(noise).for_each(|(left, noise)| *left -= unit * noise);
                }
                let Some((corrections, blurred)) = self.corrections.as_ref().zip(blurred.as_ref()) else { continue };
                if let Some(loss) = corrections.loss(corrections.values.at(rotation), &spectra, part, blurred)? {
                    left.iter_mut().zip(loss.apply(level, bandpowers)).for_each(|(left, lost)| *left += unit * lost);
                }
            }
            left.iter_mut().enumerate().for_each(|(at, left)| *left /= phase(at));
            let found =
                inverse(&direction.system(&spectra)?, CONDITIONING)?.map(|inverse| apply(level, &inverse, &left));
            Ok(found.map(|found| found.into_iter().enumerate().map(|(at, value)| value * phase(at)).collect()))
        };
        all.iter().map(solve).collect()
    }
}

impl Estimator {
    /// The doubles that the systems of one pair of fields' quadrupoles take.
    pub(super) fn solving_memory(&self) -> usize {
        let size = MOST_SPECTRA.min(self.spectra.len()) * self.bands().len();
        4 * Matrix::memory(size, size) + inverse_len(size)
    }

    pub(super) fn ensure_directions_are_possible(&self) -> Result<()> {
        let purified = self.reading.fields.iter().find(|&&field| self.reading.field(field).is_purified);
        ensure!(
            purified.is_none(),
            Unsupported,
            "field {} is purified, and the direction of a pure B is not defined; expected a survey with no purified field",
            purified.unwrap_or(&0)
        );
        Ok(())
    }
}
