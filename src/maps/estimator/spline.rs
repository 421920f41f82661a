//! The fit behind shapes: log C_l is linear in log(l + 1) between knots, and Levenberg and Marquardt's method finds
//! the knots' values.
//!
//! The residuals are those of the logarithms of the pseudo-spectra, each over its scatter. Two weak priors settle what the
//! data do not: a spectrum bends little, and stays near a first guess.

use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::pseudo_cl::matrix::Matrix;
use crate::runtime::{Job, reserve_headroom, with_deep_stack};
use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};
use std::f64::consts::PI;

/// Knots grow by this factor at first. Later they are π over the radius apart, or this share of their degree.
const GROWTH: f64 = 0.6;
const FINEST: f64 = 1.0 / 40.0;
/// The pieces between two knots, on each of which the spectrum is taken as constant.
const PIECES: f64 = 5.0;
/// A projected field's spectrum is flat below this share of π over the radius.
const FLAT_BELOW: f64 = 0.4;
/// The weights of a change of slope by 1, and of a factor of e from the first guess.
const BEND_WEIGHT: f64 = 1.0;
const GUESS_WEIGHT: f64 = 0.02;
/// A pseudo-spectrum is not trusted below this share of its field's largest, which is near its rounding.
const FLOOR: f64 = 1e-22;
/// A field has no modes below its spin, and its shape there is this share of the first that it has.
const BELOW_SPIN: f64 = 1e-30;
/// Where noise hides the sky, the first guess is this share of the noise.
pub(super) const FAINTEST: f64 = 0.03;
const MOST_STEPS: usize = 60;
/// No knot's logarithm moves further in one step.
const LONGEST_STEP: f64 = 3.0;
/// The fit ends when a step lowers χ² by less.
const LEAST_GAIN: f64 = 0.02;

pub(super) struct Knots {
    /// Rising values of l + 1, from the first degree to the last or past it.
    positions: Vec<f64>,
    degrees: Band,
    /// The width of the narrowest piece.
    narrowest: f64,
}

/// Where a degree lies: past a knot, by a share of the way to the next.
#[derive(Clone, Copy)]
struct Between {
    knot: usize,
    share: f64,
}

impl Between {
    fn of(self, logs: &[f64]) -> f64 {
        logs[self.knot] + self.share * (logs[self.knot + 1] - logs[self.knot])
    }
}

impl Knots {
    /// A field with something projected out has lost its longest waves, so its spectrum is taken as flat there.
    pub(super) fn new(spin: usize, lmax: usize, radius: f64, is_projected: bool) -> Self {
        let longest = if is_projected { (PI / radius).min(lmax as f64) } else { 0.0 };
        let mut positions = vec![(FLAT_BELOW * longest).floor().max(spin as f64) + 1.0];
        while let Some(&last) = positions.last().filter(|&&last| positions.len() < 2 || last < (lmax + 1) as f64) {
            positions.push(last + (GROWTH * last).min((PI / radius).max(FINEST * last)).max(1.0));
        }
        Self { positions, degrees: Band { first: spin, last: lmax }, narrowest: longest / PIECES }
    }

    fn locate(&self, degree: f64) -> Between {
        let knot =
            self.positions.partition_point(|&position| position <= degree + 1.0).clamp(1, self.positions.len() - 1) - 1;
        let [low, high] = [self.positions[knot], self.positions[knot + 1]];
        Between { knot, share: ((degree + 1.0) / low).ln().max(0.0) / (high / low).ln() }
    }

    /// Narrow bands that hold every degree.
    pub(super) fn pieces(&self) -> Vec<Band> {
        let (mut pieces, mut first) = (Vec::new(), self.degrees.first);
        while first <= self.degrees.last {
            let knot = self.locate(first as f64).knot;
            let width =
                ((self.positions[knot + 1] - self.positions[knot]) / PIECES).max(self.narrowest).ceil() as usize;
            let width = width.max((self.positions[0] as usize - 1).saturating_sub(first));
            pieces.push(Band { first, last: self.degrees.last.min(first + width - 1) });
            first += width;
        }
        pieces
    }
}

/// The pseudo-spectra of a field's one or two signals. Each list is `[signal][band]`.
pub(super) struct Observations<'a> {
    pub(super) bands: &'a [Band],
    pub(super) seen: Vec<f64>,
    pub(super) noise: Vec<f64>,
    /// Its rows take the sky's spectra to the pseudo-spectra.
    pub(super) matrix: Matrix,
    /// The share of the sphere's modes that they hold.
    pub(super) sky_share: f64,
}

struct SplineProblem<'a> {
    data: Observations<'a>,
    knots: &'a Knots,
    /// For each entry of the data's lists. Knots count through both signals.
    centres: Vec<Between>,
    guess: Vec<f64>,
}

/// The residuals, and their derivatives by the knots' logarithms.
struct Linearized {
    residuals: Col<f64>,
    slopes: Mat<f64>,
}

impl<'a> SplineProblem<'a> {
    fn new(knots: &'a Knots, data: Observations<'a>) -> Self {
        let (size, bands, count) = (data.seen.len(), data.bands.len(), knots.positions.len());
        let centre = |at: usize| {
            let between = knots.locate(data.bands[at % bands].mean(|l| l as f64));
            Between { knot: at / bands * count + between.knot, ..between }
        };
        // The guess is what a flat spectrum would need.
        let level = |at: usize| {
            let gain: f64 = data.matrix.row(at).iter().map(|value| value.abs()).sum();
            ((data.seen[at] - data.noise[at]).max(FAINTEST * data.seen[at]) / gain.max(FLOOR)).ln()
        };
        let guess = |at: usize| {
            let band = data.bands.partition_point(|band| (band.last + 1) as f64 <= knots.positions[at % count] - 0.5);
            level(at / count * bands + band.min(bands - 1))
        };
        let guess = (0..size / bands * count).map(guess).collect();
        Self { centres: (0..size).map(centre).collect(), guess, knots, data }
    }

    fn linearize(&self, logs: &[f64]) -> Linearized {
        let Observations { bands, seen, noise, matrix, sky_share } = &self.data;
        let (size, positions) = (seen.len(), &self.knots.positions);
        let mut residuals = Col::zeros(size + 2 * logs.len());
        let mut slopes = Mat::zeros(size + 2 * logs.len(), logs.len());
        let spectra: Vec<_> = self.centres.iter().map(|centre| centre.of(logs).exp()).collect();
        for (row, couplings) in matrix.rows().enumerate() {
            let parts = || couplings.iter().zip(&spectra).map(|(coupling, spectrum)| coupling.max(0.0) * spectrum);
            let model = noise[row] + parts().sum::<f64>() + FLOOR / 2.0;
            let weight = (bands[row % bands.len()].modes() * sky_share / 4.0).sqrt();
            residuals[row] = weight * (model / seen[row]).ln();
            for (part, centre) in parts().zip(&self.centres) {
                slopes[(row, centre.knot)] += weight * part / model * (1.0 - centre.share);
                slopes[(row, centre.knot + 1)] += weight * part / model * centre.share;
            }
        }
        for (at, log) in logs.iter().enumerate() {
            let (row, knot) = (size + 2 * at, at % positions.len());
            (residuals[row], slopes[(row, at)]) = (GUESS_WEIGHT * (log - self.guess[at]), GUESS_WEIGHT);
            if knot > 0 && knot + 1 < positions.len() {
                let [before, after] =
                    [knot - 1, knot].map(|low| BEND_WEIGHT / (positions[low + 1] / positions[low]).ln());
                for (column, factor) in (at - 1..).zip([before, -before - after, after]) {
                    residuals[row + 1] += factor * logs[column];
                    slopes[(row + 1, column)] = factor;
                }
            }
        }
        Linearized { residuals, slopes }
    }
}

impl Linearized {
    fn step(&self, damping: f64, logs: &[f64]) -> Option<Vec<f64>> {
        let mut normal = self.slopes.transpose() * &self.slopes;
        (0..logs.len()).for_each(|at| normal[(at, at)] += damping);
        let step = normal.llt(Side::Lower).ok()?.solve(self.slopes.transpose() * &self.residuals);
        let scale = (LONGEST_STEP / step.norm_max()).min(1.0);
        Some(logs.iter().zip(step.iter()).map(|(log, step)| log - scale * step).collect())
    }
}

/// Writes the spectra that fit, as `[signal][l]`.
pub(super) fn fit(job: Job, knots: &Knots, mut data: Observations, out: &mut [f64]) -> Result<()> {
    let unit = data.seen.iter().chain(&data.noise).copied().fold(0.0, f64::max);
    if !unit.is_normal() {
        out.fill(1.0);
        return job.finish();
    }
    data.seen.iter_mut().for_each(|seen| *seen = (*seen / unit).max(FLOOR));
    data.noise.iter_mut().for_each(|noise| *noise /= unit);
    reserve_headroom(4 * data.seen.len().pow(2) * size_of::<f64>() + (48 << 20))?;
    let problem = SplineProblem::new(knots, data);
    let (mut logs, mut damping) = (problem.guess.clone(), 1e-2);
    let mut now = problem.linearize(&logs);
    for _ in 0..MOST_STEPS {
        job.one_of(MOST_STEPS).finish()?;
        let Some(tried) = with_deep_stack(|| now.step(damping, &logs)) else { break };
        let next = problem.linearize(&tried);
        let gain = now.residuals.squared_norm_l2() - next.residuals.squared_norm_l2();
        damping *= if gain > 0.0 { 0.3 } else { 10.0 };
        if gain > 0.0 {
            (logs, now) = (tried, next);
            if gain < LEAST_GAIN {
                break;
            }
        }
    }
    let Band { first, last } = knots.degrees;
    for (out, logs) in out.chunks_exact_mut(last + 1).zip(logs.chunks_exact(knots.positions.len())) {
        for (degree, out) in out.iter_mut().enumerate() {
            let value = unit * knots.locate(degree.max(first) as f64).of(logs).exp();
            *out = (value * if degree < first { BELOW_SPIN } else { 1.0 }).clamp(f64::MIN_POSITIVE, f64::MAX);
        }
    }
    Ok(())
}
