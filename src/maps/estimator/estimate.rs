//! From maps to bandpowers: the pseudo-spectra, less the noise, through each place's inverses.

use super::errors::Solved;
use super::pseudo_covariance::PseudoCovariance;
use super::state::Estimator;
use crate::check;
use crate::error::Result;
use crate::maps::discs::map_source::MapSource;
use crate::maps::discs::pseudo::{Means, Pseudo};
use crate::maps::discs::sweep::Sweep;
use crate::maps::given::GivenMaps;
use crate::maps::results::Results;
use crate::maps::sky::{Instrument, SkyModel, gaussian_maps};
use crate::maps::survey::Observed;
use crate::patch::from_samples::TOO_LARGE;
use crate::patch::from_samples::products::Moments;
use crate::patch::from_samples::spectra::DiscSpectra;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::pair::Pair;
use crate::runtime::Job;
use crate::simd::Shared;
use crate::simd::ring_sums::SERIES;

/// The caller's buffers, each as `[pair][band][rotation]`.
pub(super) struct Outputs<'a> {
    pub(super) bandpowers: &'a mut [f64],
    pub(super) errors: Option<&'a mut [f64]>,
}

/// Where the threads write them.
#[derive(Clone, Copy)]
struct Cells<'a> {
    bandpowers: Shared<'a>,
    errors: Option<Shared<'a>>,
}

/// One pass over some of the places that are shown.
#[derive(Clone, Copy)]
struct MapPass<'a> {
    estimator: &'a Estimator,
    pseudo: &'a Pseudo,
    means: &'a Means,
    covariance: Option<&'a PseudoCovariance>,
    moments: Moments,
    /// The doubles that a thread allocates to finish one disc.
    finishing: usize,
    maps: GivenMaps<'a>,
    cells: Cells<'a>,
}

impl MapPass<'_> {
    /// Returns the rotations that it left out because they were not within the tolerance.
    fn run(self, job: Job, rotations: &[usize], is_checked: bool) -> Result<Vec<usize>> {
        let Self { estimator, pseudo, moments, finishing, .. } = self;
        let (reading, bands) = (&estimator.reading, estimator.bands());
        let pieces = self.covariance.map(|covariance| pseudo.means(&covariance.kernels.pieces));
        let sweep = Sweep { moments, finishing, ..pseudo.sweep(reading, rotations) };
        sweep.run(
            job,
            |rotations| MapSource::new(reading, self.maps, rotations),
            |summed| {
                let mut left_out = Vec::new();
                for (&rotation, disc) in summed.rotations.iter().zip(&summed.discs) {
                    if is_checked && !pseudo.is_within_tolerance(reading, disc, bands, self.means) {
                        left_out.push(rotation);
                    } else {
                        self.finish(rotation, disc, pieces.as_ref())?;
                    }
                }
                Ok(left_out)
            },
        )
    }

    fn finish(self, rotation: usize, disc: &DiscSpectra, pieces: Option<&Means>) -> Result<()> {
        let Self { estimator, pseudo, cells, .. } = self;
        let (systems, level) = (&estimator.systems, estimator.level());
        let covariance = self.covariance.zip(pieces).map(|(covariance, pieces)| {
            let of_pieces = |spectrum| pieces.of(pseudo.power(disc, spectrum));
            covariance.at(&estimator.reading, rotation, &pseudo.spectra, of_pieces)
        });
        let covariance = covariance.transpose()?;
        let signal = |&spectrum: &Pair| {
            let means = self.means.of(pseudo.power(disc, spectrum)).enumerate();
            means.map(move |(band, mean)| mean - estimator.noise_at(rotation, spectrum, band))
        };
        for (number, (system, inverse)) in systems.systems.iter().zip(&*estimator.inverses(rotation)?).enumerate() {
            let Some(inverse) = inverse.as_ref().filter(|_| systems.is_asked(number)) else { continue };
            let bandpowers = inverse.apply(level, &system.spectra.iter().flat_map(signal).collect::<Vec<_>>());
            check::no_overflow("a bandpower", bandpowers.iter().map(|value| value.abs()).sum())?;
            systems.store(cells.bandpowers, rotation, number, &bandpowers);
            if let Some((out, covariance)) = cells.errors.zip(covariance.as_ref()) {
                systems.store(
                    out,
                    rotation,
                    number,
                    &Solved { spectra: &system.spectra, inverse }.errors(level, covariance)?,
                );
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
        self.estimate_given(GivenMaps::Double(maps), Outputs { bandpowers: out, errors })
    }

    /// [`Estimator::estimate`] for maps in single precision, which are not copied.
    pub fn estimate_float(&self, maps: &[f32], out: &mut [f64], errors: Option<&mut [f64]>) -> Result<()> {
        self.estimate_given(GivenMaps::Float(maps), Outputs { bandpowers: out, errors })
    }

    /// [`Estimator::estimate`] of a Gaussian sky of a model, with the survey's beams and noise.
    ///
    /// `model` is the sky's C_l as `[signal][signal][l]`. A seed gives one sky, on any threads and any platform.
    pub fn simulate(&self, model: &[f64], seed: i64, out: &mut [f64]) -> Result<()> {
        self.simulate_into(&self.sky_model(model)?, seed, Outputs { bandpowers: out, errors: None })
    }

    fn check_outputs(&self, outputs: &Outputs) -> Result<()> {
        self.check_results("out", outputs.bandpowers.len())?;
        outputs.errors.as_ref().map_or(Ok(()), |errors| self.check_results("errors", errors.len()))
    }

    fn simulate_into(&self, model: &SkyModel, seed: i64, outputs: Outputs) -> Result<()> {
        self.check_outputs(&outputs)?;
        let instruments: Vec<_> = self.survey().fields.iter().map(Observed::instrument).collect();
        self.run(|job| {
            let beside = job.context.less(job.reserved())?;
            let maps = gaussian_maps(job.part(0.5).under(&beside), &self.survey().samples, &instruments, model, seed)?;
            self.estimate_within(job.part(0.5), GivenMaps::Double(&maps), outputs)
        })
    }

    fn estimate_given(&self, maps: GivenMaps, outputs: Outputs) -> Result<()> {
        maps.check(self.survey())?;
        self.check_outputs(&outputs)?;
        self.run(|job| self.estimate_within(job, maps, outputs))
    }

    fn estimate_within(&self, job: Job, maps: GivenMaps, outputs: Outputs) -> Result<()> {
        let (has_errors, moments) = (outputs.errors.is_some(), Moments::Power);
        let unmade = if has_errors { self.unmade_covariance()? } else { None };
        let kernels = unmade.as_ref().map(|layout| &layout.kernels).or(self.covariance.get().map(|made| &made.kernels));
        let of_errors =
            kernels.filter(|_| has_errors).map_or(0, |kernels| kernels.place_memory(self.pseudo.spectra.len()));
        let finishing = self.inverting_memory() + of_errors;
        // At a loose tolerance, the places that miss it are done again at the default.
        let exact = || Pseudo::new(&self.reading, &self.systems.fields, self.systems.span(), Tolerance::DEFAULT);
        let exact = Tolerance::of(job.context).is_loose().then(exact).transpose()?;
        let sweeping = self.pseudo.sweep_memory(moments, 1, finishing);
        let working = sweeping.max(exact.as_ref().map_or(0, |exact| exact.least_memory(moments, finishing)));
        job.foresee(
            unmade
                .as_ref()
                .map_or(working, |layout| layout.kept_memory(self.shown.len()) + layout.working_memory().max(working)),
        );

        let preparing = if unmade.is_some() { 0.25 } else { 0.0 };
        let covariance = has_errors.then(|| self.made_covariance(job.part(preparing))).transpose()?;
        let job = job.part(1.0 - preparing);
        job.ensure_fits(sweeping, TOO_LARGE)?;
        let results = |out| Results::new(job, out, self.systems.results_len(), working);
        let (mut bandpowers, mut errors) = (results(outputs.bandpowers)?, outputs.errors.map(results).transpose()?);
        if errors.iter().chain([&bandpowers]).any(Results::is_direct) {
            self.reading.check_values(job.part(0.0), maps, &self.shown)?;
        }
        let cells = Cells { bandpowers: bandpowers.blank(), errors: errors.as_mut().map(Results::blank) };
        let pass = MapPass {
            estimator: self,
            pseudo: &self.pseudo,
            means: &self.means,
            covariance,
            moments,
            finishing,
            maps,
            cells,
        };
        let again = if exact.is_some() { 0.1 } else { 0.0 };
        let left_out = pass.run(job.part(1.0 - again), &self.shown, exact.is_some())?;
        if let Some(mut exact) = exact.filter(|_| !left_out.is_empty()) {
            exact.fill(job.part(0.1 * again), exact.sweep_memory(moments, SERIES, finishing))?;
            let means = &exact.means(self.bands());
            MapPass { pseudo: &exact, means, ..pass }.run(job.part(0.9 * again), &left_out, false)?;
        }
        errors.into_iter().chain([bandpowers]).for_each(Results::deliver);
        Ok(())
    }
}

impl Observed {
    fn instrument(&self) -> Instrument<'_> {
        let [beam, variance] = [&self.beam, &self.variance].map(|values| values.as_ref().map(|values| &values[..]));
        Instrument { spin: self.spin, beam, variance }
    }
}
