//! What a survey removes from a field beside its white noise: each disc's trend, templates, and a noise spectrum.

use super::survey::{Observed, Survey, Template};
use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::collect;
use crate::sphere::sampling::is_missing;
use std::sync::Arc;

/// The highest degree of a trend.
pub(crate) const MOST_TREND: usize = 2;
/// Each disc's Gram matrix grows as the square of this.
const MOST_TEMPLATES: usize = 1024;

fn ensure_not_purified(number: usize, field: &Observed, what: &str) -> Result<()> {
    ensure!(
        !field.is_purified,
        Argument,
        "field {number} is purified, and removing {what} in each disc would mix its E into its pure B; expected a field \
         that is not purified"
    );
    Ok(())
}

impl Survey {
    /// Removes a polynomial of degree 0, 1 or 2 from a field in each disc, or with `None` says that none is wanted.
    ///
    /// It is fitted by least squares under the weights and the window, and an estimator corrects for the power that it
    /// takes. A field that is never told has none, unless [`Estimator::from_maps`](crate::Estimator::from_maps) chooses.
    pub fn detrend(&mut self, field: usize, degree: Option<usize>) -> Result<()> {
        let observed = self.field_mut(field)?;
        if let Some(degree) = degree {
            ensure!(
                degree <= MOST_TREND,
                Argument,
                "degree is {degree}; expected a trend of degree 0, 1 or 2, or none"
            );
            ensure_not_purified(field, observed, "a trend")?;
        }
        (observed.trend, observed.is_trend_told) = (degree, true);
        Ok(())
    }

    /// Adds a contaminant to a field, as `[map][sample]`: one map for a scalar, and Q and U for a spin field.
    ///
    /// Each disc fits its own amount of it, together with its trend. It is not read under a weight of 0.
    pub fn add_template(&mut self, field: usize, maps: &[f64]) -> Result<()> {
        let count = self.samples.count();
        let observed = self.field_mut(field)?;
        ensure_not_purified(field, observed, "a template")?;
        check::at_most("the count of a field's templates", observed.templates.len() + 1, MOST_TEMPLATES)?;
        let why = format!(
            "as [map][sample] for a template of field {field}, which has {} of {count} samples",
            ["one map", "Q and U"][observed.map_count() - 1]
        );
        check::exact_len("maps", maps.len(), observed.map_count() * count, &why)?;
        let is_read = |index: usize| observed.mask.values.as_ref().is_none_or(|weights| weights[index % count] > 0.0);
        let mut values =
            collect(maps.iter().enumerate().map(|(index, &value)| if is_read(index) { value } else { 0.0 }))?;
        let bad = values.iter().position(|value| !value.is_finite() || is_missing(value));
        ensure!(
            bad.is_none(),
            NotFinite,
            "maps[{}] of the template is {:e} under a weight above 0; expected a finite number that is not UNSEEN, or a \
             weight of 0 there",
            bad.unwrap_or(0),
            values[bad.unwrap_or(0)]
        );
        let unit = values.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
        values.iter_mut().for_each(|value| *value /= unit);
        observed.templates.push(Arc::new(Template { values, unit }));
        Ok(())
    }

    /// Sets the C_l of a field's stationary noise, as `[signal of the field][l]`, at least to the plan's `signal_lmax`.
    ///
    /// No beam acts on it, and it adds to the white noise of any variance.
    pub fn set_noise_spectrum(&mut self, field: usize, spectra: &[f64]) -> Result<()> {
        let observed = self.field_mut(field)?;
        ensure!(
            !spectra.is_empty() && spectra.len().is_multiple_of(observed.map_count()),
            Length,
            "spectra_len is {}; expected a noise spectrum as [signal][l], for the {} signals of field {field}",
            spectra.len(),
            observed.map_count()
        );
        check::non_negative("spectra", spectra)?;
        observed.noise_spectrum = Some(Arc::new(collect(spectra.iter().copied())?));
        Ok(())
    }

    /// The degree of the polynomial that is removed from a field, if one is.
    pub fn trend(&self, field: usize) -> Result<Option<usize>> {
        Ok(self.field(field)?.trend)
    }

    /// The count of a field's templates.
    pub fn template_count(&self, field: usize) -> Result<usize> {
        Ok(self.field(field)?.templates.len())
    }
}
