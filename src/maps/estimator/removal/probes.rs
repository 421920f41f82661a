//! The covariances whose loss is wanted, and what a place loses of each.

use super::super::correlator::Moment;
use crate::error::Result;
use crate::maps::discs::reading::Reading;
use crate::patch::from_samples::inputs::Stack;
use crate::patch::from_samples::stages::{AnyStages, Resolution};
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::pair::Pair;
use std::f64::consts::PI;
use std::ops::Range;

/// What is left after the cancellation is to be this many times less exact than an error bar needs, at the worst.
const SPARE_DIGITS: f64 = 20.0;

/// The tolerance at which the blur of a sky and its loss must both be found.
///
/// A trend takes nearly all of the waves that are longer than the disc, so a steep spectrum's loss cancels most of its
/// blur. `seen` is that spectrum, with its beams.
pub(in crate::maps::estimator) fn tolerance_for(reading: &Reading, seen: &dyn Fn(Pair, usize) -> f64) -> Tolerance {
    let cancellation = |signal: usize| {
        let exponent = 2 * reading.field_of(signal).trend.unwrap_or(0) as i32 + 2;
        let (mut whole, mut left) = (0.0, 0.0);
        for degree in reading.field_of(signal).spin..=reading.discs.lmax() {
            let variance = (2 * degree + 1) as f64 * seen(Pair::own(signal), degree);
            whole += variance;
            left += variance * (degree as f64 * reading.discs.radius() / PI).min(1.0).powi(exponent);
        }
        if whole > 0.0 { whole / left } else { 1.0 }
    };
    let signals = reading.projected().flat_map(|field| reading.signals.of_field(field));
    Tolerance::ROUGH.tightened(signals.map(cancellation).fold(1.0, f64::max) / SPARE_DIGITS)
}

/// One spectrum of a stationary covariance, as factors on g at the sampled degrees.
pub(super) struct Gains {
    pub(super) spectrum: Pair,
    /// Over the probe's `unit`.
    pub(super) by_row: Vec<f64>,
}

pub(super) enum Covariance {
    Stationary {
        gains: Vec<Gains>,
        unit: f64,
    },
    /// That of one field's variance.
    WhiteNoise,
}

/// A covariance between the maps of two fields.
pub(super) struct Probe {
    pub(super) fields: Pair,
    pub(super) covariance: Covariance,
    /// The spectra of those fields, rising, and the index of the first among all the probes'.
    pub(super) spectra: Vec<Pair>,
    first: usize,
}

/// Some probes, and the stages that find their loss.
pub(in crate::maps::estimator) struct Removal<'a> {
    pub(super) reading: &'a Reading,
    pub(super) stages: AnyStages,
    pub(super) moment: Moment,
    /// Whether a probe is a sum over a pseudo-spectrum, and its result is what each degree of the sky takes from that.
    pub(super) is_transposed: bool,
    pub(super) probes: Vec<Probe>,
}

impl<'a> Removal<'a> {
    /// With no probe yet. It is None if no field that is read has anything to project out.
    pub(in crate::maps::estimator) fn new(
        reading: &'a Reading,
        moment: Moment,
        tolerance: Tolerance,
    ) -> Result<Option<Self>> {
        if reading.projected().next().is_none() {
            return Ok(None);
        }
        let resolution = reading.discs.resolution(tolerance, 0..reading.discs.lmax() + 1, reading.top_spin());
        let stages = AnyStages::new(resolution, Stack::new(reading.inputs()).spins())?;
        Ok(Some(Self { reading, stages, moment, is_transposed: false, probes: Vec::new() }))
    }

    pub(in crate::maps::estimator) fn transposed(self) -> Self {
        Self { is_transposed: true, ..self }
    }

    pub(in crate::maps::estimator) fn resolution(&self) -> &Resolution {
        self.stages.resolution()
    }

    fn spectra_count(&self) -> usize {
        self.probes.last().map_or(0, |last| last.first + last.spectra.len())
    }

    fn add(&mut self, fields: Pair, covariance: Covariance) -> usize {
        let (spectra, first) = (self.reading.signals.spectra_of(fields), self.spectra_count());
        self.probes.push(Probe { fields, covariance, spectra, first });
        self.probes.len() - 1
    }

    /// Adds the probe that has some spectra of one pair of fields at some degrees, and returns its number.
    pub(in crate::maps::estimator) fn add_stationary(
        &mut self,
        spectra: &[Pair],
        degrees: Range<usize>,
        value: &dyn Fn(Pair, usize) -> f64,
    ) -> usize {
        let (signals, sampled) = (&self.reading.signals, &self.resolution().degrees);
        let of_spectrum = |&spectrum: &Pair| {
            let found =
                sampled.gains(degrees.start.max(signals.first_degree(spectrum))..degrees.end, |l| value(spectrum, l));
            let mut by_row = vec![0.0; sampled.degrees.len()];
            by_row[found.rows].copy_from_slice(&found.weights);
            Gains { spectrum, by_row }
        };
        let mut gains: Vec<_> = spectra.iter().map(of_spectrum).collect();
        gains.retain(|gains| gains.by_row.iter().any(|&gain| gain != 0.0));
        let unit = gains.iter().flat_map(|gains| &gains.by_row).fold(0.0, |largest: f64, gain| largest.max(gain.abs()));
        gains.iter_mut().flat_map(|gains| &mut gains.by_row).for_each(|gain| *gain /= unit);
        self.add(signals.fields_of(spectra[0]), Covariance::Stationary { gains, unit })
    }

    /// Adds the probe of a field's white noise, and returns its number.
    pub(in crate::maps::estimator) fn add_white_noise(&mut self, field: usize) -> usize {
        self.add(Pair::own(field), Covariance::WhiteNoise)
    }

    pub(super) fn results_len(&self) -> usize {
        self.spectra_count() * self.moment.parts() * self.resolution().degrees.degrees.len()
    }
}

/// What one place loses of each probe.
pub(in crate::maps::estimator) struct Removed<'a> {
    pub(super) removal: &'a Removal<'a>,
    /// `[probe][spectrum][part][sampled degree]`
    pub(super) values: Vec<f64>,
    /// As `Fitter::bases` gives them.
    pub(in crate::maps::estimator) bases: Vec<f64>,
}

impl Removed<'_> {
    pub(super) fn range(&self, probe: usize, spectrum: Pair, part: usize) -> Range<usize> {
        let (probe, rows) = (&self.removal.probes[probe], self.removal.resolution().degrees.degrees.len());
        let number = (probe.first + spectrum.index_in(&probe.spectra)) * self.removal.moment.parts() + part;
        number * rows..(number + 1) * rows
    }

    /// One part of the moment of one spectrum of a probe's fields, at the sampled degrees.
    pub(in crate::maps::estimator) fn of(&self, probe: usize, spectrum: Pair, part: usize) -> &[f64] {
        &self.values[self.range(probe, spectrum, part)]
    }

    pub(in crate::maps::estimator) fn resolution(&self) -> &Resolution {
        self.removal.resolution()
    }
}
