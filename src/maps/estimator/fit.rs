//! Fits `C_l = base_l exp(Σ p_k terms_k(l))` to some bands of one signal's spectrum, at each place.
//!
//! It is Fisher scoring on the bandpowers: generalized least squares, with their covariance made again at each step
//! from the model in hand and from the place's own bandpowers outside the fit. Negative bandpowers need no care.

use super::errors::Solved;
use super::pseudo_covariance::PseudoCovariance;
use super::state::{Estimator, TOO_MANY_BANDS};
use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::spectrum::Band;
use crate::maps::results::Results;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;
use crate::pseudo_cl::whitening::whitening;
use crate::runtime::warnings::warn;
use crate::simd::{Level, pointwise};
use std::ops::RangeInclusive;

const MOST_STEPS: usize = 60;
/// No band's model changes by more than this many factors of e in one step.
const LONGEST_STEP: f64 = 1.5;
/// A fit has converged when its step is below this many of its errors.
const CONVERGED: f64 = 1e-3;

/// A model of one signal's spectrum, `C_l = base_l exp(Σ p_k terms[k][l])`, and the bands that it is fitted to.
#[derive(Clone, Debug)]
pub struct SpectrumModel<'a> {
    /// The index of the signal's own spectrum among the estimator's pairs.
    pub pair: usize,
    /// The indices of the first and the last band.
    pub bands: RangeInclusive<usize>,
    /// To `signal_lmax`. It is 1 if left out.
    pub base: Option<&'a [f64]>,
    /// `[term][l]`, to `signal_lmax`. A power law has the terms 1 and `ln(l / pivot)`.
    pub terms: &'a [f64],
}

/// Where [`Estimator::fit`] writes.
#[derive(Debug)]
pub struct FitResults<'a> {
    /// `[term][rotation]`
    pub parameters: &'a mut [f64],
    /// `[term][term][rotation]`
    pub covariance: Option<&'a mut [f64]>,
    /// `[rotation]`. It has as many degrees of freedom as there are more bands than terms.
    pub chi2: Option<&'a mut [f64]>,
}

/// A model that has been checked.
struct Curve<'a> {
    level: Level,
    bands: &'a [Band],
    /// `(2l + 1) base_l` over its band's sum of 2l + 1, from the first band's first degree.
    weights: Vec<f64>,
    /// Each from that degree too.
    terms: Vec<&'a [f64]>,
}

/// A model's mean over each band, and the derivatives of its logarithm as `[band][term]`.
struct Evaluated {
    means: Vec<f64>,
    slopes: Matrix,
}

impl Curve<'_> {
    fn at(&self, parameters: &[f64]) -> Result<Evaluated> {
        let mut values = vec![0.0; self.weights.len()];
        for (term, &parameter) in self.terms.iter().zip(parameters) {
            pointwise::add_multiple(self.level, parameter, term, &mut values);
        }
        values
            .iter_mut()
            .zip(&self.weights)
            .for_each(|(value, &weight)| *value = if weight > 0.0 { weight * value.exp() } else { 0.0 });
        let within =
            |band: usize| self.bands[band].first - self.bands[0].first..self.bands[band].last + 1 - self.bands[0].first;
        let means: Vec<f64> = (0..self.bands.len()).map(|band| values[within(band)].iter().sum()).collect();
        let slope = |band, term: usize| {
            pointwise::dot(self.level, &values[within(band)], &self.terms[term][within(band)]) / means[band]
        };
        Ok(Evaluated { slopes: Matrix::from_fn(self.bands.len(), self.terms.len(), slope)?, means })
    }
}

/// A linear least-squares solution.
struct Solution {
    step: Vec<f64>,
    /// The root of the inverse of its normal matrix, B with `Bᵀ B` for the covariance.
    root: Matrix,
    /// The step's length, in its own errors.
    length: f64,
}

/// None if the columns of the design depend on each other.
fn least_squares(level: Level, design: &Matrix, residuals: &[f64]) -> Result<Option<Solution>> {
    let root = whitening(&design.transposed_times(level, design)?, 0)?;
    let transposed = |matrix: &Matrix, vector: &[f64]| {
        (0..matrix.width())
            .map(|column| matrix.rows().zip(vector).map(|(row, value)| row[column] * value).sum())
            .collect::<Vec<f64>>()
    };
    let whitened = root.apply(level, &transposed(design, residuals));
    let (step, length) = (transposed(&root, &whitened), pointwise::dot(level, &whitened, &whitened).sqrt());
    Ok((root.height() == design.width() && length.is_finite()).then_some(Solution { step, root, length }))
}

struct Fitted {
    parameters: Vec<f64>,
    covariance: Matrix,
    chi2: f64,
}

/// The fit at one place.
struct PlaceFit<'a> {
    estimator: &'a Estimator,
    covariance: &'a PseudoCovariance,
    curve: &'a Curve<'a>,
    rotation: usize,
    spectrum: Pair,
    first_band: usize,
    result: &'a [f64],
    matrices: Vec<Option<Matrix>>,
    solved: Solved<'a>,
}

impl PlaceFit<'_> {
    /// The pseudo-spectra of the signal's field, as `[spectrum][band]`, if the fitted bands have these means.
    fn pseudo_spectra(&self, spectra: &[Pair], means: &[f64]) -> Vec<Vec<f64>> {
        let (estimator, bands) = (self.estimator, self.estimator.bands().len());
        let bandpowers = |&spectrum: &Pair| {
            let own = estimator.bandpowers_at(self.result, spectrum, self.rotation);
            let mut own =
                own.filter(|own| own.iter().all(|value| value.is_finite())).unwrap_or_else(|| vec![0.0; bands]);
            if spectrum == self.spectrum {
                own[self.first_band..][..means.len()].copy_from_slice(means);
            }
            own
        };
        let pseudo = |&spectrum: &Pair| {
            let position = estimator.systems.position(spectrum)?;
            let (system, matrix) =
                (&estimator.systems.systems[position.system].spectra, self.matrices[position.system].as_ref()?);
            let assumed: Vec<_> = system.iter().flat_map(bandpowers).collect();
            let blurred = estimator.blurred(self.rotation, system, matrix, &assumed);
            // Negative bandpowers outside the fit must not take a power below what its own band puts there.
            let at_least = |row: usize| {
                if spectrum.is_own() { blurred[row].abs().max(matrix[(row, row)] * assumed[row]) } else { blurred[row] }
            };
            Some((position.row..position.row + bands).map(at_least).collect())
        };
        spectra.iter().map(|spectrum| pseudo(spectrum).unwrap_or_else(|| vec![0.0; bands])).collect()
    }

    /// A pseudo-spectrum on the pieces of each band. A power goes within a band as it does between its neighbours.
    fn on_pieces(&self, spectrum: Pair, pseudo: &[f64]) -> Vec<f64> {
        let (bands, kernels) = (self.estimator.bands(), &self.covariance.kernels);
        let centre = |band: Band| (band.first + band.last + 1) as f64 / 2.0;
        let slope = |band: usize| {
            let (low, high) = (band.saturating_sub(1).max(1).min(band), (band + 1).min(bands.len() - 1));
            let slope = (pseudo[high] / pseudo[low]).ln() / (centre(bands[high]) / centre(bands[low])).ln();
            if spectrum.is_own() && band > 0 && slope.is_finite() { slope.clamp(-8.0, 4.0) } else { 0.0 }
        };
        let (slopes, mut norms): (Vec<_>, _) = ((0..bands.len()).map(slope).collect(), vec![0.0; bands.len()]);
        let pieces = || kernels.pieces.iter().zip(&kernels.owners);
        let shapes: Vec<_> = pieces()
            .map(|(&piece, owner)| (centre(piece) / centre(bands[owner.band])).powf(slopes[owner.band]))
            .collect();
        pieces()
            .zip(&shapes)
            .for_each(|((piece, owner), shape)| norms[owner.band] += shape * piece.modes() / bands[owner.band].modes());
        pieces().zip(shapes).map(|((_, owner), shape)| pseudo[owner.band] * shape / norms[owner.band]).collect()
    }

    /// B with `Bᵀ B` for the inverse covariance of the fitted bandpowers, if they have these means.
    fn weights(&self, means: &[f64]) -> Result<Matrix> {
        let (estimator, level) = (self.estimator, self.estimator.level());
        let spectra = estimator.reading.signals.spectra_of(estimator.reading.signals.fields_of(self.spectrum));
        let pseudo = self.pseudo_spectra(&spectra, means);
        let pieces: Vec<_> =
            spectra.iter().zip(&pseudo).map(|(&spectrum, pseudo)| self.on_pieces(spectrum, pseudo)).collect();
        let of_pieces = |spectrum: Pair| pieces[spectrum.index_in(&spectra)].iter().copied();
        let local = self.covariance.at(&estimator.reading, self.rotation, &spectra, of_pieces)?;
        let (inverse, first) = (
            self.solved.inverse,
            self.spectrum.index_in(self.solved.spectra) * estimator.bands().len() + self.first_band,
        );
        let rows = Matrix::from_fn(inverse.width(), means.len(), |column, band| inverse[(first + band, column)])?;
        let covariance = rows.transposed_times(level, &self.solved.raw(self.solved, &local)?.times(level, &rows)?)?;
        let (root, unit) = (whitening(&covariance, 0)?, self.solved.unit(&local));
        Matrix::from_fn(root.height(), root.width(), |row, column| root[(row, column)] / unit)
    }

    /// None if it does not converge.
    fn run(&self, seen: &[f64], flat: &Evaluated) -> Result<Option<Fitted>> {
        let level = self.estimator.level();
        let logs: Vec<_> = seen.iter().zip(&flat.means).map(|(seen, base)| (seen.abs() / base).ln()).collect();
        let Some(Solution { step: mut parameters, .. }) = least_squares(level, &flat.slopes, &logs)? else {
            return Ok(None);
        };
        let (mut damping, mut last) = (1.0, vec![0.0; seen.len()]);
        for _ in 0..MOST_STEPS {
            let Evaluated { means, slopes } = self.curve.at(&parameters)?;
            if !means.iter().all(|mean| mean.is_normal()) {
                break;
            }
            let weights = self.weights(&means)?;
            let residuals =
                weights.apply(level, &seen.iter().zip(&means).map(|(seen, mean)| seen - mean).collect::<Vec<_>>());
            let design = weights.times(level, &slopes.with_scaled_rows(level, &means)?)?;
            let Some(Solution { step, root, length }) = least_squares(level, &design, &residuals)? else { break };
            let changes = slopes.apply(level, &step);
            let largest = changes.iter().fold(0.0, |largest: f64, change| largest.max(change.abs()));
            if length < CONVERGED && largest < LONGEST_STEP {
                let chi2 = pointwise::dot(level, &residuals, &residuals);
                return Ok(Some(Fitted { parameters, covariance: root.transposed_times(level, &root)?, chi2 }));
            }
            // The covariance moves with the model, so a step can overshoot. One that turns back is shortened.
            damping =
                if pointwise::dot(level, &changes, &last) < 0.0 { 0.6 * damping } else { f64::min(1.0, 1.2 * damping) };
            let share = damping * (LONGEST_STEP / largest).min(1.0);
            parameters.iter_mut().zip(&step).for_each(|(parameter, step)| *parameter += share * step);
            last = changes;
        }
        Ok(None)
    }
}

impl Estimator {
    fn curve<'a>(&'a self, model: &SpectrumModel<'a>) -> Result<Curve<'a>> {
        let (degrees, first, last) = (self.signal_lmax() + 1, *model.bands.start(), *model.bands.end());
        let count = self.bands().len();
        ensure!(
            first <= last && last < count,
            Argument,
            "first_band and last_band are {first} and {last}; expected a rising pair from 0 to {}",
            count - 1
        );
        ensure!(
            !model.terms.is_empty() && model.terms.len().is_multiple_of(degrees),
            Length,
            "terms_len is {}; expected a multiple of {degrees}, as [term][l] to signal_lmax",
            model.terms.len()
        );
        let (bands, terms) = (&self.bands()[first..=last], model.terms.len() / degrees);
        ensure!(
            terms <= bands.len(),
            Argument,
            "terms has {terms} terms, and the fit has {} bands; expected no fewer bands than terms",
            bands.len()
        );
        // Only the fitted degrees are read, so a term may be ln(0) below them.
        let read = bands[0].first..Band::top(bands) + 1;
        for start in (0..terms).map(|term| term * degrees + read.start) {
            check::finite_from("terms", start, &model.terms[start..][..read.len()])?;
        }
        if let Some(base) = model.base {
            check::exact_len("base", base.len(), degrees, "one for each degree to signal_lmax")?;
            check::finite_from("base", read.start, &base[read.clone()])?;
            let negative = read.clone().find(|&l| base[l] < 0.0);
            ensure!(
                negative.is_none(),
                Argument,
                "base[{}] is negative; expected a spectrum of 0 or more",
                negative.unwrap_or(0)
            );
        }
        let weight = |band: Band, l: usize| (2 * l + 1) as f64 / band.modes() * model.base.map_or(1.0, |base| base[l]);
        let weights = bands.iter().flat_map(|&band| band.degrees().map(move |l| weight(band, l))).collect();
        Ok(Curve {
            level: self.level(),
            bands,
            weights,
            terms: model.terms.chunks_exact(degrees).map(|term| &term[read.clone()]).collect(),
        })
    }

    /// Fits a model to some bands of one signal's own spectrum, at each place. `bandpowers` is a whole result.
    ///
    /// A hidden place is NaN. So is one whose fit does not converge, as when it shows no power, and a warning counts
    /// those.
    pub fn fit(&self, bandpowers: &[f64], model: &SpectrumModel, results: FitResults) -> Result<()> {
        self.check_result(bandpowers)?;
        let (pair, rotations) = (model.pair, self.rotations());
        let &[signal, other] = self
            .pairs()
            .get(pair)
            .ok_or_else(|| error!(Argument, "pair is {pair}; expected 0 to {}", self.pairs().len() - 1))?;
        ensure!(
            signal == other,
            Argument,
            "pair {pair} is the cross-spectrum of signals {signal} and {other}; expected a signal's own spectrum, which is positive"
        );
        let curve = self.curve(model)?;
        let (terms, flat) = (curve.terms.len(), curve.at(&vec![0.0; curve.terms.len()])?);
        let empty = flat.means.iter().position(|mean| !mean.is_normal());
        ensure!(
            empty.is_none(),
            Argument,
            "base is 0 in all of band {}; expected power in each band of the fit",
            model.bands.start() + empty.unwrap_or(0)
        );
        ensure!(
            least_squares(self.level(), &flat.slopes, &vec![0.0; flat.means.len()])?.is_some(),
            Argument,
            "terms are dependent over these bands, so that their parameters cannot be told apart; expected independent terms"
        );
        let FitResults { parameters, covariance, chi2 } = results;
        check::min_len("out", parameters.len(), terms * rotations, "as [term][rotation]")?;
        let square = check::size("covariance", &[terms, terms, rotations])?;
        covariance
            .iter()
            .try_for_each(|own| check::min_len("covariance", own.len(), square, "as [term][term][rotation]"))?;
        chi2.iter().try_for_each(|own| check::min_len("chi2", own.len(), rotations, "one for each rotation"))?;

        let (spectrum, first_band) = (Pair::own(signal), *model.bands.start());
        let system = self.systems.positions[pair].system;
        let failures = self.run(|job| {
            let preparing = if self.covariance.get().is_none() { 0.5 } else { 0.0 };
            let kernels = self.made_covariance(job.part(preparing))?;
            let each = self.inverting_memory() + kernels.kernels.place_memory(self.spectra.len()) + curve.weights.len();
            let mut parameters = Results::new(job, parameters, terms * rotations, each)?;
            let mut covariance = covariance.map(|out| Results::new(job, out, square, each)).transpose()?;
            let mut chi2 = chi2.map(|out| Results::new(job, out, rotations, each)).transpose()?;
            job.ensure_fits(each, TOO_MANY_BANDS)?;
            let (values, covariances, chi2s) =
                (parameters.blank(), covariance.as_mut().map(Results::blank), chi2.as_mut().map(Results::blank));
            // Returns whether a place that has bandpowers has no fit.
            let fit_place = |at: usize| {
                let (rotation, inverses) = (self.shown[at], self.inverses(self.shown[at])?);
                let own = self
                    .bandpowers_at(bandpowers, spectrum, rotation)
                    .filter(|own| own.iter().all(|value| value.is_finite()));
                let Some((own, inverse)) = own.zip(inverses[system].as_ref()) else { return Ok(false) };
                let (solved, matrices) =
                    (Solved { spectra: &self.systems.systems[system].spectra, inverse }, self.matrices(rotation)?);
                let place = PlaceFit {
                    estimator: self,
                    covariance: kernels,
                    curve: &curve,
                    rotation,
                    spectrum,
                    first_band,
                    result: bandpowers,
                    matrices,
                    solved,
                };
                let Some(fitted) = place.run(&own[model.bands.clone()], &flat)? else { return Ok(true) };
                fitted
                    .parameters
                    .iter()
                    .enumerate()
                    .for_each(|(term, &value)| values.set(term * rotations + rotation, value));
                for (at, &value) in fitted.covariance.rows().flatten().enumerate() {
                    covariances.iter().for_each(|out| out.set(at * rotations + rotation, value));
                }
                chi2s.iter().for_each(|out| out.set(rotation, fitted.chi2));
                Ok(false)
            };
            let failed = job.part(1.0 - preparing).map_within(self.shown.len(), each, TOO_MANY_BANDS, fit_place)?;
            covariance.into_iter().chain(chi2).chain([parameters]).for_each(Results::deliver);
            Ok(failed.into_iter().filter(|&failed| failed).count())
        })?;
        if failures > 0 {
            warn!(
                UnconvergedFits,
                "the fit did not converge at {failures} of {} places, which are NaN. Their bands show too little power \
                 above the noise or the leak for this model; fit more bands or fewer terms, or take larger discs",
                self.shown.len()
            );
        }
        Ok(())
    }
}
