//! What an estimator prepares, and keeps.

use super::mode_coupling::ModeCoupling;
use super::places::Places;
use super::pseudo::{Means, Pseudo, PseudoWanted};
use super::pseudo_covariance::PseudoCovariance;
use super::setup::{Pair, Setup, check_match};
use super::systems::{Inverses, Shapes, Systems, check_bands};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::maps::sky::SkyModel;
use crate::maps::survey::Survey;
use crate::patch::tolerance::Tolerance;
use crate::runtime::{Job, Needs, Share, collect};
use crate::transform::plan::Plan;
use once_cell::race::OnceBox;
use std::borrow::Cow;
use std::f64::consts::PI;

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
    pub(super) setup: Setup,
    pub(super) systems: Systems,
    pub(super) places: Places,
    coupling: ModeCoupling,
    pub(super) pseudo: Pseudo,
    pub(super) means: Means,
    /// The rotations at which some pair is not hidden.
    pub(super) shown: Vec<usize>,
    /// The inverses of the first few rotations. The others are made again when they are needed.
    kept: Vec<Inverses>,
    /// For the rotations that are shown. It is made by the first estimate that asks for errors.
    pub(super) covariance: OnceBox<PseudoCovariance>,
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
        check::pairs(pairs, signals.signal_count())?;
        let pairs: Vec<_> = pairs.iter().map(|&[left, right]| Pair::new(left, right)).collect();
        check_bands(bands, plan.signal_lmax)?;
        check::size("the bandpowers", &[pairs.len(), bands.len(), plan.grid.len()])?;
        let shapes = Shapes::new(shapes, signals.signal_count(), plan.signal_lmax)?;
        let fields = pairs.iter().flat_map(|pair| pair.both()).map(|signal| signals.member(signal).field).collect();
        let smoothing = if survey.fields.iter().any(|field| field.is_purified) { 0.3 } else { 0.0 };
        Job::run(&plan.context, |job| {
            let setup = Setup::new(job.part(smoothing), plan, survey, fields)?;
            let systems = Systems::new(&setup, &pairs, bands);
            systems.check_model(&setup, &shapes)?;
            Self::prepare(job.part(1.0 - smoothing), setup, systems, &shapes)
        })
    }

    fn prepare(job: Job, setup: Setup, systems: Systems, shapes: &Shapes) -> Result<Self> {
        job.context.ensure_fits(setup.held() + systems.inverting_len(), "the coupling of so many bands")?;
        let rotations = collect(0..setup.plan.grid.len())?;
        let places = Places::measure(job.part(0.8), &setup, &rotations, systems.span().last)?;
        let is_shown = |&rotation: &usize| {
            systems.systems.iter().any(|spectra| places.get(rotation).shows(setup.fields_of(spectra[0])))
        };
        let shown = rotations.into_iter().filter(is_shown).collect();

        let held = setup.held() + places.held();
        let coupling = systems.coupling(job.part(0.02), held, &setup, shapes, &places.colatitudes)?;
        let pseudo = Self::pseudo(job.part(0.05), held + coupling.held, &setup, &systems, Tolerance::of(job.context))?;
        let means = pseudo.means(&systems.bands);
        let mut estimator = Self {
            setup,
            systems,
            places,
            coupling,
            pseudo,
            means,
            shown,
            kept: Vec::new(),
            covariance: OnceBox::new(),
        };
        estimator.ensure_resolved()?;

        let room = job.context.budget().less(estimator.held()).share(Share::Inverses);
        let count = (room / estimator.systems.inverses_len()).min(estimator.rotations());
        let held = estimator.held() + count * estimator.systems.inverses_len();
        let needs = Needs { held, each: estimator.inverting_len(), what: "the coupling of so many bands" };
        estimator.kept = job.part(0.13).map(count, needs, |rotation| Ok(estimator.inverses(rotation)?.into_owned()))?;
        Ok(estimator)
    }

    pub(super) fn pseudo(
        job: Job,
        held: usize,
        setup: &Setup,
        systems: &Systems,
        tolerance: Tolerance,
    ) -> Result<Pseudo> {
        let fields: Vec<_> = systems.systems.iter().map(|spectra| setup.fields_of(spectra[0])).collect();
        Pseudo::new(job, held, setup, PseudoWanted { fields: &fields, span: systems.span(), tolerance })
    }

    /// Refuses bands that are too narrow to be told apart even at the best covered place.
    fn ensure_resolved(&self) -> Result<()> {
        let coverage = |&rotation: &usize| {
            let tallies = self.places.get(rotation).tallies;
            self.setup.read_fields.iter().map(|&field| tallies[field].coverage()).sum::<f64>()
        };
        let Some(&best) = self.shown.iter().max_by(|a, b| coverage(a).total_cmp(&coverage(b))) else { return Ok(()) };
        let narrowest = self.systems.bands.iter().map(|band| band.degrees().len()).min().unwrap_or(1);
        let resolved = PI / self.setup.windows.radius;
        ensure!(
            narrowest as f64 >= resolved || self.inverses(best)?.iter().any(Option::is_some),
            Unsupported,
            "bands are too narrow for this window to tell apart, with the narrowest {narrowest} wide; bands that are \
             {:.0} wide would work",
            (2.0 * resolved).ceil()
        );
        Ok(())
    }

    /// The doubles that it takes.
    pub(super) fn held(&self) -> usize {
        let inverses = self.kept.len() * self.systems.inverses_len();
        let covariance = self.covariance.get().map_or(0, PseudoCovariance::held);
        self.setup.held() + self.places.held() + self.coupling.held + self.pseudo.held() + inverses + covariance
    }

    /// The doubles that `inverses` may allocate.
    pub(super) fn inverting_len(&self) -> usize {
        self.coupling.place_len() + self.systems.inverting_len()
    }

    pub(super) fn inverses(&self, rotation: usize) -> Result<Cow<'_, Inverses>> {
        match self.kept.get(rotation) {
            Some(kept) => Ok(Cow::Borrowed(kept)),
            None => self.systems.inverses(&self.setup, &self.coupling, self.places.get(rotation)).map(Cow::Owned),
        }
    }

    pub(super) fn model<'a>(&self, model: &'a [f64]) -> Result<SkyModel<'a>> {
        SkyModel::new(model, self.setup.signals.signal_count(), self.setup.lmax())
    }

    pub(super) fn check_rotation(&self, rotation: usize) -> Result<()> {
        ensure!(
            rotation < self.rotations(),
            Argument,
            "rotation is {rotation}; expected 0 to {}",
            self.rotations() - 1
        );
        Ok(())
    }

    /// The survey as it was when this was made.
    pub fn survey(&self) -> &Survey {
        &self.setup.survey
    }

    /// The highest degree that the sky is taken to hold.
    pub fn signal_lmax(&self) -> usize {
        self.setup.lmax()
    }

    /// The counts of pairs, bands and rotations, which is the shape of an estimate.
    pub fn shape(&self) -> [usize; 3] {
        [self.systems.positions.len(), self.systems.bands.len(), self.rotations()]
    }

    pub(super) fn rotations(&self) -> usize {
        self.setup.plan.grid.len()
    }

    /// Writes `(Σ a w² v)² / Σ a w² v²` as `[field][rotation]`. For a mask of 0 and 1, that is the share of the window's
    /// energy that it leaves.
    pub fn coverage(&self, out: &mut [f64]) -> Result<()> {
        let (fields, rotations) = (self.setup.survey.fields.len(), self.rotations());
        check::min_len("out", out.len(), fields * rotations, "as [field][rotation]")?;
        for (at, out) in out[..fields * rotations].iter_mut().enumerate() {
            *out = self.places.get(at % rotations).tallies[at / rotations].coverage();
        }
        Ok(())
    }
}
