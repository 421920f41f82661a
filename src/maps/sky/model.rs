//! A model's spectra C(l), checked to be a covariance at each degree, and factored as `F(l) F(l)ᵀ`.
//!
//! The checks and the factor work on the correlations `C_ij / √(C_ii C_jj)`, so the signals' units do not matter. The
//! factor is Cholesky's with pivoting, which holds for a singular matrix. It is written out here because a seed must
//! give one sky everywhere: a library's vector kernels round by the processor, and could then choose other pivots.

use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::zeros;
use std::collections::BTreeSet;

/// How far a correlation may be off, for each signal of the model. Single precision moves one by up to 1.2e-7, and
/// what is left of a signal after others are taken out has the errors of them all.
const SLACK_PER_SIGNAL: f64 = 1e-6;

/// The spectra of every pair of some signals.
pub(crate) struct SkyModel<'a> {
    /// As `[signal][signal][l]`.
    spectra: &'a [f64],
    pub(super) signals: usize,
    pub(super) lmax: usize,
    /// F, as `[l][signal][source]`. A source has the number of the signal that is its pivot.
    factors: Vec<f64>,
}

impl<'a> SkyModel<'a> {
    /// Checks a model as `[signal][signal][l]`.
    pub(crate) fn new(model: &'a [f64], signals: usize, lmax: usize) -> Result<Self> {
        let len = check::size("model", &[signals, signals, lmax.saturating_add(1)])?;
        let shape = format!("as [signal][signal][l] for {signals} signals and the degrees from 0 to {lmax}");
        check::exact_len("model", model.len(), len, &shape)?;
        check::finite_power("model", model)?;
        let mut sky = Self { spectra: model, signals, lmax, factors: Vec::new() };
        let mut factors = zeros::<f64>(len)?;
        let mut correlations = zeros::<f64>(signals * signals)?;
        for degree in 0..=lmax {
            sky.correlate(degree, &mut correlations)?;
            sky.factor(degree, &mut correlations, &mut factors[degree * signals * signals..][..signals * signals])?;
        }
        sky.factors = factors;
        Ok(sky)
    }

    /// The spectrum of two signals, at the degrees from 0 to lmax.
    pub(crate) fn spectrum(&self, left: usize, right: usize) -> &'a [f64] {
        &self.spectra[(left * self.signals + right) * (self.lmax + 1)..][..=self.lmax]
    }

    /// How much of a source of unit power is in a signal.
    pub(super) fn amplitude(&self, degree: usize, signal: usize, source: usize) -> f64 {
        self.factors[(degree * self.signals + signal) * self.signals + source]
    }

    fn slack(&self) -> f64 {
        SLACK_PER_SIGNAL * self.signals as f64
    }

    fn deviation(&self, degree: usize, signal: usize) -> f64 {
        self.spectrum(signal, signal)[degree].sqrt()
    }

    /// Checks each signal and each pair, and writes their correlations. Those of a signal with no power are 0.
    fn correlate(&self, degree: usize, correlations: &mut [f64]) -> Result<()> {
        for right in 0..self.signals {
            let power = self.spectrum(right, right)[degree];
            ensure!(
                power >= 0.0,
                Argument,
                "model is not positive semidefinite at degree {degree}: signal {right} has the power {power:e}; \
                 expected 0 or more"
            );
            correlations[right * self.signals + right] = if power > 0.0 { 1.0 } else { 0.0 };
            for left in 0..right {
                let bound = self.deviation(degree, left) * self.deviation(degree, right);
                let (cross, reversed) = (self.spectrum(left, right)[degree], self.spectrum(right, left)[degree]);
                ensure!(
                    (cross - reversed).abs() <= self.slack() * bound,
                    Argument,
                    "model is not symmetric at degree {degree}: signals {left} and {right} have {cross:e}, and signals \
                     {right} and {left} have {reversed:e}; expected the same"
                );
                let correlation = if cross == 0.0 { 0.0 } else { cross / bound };
                ensure!(
                    correlation.abs() <= 1.0 + self.slack(),
                    Argument,
                    "model is not positive semidefinite at degree {degree}: signals {left} and {right} have the cross \
                     power {cross:e}; expected a size of at most {bound:e}, the root of the product of their powers"
                );
                correlations[left * self.signals + right] = correlation.clamp(-1.0, 1.0);
                correlations[right * self.signals + left] = correlation.clamp(-1.0, 1.0);
            }
        }
        Ok(())
    }

    /// Takes sources out of the correlations until only rounding is left, and writes them to a zeroed `factor`.
    fn factor(&self, degree: usize, remainder: &mut [f64], factor: &mut [f64]) -> Result<()> {
        let at = |row: usize, column: usize| row * self.signals + column;
        let mut pending: Vec<usize> = (0..self.signals).collect();
        let mut pivots = Vec::new();
        loop {
            // Of equals this takes the first, so the first signal is always its own source.
            let power = |signal: usize| remainder[at(signal, signal)];
            let strongest = pending.iter().copied().min_by(|&a, &b| power(b).total_cmp(&power(a)));
            let Some(pivot) = strongest.filter(|&signal| power(signal) > self.slack()) else { break };
            let root = power(pivot).sqrt();
            for &signal in &pending {
                factor[at(signal, pivot)] = remainder[at(signal, pivot)] / root;
            }
            pending.retain(|&signal| signal != pivot);
            pivots.push(pivot);
            for &row in &pending {
                for &column in &pending {
                    remainder[at(row, column)] -= factor[at(row, pivot)] * factor[at(column, pivot)];
                }
            }
        }
        for &row in &pending {
            for &column in &pending {
                // Twice, since a correlation that passed its own check may leave that much.
                ensure!(
                    remainder[at(row, column)].abs() <= 2.0 * self.slack(),
                    Argument,
                    "model is not positive semidefinite at degree {degree}: some combination of the signals {:?} \
                     would have a negative power; expected cross spectra that can hold together",
                    pivots.iter().chain([&row, &column]).collect::<BTreeSet<_>>()
                );
            }
        }
        for signal in 0..self.signals {
            let deviation = self.deviation(degree, signal);
            factor[at(signal, 0)..at(signal + 1, 0)].iter_mut().for_each(|amplitude| *amplitude *= deviation);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use crate::simd::testing::noise;

    #[test]
    fn a_singular_model_in_mixed_units_and_single_precision_is_factored() {
        let (signals, degrees) = (7, 300);
        let units = [1e15, 1.0, 0.0, 1e-12, 3.0, 1e-6, 40.0];
        let mut spectra = vec![0.0; signals * signals * degrees];
        for degree in 0..degrees {
            let rank = degree % (signals + 1);
            let mixing = noise(degree, signals * signals);
            for (left, right) in (0..signals * signals).map(|pair| (pair / signals, pair % signals)) {
                let sum: f64 = (0..rank).map(|k| mixing[left * signals + k] * mixing[right * signals + k]).sum();
                let rounded = (units[left] * units[right] * sum) as f32;
                spectra[(left * signals + right) * degrees + degree] = f64::from(rounded);
            }
        }
        let model = SkyModel::new(&spectra, signals, degrees - 1).unwrap();
        for degree in 0..degrees {
            for (left, right) in (0..signals * signals).map(|pair| (pair / signals, pair % signals)) {
                let term = |source| model.amplitude(degree, left, source) * model.amplitude(degree, right, source);
                let error = (0..signals).map(term).sum::<f64>() - model.spectrum(left, right)[degree];
                assert!(error.abs() <= 1e-5 * model.deviation(degree, left) * model.deviation(degree, right));
            }
        }
    }

    #[test]
    fn a_bad_model_is_refused_with_its_degree_and_signals() {
        let refusal = |matrix: &[f64], kind, words: &str| {
            let spectra: Vec<_> = matrix.iter().flat_map(|&value| [0.0, value]).collect();
            let error = SkyModel::new(&spectra, matrix.len().isqrt(), 1).err().unwrap();
            assert_eq!(error.kind(), kind);
            assert!(error.to_string().contains(words), "{error}");
        };
        refusal(&[1.0, 0.0, 0.0], ErrorKind::Length, "model_len is 6; expected 2");
        refusal(&[f64::NAN], ErrorKind::NotFinite, "model[1]");
        refusal(&[1e20, 0.0, 0.0, -1e-20], ErrorKind::Argument, "degree 1: signal 1");
        refusal(&[1e20, 0.5, 0.0, 1e-20], ErrorKind::Argument, "not symmetric at degree 1: signals 0 and 1");
        refusal(&[1e20, 1.001, 1.001, 1e-20], ErrorKind::Argument, "semidefinite at degree 1: signals 0 and 1");
        refusal(&[1.0, 1e-30, 1e-30, 0.0], ErrorKind::Argument, "semidefinite at degree 1: signals 0 and 1");
        let each_pair_holds = [1.0, -0.501, -0.501, -0.501, 1.0, -0.501, -0.501, -0.501, 1.0];
        refusal(&each_pair_holds, ErrorKind::Argument, "degree 1: some combination of the signals {0, 1, 2}");
        let only_a_cross_is_left = [1.0, 1.0, 1.0, 1.0, 1.0, 0.9, 1.0, 0.9, 1.0];
        refusal(&only_a_cross_is_left, ErrorKind::Argument, "signals {0, 1, 2}");
    }
}
