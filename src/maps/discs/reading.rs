//! What a call reads: some of a survey's fields, in some discs, under their weights.
//!
//! A step that needs only the signals, the discs or the weights takes only those.

use super::geometry::Discs;
use super::turning::to_disc;
use super::weights::Masks;
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::field::Member;
use crate::maps::given::GivenMaps;
use crate::maps::survey::{Observed, Survey};
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::inputs::SummedField;
use crate::pseudo_cl::pair::Pair;
use crate::pseudo_cl::spins::Signals;
use crate::runtime::Job;
use crate::simd::dispatch;
use crate::spectra::selection::check_spin;
use crate::sphere::samples::{Chunk, ChunkValues};
use crate::transform::plan::Plan;
use std::sync::Arc;

/// A cut whose edge is narrower than so many spacings is too sharp for pure B.
const LEAST_PURE_EDGE: f64 = 2.0;

pub(crate) struct Reading {
    pub(crate) survey: Survey,
    pub(crate) signals: Signals,
    /// The fields whose maps are read, rising.
    pub(crate) fields: Vec<usize>,
    pub(crate) discs: Arc<Discs>,
    pub(crate) masks: Masks,
}

/// Checks that a plan has discs for a survey's fields.
pub(crate) fn check_fields(plan: &Plan, survey: &Survey) -> Result<()> {
    plan.as_patch("a survey")?;
    ensure!(plan.spin == 0, Argument, "plan has spin {}; expected 0, since each field has its own", plan.spin);
    ensure!(!survey.fields.is_empty(), Argument, "survey has no field; add one with slsht_survey_add_field");
    let mut fields = survey.fields.iter().enumerate();
    fields.try_for_each(|(number, field)| {
        check_spin(&format!("the spin of field {number}"), field.spin, plan.signal_lmax)
    })
}

/// Checks all that an estimator needs of a plan and a survey, whatever its pairs and its bands.
pub(crate) fn check_match(plan: &Plan, survey: &Survey) -> Result<()> {
    check_fields(plan, survey)?;
    let cut = plan.cut();
    for (number, field) in survey.fields.iter().enumerate() {
        if let Some(beam) = &field.beam {
            let why = format!("one for each degree to the plan's signal_lmax, in field {number}");
            check::min_len("beam", beam.len(), plan.signal_lmax + 1, &why)?;
        }
        let degrees = field.noise_spectrum_of(0).len();
        ensure!(
            field.noise_spectrum.is_none() || degrees > plan.signal_lmax,
            Length,
            "the noise spectrum of field {number} has {degrees} degrees; expected at least {}, one for each degree to \
             the plan's signal_lmax",
            plan.signal_lmax + 1
        );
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

impl Reading {
    /// For a survey that passed `check_fields` with the discs' plan.
    pub(crate) fn new(job: Job, discs: &Arc<Discs>, survey: &Survey, mut fields: Vec<usize>) -> Result<Self> {
        fields.sort_unstable();
        fields.dedup();
        let masks = Masks::new(job, survey, &fields)?;
        Ok(Self { survey: survey.clone(), signals: survey.signals(), fields, discs: discs.clone(), masks })
    }

    pub(crate) fn field(&self, number: usize) -> &Observed {
        &self.survey.fields[number]
    }

    /// The fields that are read.
    pub(crate) fn observed(&self) -> impl Iterator<Item = &Observed> {
        self.fields.iter().map(|&field| self.field(field))
    }

    /// The signals of the fields that are read, rising.
    pub(crate) fn read_signals(&self) -> impl Iterator<Item = usize> {
        self.fields.iter().flat_map(|&field| self.signals.of_field(field))
    }

    /// A signal's index among those that are read.
    pub(crate) fn stacked(&self, signal: usize) -> usize {
        self.read_signals().take_while(|&other| other < signal).count()
    }

    /// Some pairs of signals, by their indices among those that are read.
    pub(crate) fn stacked_pairs(&self, pairs: &[[usize; 2]]) -> Vec<[usize; 2]> {
        pairs.iter().map(|pair| pair.map(|signal| self.stacked(signal))).collect()
    }

    pub(crate) fn field_of(&self, signal: usize) -> &Observed {
        self.field(self.signals.member(signal).field)
    }

    pub(crate) fn masks_of(&self, spectrum: Pair) -> Pair {
        self.masks.of_fields(self.signals.fields_of(spectrum))
    }

    /// The product of a spectrum's two beams, or 0 at a degree that a trend takes whole.
    pub(crate) fn beams(&self, spectrum: Pair, degree: usize) -> f64 {
        if self.loses_whole(spectrum, degree) {
            return 0.0;
        }
        self.field_of(spectrum.low).beam_at(degree) * self.field_of(spectrum.high).beam_at(degree)
    }

    /// The spectrum of the stationary noise. That of two signals is independent.
    pub(crate) fn noise_spectrum(&self, spectrum: Pair, degree: usize) -> f64 {
        let Member { field, parity, .. } = self.signals.member(spectrum.low);
        let noise = self.field(field).noise_spectrum_of(usize::from(parity < 0)).get(degree);
        noise.copied().filter(|_| spectrum.is_own() && !self.loses_whole(spectrum, degree)).unwrap_or(0.0)
    }

    /// Whether a trend takes all of a degree, as it does a scalar's mean. Leaving that out saves digits.
    fn loses_whole(&self, spectrum: Pair, degree: usize) -> bool {
        degree == 0 && spectrum.both().iter().any(|&signal| self.field_of(signal).trend.is_some())
    }

    /// Whether either of two fields has anything to project out.
    pub(crate) fn is_projected(&self, fields: Pair) -> bool {
        fields.both().iter().any(|&field| self.field(field).projected_count() > 0)
    }

    pub(crate) fn has_pure(&self) -> bool {
        self.observed().any(|field| field.is_purified)
    }

    pub(crate) fn has_noise(&self) -> bool {
        self.observed().any(|field| field.variance.is_some() || field.noise_spectrum.is_some())
    }

    pub(crate) fn top_spin(&self) -> usize {
        self.observed().map(|field| field.spin).max().unwrap_or(0)
    }

    /// Asks for the memory that `read` will read.
    pub(crate) fn prefetch(&self, maps: GivenMaps, field: usize, chunk: &Chunk) {
        self.signals.of_field(field).for_each(|signal| maps.prefetch(signal * self.survey.samples.count(), chunk));
    }

    /// Writes a field's one or two maps in the disc's frame, with 0 where `open` is.
    pub(crate) fn read(
        &self,
        maps: GivenMaps,
        field: usize,
        chunk: &Chunk,
        frame: &Frame,
        open: &ChunkValues,
        out: &mut [ChunkValues],
    ) -> Result<()> {
        let (level, samples) = (self.discs.level(), &self.survey.samples);
        for (signal, out) in self.signals.of_field(field).zip(out.iter_mut()) {
            maps.read(level, signal, samples.count(), chunk, open, out)?;
        }
        dispatch!(level, _s => to_disc(samples, self.field(field).spin, frame, out));
        Ok(())
    }

    /// How each field that is read is summed.
    pub(crate) fn inputs(&self) -> Vec<SummedField> {
        self.observed().map(summed_as).collect()
    }
}

pub(crate) fn summed_as(field: &Observed) -> SummedField {
    if field.is_purified { SummedField::Purified } else { SummedField::of_spin(field.spin) }
}
