//! An estimator whose choices are made from the maps themselves.

use super::defaults::{Defaults, Purpose};
use super::doubts::noise::doubt_noise;
use super::doubts::trial::doubt_by_trial;
use super::estimator::Estimator;
use super::given::GivenMaps;
use super::survey::Survey;
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::runtime::{Context, Phases, zeros};
use crate::transform::cut::Cut;
use crate::transform::grid::Grid;
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// The discs and the bands of [`Estimator::from_maps`]. What is left out is chosen by [`Defaults`].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Discs<'a> {
    /// In radians.
    pub radius: f64,
    /// The discs' centres.
    pub places: Option<&'a Grid>,
    /// They rise, with no gap.
    pub bands: Option<&'a [Band]>,
}

impl Discs<'_> {
    /// Discs of a radius in radians, with the default places and bands.
    pub fn new(radius: f64) -> Self {
        Self { radius, places: None, bands: None }
    }
}

/// In healpy's order: each signal with itself, then with the next, and so on.
fn every_pair(signals: usize) -> Vec<[usize; 2]> {
    (0..signals).flat_map(|apart| (0..signals - apart).map(move |left| [left, left + apart])).collect()
}

impl Estimator {
    /// An estimator of every pair of signals, in healpy's order, with a default for every choice. It fits the shapes to
    /// `maps`, which are `[signal][sample]`, and chooses the trend of each field that was not told one.
    ///
    /// What looks like a slip is added to [`warnings`](crate::warnings).
    pub fn from_maps(context: &Context, survey: &Survey, discs: Discs, maps: &[f64]) -> Result<Self> {
        Self::in_discs(context, survey, discs, GivenMaps::Double(maps))
    }

    /// [`Estimator::from_maps`] for maps in single precision, which are not copied.
    pub fn from_maps_float(context: &Context, survey: &Survey, discs: Discs, maps: &[f32]) -> Result<Self> {
        Self::in_discs(context, survey, discs, GivenMaps::Float(maps))
    }

    /// [`Estimator::from_maps`] with a patch plan, pairs and bands of the caller's own. No pairs means all of them.
    pub fn from_plan(plan: &Plan, survey: &Survey, pairs: &[[usize; 2]], bands: &[Band], maps: &[f64]) -> Result<Self> {
        Self::fitted(plan, survey, pairs, bands, GivenMaps::Double(maps))
    }

    /// [`Estimator::from_plan`] for maps in single precision, which are not copied.
    pub fn from_plan_float(
        plan: &Plan,
        survey: &Survey,
        pairs: &[[usize; 2]],
        bands: &[Band],
        maps: &[f32],
    ) -> Result<Self> {
        Self::fitted(plan, survey, pairs, bands, GivenMaps::Float(maps))
    }

    fn in_discs(context: &Context, survey: &Survey, discs: Discs, maps: GivenMaps) -> Result<Self> {
        let defaults = Defaults::new(survey, discs.radius, Purpose::Estimator)?;
        let bands = discs.bands.map_or_else(|| defaults.bands(None), |bands| Ok(bands.to_vec()))?;
        Band::ensure_within(&bands, 0..=check::MAX_SIGNAL_LMAX)?;
        let places = discs.places.map_or_else(|| defaults.places(), |places| Ok(places.clone()))?;
        let (signal_lmax, cut) = (survey.default_signal_lmax(&bands), Cut::new(discs.radius, defaults.edge())?);
        let plan = Plan::patch(context, signal_lmax, 0, &[Complex64::ONE], &[1.0], cut, Some(&places))?;
        Self::fitted(&plan, survey, &[], &bands, maps)
    }

    fn fitted(plan: &Plan, survey: &Survey, pairs: &[[usize; 2]], bands: &[Band], maps: GivenMaps) -> Result<Self> {
        ensure!(survey.field_count() > 0, Argument, "survey has no field; add one with slsht_survey_add_field");
        let pairs = if pairs.is_empty() { every_pair(survey.signal_count()) } else { pairs.to_vec() };
        check::pairs(&pairs, survey.signal_count())?;
        Band::ensure_within(bands, 0..=plan.signal_lmax)?;
        let (phases, mut plan) = (Phases::new(&plan.context), plan.clone());
        plan.context = phases.context.clone();

        phases.next(0.1);
        let survey = survey.with_chosen_trends(&plan, bands, maps)?;
        phases.next(0.15);
        let mut shapes = zeros::<f64>(survey.signal_count() * (plan.signal_lmax + 1))?;
        survey.fit_given_shapes(&plan, maps, &mut shapes)?;
        phases.next(0.65);
        let estimator = Self::new(&plan, &survey, &pairs, bands, Some(&shapes))?;
        doubt_noise(&survey, plan.cut().radius, bands[bands.len() - 1], &shapes);
        doubt_by_trial(&estimator, maps, &phases, 0.1)?;
        phases.finish();
        Ok(estimator)
    }
}

impl Survey {
    /// Takes the trends that were chosen for a copy of this survey, except where one has been told since.
    pub(crate) fn take_trends(&mut self, chosen: &Self) {
        for (field, chosen) in self.fields.iter_mut().zip(&chosen.fields) {
            if !field.is_trend_told && !field.is_purified {
                field.trend = chosen.trend;
            }
        }
    }

    /// Chooses the trend of each field that was not told one, as [`Estimator::from_maps`] does, by what it gains in the
    /// resolved `bands` at a few of the plan's places. `maps` is `[signal][sample]`.
    pub fn choose_trends(&mut self, plan: &Plan, bands: &[Band], maps: &[f64]) -> Result<()> {
        Band::ensure_within(bands, 0..=plan.signal_lmax)?;
        *self = self.with_chosen_trends(plan, bands, GivenMaps::Double(maps))?;
        Ok(())
    }

    /// [`Survey::choose_trends`] for maps in single precision, which are not copied.
    pub fn choose_trends_float(&mut self, plan: &Plan, bands: &[Band], maps: &[f32]) -> Result<()> {
        Band::ensure_within(bands, 0..=plan.signal_lmax)?;
        *self = self.with_chosen_trends(plan, bands, GivenMaps::Float(maps))?;
        Ok(())
    }
}
