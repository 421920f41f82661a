//! What a filter bank prepares, and keeps.

use super::partition::Partition;
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::maps::discs::geometry::Discs;
use crate::maps::discs::reading::{Reading, check_fields, summed_as};
use crate::maps::survey::Survey;
use crate::patch::from_samples::TOO_LARGE;
use crate::patch::from_samples::coefficients::Coefficients;
use crate::patch::from_samples::inputs::Stack;
use crate::patch::from_samples::stages::{AnyStages, in_precision};
use crate::patch::from_samples::worker::{Capacity, Worker};
use crate::patch::sectors::check_sectors;
use crate::patch::tolerance::Tolerance;
use crate::runtime::{Job, Ledger, Scratch};
use crate::simd::ring_sums::SERIES;
use crate::transform::plan::Plan;
use once_cell::race::OnceBox;
use std::sync::Arc;

/// Each slot has its whole g beside it, so a bank has few.
pub(super) const MOST_SLOTS: usize = 2 * SERIES;

/// The spectra of maps by place, band and direction, and filters by all three. It is immutable, and many threads may
/// call it at once.
///
/// ```
/// use slsht::{Band, Complex64, Context, Cut, Filterbank, Grid, Plan, Samples, Survey, SurveyField};
///
/// // Crests that run north and south, in a box on the equator.
/// let axis: Vec<_> = (0..80).map(|step| 0.01 * f64::from(step - 40)).collect();
/// let colatitudes: Vec<_> = axis.iter().map(|angle| 1.57 + angle).collect();
/// let mut survey = Survey::new(&Samples::from_axes(&colatitudes, &axis)?);
/// survey.add_field(SurveyField::default())?;
/// let map: Vec<_> = (0..6400).map(|at| (100.0 * axis[at % 80]).cos()).collect();
///
/// let (context, places) = (Context::new(0)?, Grid::from_points(&[[0.0, 1.57, 0.0]])?);
/// let discs = Plan::patch(&context, 150, 0, &[Complex64::ONE], &[1.0], Cut::new(0.3, 0.3)?, Some(&places))?;
/// let bank = Filterbank::new(&discs, &survey, &[Band { first: 50, last: 150 }], 2)?;
/// let mut sectors = [0.0; 2];
/// bank.spectra(&map, &[[0, 0]], &mut sectors, None)?;
/// assert!(sectors[0] > 1000.0 * sectors[1]);
/// # Ok::<(), slsht::Error>(())
/// ```
pub struct Filterbank {
    /// The memory that all of this has reserved.
    ledger: Ledger,
    pub(super) survey: Survey,
    pub(super) discs: Arc<Discs>,
    pub(super) bands: Vec<Band>,
    pub(super) sectors: usize,
    pub(super) stages: AnyStages,
    /// It is made by the first filter.
    pub(super) partition: OnceBox<Partition>,
}

fn check_bands(bands: &[Band], lmax: usize) -> Result<()> {
    Band::ensure_within(bands, 0..=lmax)?;
    for (number, pair) in bands.windows(2).enumerate() {
        ensure!(
            pair[1].first > pair[0].last,
            Argument,
            "bands has band {} starting at degree {}, and band {number} ending at {}; expected rising bands that do \
             not overlap",
            number + 1,
            pair[1].first,
            pair[0].last
        );
    }
    Ok(())
}

/// Stages that are not filled yet, for all of a survey's fields.
pub(super) fn stages_for(discs: &Discs, survey: &Survey, bands: &[Band], tolerance: Tolerance) -> Result<AnyStages> {
    let spins = Stack::new(survey.fields.iter().map(summed_as)).spins();
    let top_spin = spins.last().map_or(0, |spin| spin.unsigned_abs());
    AnyStages::new(discs.resolution(tolerance, bands[0].first..Band::top(bands) + 1, top_spin), spins)
}

/// The most doubles that one thread's worker and coefficients take with one slot, for so many planes.
pub(super) fn worker_memory(stages: &AnyStages, planes: usize) -> usize {
    in_precision!(stages, stages => Scratch::measure(|scratch| {
        (Worker::take(stages, Capacity { planes, slots: 1 }, scratch), Coefficients::take(stages, 2 * planes, scratch))
    }))
}

impl Filterbank {
    /// For any patch plan. `bands` rise and do not overlap, and may have any widths and gaps.
    ///
    /// Sector k holds the waves whose crests run at about kπ / `sectors`, anticlockwise from north. A field's trend and
    /// templates are taken from its maps in each disc. Its beam and its noise are not used.
    pub fn new(plan: &Plan, survey: &Survey, bands: &[Band], sectors: usize) -> Result<Self> {
        let purified = survey.fields.iter().position(|field| field.is_purified);
        ensure!(
            purified.is_none(),
            Unsupported,
            "field {} is purified, and pure B has no way back to maps; expected a survey with no purified field",
            purified.unwrap_or(0)
        );
        check_fields(plan, survey)?;
        check_bands(bands, plan.signal_lmax)?;
        check_sectors(sectors)?;
        check::size("the spectra", &[bands.len(), sectors, plan.grid.len()])?;
        let ledger = Ledger::default();
        Job::run_on(&plan.context, &ledger, |job| {
            let discs = Arc::new(Discs::new(job.keeping(), plan, survey)?);
            let mut stages = stages_for(&discs, survey, bands, Tolerance::of(job.context))?;
            let (least, most) = (worker_memory(&stages, 1), worker_memory(&stages, survey.signal_count()));
            job.foresee(stages.least_memory() + 2 * most);
            job.ensure_fits(stages.least_memory() + least / 2, TOO_LARGE)?;
            stages.fill(job.keeping(), 2 * most)?;
            let (ledger, survey, bands) = (ledger.clone(), survey.clone(), bands.to_vec());
            Ok(Self { ledger, survey, discs, bands, sectors, stages, partition: OnceBox::new() })
        })
    }

    /// Runs a call, beside the memory that the bank keeps.
    pub(super) fn run<T>(&self, body: impl FnOnce(Job) -> Result<T>) -> Result<T> {
        Job::run_on(&self.plan().context, &self.ledger, body)
    }

    /// The reading of the fields that hold some signals, from this survey or from its like with other weights.
    pub(super) fn reading(&self, job: Job, survey: &Survey, signals: impl Iterator<Item = usize>) -> Result<Reading> {
        let all = survey.signals();
        Reading::new(job.part(0.0), &self.discs, survey, signals.map(|signal| all.member(signal).field).collect())
    }

    /// The survey as it was when this was made.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }

    /// The patch plan, whose grid has the places.
    pub fn plan(&self) -> &Plan {
        &self.discs.plan
    }

    /// The bands.
    pub fn bands(&self) -> &[Band] {
        &self.bands
    }

    /// The count of sectors.
    pub fn sectors(&self) -> usize {
        self.sectors
    }
}
