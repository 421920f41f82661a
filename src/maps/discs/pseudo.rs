//! The pseudo-spectra of maps in each disc: those of `g_lm = Σ a v w f conj Y_lm`.

use super::reading::Reading;
use super::sweep::{Sweep, sweep_memory};
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::patch::from_samples::degrees::Combination;
use crate::patch::from_samples::products::Moments;
use crate::patch::from_samples::spectra::{DiscSpectra, SpectrumSums};
use crate::patch::from_samples::stages::Resolution;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::pair::{Pair, rising, with_own};
use crate::runtime::Job;
use crate::simd::Level;

/// The means over some bands of a spectrum at the sampled degrees.
pub(crate) struct Means {
    level: Level,
    bands: Vec<Combination>,
}

impl Means {
    pub(crate) fn new(resolution: &Resolution, bands: &[Band]) -> Self {
        Self { level: resolution.level, bands: bands.iter().map(|&band| resolution.degrees.mean(band)).collect() }
    }

    pub(crate) fn of<'a>(&'a self, sampled: &'a [f64]) -> impl Iterator<Item = f64> {
        self.bands.iter().map(|band| band.of(self.level, sampled))
    }

    /// Whether a power is within the tolerance in each of these bands, given its input's white level.
    pub(crate) fn keep(&self, resolution: &Resolution, bands: &[Band], sampled: &[f64], white: f64) -> bool {
        bands.iter().zip(self.of(sampled)).all(|(&band, power)| resolution.keeps(band, power, sampled, white))
    }
}

/// The sums that give some pseudo-spectra, over a run of degrees.
pub(crate) struct Pseudo {
    sums: SpectrumSums,
    /// Rising. They include each signal's own.
    pub(crate) spectra: Vec<Pair>,
}

impl Pseudo {
    /// For every pair of signals within and across some pairs of fields. It must be filled before it sweeps.
    #[inline(never)]
    pub(crate) fn new(reading: &Reading, fields: &[Pair], span: Band, tolerance: Tolerance) -> Result<Self> {
        let fields = with_own(fields.iter().copied());
        let spectra = rising(fields.into_iter().flat_map(|fields| reading.signals.spectra_of(fields)));
        let pairs = spectra.iter().map(|spectrum| spectrum.both().map(|signal| reading.stacked(signal))).collect();
        let resolution = reading.discs.resolution(tolerance, span.degrees(), reading.top_spin());
        Ok(Self { sums: SpectrumSums::new(resolution, reading.inputs(), pairs)?, spectra })
    }

    /// The doubles that one thread's sweep needs with so many slots.
    pub(crate) fn sweep_memory(&self, moments: Moments, slots: usize, finishing: usize) -> usize {
        sweep_memory(&self.sums, moments, slots, finishing)
    }

    /// The doubles with which it can be filled, and can sweep.
    pub(crate) fn least_memory(&self, moments: Moments, finishing: usize) -> usize {
        self.sums.stages.least_memory() + self.sweep_memory(moments, 1, finishing)
    }

    /// Keeps as much of the table as leaves so many doubles for the work.
    pub(crate) fn fill(&mut self, job: Job, leaving: usize) -> Result<()> {
        self.sums.stages.fill(job, leaving)
    }

    pub(crate) fn means(&self, bands: &[Band]) -> Means {
        Means::new(self.sums.resolution(), bands)
    }

    /// A sweep for the power alone, which allocates only for the fits of trends and templates.
    pub(crate) fn sweep<'a>(&'a self, reading: &'a Reading, rotations: &'a [usize]) -> Sweep<'a> {
        let (discs, moments) = (&*reading.discs, Moments::Power);
        Sweep {
            discs,
            sums: &self.sums,
            moments,
            rotations,
            layers: discs.layers(),
            finishing: reading.fitter_memory(),
        }
    }

    /// One of `spectra`, at the sampled degrees.
    pub(crate) fn power<'a>(&self, disc: &'a DiscSpectra, spectrum: Pair) -> &'a [f64] {
        disc.power(spectrum.index_in(&self.spectra))
    }

    /// The same for the real and the imaginary parts of its quadrupole.
    pub(crate) fn quadrupole<'a>(&self, disc: &'a DiscSpectra, spectrum: Pair) -> [&'a [f64]; 2] {
        disc.quadrupole(spectrum.index_in(&self.spectra))
    }

    /// Whether every band of a disc is within the tolerance. A band may be too faint beside the rest of its field.
    pub(crate) fn is_within_tolerance(
        &self,
        reading: &Reading,
        disc: &DiscSpectra,
        bands: &[Band],
        means: &Means,
    ) -> bool {
        let is_exact =
            |signal, white| means.keep(self.sums.resolution(), bands, self.power(disc, Pair::own(signal)), white);
        let mut fields = reading.fields.iter().zip(&disc.white);
        fields.all(|(&field, &white)| reading.signals.of_field(field).all(|signal| is_exact(signal, white)))
    }
}
