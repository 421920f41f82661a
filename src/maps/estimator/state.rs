//! What an estimator prepares, and keeps.

use super::band_model::{BandModel, Shapes, check_bands, is_resolved};
use super::corrections::Corrections;
use super::correlations::{CorrelationLayout, Correlations, WantedCorrelations};
use super::correlator::Moment;
use super::mean_spectra::{Binning, Content, MeanSpectra};
use super::pseudo_covariance::{CovarianceLayout, PseudoCovariance};
use super::systems::{CONDITIONING, Inverses, System, Systems};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::maps::discs::geometry::Discs;
use crate::maps::discs::pseudo::{Means, Pseudo};
use crate::maps::discs::reading::{Reading, check_match};
use crate::maps::doubts::discs::doubt_discs;
use crate::maps::results::PerPlace;
use crate::maps::sky::SkyModel;
use crate::maps::survey::Survey;
use crate::patch::from_samples::products::Moments;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::coupling::{Coupling, CouplingLayout, CouplingSize, SkyBasis};
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;
use crate::pseudo_cl::resolution::{Resolving, ensure_resolved};
use crate::pseudo_cl::solve::inverse;
use crate::pseudo_cl::spins::Transfer;
use crate::runtime::{Job, Ledger, Reservation, Share, collect};
use crate::simd::Level;
use crate::simd::ring_sums::SERIES;
use crate::transform::plan::Plan;
use once_cell::race::OnceBox;
use std::borrow::Cow;
use std::sync::Arc;

/// If less than this share of a resolved band's own power is left beside the templates, its place is hidden.
const LEAST_LEFT: f64 = 1e-3;
pub(super) const TOO_MANY_BANDS: &str = "the coupling of so many bands";

/// What the quadrupoles at the shown places need.
pub(super) struct Directions {
    /// The weights' own quadrupoles.
    pub(super) correlations: Correlations,
    pub(super) false_direction: Coupling,
    pub(super) direction: Coupling,
    /// What the noise puts into Z_2, and what trends and templates take from the false direction.
    pub(super) noise: Option<PerPlace>,
    pub(super) corrections: Option<Corrections>,
}

/// Bandpowers with errors at each rotation of a patch plan, straight from maps. It is immutable, and many threads may
/// call it at once.
///
/// ```
/// use slsht::{Band, Complex64, Context, Cut, Estimator, Grid, PixelOrder, Plan, Samples, Survey, SurveyField};
///
/// // White noise of unit variance, with every fifth pixel lost.
/// let samples = Samples::healpix(PixelOrder::Ring, 16)?;
/// let map: Vec<_> = (0..3072).map(|at| 2f64.sqrt() * f64::from(at * at).sin()).collect();
/// let mask: Vec<_> = (0..3072).map(|at| f64::from(at % 5 > 0)).collect();
/// let mut survey = Survey::new(&samples);
/// survey.add_field(SurveyField { weights: Some(&mask), ..SurveyField::default() })?;
///
/// let (context, places) = (Context::new(0)?, Grid::healpix(1)?);
/// let discs = Plan::patch(&context, 47, 0, &[Complex64::ONE], &[1.0], Cut::new(0.8, 0.4)?, Some(&places))?;
/// let mut shapes = [0.0; 48];
/// survey.fit_shapes(&discs, &map, &mut shapes)?;
/// let bands = [Band { first: 2, last: 15 }, Band { first: 16, last: 31 }];
/// let estimator = Estimator::new(&discs, &survey, &[[0, 0]], &bands, Some(&shapes))?;
///
/// let (mut bandpowers, mut errors) = ([0.0; 2 * 12], [0.0; 2 * 12]);
/// estimator.estimate(&map, &mut bandpowers, Some(&mut errors))?;
/// assert!((bandpowers[12] - samples.spacing().powi(2)).abs() < 4.0 * errors[12]);
/// # Ok::<(), slsht::Error>(())
/// ```
pub struct Estimator {
    /// The memory that all of this has reserved.
    ledger: Ledger,
    // The large parts are boxed, since it is moved several times on a stack that may be small.
    pub(super) reading: Box<Reading>,
    pub(super) systems: Box<Systems>,
    /// Those of all the systems, rising.
    pub(super) spectra: Vec<Pair>,
    pub(super) model: Box<BandModel>,
    pub(super) correlations: Box<Correlations>,
    pub(super) coupling: Box<Coupling>,
    /// The rotations at which some pair is not hidden.
    pub(super) shown: Vec<usize>,
    /// The noise's mean pseudo-spectra there, if the fields have any.
    pub(super) noise: Option<PerPlace>,
    /// What trends and templates take from the systems there, if the fields have any.
    pub(super) corrections: Option<Box<Corrections>>,
    pub(super) pseudo: Pseudo,
    pub(super) means: Means,
    /// The inverses of the first few rotations. The others are made again when they are needed.
    kept: Vec<Inverses>,
    /// For the rotations that are shown. Each is made by the first call that needs it.
    pub(super) covariance: OnceBox<PseudoCovariance>,
    pub(super) directions: OnceBox<Directions>,
    _memory: Vec<Reservation>,
}

impl Estimator {
    /// Does all that does not depend on the maps.
    ///
    /// The plan's `signal_lmax` is the highest degree that the sky is taken to hold. `pairs` count signals. `bands`
    /// rise, with no gap. `shapes` is `[signal][l]`, as [`Survey::fit_shapes`] gives it, and is flat if left out.
    pub fn new(
        plan: &Plan,
        survey: &Survey,
        pairs: &[[usize; 2]],
        bands: &[Band],
        shapes: Option<&[f64]>,
    ) -> Result<Self> {
        check_match(plan, survey)?;
        let signals = survey.signals();
        check::pairs(pairs, signals.count())?;
        check_bands(bands, plan.signal_lmax)?;
        check::size("the bandpowers", &[pairs.len(), bands.len(), plan.grid.len()])?;
        let shapes = Shapes::new(shapes, signals.count(), plan.signal_lmax)?;
        let fields = pairs.as_flattened().iter().map(|&signal| signals.member(signal).field).collect();
        let smoothing = if survey.fields.iter().any(|field| field.is_purified) { 0.3 } else { 0.0 };
        let ledger = Ledger::default();
        Job::run_on(&plan.context, &ledger, |job| {
            let discs = Arc::new(Discs::new(job.keeping(), plan, survey)?);
            let reading = Reading::new(job.part(smoothing), &discs, survey, fields)?;
            let systems = Systems::new(&reading, pairs, bands);
            let model = BandModel::new(shapes, bands, systems.spectra());
            for &[left, right] in pairs {
                let asked = Pair::new(left, right);
                [asked, signals.partner(asked)].iter().try_for_each(|&own| model.check(&reading, own, bands))?;
            }
            Self::prepare(job.part(1.0 - smoothing).keeping(), ledger.clone(), reading, systems, model)
        })
    }

    fn prepare(job: Job, ledger: Ledger, reading: Reading, systems: Systems, model: BandModel) -> Result<Self> {
        let (tolerance, count, spectra) = (Tolerance::of(job.context), reading.discs.count(), systems.spectra());
        let binning = Binning { moment: Moment::Power, spectra: &spectra, bands: &systems.bands };
        let (corrections, of_weights) = model.corrections(&reading, binning, tolerance)?;
        let top = systems.span().last;
        let wanted = WantedCorrelations { fields: &systems.fields, moment: Moment::Power, top, tolerance: of_weights };
        let correlations = CorrelationLayout::new(&reading, wanted)?;
        let coupling = CouplingLayout::new(&reading.signals, &spectra, Transfer::Power);
        let mut pseudo = Pseudo::new(&reading, &systems.fields, systems.span(), tolerance)?;
        let noise = MeanSpectra { reading: &reading, binning, content: Content::Noise, tolerance: Tolerance::ROUGH };
        let noise = reading.has_noise().then_some(noise);

        let (bands, rings) = (systems.bands.len(), correlations.rule.count());
        let size = CouplingSize { rows: bands, columns: bands, rings, lmax: reading.discs.lmax() };
        let after_correlations = coupling.least_memory(size)
            + noise.map_or(Ok(0), |noise| noise.keeping_memory(count, rings))?
            + corrections.as_ref().map_or(0, |layout| layout.kept_memory(count) + layout.working_memory())
            + pseudo.least_memory(Moments::Power, systems.inverting_memory() + reading.fitter_memory());
        job.foresee(
            2 * count + correlations.kept_memory(count) + correlations.working_memory().max(after_correlations),
        );
        job.ensure_fits(systems.inverting_memory(), TOO_MANY_BANDS)?;

        // The corrections take most of the time, if there are any.
        let correcting = if corrections.is_some() { 0.85 } else { 0.0 };
        let (correcting, job) = (job.part(correcting), job.part(1.0 - correcting));
        let lists = job.reserve(2 * count, "so many places")?;
        let mut shown = collect(0..count)?;
        let correlations = correlations.measure(job.part(0.8), &reading, &shown)?;
        shown.retain(|&rotation| systems.fields.iter().any(|&fields| correlations.at(rotation).shows(fields)));
        let seen = |spectrum, degree| model.unit_spectrum(spectrum, degree) * reading.beams(spectrum, degree);
        let sky = SkyBasis { bands: &model.columns, spectrum: &seen };
        let coupling = coupling.sum(job.part(0.02), &systems.bands, sky, &correlations.colatitudes)?;
        let of_noise = if noise.is_some() { 0.2 } else { 0.0 };
        let noise = noise.map(|noise| noise.keep(correcting.part(of_noise), &correlations, &shown)).transpose()?;
        let corrections =
            corrections.map(|layout| layout.measure(correcting.part(1.0 - of_noise), &shown)).transpose()?;

        // The caches leave room for an estimate with errors.
        let errors = CovarianceLayout::of_systems(&reading, &systems)?;
        let finishing =
            coupling.place_memory() + systems.inverting_memory() + errors.kernels.place_memory(pseudo.spectra.len());
        let sweeping = pseudo.sweep_memory(Moments::Power, SERIES, finishing + reading.fitter_memory());
        let leaving = errors.kept_memory(shown.len()) + sweeping.max(errors.working_memory());
        pseudo.fill(job.part(0.05), leaving)?;
        let mut estimator = Self {
            ledger,
            means: pseudo.means(&systems.bands),
            reading: Box::new(reading),
            systems: Box::new(systems),
            spectra,
            model: Box::new(model),
            correlations: Box::new(correlations),
            coupling: Box::new(coupling),
            shown,
            noise,
            corrections: corrections.map(Box::new),
            directions: OnceBox::new(),
            pseudo,
            kept: Vec::new(),
            covariance: OnceBox::new(),
            _memory: vec![lists],
        };
        job.ensure_fits(estimator.inverting_memory(), TOO_MANY_BANDS)?;
        estimator.ensure_resolved()?;
        estimator.keep_inverses(job.part(0.13), leaving)?;
        doubt_discs(estimator.survey().samples(), estimator.plan(), estimator.bands(), estimator.shown.len());
        Ok(estimator)
    }

    fn keep_inverses(&mut self, job: Job, leaving: usize) -> Result<()> {
        let each = self.systems.inverses_memory();
        let count = job.room_for_cache(Share::Inverses, each.saturating_mul(self.rotations()), leaving) / each;
        self._memory.push(job.reserve(count * each, TOO_MANY_BANDS)?);
        let invert = |rotation| Ok(self.inverses(rotation)?.into_owned());
        self.kept = job.map_within(count, self.inverting_memory(), TOO_MANY_BANDS, invert)?;
        Ok(())
    }

    /// Refuses bands that are too narrow to be told apart even at the best covered place.
    fn ensure_resolved(&self) -> Result<()> {
        let coverage = |&rotation: &usize| {
            let tallies = self.correlations.at(rotation).tallies;
            self.reading.fields.iter().map(|&field| tallies[field].coverage.share()).sum::<f64>()
        };
        let Some(&best) = self.shown.iter().max_by(|a, b| coverage(a).total_cmp(&coverage(b))) else { return Ok(()) };
        let is_solved = |inverses: &Inverses| self.systems.positions.iter().any(|own| inverses[own.system].is_some());
        let resolving = Resolving::ByRadius(self.reading.discs.radius());
        ensure_resolved(&self.systems.bands, resolving, || Ok(is_solved(&*self.inverses(best)?)))
    }

    /// Runs a call, beside the memory that the estimator keeps.
    pub(super) fn run<T>(&self, body: impl FnOnce(Job) -> Result<T>) -> Result<T> {
        Job::run_on(&self.plan().context, &self.ledger, body)
    }

    pub(super) fn level(&self) -> Level {
        self.reading.discs.level()
    }

    /// The power of the systems' spectra in their bands.
    pub(super) fn binning(&self) -> Binning<'_> {
        Binning { moment: Moment::Power, spectra: &self.spectra, bands: &self.systems.bands }
    }

    /// The noise in one of the systems' pseudo-spectra, at a rotation that is shown.
    pub(super) fn noise_at(&self, rotation: usize, spectrum: Pair, band: usize) -> f64 {
        self.noise.as_ref().map_or(0.0, |noise| self.binning().part(noise.at(rotation), spectrum, 0)[band])
    }

    /// The doubles that `matrices` and `inverses` may allocate.
    pub(super) fn inverting_memory(&self) -> usize {
        self.coupling.place_memory() + self.systems.inverting_memory()
    }

    /// For each system, its binned mode-coupling matrix at one place, unless it is hidden there or its templates leave
    /// it nothing.
    pub(super) fn matrices(&self, rotation: usize) -> Result<Vec<Option<Matrix>>> {
        let (place, systems) = (self.correlations.at(rotation), &self.systems.systems);
        if !systems.iter().any(|system| place.shows(system.fields)) {
            return Ok(vec![None; systems.len()]);
        }
        let coupled = self.coupling.at(|fields| place.correlation(fields, 0))?;
        let matrix = |system: &System| match place.shows(system.fields) {
            true => self.corrected(rotation, system, coupled.system(&system.spectra)?),
            false => Ok(None),
        };
        systems.iter().map(matrix).collect()
    }

    /// A system less what trends and templates take from it, unless they take all.
    fn corrected(&self, rotation: usize, system: &System, mut matrix: Matrix) -> Result<Option<Matrix>> {
        let Some(corrections) = &self.corrections else { return Ok(Some(matrix)) };
        let Some(loss) = corrections.loss(corrections.values.at(rotation), &system.spectra, 0, &matrix)? else {
            return Ok(Some(matrix));
        };
        let before: Vec<_> = (0..matrix.height()).map(|at| matrix[(at, at)]).collect();
        matrix.add_block(0, 0, -1.0, &loss);
        for (at, before) in before.into_iter().enumerate() {
            let (left, number) = (matrix[(at, at)] / before, at % self.bands().len());
            if is_resolved(self.bands()[number], self.plan()) || number + 1 == self.bands().len() {
                if left < LEAST_LEFT {
                    return Ok(None);
                }
            } else if left < corrections.tolerance.value() {
                // What is left of this band is rounding, which would spoil the others. They are solved without it.
                matrix.rows_mut().for_each(|row| row[at] = 0.0);
                matrix.row_mut(at).fill(0.0);
                matrix[(at, at)] = before;
            }
        }
        let bases = corrections.bases.at(rotation);
        Ok(system.fields.both().iter().all(|&field| self.reading.leaves_modes(bases, field)).then_some(matrix))
    }

    pub(super) fn inverses(&self, rotation: usize) -> Result<Cow<'_, Inverses>> {
        if let Some(kept) = self.kept.get(rotation) {
            return Ok(Cow::Borrowed(kept));
        }
        let invert = |matrix: &Option<Matrix>| matrix.as_ref().map_or(Ok(None), |matrix| inverse(matrix, CONDITIONING));
        self.matrices(rotation)?.iter().map(invert).collect::<Result<_>>().map(Cow::Owned)
    }

    pub(super) fn sky_model<'a>(&self, model: &'a [f64]) -> Result<SkyModel<'a>> {
        SkyModel::new(model, self.reading.signals.count(), self.signal_lmax())
    }

    pub(super) fn check_rotation(&self, rotation: usize) -> Result<()> {
        let last = self.rotations() - 1;
        ensure!(rotation <= last, Argument, "rotation is {rotation}; expected 0 to {last}");
        Ok(())
    }

    pub(super) fn check_results(&self, name: &str, len: usize) -> Result<()> {
        check::min_len(name, len, self.systems.results_len(), "as [pair][band][rotation]")
    }

    pub(super) fn rotations(&self) -> usize {
        self.reading.discs.count()
    }

    /// The survey as it was when this was made.
    pub fn survey(&self) -> &Survey {
        &self.reading.survey
    }

    /// The patch plan, whose grid has the places.
    pub fn plan(&self) -> &Plan {
        &self.reading.discs.plan
    }

    /// The two signals of each spectrum.
    pub fn pairs(&self) -> &[[usize; 2]] {
        &self.systems.pairs
    }

    /// The bands.
    pub fn bands(&self) -> &[Band] {
        &self.systems.bands
    }

    /// The shapes as `[signal][l]`, unless they are flat.
    pub fn shapes(&self) -> Option<&[f64]> {
        self.model.shapes.given.as_deref()
    }

    /// The highest degree that the sky is taken to hold.
    pub fn signal_lmax(&self) -> usize {
        self.reading.discs.lmax()
    }

    /// The counts of pairs, bands and rotations, which is the shape of an estimate.
    pub fn shape(&self) -> [usize; 3] {
        [self.pairs().len(), self.bands().len(), self.rotations()]
    }

    /// Writes `(Σ a w² v)² / Σ a w² v²` as `[field][rotation]`. For a mask of 0 and 1, that is the share of the window's
    /// energy that it leaves.
    pub fn coverage(&self, out: &mut [f64]) -> Result<()> {
        let (fields, rotations) = (self.survey().fields.len(), self.rotations());
        check::min_len("out", out.len(), fields * rotations, "as [field][rotation]")?;
        for (at, out) in out[..fields * rotations].iter_mut().enumerate() {
            *out = self.correlations.at(at % rotations).tallies[at / rotations].coverage.share();
        }
        Ok(())
    }
}
