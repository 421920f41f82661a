//! The degrees at which sums are taken, and the weights that give a spectrum at the others.
//!
//! The interpolation errs in proportion to the largest value that it reads, and a spectrum may fall very steeply from
//! degree 0. So each step is used only from where its reach stays clear of the lowest degrees. Below that comes a step
//! a third as long, and so on down to single degrees.

use crate::harmonic::spectrum::Band;
use crate::patch::sinc::Sinc;
use crate::patch::tolerance::Tolerance;
use crate::simd::{Level, pointwise};
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// The shorter steps have room in frequency to spare, so they are this much more exact at little cost.
const SHORT_STEP_GAIN: f64 = 1e-3;
/// They read nothing below so many steps.
const SHORT_STEP_CLEARANCE: usize = 8;

/// The degrees in the widest block of a table.
const WIDEST_BLOCK: usize = 32;

/// One step, and the lowest degree that it is used for.
struct Stride {
    from: usize,
    sinc: Sinc,
    /// Relative to the largest value that it reads.
    error: f64,
}

pub(crate) struct SampledDegrees {
    /// Rising.
    pub(crate) degrees: Vec<usize>,
    /// By falling step.
    stages: Vec<Stride>,
    radius: f64,
}

/// A weighted sum of a spectrum's sampled values.
pub(crate) struct Combination {
    pub(crate) rows: Range<usize>,
    pub(crate) weights: Vec<f64>,
}

impl Combination {
    pub(crate) fn of(&self, level: Level, sampled: &[f64]) -> f64 {
        pointwise::dot(level, &self.weights, &sampled[self.rows.clone()])
    }
}

fn sampled(stages: &[Stride], wanted: &Range<usize>) -> Vec<usize> {
    let mut degrees = Vec::new();
    let mut end = wanted.end;
    for Stride { from, sinc, .. } in stages {
        let start = wanted.start.max(*from);
        if start < end {
            let multiples = sinc.first_multiple(start)..sinc.first_multiple(end - 1) + 2 * sinc.reach;
            degrees.extend(multiples.map(|multiple| multiple * sinc.step));
            end = start;
        }
    }
    degrees.extend(wanted.start..end);
    degrees.sort_unstable();
    degrees.dedup();
    degrees
}

/// Some rising degrees, with the lowest others that fill their last block. A block costs as much as its top degree, so
/// it is the first that should have rows to spare.
fn in_whole_blocks(mut degrees: Vec<usize>) -> Vec<usize> {
    let (top, missing) =
        (degrees.last().copied().unwrap_or(0), degrees.len().next_multiple_of(WIDEST_BLOCK) - degrees.len());
    let others: Vec<_> = (0..top).filter(|degree| degrees.binary_search(degree).is_err()).take(missing).collect();
    degrees.extend(others);
    degrees.sort_unstable();
    degrees
}

impl SampledDegrees {
    /// For the spectra, at the wanted degrees, of fields up to some spin within a radius.
    pub(crate) fn new(wanted: Range<usize>, radius: f64, spin: usize, tolerance: Tolerance) -> Self {
        let longest = Sinc::longest_step(radius);
        let steps = std::iter::successors(Some(longest), |step| Some(step / 3)).take_while(|&step| step >= 2);
        let stage = |step: usize| {
            let gain = if step == longest { 1.0 } else { SHORT_STEP_GAIN };
            let error = gain * tolerance.interpolation_error();
            let reach = Sinc::reach(radius, step, error);
            // The spectra of a spin field are not smooth near degree s.
            let from = (reach + if step == longest { reach } else { SHORT_STEP_CLEARANCE }) * step + 2 * spin;
            (from < wanted.end).then(|| Stride { from, sinc: Sinc::new(radius, step, reach), error })
        };
        let mut stages: Vec<_> = steps.filter_map(stage).collect();
        // A long step reaches far past the last degree, and the rings and the orders both grow with that.
        let cost = |skipped: &usize| {
            let degrees = sampled(&stages[*skipped..], &wanted);
            // A ring keeps about a dozen orders past l sin θ.
            let orders = |degree: &usize| (*degree as f64 * radius + 12.0) as u128;
            degrees.iter().map(orders).sum::<u128>() * degrees.last().map_or(0, orders)
        };
        let skipped = (0..=stages.len()).min_by_key(cost).unwrap_or(0);
        stages.drain(..skipped);
        Self { degrees: in_whole_blocks(sampled(&stages, &wanted)), stages, radius }
    }

    pub(crate) fn top(&self) -> usize {
        self.degrees.last().copied().unwrap_or(0)
    }

    /// Calls `visit(row, weight)` for the sampled degrees that give a wanted one. Past the wanted degrees, the spectrum
    /// is made to fade out by `faded_end`.
    #[inline(always)]
    pub(crate) fn each_term(&self, degree: usize, mut visit: impl FnMut(usize, f64)) {
        let Some(Stride { sinc, .. }) = self.stages.iter().find(|stage| stage.from <= degree) else {
            return self.degrees.binary_search(&degree).into_iter().for_each(|row| visit(row, 1.0));
        };
        let first = sinc.first_multiple(degree);
        let mut row = self.degrees.partition_point(|&sampled| sampled < first * sinc.step);
        for (multiple, &weight) in (first..).zip(sinc.weights(degree)) {
            while self.degrees.get(row).is_some_and(|&sampled| sampled < multiple * sinc.step) {
                row += 1;
            }
            if row < self.degrees.len() {
                visit(row, weight);
            }
        }
    }

    /// The degree from which the interpolated spectrum is 0.
    pub(crate) fn faded_end(&self) -> usize {
        self.top() + 1 + self.stages.first().map_or(0, |stage| stage.sinc.reach * stage.sinc.step)
    }

    /// The angle past which the correlation of an interpolated spectrum is negligible, up to `faded_end`.
    pub(crate) fn support(&self) -> f64 {
        self.stages.first().map_or(PI, |stage| TAU / stage.sinc.step as f64 - 2.0 * self.radius)
    }

    /// A bound on the error of a spectrum's interpolated values at some wanted degrees.
    pub(crate) fn interpolation_bound(&self, mut degrees: Range<usize>, sampled: &[f64]) -> f64 {
        let mut bound = 0f64;
        for Stride { from, sinc, error } in &self.stages {
            let start = degrees.start.max(*from);
            if start < degrees.end {
                let row = |multiple: usize| self.degrees.partition_point(|&degree| degree < multiple * sinc.step);
                let read = &sampled[row(sinc.first_multiple(start))..row(degrees.end / sinc.step + sinc.reach)];
                bound = read.iter().fold(bound, |bound, value| bound.max(error * value.abs()));
                degrees.end = start;
            }
        }
        bound
    }

    /// A band's mean, weighted by 2l + 1.
    pub(crate) fn mean(&self, band: Band) -> Combination {
        self.combination(band.degrees(), |l| (2 * l + 1) as f64 / band.modes())
    }

    /// The factors on g at the sampled degrees that act as `gain(l)` does on the wanted `degrees`.
    ///
    /// `Σ gain(l) (2l + 1) C_l` is then the same for the spectrum of any two fields in the disc, so this is the
    /// transpose of the interpolation.
    pub(crate) fn gains(&self, degrees: Range<usize>, gain: impl Fn(usize) -> f64) -> Combination {
        let mut gains = self.combination(degrees, |l| gain(l) * (2 * l + 1) as f64);
        for (weight, degree) in gains.weights.iter_mut().zip(&self.degrees[gains.rows.clone()]) {
            *weight /= (2 * degree + 1) as f64;
        }
        gains
    }

    /// A spectrum at one of the wanted degrees.
    pub(crate) fn interpolate(&self, sampled: &[f64], degree: usize) -> f64 {
        let mut value = 0.0;
        self.each_term(degree, |row, weight| value += weight * sampled[row]);
        value
    }

    /// `Σ factor(l) C_l` over some wanted degrees.
    fn combination(&self, degrees: Range<usize>, factor: impl Fn(usize) -> f64) -> Combination {
        let mut weights = vec![0.0; self.degrees.len()];
        for degree in degrees {
            let factor = factor(degree);
            self.each_term(degree, |row, weight| weights[row] += factor * weight);
        }
        let end = weights.iter().rposition(|&weight| weight != 0.0).map_or(0, |last| last + 1);
        let rows = weights.iter().position(|&weight| weight != 0.0).unwrap_or(0)..end;
        Combination { weights: weights[rows.clone()].to_vec(), rows }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_band_limited_spectrum_is_found_at_every_wanted_degree_from_few() {
        for (radius, wanted) in [(5f64.to_radians(), 30..2001), (0.002, 0..9000)] {
            let sampled = SampledDegrees::new(wanted.clone(), radius, 2, Tolerance::DEFAULT);
            assert!(sampled.degrees.len() < wanted.len() / 5);
            for frequency in [0.0, radius, 1.99 * radius] {
                let wave = |l: usize| (frequency * l as f64).cos();
                let values: Vec<_> = sampled.degrees.iter().map(|&l| wave(l)).collect();
                for degree in wanted.clone().step_by(7) {
                    let got = sampled.interpolate(&values, degree);
                    assert!((got - wave(degree)).abs() < 1e-10, "at {degree}");
                }
            }
        }
    }
}
