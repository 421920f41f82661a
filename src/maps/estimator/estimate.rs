//! From maps to bandpowers: the pseudo-spectra, less the noise, through each place's inverses.

use super::directions::{DirectionLayout, Measured};
use super::errors::Solved;
use super::pseudo_covariance::{Kernels, PlaceCovariance, PseudoCovariance};
use super::state::Directions;
use super::state::Estimator;
use crate::check;
use crate::error::Result;
use crate::maps::discs::map_source::MapSource;
use crate::maps::discs::pseudo::{Means, Pseudo};
use crate::maps::discs::sweep::Sweep;
use crate::maps::doubts::results::doubt_result;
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
use num_complex::Complex64;

/// Where [`Estimator::estimate_anisotropy`] writes. Each buffer is `[pair][band][rotation]`.
#[derive(Debug)]
pub struct AnisotropyResults<'a> {
    /// C, as [`Estimator::estimate`] gives it.
    pub bandpowers: &'a mut [f64],
    /// The errors of C. They count the direction, which leaves a field fewer independent modes.
    pub errors: Option<&'a mut [f64]>,
    /// Q. Waves whose crests run at ψ, anticlockwise from north, have the spectrum `C + 2 Re(Q e^(−2iψ))`.
    pub quadrupoles: &'a mut [Complex64],
    /// The rms of |Q| on a Gaussian sky with no direction.
    pub chance: Option<&'a mut [f64]>,
}

/// The results that a call wants, as the caller's buffers, as their copies, or as where the threads write.
#[derive(Clone, Copy)]
struct Outputs<T> {
    bandpowers: T,
    /// The errors on a sky with no direction.
    plain_errors: Option<T>,
    /// Two doubles for each value.
    quadrupoles: Option<T>,
    directed_errors: Option<T>,
}

impl<T> Outputs<T> {
    fn plain(bandpowers: T, plain_errors: Option<T>) -> Self {
        Self { bandpowers, plain_errors, quadrupoles: None, directed_errors: None }
    }

    fn has_errors(&self) -> bool {
        self.plain_errors.is_some() || self.directed_errors.is_some()
    }

    fn each(self) -> impl Iterator<Item = T> {
        [Some(self.bandpowers), self.plain_errors, self.quadrupoles, self.directed_errors].into_iter().flatten()
    }
}

impl<'a> Outputs<Results<'a>> {
    fn new(job: Job, buffers: Outputs<&'a mut [f64]>, len: usize, leaving: usize) -> Result<Self> {
        let optional =
            |out: Option<&'a mut [f64]>, len| out.map(|out| Results::new(job, out, len, leaving)).transpose();
        Ok(Self {
            bandpowers: Results::new(job, buffers.bandpowers, len, leaving)?,
            plain_errors: optional(buffers.plain_errors, len)?,
            quadrupoles: optional(buffers.quadrupoles, 2 * len)?,
            directed_errors: optional(buffers.directed_errors, len)?,
        })
    }

    fn is_any_direct(&self) -> bool {
        let optional = [&self.plain_errors, &self.quadrupoles, &self.directed_errors].into_iter().flatten();
        optional.chain([&self.bandpowers]).any(Results::is_direct)
    }

    fn blank(&mut self) -> Outputs<Shared<'_>> {
        Outputs {
            bandpowers: self.bandpowers.blank(),
            plain_errors: self.plain_errors.as_mut().map(Results::blank),
            quadrupoles: self.quadrupoles.as_mut().map(Results::blank),
            directed_errors: self.directed_errors.as_mut().map(Results::blank),
        }
    }
}

/// One pass over some of the places that are shown.
#[derive(Clone, Copy)]
struct MapPass<'a> {
    estimator: &'a Estimator,
    pseudo: &'a Pseudo,
    means: &'a Means,
    covariance: Option<&'a PseudoCovariance>,
    directions: Option<&'a Directions>,
    moments: Moments,
    /// The doubles that a thread allocates to finish one disc.
    finishing: usize,
    maps: GivenMaps<'a>,
    cells: Outputs<Shared<'a>>,
}

impl MapPass<'_> {
    /// Returns the rotations that it left out because they were not within the tolerance.
    fn run(self, job: Job, rotations: &[usize], is_checked: bool) -> Result<Vec<usize>> {
        let Self { estimator, pseudo, moments, finishing, .. } = self;
        let (reading, bands) = (&estimator.reading, estimator.bands());
        let pieces = self.covariance.map(|covariance| pseudo.means(&covariance.kernels.pieces));
        let bases = estimator.corrections.as_ref().map(|corrections| &corrections.bases);
        let sweep = Sweep { moments, finishing, ..pseudo.sweep(reading, rotations) };
        sweep.run(
            job,
            |rotations| Ok(MapSource::new(reading, self.maps, rotations)?.with_bases(bases)),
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
        let strengths = covariance.as_ref().filter(|_| cells.directed_errors.is_some());
        let strengths = strengths.map(|covariance| self.strengths(disc, covariance)).transpose()?;
        let signal = |&spectrum: &Pair| {
            let means = self.means.of(pseudo.power(disc, spectrum)).enumerate();
            means.map(move |(band, mean)| mean - estimator.noise_at(rotation, spectrum, band))
        };
        let mut solved = vec![None; systems.systems.len()];
        for (number, (system, inverse)) in systems.systems.iter().zip(&*estimator.inverses(rotation)?).enumerate() {
            let Some(inverse) = inverse else { continue };
            let bandpowers = solved[number]
                .insert(inverse.apply(level, &system.spectra.iter().flat_map(signal).collect::<Vec<_>>()));
            if !systems.is_asked(number) {
                continue;
            }
            check::no_overflow("a bandpower", bandpowers.iter().map(|value| value.abs()).sum())?;
            systems.store(cells.bandpowers, rotation, number, bandpowers);
            let Some(covariance) = &covariance else { continue };
            let mut errors = Solved { spectra: &system.spectra, inverse }.errors(level, covariance)?;
            cells.plain_errors.iter().for_each(|&out| systems.store(out, rotation, number, &errors));
            if let Some((out, strengths)) = cells.directed_errors.zip(strengths.as_ref()) {
                let both = system.spectra.iter().flat_map(|own| strengths[own.low].iter().zip(&strengths[own.high]));
                errors
                    .iter_mut()
                    .zip(both)
                    .for_each(|(error, (left, right))| *error *= (1.0 + 2.0 * left * right).sqrt());
                systems.store(out, rotation, number, &errors);
            }
        }
        match self.directions.zip(cells.quadrupoles) {
            Some((directions, out)) => self.write_quadrupoles(directions, rotation, disc, &solved, out),
            None => Ok(()),
        }
    }

    /// A pseudo-spectrum's quadrupole in each band.
    fn quadrupoles(self, disc: &DiscSpectra, spectrum: Pair) -> Vec<Complex64> {
        let [re, im] = self.pseudo.quadrupole(disc, spectrum);
        self.means.of(re).zip(self.means.of(im)).map(|(re, im)| Complex64::new(re, im)).collect()
    }

    /// `|Z_2| / Z_0` of each signal's own pseudo-spectrum in each band, less what chance gives. A field with a direction
    /// has fewer modes that count, so a variance grows by 1 plus twice the product of its two signals' strengths.
    fn strengths(self, disc: &DiscSpectra, covariance: &PlaceCovariance) -> Result<Vec<Vec<f64>>> {
        let reading = &self.estimator.reading;
        let mut strengths = vec![Vec::new(); reading.signals.count()];
        for own in reading.read_signals().map(Pair::own) {
            let (variances, unit) = (covariance.covariance(own, own)?, covariance.unit(own));
            let moments = self.means.of(self.pseudo.power(disc, own)).zip(self.quadrupoles(disc, own));
            let strength = |(band, (power, quadrupole)): (usize, (f64, Complex64))| {
                let beyond_chance = ((quadrupole / unit).norm_sqr() - variances[(band, band)]).max(0.0).sqrt();
                if power > 0.0 { (beyond_chance * unit / power).min(1.0) } else { 0.0 }
            };
            strengths[own.low] = moments.enumerate().map(strength).collect();
        }
        Ok(strengths)
    }

    /// `solved` has each system's bandpowers.
    fn write_quadrupoles(
        self,
        directions: &Directions,
        rotation: usize,
        disc: &DiscSpectra,
        solved: &[Option<Vec<f64>>],
        out: Shared,
    ) -> Result<()> {
        let (systems, signals, bands) =
            (&self.estimator.systems, &self.estimator.reading.signals, self.estimator.bands().len());
        let measure = |&fields: &Pair| {
            let mut measured = Measured { fields, bandpowers: Vec::new(), moments: Vec::new() };
            for spectrum in signals.spectra_of(fields) {
                let position = systems.position(spectrum)?;
                measured.bandpowers.extend(&solved[position.system].as_ref()?[position.row..][..bands]);
                measured.moments.extend(self.quadrupoles(disc, spectrum));
            }
            Some(measured)
        };
        let measured: Vec<_> = systems.fields.iter().filter_map(measure).collect();
        for (own, found) in measured.iter().zip(directions.solve(self.estimator, rotation, &measured)?) {
            let (Some(found), spectra) = (found, signals.spectra_of(own.fields)) else { continue };
            for (pair, &[left, right]) in systems.pairs.iter().enumerate() {
                let Ok(number) = spectra.binary_search(&Pair::new(left, right)) else { continue };
                for (band, &value) in found[number * bands..][..bands].iter().enumerate() {
                    out.set_complex(systems.result_index(pair, band, rotation), value);
                }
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
        self.estimate_given(GivenMaps::Double(maps), self.plain_outputs(out, errors)?)?;
        doubt_result(self, out)
    }

    /// [`Estimator::estimate`] for maps in single precision, which are not copied.
    pub fn estimate_float(&self, maps: &[f32], out: &mut [f64], errors: Option<&mut [f64]>) -> Result<()> {
        self.estimate_given(GivenMaps::Float(maps), self.plain_outputs(out, errors)?)?;
        doubt_result(self, out)
    }

    /// [`Estimator::estimate`] of a Gaussian sky of a model, with the survey's beams and noise.
    ///
    /// `model` is the sky's C_l as `[signal][signal][l]`. A seed gives one sky, on any threads and any platform.
    pub fn simulate(&self, model: &[f64], seed: i64, out: &mut [f64]) -> Result<()> {
        self.simulate_into(&self.sky_model(model)?, seed, self.plain_outputs(out, None)?)
    }

    /// [`Estimator::estimate`], and the direction of the maps' texture in each band.
    ///
    /// The direction of the weights and of the window is removed. Crests run at `arg Q / 2` anticlockwise from north,
    /// with a strength of `|Q| / C`. The first call prepares what that needs. No field that is read may be purified.
    pub fn estimate_anisotropy(&self, maps: &[f64], results: AnisotropyResults) -> Result<()> {
        self.estimate_given(GivenMaps::Double(maps), self.directed_outputs(results)?)
    }

    /// [`Estimator::estimate_anisotropy`] for maps in single precision, which are not copied.
    pub fn estimate_anisotropy_float(&self, maps: &[f32], results: AnisotropyResults) -> Result<()> {
        self.estimate_given(GivenMaps::Float(maps), self.directed_outputs(results)?)
    }

    /// [`Estimator::estimate_anisotropy`] of the sky that [`Estimator::simulate`] draws for a seed.
    pub fn simulate_anisotropy(&self, model: &[f64], seed: i64, results: AnisotropyResults) -> Result<()> {
        self.simulate_into(&self.sky_model(model)?, seed, self.directed_outputs(results)?)
    }

    fn plain_outputs<'a>(&self, out: &'a mut [f64], errors: Option<&'a mut [f64]>) -> Result<Outputs<&'a mut [f64]>> {
        self.check_results("out", out.len())?;
        errors.iter().try_for_each(|errors| self.check_results("errors", errors.len()))?;
        Ok(Outputs::plain(out, errors))
    }

    fn directed_outputs<'a>(&self, results: AnisotropyResults<'a>) -> Result<Outputs<&'a mut [f64]>> {
        self.ensure_directions_are_possible()?;
        let Outputs { bandpowers, plain_errors: directed_errors, .. } =
            self.plain_outputs(results.bandpowers, results.errors)?;
        self.check_results("quadrupoles", results.quadrupoles.len())?;
        results.chance.iter().try_for_each(|chance| self.check_results("chance", chance.len()))?;
        let quadrupoles = Some(bytemuck::cast_slice_mut(results.quadrupoles));
        Ok(Outputs { bandpowers, plain_errors: results.chance, quadrupoles, directed_errors })
    }

    fn simulate_into(&self, model: &SkyModel, seed: i64, outputs: Outputs<&mut [f64]>) -> Result<()> {
        let instruments: Vec<_> = self.survey().fields.iter().map(Observed::instrument).collect();
        self.run(|job| {
            let beside = job.context.less(job.reserved())?;
            let maps = gaussian_maps(job.part(0.5).under(&beside), &self.survey().samples, &instruments, model, seed)?;
            self.estimate_within(job.part(0.5), GivenMaps::Double(&maps), outputs)
        })
    }

    fn estimate_given(&self, maps: GivenMaps, outputs: Outputs<&mut [f64]>) -> Result<()> {
        maps.check(self.survey())?;
        self.run(|job| self.estimate_within(job, maps, outputs))
    }

    /// The doubles that a thread allocates to finish one disc, with what has been made for errors and directions.
    fn finishing(&self, kernels: Option<&Kernels>, directions: Option<&Directions>) -> usize {
        let of_errors = kernels.map_or(0, |kernels| kernels.place_memory(self.pseudo.spectra.len()));
        let of_directions = directions.map_or(0, |directions| directions.place_memory() + self.solving_memory());
        self.inverting_memory() + self.reading.fitter_memory() + of_errors + of_directions
    }

    fn estimate_within(&self, job: Job, maps: GivenMaps, buffers: Outputs<&mut [f64]>) -> Result<()> {
        let (has_errors, has_directions) = (buffers.has_errors(), buffers.quadrupoles.is_some());
        let moments = if has_directions { Moments::PowerAndQuadrupole } else { Moments::Power };
        // At a loose tolerance, the places that miss it are done again at the default.
        let exact = || Pseudo::new(&self.reading, &self.systems.fields, self.systems.span(), Tolerance::DEFAULT);
        let exact = Tolerance::of(job.context).is_loose().then(exact).transpose()?;
        let working = |finishing: usize| {
            let again = exact.as_ref().map_or(0, |exact| exact.least_memory(moments, finishing));
            self.pseudo.sweep_memory(moments, 1, finishing).max(again)
        };
        let new_covariance = if has_errors { self.unmade_covariance()? } else { None };
        let new_directions =
            (has_directions && self.directions.get().is_none()).then(|| DirectionLayout::new(self)).transpose()?;
        let kernels =
            new_covariance.as_ref().map(|layout| &layout.kernels).or(self.covariance.get().map(|made| &made.kernels));
        job.foresee(
            working(self.finishing(kernels, self.directions.get()))
                + new_covariance
                    .as_ref()
                    .map_or(0, |layout| layout.kept_memory(self.shown.len()) + layout.working_memory())
                + new_directions.as_ref().map_or(Ok(0), DirectionLayout::least_memory)?,
        );

        let shares = [new_covariance.map_or(0.0, |_| 0.25), if new_directions.is_some() { 0.5 } else { 0.0 }];
        let covariance = has_errors.then(|| self.made_covariance(job.part(shares[0]))).transpose()?;
        if let Some(layout) = new_directions {
            self.directions.get_or_try_init(|| layout.measure(job.part(shares[1]).keeping()).map(Box::new))?;
        }
        let (job, directions) =
            (job.part(1.0 - shares[0] - shares[1]), self.directions.get().filter(|_| has_directions));
        let finishing = self.finishing(covariance.map(|made| &made.kernels), directions);
        job.ensure_fits(self.pseudo.sweep_memory(moments, 1, finishing), TOO_LARGE)?;
        let mut results = Outputs::new(job, buffers, self.systems.results_len(), working(finishing))?;
        if results.is_any_direct() {
            self.reading.check_values(job.part(0.0), maps, &self.shown)?;
        }
        let (pseudo, means, cells) = (&self.pseudo, &self.means, results.blank());
        let pass = MapPass { estimator: self, pseudo, means, covariance, directions, moments, finishing, maps, cells };
        let again = if exact.is_some() { 0.1 } else { 0.0 };
        let left_out = pass.run(job.part(1.0 - again), &self.shown, exact.is_some())?;
        if let Some(mut exact) = exact.filter(|_| !left_out.is_empty()) {
            exact.fill(job.part(0.1 * again), exact.sweep_memory(moments, SERIES, finishing))?;
            let means = &exact.means(self.bands());
            MapPass { pseudo: &exact, means, ..pass }.run(job.part(0.9 * again), &left_out, false)?;
        }
        results.each().for_each(Results::deliver);
        Ok(())
    }
}

impl Observed {
    fn instrument(&self) -> Instrument<'_> {
        let [beam, variance] = [&self.beam, &self.variance].map(|values| values.as_ref().map(|values| &values[..]));
        let noise_spectra =
            [0, 1].map(|signal| if signal < self.map_count() { self.noise_spectrum_of(signal) } else { &[] });
        Instrument { spin: self.spin, beam, variance, noise_spectra }
    }
}
