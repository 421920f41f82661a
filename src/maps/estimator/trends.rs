//! Chooses each field's trend from its maps, and gives the amounts of its templates.
//!
//! A trend is worth removing where it holds much of a band's pseudo-spectrum, since that is all leak. So a trend's
//! *gain* at a place is the largest ratio, over the resolved bands, of the pseudo-spectrum without it to that with. The
//! upper quartile of a plane's gain is 1.1 to 1.25 for the CMB under any mask, and 2.5 or more for dust and for land.

use super::band_model::{check_bands, is_resolved};
use super::sounding::{Sounding, best_rotations};
use super::state::Estimator;
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::maps::discs::geometry::Discs;
use crate::maps::discs::projection::Fitter;
use crate::maps::discs::reading::{Reading, check_match};
use crate::maps::given::GivenMaps;
use crate::maps::results::{PerPlace, Results};
use crate::maps::survey::Survey;
use crate::patch::tolerance::Tolerance;
use crate::runtime::{Job, workspace_memory};
use crate::transform::plan::Plan;
use std::sync::Arc;

/// A trend is removed if the upper quartile of its gain is above this.
const LEAST_GAIN: f64 = 1.6;

/// The upper quartile of the gain from one trend to the next, given a field's pseudo-spectra with each.
fn gain(rotations: &[usize], bands: usize, before: &PerPlace, after: &PerPlace) -> f64 {
    let at_place = |&rotation: &usize| {
        // E and B count together, since a trend of a spin field is neither.
        let power = |spectra: &PerPlace, band: usize| spectra.at(rotation)[band..].iter().step_by(bands).sum::<f64>();
        (0..bands).map(|band| power(before, band) / power(after, band)).fold(0.0, f64::max)
    };
    let mut gains: Vec<_> = rotations.iter().map(at_place).collect();
    gains.sort_by(f64::total_cmp);
    gains[(3 * (gains.len() - 1)).div_ceil(4)]
}

impl Survey {
    /// This survey with a trend for each field that was not told one, if it gains enough in the resolved bands.
    pub(crate) fn with_chosen_trends(&self, plan: &Plan, bands: &[Band], maps: GivenMaps) -> Result<Self> {
        check_match(plan, self)?;
        maps.check(self)?;
        let mut chosen = self.clone();
        let resolved: Vec<_> = bands.iter().copied().filter(|&band| is_resolved(band, plan)).collect();
        let open: Vec<_> = (0..self.fields.len())
            .filter(|&at| !self.fields[at].is_trend_told && !self.fields[at].is_purified)
            .collect();
        if resolved.is_empty() || open.is_empty() {
            return Ok(chosen);
        }
        check_bands(bands, plan.signal_lmax)?;
        Job::run(&plan.context, |job| {
            let discs = Arc::new(Discs::new(job, plan, self)?);
            for &field in &open {
                chosen.fields[field].trend = self.best_trend(job.one_of(open.len()), &discs, field, &resolved, maps)?;
            }
            Ok(chosen)
        })
    }

    fn best_trend(
        &self,
        job: Job,
        discs: &Arc<Discs>,
        field: usize,
        bands: &[Band],
        maps: GivenMaps,
    ) -> Result<Option<usize>> {
        let rotations = best_rotations(job.part(0.1), &Reading::new(job.part(0.0), discs, self, vec![field])?)?;
        if rotations.is_empty() {
            return Ok(None);
        }
        let spectra = |trend: Option<usize>| {
            let mut survey = self.clone();
            survey.fields[field].trend = trend;
            let reading = Reading::new(job.part(0.0), discs, &survey, vec![field])?;
            Sounding::new(&reading, bands, Tolerance::ROUGH)?.run(job.part(0.3), maps, &rotations)
        };
        let (mut trend, mut before) = (None, spectra(None)?);
        for degree in [1, 2] {
            let after = spectra(Some(degree))?;
            if gain(&rotations, bands.len(), &before, &after) <= LEAST_GAIN {
                break;
            }
            (trend, before) = (Some(degree), after);
        }
        Ok(trend)
    }
}

impl Estimator {
    /// Writes how much of each of a field's templates each disc's fit finds in the maps, as `[template][rotation]`.
    ///
    /// It is NaN at a hidden place. A template that depends on the trend or on others within a disc has 0 there.
    pub fn estimate_amounts(&self, field: usize, maps: &[f64], out: &mut [f64]) -> Result<()> {
        self.amounts_of_given(field, GivenMaps::Double(maps), out)
    }

    /// [`Estimator::estimate_amounts`] for maps in single precision, which are not copied.
    pub fn estimate_amounts_float(&self, field: usize, maps: &[f32], out: &mut [f64]) -> Result<()> {
        self.amounts_of_given(field, GivenMaps::Float(maps), out)
    }

    fn amounts_of_given(&self, field: usize, maps: GivenMaps, out: &mut [f64]) -> Result<()> {
        let (observed, rotations) = (self.survey().field(field)?, self.rotations());
        ensure!(
            !observed.templates.is_empty(),
            Argument,
            "field {field} has no template; add one with slsht_survey_add_template"
        );
        maps.check(self.survey())?;
        let len = check::size("out", &[observed.templates.len(), rotations])?;
        check::min_len("out", out.len(), len, "as [template][rotation]")?;
        self.run(|job| {
            let reading = Reading::new(job.part(0.0), &self.reading.discs, self.survey(), vec![field])?;
            let is_shown = |&rotation: &usize| self.correlations.at(rotation).tallies[field].coverage.is_shown();
            let shown: Vec<_> = (0..rotations).filter(is_shown).collect();
            let mut results = Results::new(job, out, len, workspace_memory(reading.fitter_memory()))?;
            if results.is_direct() {
                reading.check_values(job.part(0.0), maps, &shown)?;
            }
            let (cells, mut workspace) =
                (results.blank(), job.workspace(reading.fitter_memory(), "so many templates")?);
            job.each_polled(shown.len(), &mut workspace.split().1, &|item, _, poll| {
                let (rotation, mut fitter) = (shown[item], Fitter::new(&reading)?);
                fitter.fit(rotation, reading.discs.walk(rotation, Tolerance::DEFAULT, poll), Some(maps), None)?;
                let fit = &fitter.fits[0];
                let amounts = fit.amounts[observed.trend_count()..].iter().zip(&observed.templates);
                for (number, (amount, template)) in amounts.enumerate().filter(|_| fit.leaves_modes) {
                    cells.set(number * rotations + rotation, amount / template.unit);
                }
                Ok(())
            })?;
            results.deliver();
            Ok(())
        })
    }
}
