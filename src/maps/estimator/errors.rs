//! The errors and the covariance of bandpowers: those of the pseudo-spectra, through the inverses on both sides.

use super::correlations::{CorrelationLayout, WantedCorrelations};
use super::correlator::Moment;
use super::mean_spectra::{Binning, Content, MeanSpectra};
use super::pseudo_covariance::{CovarianceLayout, PlaceCovariance, PseudoCovariance};
use super::state::{Estimator, TOO_MANY_BANDS};
use crate::check;
use crate::error::Result;
use crate::maps::results::Results;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::{Pair, rising};
use crate::runtime::Job;
use crate::simd::{Level, pointwise};

/// A system at one place.
#[derive(Clone, Copy)]
pub(super) struct Solved<'a> {
    pub(super) spectra: &'a [Pair],
    pub(super) inverse: &'a Matrix,
}

impl Solved<'_> {
    /// The unit in which its bandpowers' covariance is found.
    pub(super) fn unit(self, covariance: &PlaceCovariance) -> f64 {
        self.spectra.iter().map(|&spectrum| covariance.unit(spectrum)).fold(0.0, f64::max)
    }

    /// The covariance of this system's pseudo-spectra with another's.
    pub(super) fn raw(self, other: Self, covariance: &PlaceCovariance) -> Result<Matrix> {
        let bands = self.inverse.height() / self.spectra.len();
        let mut raw = Matrix::zeros(self.inverse.height(), other.inverse.height())?;
        for (row, &one) in self.spectra.iter().enumerate() {
            for (column, &two) in other.spectra.iter().enumerate() {
                let scale =
                    covariance.unit(one) / self.unit(covariance) * (covariance.unit(two) / other.unit(covariance));
                raw.add_block(row * bands, column * bands, scale, &covariance.covariance(one, two)?);
            }
        }
        Ok(raw)
    }

    /// The error of each bandpower.
    pub(super) fn errors(self, level: Level, covariance: &PlaceCovariance) -> Result<Vec<f64>> {
        let raw = self.raw(self, covariance)?;
        let error = |(weights, half): (&[f64], &[f64])| {
            let variance = pointwise::dot(level, half, weights);
            // The formula for a cross-spectrum need not be positive. Its diagonal alone is then the safer guess.
            let diagonal = || weights.iter().enumerate().map(|(at, weight)| weight.powi(2) * raw[(at, at)].abs()).sum();
            self.unit(covariance) * f64::sqrt(if variance > 0.0 { variance } else { diagonal() })
        };
        Ok(self.inverse.rows().zip(self.inverse.times(level, &raw)?.rows()).map(error).collect())
    }
}

impl Estimator {
    /// What the errors at the shown places need, if no call has made it yet.
    #[inline(never)]
    pub(super) fn unmade_covariance(&self) -> Result<Option<CovarianceLayout>> {
        self.covariance.get().is_none().then(|| CovarianceLayout::of_systems(&self.reading, &self.systems)).transpose()
    }

    #[inline(never)]
    pub(super) fn made_covariance(&self, job: Job) -> Result<&PseudoCovariance> {
        self.covariance.get_or_try_init(|| {
            let layout = CovarianceLayout::of_systems(&self.reading, &self.systems)?;
            job.foresee(layout.kept_memory(self.shown.len()) + layout.working_memory());
            layout.measure(job.keeping(), &self.reading, &self.shown).map(Box::new)
        })
    }

    /// Writes the covariance of one rotation's bandpowers on skies of a model, as `[pair][band][pair][band]`.
    ///
    /// `model` is the sky's C_l as `[signal][signal][l]`. The survey's noise is added to it.
    pub fn covariance(&self, rotation: usize, model: &[f64], out: &mut [f64]) -> Result<()> {
        let Self { reading, systems, .. } = self;
        self.check_rotation(rotation)?;
        let model = self.sky_model(model)?;
        let side = systems.pairs.len() * systems.bands.len();
        let len = check::size("out", &[side, side])?;
        check::min_len("out", out.len(), len, "as [pair][band][pair][band]")?;
        // The covariance of two spectra is made of those between all four of their signals.
        let fields = rising(Pair::all(reading.fields.len()).map(|pair| pair.map(|at| reading.fields[at])));
        let spectra = rising(fields.iter().flat_map(|&fields| reading.signals.spectra_of(fields)));

        self.run(|job| {
            let layout = CovarianceLayout::new(reading, &systems.bands, std::slice::from_ref(&self.spectra))?;
            let (top, tolerance) = (systems.span().last, Tolerance::of(job.context));
            let wanted = WantedCorrelations { fields: &fields, moment: Moment::Power, top, tolerance };
            let is_known = fields.iter().all(|&fields| self.correlations.has(fields));
            let more = (!is_known).then(|| CorrelationLayout::new(reading, wanted)).transpose()?;
            let pieces = layout.kernels.pieces.clone();
            let binning = Binning { moment: Moment::Power, spectra: &spectra, bands: &pieces };
            let means =
                MeanSpectra { reading, binning, content: Content::SkyAndNoise(&model), tolerance: Tolerance::ROUGH };
            let finishing = self.inverting_memory() + layout.kernels.place_memory(spectra.len());
            job.foresee(
                layout.kept_memory(1)
                    + layout.working_memory()
                    + more.as_ref().map_or(0, |more| more.kept_memory(1) + more.working_memory())
                    + means.least_memory(self.correlations.colatitudes.len(), finishing)?,
            );

            let covariance = layout.measure(job.part(0.5), reading, &[rotation])?;
            let more = more.map(|more| more.measure(job.part(0.0), reading, &[rotation])).transpose()?;
            let values = means.keep(job.part(0.4), more.as_ref().unwrap_or(&self.correlations), &[rotation])?;
            let _finishing = job.reserve(finishing, TOO_MANY_BANDS)?;
            let of_pieces = |spectrum| binning.part(values.at(rotation), spectrum, 0).iter().copied();
            let local = covariance.at(reading, rotation, &spectra, of_pieces)?;
            let mut results = Results::new(job, out, len, 0)?;
            self.write_covariance(job, rotation, &local, results.filled(f64::NAN))?;
            results.deliver();
            Ok(())
        })
    }

    fn write_covariance(&self, job: Job, rotation: usize, local: &PlaceCovariance, out: &mut [f64]) -> Result<()> {
        let (systems, level, inverses) = (&self.systems, self.level(), self.inverses(rotation)?);
        let (bands, side) = (systems.bands.len(), systems.pairs.len() * systems.bands.len());
        let solved = |system: usize| {
            Some(Solved { spectra: &systems.systems[system].spectra, inverse: inverses[system].as_ref()? })
        };
        for pair in Pair::all(systems.pairs.len()) {
            job.poll()?;
            let [one, two] = pair.both().map(|at| systems.positions[at]);
            let Some((left, right)) = solved(one.system).zip(solved(two.system)) else { continue };
            let half = left.inverse.times(level, &left.raw(right, local)?)?;
            for (row, column) in (0..bands).flat_map(|row| (0..bands).map(move |column| (row, column))) {
                let value = pointwise::dot(level, half.row(one.row + row), right.inverse.row(two.row + column));
                let value = value * left.unit(local) * right.unit(local);
                check::no_overflow("the covariance", value.abs())?;
                let (row, column) = (pair.low * bands + row, pair.high * bands + column);
                (out[row * side + column], out[column * side + row]) = (value, value);
            }
        }
        Ok(())
    }
}
