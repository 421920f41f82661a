//! The kernel of a non-uniform FFT, `exp(β (√(1 − x²) − 1))`, for a grid with twice the samples that a signal needs
//! (Barnett, Magland and af Klinteberg 2019).

use crate::error::Result;
use crate::harmonic::quadrature::gauss_legendre;
use crate::simd::interpolate::{TAPS, TERMS, Taps};
use std::f64::consts::PI;

/// β over the width, which is best for twofold oversampling.
const SHAPE: f64 = 2.3;
/// Nodes for the kernel's Fourier transform, which is then exact to rounding.
const NODES: usize = 64;

/// How exactly a field is interpolated, relative to its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    /// About 1e-11, by 12 taps.
    Usual,
    /// About 1e-14, by 16 taps.
    Full,
}

pub(crate) struct Spreading {
    pub(crate) taps: Taps,
    /// Offsets in cells, each with the kernel's value times its weight.
    nodes: Vec<[f64; 2]>,
    /// A symmetric filter along the samples that divides by the kernel's transform.
    pub(super) filter: Vec<f64>,
}

/// The Chebyshev series that matches a function at so many nodes from −1 to 1.
fn chebyshev(len: usize, function: impl Fn(f64) -> f64) -> Vec<f64> {
    let wave = |term: usize, node: usize| (PI * (term * (2 * node + 1) % (4 * len)) as f64 / (2 * len) as f64).cos();
    let values: Vec<_> = (0..len).map(|node| function(wave(1, node))).collect();
    let sum = |term: usize| values.iter().enumerate().map(|(node, value)| value * wave(term, node)).sum::<f64>();
    (0..len).map(|term| sum(term) * if term == 0 { 1.0 } else { 2.0 } / len as f64).collect()
}

/// Sums a Chebyshev series whose variable acts on vectors, by `times_variable`, starting from `unit`.
fn expand(series: &[f64], unit: Vec<f64>, times_variable: impl Fn(&[f64], usize) -> f64) -> Vec<f64> {
    let mut total = vec![0.0; unit.len()];
    let mut before = total.clone();
    let mut now = unit;
    for (term, coefficient) in series.iter().enumerate() {
        total.iter_mut().zip(&now).for_each(|(total, value)| *total += coefficient * value);
        let factor = if term == 0 { 1.0 } else { 2.0 };
        let next = (0..now.len()).map(|at| factor * times_variable(&now, at) - before[at]).collect();
        before = std::mem::replace(&mut now, next);
    }
    total
}

impl Spreading {
    pub(crate) fn new(precision: Precision) -> Result<Self> {
        // The filter reaches so many samples each way. With fewer it would err by more than the kernel does.
        let (width, reach) = if precision == Precision::Usual { (12, 18) } else { (TAPS, 24) };
        let half = (width / 2) as f64;
        let kernel =
            |offset: f64| (SHAPE * width as f64 * ((1.0 - (offset / half).powi(2)).max(0.0).sqrt() - 1.0)).exp();
        let unit = |len: usize, at: usize| (0..len).map(|place| f64::from(place == at)).collect();

        let mut terms = Box::new([[0.0; TAPS]; TERMS]);
        for tap in 0..width {
            let series = chebyshev(TERMS, |offset| kernel(tap as f64 + 1.0 - half - (offset + 1.0) / 2.0));
            let powers = expand(&series, unit(TERMS, 0), |powers, at| if at > 0 { powers[at - 1] } else { 0.0 });
            terms.iter_mut().rev().zip(powers).for_each(|(terms, power)| terms[tap] = power);
        }
        let node = |[theta, weight]: [f64; 2]| [half * theta.cos(), half * weight * kernel(half * theta.cos())];
        let nodes = gauss_legendre(NODES)?.into_iter().map(node).collect();
        let mut spreading = Self { taps: Taps { width, terms }, nodes, filter: Vec::new() };

        // Frequencies up to π/2 have 2 cos k − 1 from −1 to 1, and that is a filter of three taps.
        let series = chebyshev(reach + 1, |x| 1.0 / spreading.transform(((x + 1.0) / 2.0).acos()));
        spreading.filter = expand(&series, unit(2 * reach + 1, reach), |taps, at| {
            at.checked_sub(1).map_or(0.0, |at| taps[at]) + taps.get(at + 1).unwrap_or(&0.0) - taps[at]
        });
        Ok(spreading)
    }

    /// The kernel's Fourier transform, at a frequency in radians for each cell.
    pub(super) fn transform(&self, frequency: f64) -> f64 {
        self.nodes.iter().map(|[offset, value]| value * (frequency * offset).cos()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filtered_wave_is_interpolated_to_the_stated_precision() {
        for (precision, tolerance) in [(Precision::Usual, 1e-10), (Precision::Full, 1e-13)] {
            let Spreading { taps, filter, .. } = Spreading::new(precision).unwrap();
            for (frequency, at) in [(0.0, 0.3), (0.3, 0.0), (1.0, 0.99), (PI / 2.0, 0.6)] {
                let wave = |x: f64| (frequency * x + 0.2).cos();
                let reach = (filter.len() / 2) as f64;
                let filtered =
                    |x: f64| filter.iter().enumerate().map(|(at, tap)| tap * wave(x + at as f64 - reach)).sum::<f64>();
                let tap = |tap: usize| taps.terms.iter().fold(0.0, |sum, terms| sum * (2.0 * at - 1.0) + terms[tap]);
                let got: f64 =
                    (0..taps.width).map(|at| tap(at) * filtered(at as f64 + 1.0 - (taps.width / 2) as f64)).sum();
                assert!(
                    (got - wave(at)).abs() < tolerance,
                    "{precision:?} errs by {:e} at {frequency}",
                    got - wave(at)
                );
            }
        }
    }
}
