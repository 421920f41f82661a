//! The mean pseudo-spectra at each place, on skies of a model, of the survey's noise, or of both.

use super::correlations::Correlations;
use super::correlator::Moment;
use super::removal::{Removal, Removed, tolerance_for};
use super::tally::WhiteNoise;
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::maps::discs::pseudo::Means;
use crate::maps::discs::reading::Reading;
use crate::maps::results::PerPlace;
use crate::maps::sky::SkyModel;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::coupling::{CouplingLayout, CouplingSize, SkyBasis};
use crate::pseudo_cl::pair::{Pair, rising};
use crate::pseudo_cl::spins::Transfer;
use crate::runtime::Job;

/// One moment of some spectra, as its mean over each of some bands.
#[derive(Clone, Copy)]
pub(super) struct Binning<'a> {
    pub(super) moment: Moment,
    /// Rising.
    pub(super) spectra: &'a [Pair],
    pub(super) bands: &'a [Band],
}

impl Binning<'_> {
    /// The values at a place, which are `[spectrum][part][band]`.
    pub(super) fn len(self) -> usize {
        self.spectra.len() * self.moment.parts() * self.bands.len()
    }

    /// One part of one spectrum, from a place's values.
    pub(super) fn part(self, values: &[f64], spectrum: Pair, part: usize) -> &[f64] {
        &values[(spectrum.index_in(self.spectra) * self.moment.parts() + part) * self.bands.len()..][..self.bands.len()]
    }

    pub(super) fn transfer(self) -> Transfer {
        if self.moment == Moment::Power { Transfer::Power } else { Transfer::FalseDirection }
    }
}

/// What is in the maps.
#[derive(Clone, Copy)]
pub(super) enum Content<'a> {
    Sky(&'a SkyModel<'a>),
    Noise,
    SkyAndNoise(&'a SkyModel<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct MeanSpectra<'a> {
    pub(super) reading: &'a Reading,
    /// Only the noise has a quadrupole here.
    pub(super) binning: Binning<'a>,
    pub(super) content: Content<'a>,
    /// For what trends and templates remove. A steep spectrum tightens it.
    pub(super) tolerance: Tolerance,
}

/// The probes of what is in the maps.
struct Probes<'a> {
    removal: Removal<'a>,
    /// The fields of each.
    fields: Vec<Pair>,
}

impl<'a> MeanSpectra<'a> {
    fn has_noise(self) -> bool {
        !matches!(self.content, Content::Sky(_))
    }

    /// The spectrum of all in the maps that is stationary: the sky through its beams, and noise that has a spectrum.
    fn stationary(self, spectrum: Pair, degree: usize) -> f64 {
        let noise = if self.has_noise() { self.reading.noise_spectrum(spectrum, degree) } else { 0.0 };
        match self.content {
            Content::Sky(sky) | Content::SkyAndNoise(sky) => {
                noise + sky.spectrum(spectrum.low, spectrum.high)[degree] * self.reading.beams(spectrum, degree)
            }
            Content::Noise => noise,
        }
    }

    fn has_stationary(self) -> bool {
        !matches!(self.content, Content::Noise) || self.reading.observed().any(|field| field.noise_spectrum.is_some())
    }

    /// None if nothing that is in the maps is projected.
    fn probes(self) -> Result<Option<Probes<'a>>> {
        let (Self { reading, binning, .. }, stationary) = (self, |spectrum, degree| self.stationary(spectrum, degree));
        let tolerance = self.tolerance.tighter(tolerance_for(reading, &stationary));
        let Some(mut removal) = Removal::new(reading, binning.moment, tolerance)? else { return Ok(None) };
        let (pairs, mut fields) =
            (rising(binning.spectra.iter().map(|&own| reading.signals.fields_of(own))), Vec::new());
        for pair in pairs.into_iter().filter(|&pair| reading.is_projected(pair)) {
            let noisy = Some(reading.field(pair.low)).filter(|_| self.has_noise() && pair.is_own());
            if !matches!(self.content, Content::Noise) || noisy.is_some_and(|field| field.noise_spectrum.is_some()) {
                removal.add_stationary(&reading.signals.spectra_of(pair), 0..reading.discs.lmax() + 1, &stationary);
                fields.push(pair);
            }
            if noisy.is_some_and(|field| field.variance.is_some()) {
                removal.add_white_noise(pair.low);
                fields.push(pair);
            }
        }
        Ok((!fields.is_empty()).then_some(Probes { removal, fields }))
    }

    /// Takes what a place loses of the probes of these fields from its values.
    fn subtract(self, removed: &Removed, fields: &[Pair], means: &Means, values: &mut [f64]) {
        let (parts, bands) = (self.binning.moment.parts(), self.binning.bands.len());
        for (at, values) in values.chunks_exact_mut(bands).enumerate() {
            let spectrum = self.binning.spectra[at / parts];
            for probe in (0..fields.len()).filter(|&probe| fields[probe] == self.reading.signals.fields_of(spectrum)) {
                values
                    .iter_mut()
                    .zip(means.of(removed.of(probe, spectrum, at % parts)))
                    .for_each(|(value, lost)| *value -= lost);
            }
        }
    }

    fn layout(self) -> CouplingLayout {
        let targets = if self.has_stationary() { self.binning.spectra } else { &[] };
        CouplingLayout::new(&self.reading.signals, targets, self.binning.transfer())
    }

    /// The doubles with which `each` runs, for correlations on so many rings.
    pub(super) fn least_memory(self, rings: usize, finishing: usize) -> Result<usize> {
        let size = CouplingSize { rows: self.binning.bands.len(), columns: 1, rings, lmax: self.reading.discs.lmax() };
        let removing = self.probes()?.map_or(0, |probes| probes.removal.least_memory(0));
        Ok(self.layout().least_memory(size) + self.binning.len() + finishing + removing)
    }

    /// The same for `keep` at so many places.
    pub(super) fn keeping_memory(self, places: usize, rings: usize) -> Result<usize> {
        Ok(PerPlace::memory(places, self.binning.len()) + self.least_memory(rings, 0)?)
    }

    /// Calls `finish(rotation, values)` on all threads, where it may allocate so many doubles. The correlations must be
    /// of the binning's moment.
    pub(super) fn each(
        self,
        job: Job,
        correlations: &Correlations,
        rotations: &[usize],
        finishing: usize,
        finish: &(dyn Fn(usize, &[f64]) -> Result<()> + Sync),
    ) -> Result<()> {
        let (Self { reading, binning, .. }, job) = (self, job.briefly());
        job.foresee(self.least_memory(correlations.colatitudes.len(), finishing)?);
        let all_degrees = [Band { first: 0, last: reading.discs.lmax() }];
        let sky = SkyBasis { bands: &all_degrees, spectrum: &|spectrum, degree| self.stationary(spectrum, degree) };
        let coupling = self.layout().sum(job.part(0.1), binning.bands, sky, &correlations.colatitudes)?;
        let white = (self.has_noise() && binning.moment == Moment::Power)
            .then(|| WhiteNoise::new(&reading.signals, binning.bands));
        let (bands, parts) = (binning.bands.len(), binning.moment.parts());
        let blurred = |rotation: usize| -> Result<Vec<f64>> {
            let (place, mut values) = (correlations.at(rotation), vec![0.0; binning.len()]);
            for part in 0..parts {
                let coupled = coupling.at(|fields| place.correlation(fields, part))?;
                for (&spectrum, values) in binning.spectra.iter().zip(values.chunks_exact_mut(parts * bands)) {
                    // A quadrupole's coupling leaves out its phase, and i turns each part into the other.
                    let is_turned = parts == 2 && reading.signals.phase(spectrum).im != 0.0;
                    let (part, sign) = if is_turned { (1 - part, 1.0 - 2.0 * part as f64) } else { (part, 1.0) };
                    for (band, (value, sky)) in
                        values[part * bands..].iter_mut().zip(coupled.total(spectrum)).enumerate()
                    {
                        *value =
                            sign * sky + white.as_ref().map_or(0.0, |white| white.at(place.tallies, spectrum, band));
                    }
                }
            }
            Ok(values)
        };
        let each = coupling.place_memory() + binning.len() + finishing;
        if let Some(Probes { removal, fields }) = self.probes()? {
            let means = Means::new(removal.resolution(), binning.bands);
            return removal.each(job.part(0.9), rotations, each, &|rotation, removed| {
                let mut values = blurred(rotation)?;
                self.subtract(removed, &fields, &means, &mut values);
                finish(rotation, &values)
            });
        }
        let work = |at: usize| finish(rotations[at], &blurred(rotations[at])?);
        job.part(0.9).map_within(rotations.len(), each, "the coupling of so many bands", work).map(drop)
    }

    /// The values at some rising rotations.
    pub(super) fn keep(self, job: Job, correlations: &Correlations, rotations: &[usize]) -> Result<PerPlace> {
        let mut kept = PerPlace::new(job, rotations, self.binning.len(), "the mean spectra at so many places")?;
        let out = kept.shared();
        self.each(job, correlations, rotations, 0, &|rotation, values| {
            out.write(rotation, 0, values);
            Ok(())
        })?;
        Ok(kept)
    }
}
