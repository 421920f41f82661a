//! A plan and a survey, checked against each other, and what the sums over their discs have in common.

use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::field::Fields;
use crate::list::place_in;
use crate::maps::survey::{Observed, Survey, Weights};
use crate::patch::from_samples::windows::{SampledWindows, Turned};
use crate::runtime::Job;
use crate::spectra::selection::check_spin;
use crate::sphere::samples::Disc;
use crate::transform::plan::Plan;
use std::sync::Arc;

/// A cut whose edge is narrower than so many spacings is too sharp for pure B.
const LEAST_PURE_EDGE: f64 = 2.0;

/// Two signals, fields or weightings, in no order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pair {
    pub(super) low: usize,
    pub(super) high: usize,
}

impl Pair {
    pub(super) fn new(one: usize, other: usize) -> Self {
        Self { low: one.min(other), high: one.max(other) }
    }

    pub(super) fn own(one: usize) -> Self {
        Self::new(one, one)
    }

    /// Every pair of so many things, in the order of `rank`.
    pub(super) fn all(count: usize) -> impl Iterator<Item = Self> {
        (0..count).flat_map(|high| (0..=high).map(move |low| Self { low, high }))
    }

    pub(super) fn rank(self) -> usize {
        self.high * (self.high + 1) / 2 + self.low
    }

    pub(super) fn both(self) -> [usize; 2] {
        [self.low, self.high]
    }

    pub(super) fn map(self, change: impl Fn(usize) -> usize) -> Self {
        Self::new(change(self.low), change(self.high))
    }
}

/// What multiplies a field in a disc: its weights and the window, both smoothed if its B is made pure.
#[derive(Clone)]
pub(super) struct Weighting {
    pub(super) weights: Arc<Weights>,
    pub(super) is_smooth: bool,
}

impl PartialEq for Weighting {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.weights, &other.weights) && self.is_smooth == other.is_smooth
    }
}

pub(super) struct Setup {
    pub(super) plan: Plan,
    pub(super) survey: Survey,
    pub(super) signals: Fields<()>,
    /// The fields whose maps are read, rising.
    pub(super) read_fields: Vec<usize>,
    /// The distinct weightings. The first `read_weightings` are those of the fields that are read.
    pub(super) weightings: Vec<Weighting>,
    pub(super) read_weightings: usize,
    /// For each field.
    pub(super) weighting_of: Vec<usize>,
    pub(super) windows: SampledWindows,
}

/// Checks what does not depend on the pairs or the bands.
pub(super) fn check_match(plan: &Plan, survey: &Survey) -> Result<()> {
    let cut = plan.as_patch("a survey")?.cut;
    ensure!(plan.spin == 0, Argument, "plan has spin {}; expected 0, since each field has its own", plan.spin);
    ensure!(!survey.fields.is_empty(), Argument, "survey has no field; add one with slsht_survey_add_field");
    for (number, field) in survey.fields.iter().enumerate() {
        check_spin(&format!("the spin of field {number}"), field.spin, plan.signal_lmax)?;
        if let Some(beam) = &field.beam {
            let why = format!("one for each degree to the plan's signal_lmax, in field {number}");
            check::min_len("beam", beam.len(), plan.signal_lmax + 1, &why)?;
        }
        let least = LEAST_PURE_EDGE * survey.samples.spacing();
        ensure!(
            !field.is_purified || cut.edge >= least,
            Argument,
            "the plan's edge is {}, and the pure B of field {number} needs a window that falls smoothly to 0; give \
             slsht_plan_patch an edge of at least {least:.3e} radians, and better half the radius or more",
            cut.edge
        );
    }
    Ok(())
}

impl Setup {
    /// For a plan and a survey that passed `check_match`.
    pub(super) fn new(job: Job, plan: &Plan, survey: &Survey, mut read_fields: Vec<usize>) -> Result<Self> {
        read_fields.sort_unstable();
        read_fields.dedup();
        let of = |field: &Observed| Weighting { weights: field.weights.clone(), is_smooth: field.is_purified };
        let mut weightings = Vec::new();
        for &field in &read_fields {
            place_in(&mut weightings, of(&survey.fields[field]));
        }
        let read_weightings = weightings.len();
        let weighting_of = survey.fields.iter().map(|field| place_in(&mut weightings, of(field))).collect();
        let smooth: Vec<_> = weightings.iter().filter(|weighting| weighting.is_smooth).collect();
        for weighting in &smooth {
            weighting.weights.make_smooth(job.one_of(smooth.len()), &survey.samples)?;
        }
        let windows = SampledWindows::new(plan, (!smooth.is_empty()).then(|| survey.samples.spacing()))?;
        let (plan, signals, survey) = (plan.clone(), survey.signals(), survey.clone());
        Ok(Self { plan, survey, signals, read_fields, weightings, read_weightings, weighting_of, windows })
    }

    pub(super) fn held(&self) -> usize {
        self.plan.held() + self.windows.held
    }

    pub(super) fn lmax(&self) -> usize {
        self.plan.signal_lmax
    }

    /// The signals of the fields that are read, rising.
    pub(super) fn read_signals(&self) -> impl Iterator<Item = usize> {
        self.read_fields.iter().flat_map(|&field| self.signals.signals_of(field))
    }

    pub(super) fn field_of(&self, signal: usize) -> &Observed {
        &self.survey.fields[self.signals.member(signal).field]
    }

    pub(super) fn fields_of(&self, spectrum: Pair) -> Pair {
        spectrum.map(|signal| self.signals.member(signal).field)
    }

    pub(super) fn weightings_of(&self, spectrum: Pair) -> Pair {
        self.fields_of(spectrum).map(|field| self.weighting_of[field])
    }

    pub(super) fn is_pure(&self, signal: usize) -> bool {
        self.field_of(signal).is_purified && self.signals.member(signal).parity < 0
    }

    pub(super) fn has_pure(&self) -> bool {
        self.read_fields.iter().any(|&field| self.survey.fields[field].is_purified)
    }

    /// The spectrum that a mask mixes with this one: BB for EE, and BE for EB. It may be the same.
    pub(super) fn partner(&self, spectrum: Pair) -> Pair {
        let has_spins = spectrum.both().iter().all(|&signal| self.signals.member(signal).spin > 0);
        if has_spins { spectrum.map(|signal| self.signals.member(signal).partner) } else { spectrum }
    }

    pub(super) fn disc(&self, rotation: usize) -> Disc {
        let [longitude, colatitude, _] = self.plan.grid.rotation(rotation);
        Disc { longitude, colatitude, radius: self.windows.radius }
    }

    pub(super) fn window(&self, rotation: usize, number: usize) -> Turned {
        Turned { number, gamma: self.plan.grid.rotation(rotation)[2] }
    }
}
