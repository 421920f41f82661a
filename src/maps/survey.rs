//! What is known of some fields on one set of samples, apart from their values.

use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::field::Field;
use crate::pseudo_cl::spins::Signals;
use crate::runtime::{Job, collect};
use crate::sphere::masks::smooth::{Smooth, smooth};
use crate::sphere::samples::Samples;
use once_cell::race::OnceBox;
use std::sync::Arc;

/// A weight that is not above this share of the field's largest counts as 0.
const LEAST_WEIGHT: f64 = 1e-6;
/// The work of an estimator grows as the square of its signals, and this is far more than any memory holds.
const MAX_FIELDS: usize = 1024;

/// One field of a [`Survey`]. The default is a scalar with no mask, beam or noise.
#[derive(Clone, Copy, Debug, Default)]
pub struct SurveyField<'a> {
    /// 0 for a scalar, which is one signal. A field with spin is two, E and B, and its maps are Q and U.
    pub spin: usize,
    /// A mask or any weights, for each sample and on any scale.
    pub weights: Option<&'a [f64]>,
    /// The factor by which each degree is damped, the pixel window included.
    pub beam: Option<&'a [f64]>,
    /// The variance of white noise at each sample, in each of the field's maps. It is not read under a weight of 0.
    pub variance: Option<&'a [f64]>,
}

/// A field's weights, with a largest of 1. Fields with equal weights share one.
pub(crate) struct Mask {
    /// None if they are all 1.
    pub(crate) values: Option<Vec<f64>>,
    smooth: OnceBox<Vec<Smooth>>,
}

impl Mask {
    pub(crate) fn new(values: Option<Vec<f64>>) -> Self {
        Self { values, smooth: OnceBox::new() }
    }

    /// Makes what pure B needs, unless an earlier estimator did.
    pub(crate) fn make_smooth(&self, job: Job, samples: &Samples) -> Result<()> {
        if self.smooth.get().is_some() || (self.values.is_none() && samples.sphere.is_some()) {
            return job.finish();
        }
        let made = match &self.values {
            Some(values) => smooth(job, samples, values)?,
            None => smooth(job, samples, &collect((0..samples.count()).map(|_| 1.0))?)?,
        };
        self.smooth.get_or_init(|| Box::new(made));
        Ok(())
    }

    /// After `make_smooth`, None means 1 on the whole sphere.
    pub(crate) fn smooth(&self) -> Option<&[Smooth]> {
        self.smooth.get().map(Vec::as_slice)
    }
}

/// A contaminant as `[map][sample]`, with a largest size of 1. It is 0 where its field's weights are.
pub(crate) struct Template {
    pub(crate) values: Vec<f64>,
    /// What the maps that were given are, over these.
    pub(crate) unit: f64,
}

/// A field as a survey holds it.
#[derive(Clone)]
pub(crate) struct Observed {
    pub(crate) spin: usize,
    pub(crate) mask: Arc<Mask>,
    pub(crate) beam: Option<Arc<Vec<f64>>>,
    pub(crate) variance: Option<Arc<Vec<f64>>>,
    /// The C_l of its stationary noise, as `[signal][l]`.
    pub(crate) noise_spectrum: Option<Arc<Vec<f64>>>,
    pub(crate) is_purified: bool,
    /// The degree of the polynomial that each disc loses, and whether the caller chose that.
    pub(crate) trend: Option<usize>,
    pub(crate) is_trend_told: bool,
    pub(crate) templates: Vec<Arc<Template>>,
}

impl Observed {
    /// Its signals, and so its maps.
    pub(crate) fn map_count(&self) -> usize {
        if self.spin == 0 { 1 } else { 2 }
    }

    /// The templates that its trend is made of.
    pub(crate) fn trend_count(&self) -> usize {
        self.trend.map_or(0, |degree| (degree + 1) * (degree + 2) / 2 * self.map_count())
    }

    /// Those of its trend and its own, which are all projected out.
    pub(crate) fn projected_count(&self) -> usize {
        self.trend_count() + self.templates.len()
    }

    /// The noise spectrum of its first or its second signal. It is empty if there is none.
    pub(crate) fn noise_spectrum_of(&self, signal: usize) -> &[f64] {
        let spectra = self.noise_spectrum.as_ref().map_or(&[][..], |spectra| &spectra[..]);
        let degrees = spectra.len() / self.map_count();
        &spectra[signal * degrees..][..degrees]
    }

    pub(crate) fn beam_at(&self, degree: usize) -> f64 {
        self.beam.as_ref().map_or(1.0, |beam| beam[degree])
    }
}

/// Some fields on one set of samples, each with its own weights, beam and white noise. It keeps copies of those.
#[derive(Clone)]
pub struct Survey {
    pub(crate) samples: Samples,
    pub(crate) fields: Vec<Observed>,
}

impl Survey {
    /// A survey with no field yet.
    pub fn new(samples: &Samples) -> Self {
        Self { samples: samples.clone(), fields: Vec::new() }
    }

    /// Adds a field. Fields count from 0, and so do their signals, in the same order.
    pub fn add_field(&mut self, field: SurveyField) -> Result<()> {
        check::at_most("the count of fields", self.fields.len() + 1, MAX_FIELDS)?;
        check::at_most("spin", field.spin, check::MAX_SIGNAL_LMAX)?;
        let mask = self.mask_of(field.weights)?;
        let copy_beam = |beam: &[f64]| check::finite("beam", beam).and_then(|_| collect(beam.iter().copied()));
        let beam = field.beam.map(copy_beam).transpose()?.map(Arc::new);
        let variance = field.variance.map(|variance| self.variance_under(&mask, variance)).transpose()?.map(Arc::new);
        self.fields.push(Observed {
            spin: field.spin,
            mask,
            beam,
            variance,
            noise_spectrum: None,
            is_purified: false,
            trend: None,
            is_trend_told: false,
            templates: Vec::new(),
        });
        Ok(())
    }

    /// Makes the B of a field of spin 2 pure, so that no E leaks into it.
    ///
    /// Its weights must fall smoothly to 0, as [`Samples::apodize`] makes them, and so must the plan's cut. The first
    /// estimator on the survey checks that.
    pub fn purify(&mut self, field: usize) -> Result<()> {
        let observed = self.field_mut(field)?;
        ensure!(
            observed.spin == 2,
            Argument,
            "field {field} has spin {}; only a field of spin 2 can be purified",
            observed.spin
        );
        ensure!(
            observed.projected_count() == 0,
            Argument,
            "field {field} has a trend or templates to remove, which would mix its E into its pure B; expected a field \
             with neither"
        );
        observed.is_purified = true;
        Ok(())
    }

    pub(crate) fn field(&self, field: usize) -> Result<&Observed> {
        let count = self.fields.len();
        self.fields.get(field).ok_or_else(|| error!(Argument, "field is {field}; the survey has {count} fields"))
    }

    pub(super) fn field_mut(&mut self, field: usize) -> Result<&mut Observed> {
        self.field(field)?;
        Ok(&mut self.fields[field])
    }

    /// Its samples.
    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    /// The count of fields.
    pub fn field_count(&self) -> usize {
        self.fields.len()
    }

    /// The count of signals, which is also that of maps.
    pub fn signal_count(&self) -> usize {
        self.signals().count()
    }

    pub(crate) fn signals(&self) -> Signals {
        let of = |field: &Observed| match field.spin {
            0 => Field::Single(()),
            spin => Field::Spin { spin, e: (), b: () },
        };
        Signals::new(self.fields.iter().map(of).collect(), self.fields.iter().map(|field| field.is_purified).collect())
    }

    fn mask_of(&self, given: Option<&[f64]>) -> Result<Arc<Mask>> {
        let mut known = self.fields.iter().map(|field| &field.mask);
        let new = |values| Arc::new(Mask::new(values));
        let Some(given) = given else {
            return Ok(known.find(|known| known.values.is_none()).map_or_else(|| new(None), Arc::clone));
        };
        check::exact_len("weights", given.len(), self.samples.count(), "one for each sample")?;
        let largest = check::non_negative("weights", given)?;
        ensure!(largest > 0.0, Argument, "weights has no entry above 0; expected at least one");
        let scaled =
            || given.iter().map(|&weight| if weight > LEAST_WEIGHT * largest { weight / largest } else { 0.0 });
        match known.find(|known| known.values.as_ref().is_some_and(|values| scaled().eq(values.iter().copied()))) {
            Some(same) => Ok(same.clone()),
            None => Ok(new(Some(collect(scaled())?))),
        }
    }

    /// A copy of a variance that is 0 wherever the weights are, since the inverse of a count is infinite there.
    fn variance_under(&self, mask: &Mask, variance: &[f64]) -> Result<Vec<f64>> {
        check::exact_len("variance", variance.len(), self.samples.count(), "one for each sample")?;
        let is_read = |index: usize| mask.values.as_ref().is_none_or(|values| values[index] > 0.0);
        let copy =
            collect(variance.iter().enumerate().map(|(index, &value)| if is_read(index) { value } else { 0.0 }))?;
        check::non_negative("variance", &copy).map(|_| copy)
    }
}
