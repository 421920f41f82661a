//! The covariance of the spectra of any pairs of signals at one place.
//!
//! Between two degrees, the signals' matrix of spectra is taken as `C = R_l R_l′ᵀ`, where R is a root of that matrix at
//! one degree. The usual `C^ip C^jq + C^iq C^jp` is then a sum of products of an amplitude at l and one at l′,
//!
//! ```text
//! Σ_ab X^ij_ab(l) · X^pq_ab(l′)        X^ij_ab = (R_ia R_jb + R_ib R_ja) / √2
//! ```
//!
//! and so the covariance is positive semidefinite, however the spectra vary. A mean of C_l and C_l′ does not ensure that.

use super::kernel::{Amplitudes, KernelTerm};
use super::steepness::Steepness;
use super::tables::{CORRELATION_SLACK, WindowTables};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::runtime::{Job, Scratch, with_deep_stack, zeros};
use crate::simd::Shared;
use crate::transform::plan::Plan;
use crate::window::eigen::{eigen, matrix};
use std::f64::consts::SQRT_2;

/// A caller's `[signal][signal][l]`, cut down to the signals that some pair names.
struct Spectra<'a> {
    values: &'a [f64],
    signals: usize,
    degrees: usize,
    /// The caller's number for each signal that is kept.
    used: Vec<usize>,
    /// These count along `used`.
    pairs: Vec<[usize; 2]>,
}

impl<'a> Spectra<'a> {
    fn new(values: &'a [f64], degrees: usize, pairs: &[[usize; 2]]) -> Result<Self> {
        let signals = (values.len() / degrees).isqrt();
        ensure!(
            signals > 0 && signals * signals * degrees == values.len(),
            Length,
            "spectra_len is {}; expected {degrees} values, for degrees 0 to signal_lmax + window_lmax, times the square \
             of the count of signals",
            values.len()
        );
        check::pairs(pairs, signals)?;
        check::no_overflow("the covariance of these spectra", check::finite_power("spectra", values)?.powi(2))?;
        let mut used = pairs.as_flattened().to_vec();
        used.sort_unstable();
        used.dedup();
        let pairs = pairs.iter().map(|pair| pair.map(|signal| used.partition_point(|&other| other < signal))).collect();
        let spectra = Self { values, signals, degrees, used, pairs };
        spectra.check_powers().map(|()| spectra)
    }

    fn of(&self, i: usize, j: usize) -> &[f64] {
        &self.values[(self.used[i] * self.signals + self.used[j]) * self.degrees..][..self.degrees]
    }

    fn check_powers(&self) -> Result<()> {
        for (at, signal) in self.used.iter().enumerate() {
            check::non_negative(&format!("spectra[{signal}][{signal}]"), self.of(at, at))?;
        }
        Ok(())
    }

    /// Writes R at one degree: each signal's size times the symmetric root of the correlations, which is smooth in l
    /// and does not depend on the signals' units or order.
    fn root(&self, degree: usize, out: &mut [f64]) -> Result<()> {
        let count = self.used.len();
        let size = |i: usize| self.of(i, i)[degree].sqrt();
        let mut correlations = matrix(count, count)?;
        for (i, j) in (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let (value, image, bound) = (self.of(i, j)[degree], self.of(j, i)[degree], size(i) * size(j));
            let [a, b] = [self.used[i], self.used[j]];
            ensure!(
                (value - image).abs() <= CORRELATION_SLACK * bound,
                Argument,
                "spectra[{a}][{b}] is {value:e} at degree {degree}, and spectra[{b}][{a}] is {image:e}; expected the same"
            );
            ensure!(
                value.abs() <= (1.0 + CORRELATION_SLACK) * bound,
                Argument,
                "spectra[{a}][{b}] is {value:e} at degree {degree}; expected at most the root of the two powers, {bound:e}"
            );
            correlations[(i, j)] = if bound > 0.0 { value / bound } else { f64::from(i == j) };
        }
        let (values, vectors) = with_deep_stack(|| eigen(correlations))?;
        ensure!(
            values[count - 1] >= -CORRELATION_SLACK * count as f64,
            Argument,
            "spectra is not positive semidefinite at degree {degree}: no signals have those correlations"
        );
        for (at, out) in out.iter_mut().enumerate() {
            let (i, j) = (at / count, at % count);
            let term = |k: usize| vectors[(i, k)] * values[k].max(0.0).sqrt() * vectors[(j, k)];
            *out = size(i) * (0..count).map(term).sum::<f64>();
        }
        Ok(())
    }

    /// γ, as `[pair][l]`, at these degrees.
    fn factors(&self, job: Job, steepness: &Steepness, degrees: &[usize]) -> Result<Vec<f64>> {
        let each = Scratch::measure(|scratch| steepness.work(scratch));
        let len = steepness.degrees();
        let mut workspace = job.workspace_sharing(self.used.len() * len, each, "the covariance")?;
        let (own, mut workers) = workspace.split();
        let rows = own.chunks_exact_mut(len).take(self.used.len()).collect();
        job.part(0.3).each_of(rows, &mut workers, |signal, own, scratch| {
            steepness
                .deconvolve(self.of(signal, signal), own, &mut steepness.work(&mut Scratch::new(scratch)), &|| Ok(()))
        })?;
        let mut factors = zeros::<f64>(self.pairs.len() * self.degrees)?;
        let out = Shared::new(&mut factors);
        job.part(0.7).each(self.pairs.len() * degrees.len(), &mut workers, &|item, scratch| {
            let (pair, degree) = (item / degrees.len(), degrees[item % degrees.len()]);
            let powers = self.pairs[pair].map(|signal| &own[signal * len..][..len]);
            let factor = steepness.factor(degree, powers, &mut steepness.work(&mut Scratch::new(scratch)));
            out.set(pair * self.degrees + degree, factor);
        })?;
        Ok(factors)
    }
}

impl Plan {
    /// Writes `out[pair][band][pair][band]`, the covariance of [`Plan::spectra`] at one place, for real Gaussian scalars.
    ///
    /// `spectra` is the expected local spectra, as `[signal][signal][l]` for l up to the signal's lmax plus the window's.
    pub fn spectra_covariance(
        &self,
        spectra: &[f64],
        pairs: &[[usize; 2]],
        bands: &[Band],
        out: &mut [f64],
    ) -> Result<()> {
        WindowTables::check(self, bands)?;
        let spectra = Spectra::new(spectra, self.top_degree() + 1, pairs)?;
        let side = check::size("the covariance", &[pairs.len(), bands.len()])?;
        check::min_len("out", out.len(), check::size("the covariance", &[side, side])?, "(pairs times bands)^2")?;
        let signals = spectra.used.len();

        let degrees = WindowTables::degrees(bands);
        let components: Vec<_> = (0..signals).flat_map(|a| (0..=a).map(move |b| [a, b])).collect();

        self.run(|job| {
            let _roots_and_factors =
                job.reserve((signals * signals + pairs.len()) * spectra.degrees, "the covariance of so many signals")?;
            let mut roots = zeros::<f64>(signals * signals * spectra.degrees)?;
            for &degree in &degrees {
                spectra.root(degree, &mut roots[degree * signals * signals..][..signals * signals])?;
                job.part(0.05).one_of(degrees.len()).finish()?;
            }
            let tables = WindowTables::new(job.part(0.35), self, bands)?;

            let factors = spectra.factors(job.part(0.1), &tables.steepness, &degrees)?;
            let amplitude = |pair: usize, KernelTerm { component, degree, .. }: KernelTerm| {
                let ([i, j], [a, b]) = (spectra.pairs[pair], components[component]);
                let root = |signal: usize, column: usize| roots[(degree * signals + signal) * signals + column];
                // A component off the diagonal stands for its transpose too.
                let sum = (root(i, a) * root(j, b) + root(i, b) * root(j, a)) / if a == b { SQRT_2 } else { 1.0 };
                sum * factors[pair * spectra.degrees + degree]
            };

            let each = Scratch::measure(|scratch| tables.kernel.work(bands.len(), scratch));
            let mut workspace = job.workspace(each, "the covariance of so many bands")?;
            let out = Shared::new(out);
            let blocks = pairs.len() * (pairs.len() + 1) / 2;
            job.part(0.5).each_polled(blocks, &mut workspace.split().1, &|block, scratch, poll| {
                // The blocks of the lower triangle, row by row.
                let first = ((8 * block + 1).isqrt() - 1) / 2;
                let second = block - first * (first + 1) / 2;
                let right: &dyn Fn(KernelTerm) -> f64 = &|term| amplitude(second, term);
                let amplitudes = Amplitudes {
                    components: components.len(),
                    left: &|term| amplitude(first, term),
                    right: (first != second).then_some(right),
                };
                let mut work = tables.kernel.work(bands.len(), &mut Scratch::new(scratch));
                let matrix = tables.kernel.integrate(bands, amplitudes, &mut work, poll)?;
                for (band, other) in (0..bands.len()).flat_map(|band| (0..bands.len()).map(move |other| (band, other)))
                {
                    let (row, column) = (first * bands.len() + band, second * bands.len() + other);
                    out.set(row * side + column, matrix.get(band, other));
                    out.set(column * side + row, matrix.get(band, other));
                }
                Ok(())
            })
        })
    }
}
